"""The papers' simulated figures, against ours within Monte Carlo error.

Two figures agree if their gap, less the print's rounding, is at most LIMIT standard
errors of a difference between two independent studies. LIMIT is Bonferroni's: on the
normal approximation, a correct library fails on at most 1 seed in 100. Every exception
is listed, is tested under its explanation, and is described in docs/papers.md.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import contab_sm as cs

PRINTED = Path(__file__).parents[2] / "notebooks" / "printed"

# Momozaki has 210 figures, Nakagawa 576 and Iki 216, the mean corrections included.
# The rest allows for the exceptions that are compared twice.
COMPARISONS = 1100
LIMIT = stats.norm.isf(0.01 / COMPARISONS / 2)  # 4.44
REPLICATIONS = 10_000
SEED = 0


def read(name, keys):
    printed = pd.read_csv(PRINTED / f"{name}.csv", dtype={"design": str})
    return printed.set_index(keys).sort_index()


def simulate(measure, design, nobs, estimators, replications=REPLICATIONS):
    return cs.simulate(
        measure,
        cs.datasets.probabilities(design),
        nobs,
        estimators=estimators,
        replications=replications,
        rng=SEED,
        workers=1,
        progress=False,
    ).summary_frame()


def draw(design, nobs, size=REPLICATIONS):
    p = cs.datasets.probabilities(design)
    counts = np.random.default_rng([SEED, nobs]).multinomial(nobs, p.ravel(), size)
    return counts.reshape(size, *p.shape)


def estimates(measure, tables, estimator="plugin"):
    return cs.estimate_many(measure, tables, estimator).estimate


def agrees(printed, ours, mcse, rounding, size_ratio=1):
    """`size_ratio` is our number of replications over the paper's."""
    return abs(printed - ours) - rounding <= LIMIT * mcse * np.sqrt(1 + size_ratio)


def mean_agrees(printed, values, rounding, their_size=REPLICATIONS):
    size_ratio = len(values) / their_size
    return agrees(printed, values.mean(), stats.sem(values), rounding, size_ratio)


def count_agrees(printed, ours, our_size=REPLICATIONS):
    """Fisher's test at the same level, as counts near 0 are far from normal."""
    table = [[printed, REPLICATIONS - printed], [ours, our_size - ours]]
    return stats.fisher_exact(table).pvalue >= 2 * stats.norm.sf(LIMIT)


def failures(verdicts):
    assert verdicts
    return {key for key, agreed in verdicts.items() if not agreed}


