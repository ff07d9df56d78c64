"""The calibrated estimate, and the intervals and comparisons that go with it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import optimize, stats

import contab_sm as cs
from benchmarks.populations import uneven
from contab_sm.inference import progress
from tests.catalogue import WORKED, fits, label, noted, registered

AGREEMENT = cs.CustomMeasure(np.trace, name="Agreement", bounds=(0, 1))
RARE = np.arange(1.0, 15) ** -2 / np.sum(np.arange(1.0, 15) ** -2)


def calibrated(measure, counts):
    result = cs.ContingencyTable(counts).estimate(measure, "calibrated")
    return result.estimate, *result.conf_int(method="calibrated")


def draw(cells, nobs, count):
    cells = np.asarray(cells) / np.sum(cells)
    tables = np.random.default_rng(0).multinomial(nobs, cells.ravel(), count)
    return tables.reshape(count, *cells.shape)


@pytest.mark.parametrize("agreeing, n", [(2, 20), (7, 20), (300, 1000)])
def test_a_proportion_gets_its_mid_p_median(agreeing, n):
    def mid_p(p):
        return stats.binom.sf([agreeing - 1, agreeing], n, p).mean() - 0.5

    expected = optimize.brentq(mid_p, 0, 1)
    found = calibrated(AGREEMENT, [[agreeing, n - agreeing], [0, 0]])[0]
    # Three Monte Carlo errors, of a fifteenth of a standard error each.
    assert abs(found - expected) < 0.2 * np.sqrt(expected * (1 - expected) / n)


@pytest.mark.filterwarnings("ignore::contab_sm.ContingencyWarning")
@pytest.mark.parametrize(
    "measure", [*registered(), cs.CramerV(bergsma=True)], ids=label
)
@settings(max_examples=4)
@given(
    arrays(
        int, (3, 3), elements=st.integers(0, 2) | st.integers(0, 30), fill=st.nothing()
    )
)
def test_it_lies_in_the_range_and_inside_its_interval(measure, counts):
    counts = (counts if fits(measure, (3, 3)) else counts[:2, :2]) + np.eye(
        2 + fits(measure, (3, 3))
    )[::-1]
    estimate, low, high = calibrated(measure, counts)
    assert measure.bounds[0] <= low <= estimate <= high <= measure.bounds[1]
    assert low < high


def test_every_way_in_gives_the_same_number():
    expected = calibrated(cs.CramerV(), WORKED)
    rows, columns = np.indices((3, 3)).reshape(2, -1)
    records = pd.DataFrame({"x": rows, "y": columns, "n": np.ravel(WORKED), "g": 1})
    options = {"estimator": "calibrated", "weights": "n"}
    groups = records.contab.estimate(cs.CramerV(), "x", "y", "g", **options)
    matrix = records.contab.association_matrix(cs.CramerV(), ["x", "y"], **options)
    padded = np.insert(WORKED, 1, 0, axis=0)
    batch = cs.estimate_many(cs.CramerV(), [padded, padded[::-1]], "calibrated")
    assert {groups.estimate[0], matrix.y.x, batch.estimate[0]} == {expected[0]}
    plain = cs.ContingencyTable(WORKED).cramer_v()
    assert plain.conf_int(method="calibrated") == expected[1:]
    assert tuple(groups.conf_int(method="calibrated")[0]) == expected[1:]


def test_it_is_median_unbiased_where_the_plug_in_value_is_always_too_high():
    cells = cs.datasets.bivariate_normal(0.3, (6, 6))
    tables, truth = draw(cells, 150, 150), cs.CramerV()(cells)
    above = {
        name: np.mean(cs.estimate_many(cs.CramerV(), tables, name).estimate > truth)
        for name in ("plugin", "calibrated")
    }
    assert above["plugin"] > 0.95
    assert abs(above["calibrated"] - 0.5) < 3 * np.sqrt(0.25 / 150)


@pytest.mark.parametrize(
    "cells, nobs",
    [
        # Rare rows meet rare columns more often than by chance.
        (uneven((20, 20), 2), 400),
        # A third of the categories are missing from a sample.
        (np.diag(RARE) * 0.6 + np.outer(RARE, RARE) * 0.4, 200),
    ],
)
def test_it_covers_with_rare_categories(cells, nobs):
    found = np.array([calibrated(cs.CramerV(), x) for x in draw(cells, nobs, 50)])
    estimate, low, high = found.T - cs.CramerV()(cells)
    assert ((low > 0) | (high < 0)).sum() <= stats.binom.isf(0.01, 50, 0.05)
    assert np.mean(estimate > 0) < 0.9


def last_row_or_column():
    cells = np.zeros((12, 10))
    cells[:-1, -1], cells[-1, :-1] = 1, 1
    return cells


@pytest.mark.parametrize(
    "cells",
    [last_row_or_column(), 11 * np.eye(18) + 1],
    ids=["most cells are impossible", "strays are spread thinly"],
)
def test_it_is_centred_in_a_sparse_table_with_a_strong_association(cells):
    measure = cs.UncertaintyCoefficient()
    found = np.array([calibrated(measure, x) for x in draw(cells, 260, 30)])
    estimate, low, high = found.T - measure(cells)
    assert ((low > 0) | (high < 0)).sum() <= stats.binom.isf(0.01, 30, 0.05)
    assert abs(estimate.mean()) < np.mean(high - low) / 5


def test_symmetry_with_one_observation_in_most_pairs_is_less_biased_and_flagged():
    lean = np.triu(np.full((14, 14), 0.4), 1)
    cells = 100 * np.eye(14) + 1 + lean - lean.T
    results = [cs.ContingencyTable(x).symmetry_phi() for x in draw(cells, 450, 12)]
    found = pd.concat([result.tidy() for result in results])
    # The interval covers only about 0.7 here, which is why it is flagged.
    assert found.notes.str.contains("pairs of mirror cells hold one").all()
    plugin = np.mean([result.estimate for result in results])
    truth = cs.SymmetryPhi()(cells)
    assert abs(found.estimate.mean() - truth) < (plugin - truth) / 2


def test_refusals():
    with pytest.raises(ValueError, match="whole counts"):
        cs.ContingencyTable([[2.5, 1], [1, 4]]).cramer_v(estimator="calibrated")
    with pytest.warns(cs.ContingencyWarning, match="nobs="):
        cs.ContingencyTable([[0.4, 0.1], [0.1, 0.4]]).cramer_v(estimator="calibrated")
    undefined = cs.estimate_many(cs.CramerV(), [[[4, 7], [0, 0]]], "calibrated")
    assert np.isnan(undefined.estimate).all()


def test_long_work_shows_one_bar(monkeypatch, capsys):
    cs.estimate_many(cs.CramerV(), [WORKED] * 2, "calibrated")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_PROGRESS", 0)
    cs.estimate_many(cs.CramerV(), [WORKED] * 2, "calibrated")
    assert "2/2" in capsys.readouterr().err
    options = {"estimators": "calibrated", "replications": 3, "workers": 1}
    cs.simulate(cs.CramerV(), WORKED, 50, progress=False, **options)
    assert capsys.readouterr().err == ""


def test_an_infinite_odds_ratio_gets_a_finite_lower_limit():
    counts = [[7, 0], [2, 5]]
    estimate, low, high = calibrated(cs.OddsRatio(), counts)
    exact = stats.contingency.odds_ratio(counts).confidence_interval().low
    assert exact / 2 < low < 2 * exact
    assert estimate == high == np.inf


@pytest.mark.parametrize("measure", [cs.CramerV(), cs.CohenKappa()], ids=label)
def test_more_double_negatives_hardly_move_it(measure):
    few, many = (
        calibrated(measure, [[n, 10, 0], [12, 30, 1], [0, 2, 5]]) for n in (1e4, 1e7)
    )
    assert_allclose(many, few, atol=0.04)


def test_a_limit_stops_where_the_margins_allow():
    # With 0.06% of each margin positive, kappa is at least -0.0006.
    assert -0.01 < calibrated(cs.CohenKappa(), [[20000, 10], [12, 0]])[1] < -0.0005
    high = calibrated(cs.ContingencyCoefficient(), [[5, 0], [0, 5]])[2]
    assert np.sqrt(0.5) <= high < 0.73
    assert calibrated(cs.YuleQ(), [[1e6, 0], [5, 1e6]])[1] > 0.999


class TestPartialSymmetry:
    def test_a_tied_pair_does_not_widen_it_past_symmetry(self):
        counts = [[41, 20, 8, 2, 1], [12, 38, 19, 7, 2], [4, 11, 40, 18, 6]]
        counts += [[2, 4, 13, 37, 21], [1, 1, 5, 12, 39]]
        partial, full = (
            calibrated(measure, counts)
            for measure in (cs.PartialSymmetryPhi(), cs.SymmetryPhi())
        )
        assert partial[1] == 0
        assert partial[2] <= full[2] < 0.1

    def test_with_one_truly_tied_pair_it_shrinks_with_n(self):
        cells = [[10, 5, 9, 9], [5, 10, 9, 9], [1, 1, 10, 9], [1, 1, 1, 10]]
        tables = [draw(cells, n, 1)[0] for n in (1_000, 30_000, 1_000_000)]
        upper = [calibrated(cs.PartialSymmetryPhi(), x)[2] for x in tables]
        assert upper == sorted(upper, reverse=True)
        assert upper[1] < 0.6 * calibrated(cs.SymmetryPhi(), tables[1])[2]

    def test_zero_stays_in_while_any_pair_may_be_even(self):
        table = cs.ContingencyTable(cs.datasets.load("occupation_1975"))
        result = table.partial_symmetry_phi()
        assert result.conf_int(method="calibrated")[0] == 0
        assert noted(result, "some pair may be symmetric")


class TestCompare:
    def test_unequal_samples_of_one_population(self):
        cells = cs.datasets.bivariate_normal(0.3, (6, 6))
        pairs = [
            [cs.ContingencyTable(x).cramer_v() for x in tables]
            for tables in zip(draw(cells, 100, 60), draw(cells, 3000, 60), strict=True)
        ]
        rejected = {
            method: sum(cs.compare(a, b, method=method).pvalue < 0.05 for a, b in pairs)
            for method in ("wald", "calibrated")
        }
        assert rejected["wald"] > 30
        assert rejected["calibrated"] <= stats.binom.isf(0.001, 60, 0.05)

    def test_it_is_mover_on_the_two_intervals(self):
        tables = WORKED, [[9, 7, 4], [5, 12, 8], [3, 6, 7]]
        (a, a_low, a_high), (b, b_low, b_high) = (
            calibrated(cs.PRV(), x) for x in tables
        )
        results = [cs.ContingencyTable(x).prv() for x in tables]
        found = cs.compare(*results, method="calibrated")
        down, up = np.hypot([a - a_low, a_high - a], [b_high - b, b - b_low])
        assert_allclose(
            [found.estimate, *found.conf_int()], a - b + np.array([0, -down, up])
        )
        assert found.conf_int(found.pvalue)[0] == pytest.approx(0, abs=1e-5)
        seeded = [cs.compare(*results, method="calibrated", rng=x) for x in (1, 1, 2)]
        assert seeded[0].pvalue == seeded[1].pvalue != seeded[2].pvalue

    def test_large_samples_agree_with_wald(self):
        a, b = (
            cs.ContingencyTable(cs.datasets.load(f"occupation_{year}")).cohen_kappa()
            for year in (1975, 1985)
        )
        wald, found = cs.compare(a, b), cs.compare(a, b, method="calibrated")
        assert_allclose(found.conf_int(), wald.conf_int(), atol=0.25 * wald.std_err)

    def test_ratios_are_compared_on_the_log_scale(self):
        tables = np.array([[[30, 10], [12, 25]], [[17, 19], [22, 15]]])
        found = cs.compare(*(cs.ContingencyTable(x).odds_ratio() for x in tables))
        log_ratio = np.log(30 * 25 / (10 * 12)) - np.log(17 * 15 / (19 * 22))
        limits = stats.norm.interval(0.95, log_ratio, np.sqrt((1 / tables).sum()))
        assert_allclose(
            np.log([found.estimate, *found.conf_int()]), [log_ratio, *limits]
        )

    def test_bad_method(self):
        result = cs.ContingencyTable(WORKED).prv()
        with pytest.raises(ValueError, match="method must be one of"):
            cs.compare(result, result, method="bootstrap")