class TestMomozaki:
    """Sample sizes are gamma times the number of cells, for gamma from 1 to 10."""

    #: Table 6's rows are mislabelled.
    COUNTS = read("momozaki_6_8", "design").rename(
        index={"1a": "5d", "1b": "1a", "1c": "1b", "5d": "1c"}, columns=int
    )
    EXPIT = read("momozaki_3_4", ["design", "figure"]).rename(columns=int)
    GAMMAS = range(1, 11)
    PRIORS = ("fienberg_holland", "uniform", "jeffreys")

    #: At 16 observations, three samples in four have an empty pair of cells.
    EMPTY_PAIRS = (("2a", 1), ("2b", 1), ("2c", 1))
    #: Designs on which many samples give exactly 1.
    OFTEN_ONE = ("1c", "5e", "2c", "7")

    @staticmethod
    def setting(design):
        name = f"momozaki_{design}"
        p = cs.datasets.probabilities(name)
        measure = cs.SymmetryPhi() if p.shape == (4, 4) else cs.CramerF(response="rows")
        return measure, name, p

    @classmethod
    @cache
    def study(cls, design):
        """The figures of `simulate`: a row for each gamma."""
        measure, name, p = cls.setting(design)
        names = ["plugin", "bias_corrected", "logit_corrected", "bayes", *cls.PRIORS]
        frame = simulate(measure, name, [g * p.size for g in cls.GAMMAS], names)
        return frame.assign(bias=frame.bias.abs()).unstack().set_axis(cls.GAMMAS)

    @classmethod
    def below(cls, design, figure, lower, higher):
        """The gammas at which one estimator's figure is below another's."""
        figures = cls.study(design)[figure]
        return set(figures.index[figures[lower] < figures[higher]])

    def expit_agrees(self, design, gamma, tables):
        measure, _, p = self.setting(design)
        error = special.expit(estimates(measure, tables, "bias_corrected")) - measure(p)
        error = error[~np.isnan(error)]
        bias, mse = self.EXPIT.loc[design].loc[["bias", "mse"], gamma]
        signed = np.copysign(bias, error.mean())
        return mean_agrees(signed, error, 5e-4) and mean_agrees(mse, error**2, 5e-4)

    @pytest.mark.parametrize("design", EXPIT.index.unique("design"))
    def test_tables_3_and_4_are_expit_of_the_corrected_value(self, design):
        _, name, p = self.setting(design)
        verdicts = {
            (design, g): self.expit_agrees(design, g, draw(name, g * p.size))
            for g in self.GAMMAS
        }
        assert failures(verdicts) <= set(self.EMPTY_PAIRS)

    @pytest.mark.parametrize("design", EXPIT.index.unique("design"))
    def test_the_real_logit_estimator_converges_and_expit_does_not(self, design):
        measure, name, p = self.setting(design)
        truth = measure(p)
        sizes = [100, 1000, 10_000]
        logit = simulate(measure, name, sizes, "logit_corrected", 2000)
        assert (logit.mse.to_numpy()[1:] < logit.mse.to_numpy()[:-1] / 5).all()
        assert abs(logit.bias.iloc[-1]) < LIMIT * logit.bias_mcse.iloc[-1] < 0.002
        corrected = estimates(measure, draw(name, sizes[-1], 2000), "bias_corrected")
        stuck = abs(special.expit(corrected).mean() - truth)
        assert stuck == pytest.approx(self.EXPIT.loc[(design, "bias"), 10], abs=0.002)
        assert stuck > 0.1

    @pytest.mark.parametrize("design", ["5d", "1a", "1b", "2a", "2b"])
    def test_tables_6_and_8(self, design):
        ours = self.study(design)["out_of_range", "bias_corrected"]
        verdicts = {
            (design, g): count_agrees(self.COUNTS.loc[design, g], ours[g])
            for g in self.GAMMAS
        }
        assert failures(verdicts) <= set(self.EMPTY_PAIRS)

    @pytest.mark.parametrize("design, gamma", EMPTY_PAIRS)
    def test_the_print_leaves_out_samples_with_an_empty_pair(self, design, gamma):
        measure, name, p = self.setting(design)
        tables = draw(name, gamma * p.size, 4 * REPLICATIONS)
        pairs = tables + tables.transpose(0, 2, 1) + np.eye(4)
        kept = tables[pairs.all(axis=(1, 2))]
        assert not self.expit_agrees(design, gamma, tables)
        assert self.expit_agrees(design, gamma, kept)
        outside = abs(estimates(measure, kept, "bias_corrected") - 0.5) > 0.5
        assert count_agrees(self.COUNTS.loc[design, gamma], outside.sum(), len(kept))

    @pytest.mark.parametrize("design", OFTEN_ONE)
    def test_the_other_counts_can_be_rounding_of_exactly_one(self, design):
        measure, name, p = self.setting(design)
        ours = self.study(design)["out_of_range", "bias_corrected"]
        for gamma, printed in self.COUNTS.loc[design].items():
            assert count_agrees(0, ours[gamma])
            tables = draw(name, gamma * p.size)
            ones = (estimates(measure, tables, "bias_corrected") == 1).sum()
            assert printed <= ones or count_agrees(printed, ones)
            # Proportions are exact in binary when the sample size is a power of 2.
            if gamma * p.size in (16, 32, 64, 128):
                assert printed == 0 < ones

    @pytest.mark.parametrize("design", ["1a", "2a"])
    def test_figures_1_and_4_weak_departure(self, design):
        for figure in ("bias", "mse"):
            for better in ("bayes", "bias_corrected", *self.PRIORS):
                assert self.below(design, figure, better, "plugin") == set(self.GAMMAS)
        assert self.below(design, "mse", "bayes", "bias_corrected") >= {*range(2, 11)}
        # The fixed priors lead at first; the optimal one catches up in bias.
        for prior in self.PRIORS:
            assert self.below(design, "mse", prior, "bayes") >= {1, 2, 3, 4}
        last = self.study(design).loc[10]
        margin = LIMIT * last["bias_mcse", "bayes"]
        assert last["bias", "bayes"] < last["bias"][list(self.PRIORS)].min() + margin

    @pytest.mark.parametrize("design", ["1b", "2b", "1c", "2c"])
    def test_figures_2_3_5_and_6_bias(self, design):
        for better in ("bayes", "bias_corrected"):
            assert self.below(design, "bias", better, "plugin") >= {1, 2}
        assert self.below(design, "bias", "bias_corrected", "bayes") >= {8, 9, 10}
        assert self.below(design, "bias", "bayes", "bias_corrected") & {1, 2, 3}

    @pytest.mark.parametrize("design", ["1b", "2b"])
    def test_figures_2_and_5_bayes_has_less_bias_than_the_plugin(self, design):
        assert self.below(design, "bias", "bayes", "plugin") == set(self.GAMMAS)

    @pytest.mark.parametrize("design", ["1b", "1c", "2c"])
    def test_figures_2_3_and_6_the_other_priors_do_harm(self, design):
        for figure in ("bias", "mse"):
            for prior in self.PRIORS:
                assert self.below(design, figure, "plugin", prior) == set(self.GAMMAS)

    def test_figure_5_the_other_priors(self):
        past_first = set(range(2, 11))
        for prior in ("fienberg_holland", "uniform"):
            assert self.below("2b", "bias", "plugin", prior) >= past_first
            assert self.below("2b", "mse", "plugin", prior) >= past_first - {2}
            # Against the text: at gamma = 1 they beat the plug-in value.
            assert 1 in self.below("2b", "mse", prior, "plugin")
        assert self.below("2b", "mse", "jeffreys", "bayes") == set(self.GAMMAS)
        assert self.below("2b", "bias", "bayes", "jeffreys") >= past_first

    @pytest.mark.parametrize("design", ["1b", "2b", "1c", "2c"])
    def test_against_the_text_estimating_the_concentration_costs_mse(self, design):
        for rival in ("plugin", "bias_corrected"):
            assert self.below(design, "mse", rival, "bayes") >= {7, 8, 9, 10}
        # The concentration of the true table does lower the MSE, as the theorem says.
        measure, name, p = self.setting(design)
        best = cs.estimate_many(measure, [np.round(1000 * p)], "bayes").concentration
        known = simulate(measure, name, 10 * p.size, cs.Dirichlet(best.item()))
        assert (known.efficiency - LIMIT * known.efficiency_mcse).item() > 1


class TestNakagawa:
    """Biases are printed times 100."""

    TABLES = read("nakagawa_3_to_8", ["design", "lam", "nobs"])
    CORRECTED = ("bias_corrected", "logit_corrected")

    #: The Hessian is infinite at an empty cell for lam < 1, and design 1d has many.
    EMPTY_CELLS = (("1d", 0.0, 500), ("1d", 0.5, 500), ("1d", 0.0, 1000))

    def row_agrees(self, design, lam, nobs):
        printed = self.TABLES.loc[design, lam, nobs]
        measure, name = cs.PartialSymmetryPhi(lam), f"nakagawa_{design}"
        # Here about 1 sample in 15,000 rules the logit estimator's MSE, so its Monte
        # Carlo error shows only in a longer run.
        ratio = 15 if (design, nobs) == ("1f", 1000) else 1
        names = ["plugin", *self.CORRECTED]
        ours = simulate(measure, name, nobs, names, ratio * REPLICATIONS).loc[nobs]
        ours[["bias", "bias_mcse"]] *= 100
        verdicts = {}
        for column, figure in printed.items():
            kind, estimator = column.split("_", 1)
            value, mcse = ours.loc[estimator, [kind, f"{kind}_mcse"]]
            verdicts[column] = agrees(figure, value, mcse, 5e-4, ratio)
        return verdicts

    @pytest.mark.parametrize("design", TABLES.index.unique("design"))
    def test_tables_3_to_8(self, design):
        verdicts = {}
        for lam, nobs in self.TABLES.loc[design].index:
            row = self.row_agrees(design, lam, nobs)
            assert row["bias_plugin"]
            verdicts[design, lam, nobs] = all(row.values())
        assert failures(verdicts) <= set(self.EMPTY_CELLS)

    def correction_agrees(self, key, corrections):
        printed = self.TABLES.loc[key]
        mean = printed["bias_plugin"] - printed["bias_bias_corrected"]
        return mean_agrees(mean, 100 * corrections, 1e-3)

    @pytest.mark.parametrize("design", TABLES.index.unique("design"))
    def test_mean_corrections(self, design):
        """Both columns come from the same samples, so their gap is far less noisy."""
        verdicts = {}
        for nobs in self.TABLES.index.unique("nobs"):
            tables = draw(f"nakagawa_{design}", nobs)
            for lam in self.TABLES.index.unique("lam"):
                measure, key = cs.PartialSymmetryPhi(lam), (design, lam, nobs)
                corrected = estimates(measure, tables, "bias_corrected")
                corrections = estimates(measure, tables) - corrected
                verdicts[key] = self.correction_agrees(key, corrections)
        assert failures(verdicts) <= set(self.EMPTY_CELLS)

    @pytest.mark.parametrize("design, lam, nobs", EMPTY_CELLS)
    def test_the_print_leaves_samples_with_an_empty_cell_uncorrected(
        self, design, lam, nobs
    ):
        measure, name = cs.PartialSymmetryPhi(lam), f"nakagawa_{design}"
        printed = self.TABLES.loc[design, lam, nobs]
        truth = measure(cs.datasets.probabilities(name))
        tables = draw(name, nobs)
        full = (tables + np.eye(4)).all(axis=(1, 2))
        plugin = estimates(measure, tables)
        for estimator in self.CORRECTED:
            theirs = np.where(full, estimates(measure, tables, estimator), plugin)
            error = theirs - truth
            assert mean_agrees(printed[f"bias_{estimator}"], 100 * error, 5e-4)
            mse = np.mean(error**2)
            efficiency = np.mean((plugin - truth) ** 2) / mse
            mcse = stats.sem((plugin - truth) ** 2 - efficiency * error**2) / mse
            assert agrees(printed[f"efficiency_{estimator}"], efficiency, mcse, 5e-4)
            if estimator == "bias_corrected":
                assert self.correction_agrees((design, lam, nobs), plugin - theirs)


class TestIki:
    TABLES = read("iki_means", ["design", "lam", "nobs"])
    THEIR_SIZE = 1000
    #: 0.7766 stands between 0.7664 and 0.7663, and beside a plug-in mean of 0.7663.
    MISPRINT = ("6a", 1.0, 500)

    @pytest.mark.parametrize("design", TABLES.index.unique("design"))
    @pytest.mark.parametrize("lam", [1.0, 3.0])
    def test_tables_1c_to_6c(self, design, lam):
        measure, name = cs.MarginalHomogeneityPhi(lam), f"iki_{design}"
        printed = self.TABLES.loc[design, lam]
        ours = simulate(measure, name, list(printed.index), list(printed.columns))
        ratio = REPLICATIONS / self.THEIR_SIZE
        for (nobs, estimator), row in ours.iterrows():
            figure = printed.loc[nobs, estimator]
            is_misprint = (design, lam, nobs) == self.MISPRINT and estimator != "plugin"
            agreed = agrees(figure, row["mean"], row["bias_mcse"], 5e-5, ratio)
            assert agreed != is_misprint, (nobs, estimator)

    @pytest.mark.parametrize("design", TABLES.index.unique("design"))
    def test_mean_corrections(self, design):
        for (lam, nobs), printed in self.TABLES.loc[design].iterrows():
            measure = cs.MarginalHomogeneityPhi(lam)
            tables = draw(f"iki_{design}", nobs, 2 * self.THEIR_SIZE)
            corrected = estimates(measure, tables, "bias_corrected")
            ours = estimates(measure, tables) - corrected
            mean = printed["plugin"] - printed["bias_corrected"]
            agreed = mean_agrees(mean, ours, 1e-4, self.THEIR_SIZE)
            assert agreed != ((design, lam, nobs) == self.MISPRINT), (lam, nobs)
