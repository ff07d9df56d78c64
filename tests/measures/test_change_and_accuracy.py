"""Net change and diagnostic accuracy."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

import contab_sm as cs
from contab_sm.cli import main

pytestmark = pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")

FIGURES = ["estimate", "ci_lower", "ci_upper"]
CELLS = [[45, 30], [5, 120]]
SCREENING = pd.DataFrame(CELLS, ["+", "-"], ["ill", "well"])


def reported(result):
    return result.tidy()[FIGURES].to_numpy().squeeze()


def test_net_change_has_tangos_interval_and_mcnemars_test():
    table = cs.ContingencyTable([[59, 6], [16, 80]])
    result = table.net_change()
    assert_allclose(reported(result), [-0.062112, -0.124023, -0.005433], atol=5e-7)
    assert result.test_value().statistic == pytest.approx(-10 / np.sqrt(22))
    assert result.tidy().pvalue.iloc[0] == pytest.approx(table.symmetry().pvalue)
    assert table.symmetry("mid_p").pvalue == pytest.approx(0.034690, abs=5e-7)
    assert cs.ContingencyTable([[3, 4], [4, 3]]).symmetry("mid_p").pvalue == 1


@given(st.lists(st.integers(0, 9), min_size=9, max_size=9).filter(any))
def test_tangos_limits_are_where_the_score_statistic_is_critical(cells):
    counts = np.reshape(cells, (3, 3))
    up, down, n = np.triu(counts, 1).sum(), np.tril(counts, -1).sum(), counts.sum()
    for value in set(
        cs.ContingencyTable(counts).net_change().conf_int(method="score")
    ) - {-1, 1}:

        def deviance(back, value=value):
            shares = np.maximum([back + value, back, 1 - 2 * back - value], 1e-300)
            return -np.log(shares) @ [up, down, n - up - down]

        ends = max(0, -value), (1 - value) / 2
        found = optimize.minimize_scalar(
            deviance, bounds=ends, options={"xatol": 1e-12}
        )
        variance = n * (2 * found.x + value - value**2)
        assert abs(up - down - n * value) / np.sqrt(variance) == pytest.approx(
            1.959964, 1e-5
        )


def test_the_seven_measures():
    results = cs.ContingencyTable(SCREENING).diagnostic_accuracy(("+", "ill"))
    found = results.tidy()
    shares = {"sensitivity": (45, 50), "specificity": (120, 150), "ppv": (45, 75)}
    for name, (x, n) in (shares | {"npv": (120, 125), "accuracy": (165, 200)}).items():
        expected = [x / n, *proportion_confint(x, n, method="wilson")]
        assert_allclose(found.loc[name, FIGURES].astype(float), expected)
        assert results[name].std_err == pytest.approx(np.sqrt(x * (n - x) / n**3))
        assert np.isnan(found.pvalue[name])
    for name, (a, b) in {"lr_positive": (45, 30), "lr_negative": (5, 120)}.items():
        limits = confint_proportions_2indep(a, 50, b, 150, "score", "ratio")
        assert_allclose(reported(results[name]), [3 * a / b, *limits], rtol=1e-6)
    assert_allclose(results.conf_int(), [result.conf_int() for result in results])
    assert "0.7864" in results.summary().as_text()
    assert "lr_negative" in results[4:].summary().as_text()
    assert len(results.plot().get_yticklabels()) == 5


@pytest.mark.parametrize("events, n", [(1, 20), (2, 50), (3, 51)])
def test_a_limit_beside_few_events_is_poissons(events, n):
    table = cs.ContingencyTable([[n - events, 5], [events, 5]])
    _, low, high = reported(table.estimate(cs.Sensitivity(0)))
    assert high == pytest.approx(1 - stats.chi2.ppf(0.05, 2 * events) / 2 / n)
    assert low == pytest.approx(proportion_confint(n - events, n, method="wilson")[0])


def test_a_perfect_test_has_intervals():
    found = (
        cs.ContingencyTable([[20, 0], [0, 30]])
        .diagnostic_accuracy(0, prevalence=0.1)
        .tidy()
    )
    assert found.estimate.tolist() == [1, 1, 1, 1, np.inf, 0, 1]
    assert (found.ci_lower < found.ci_upper).all()
    assert found.ci_lower["sensitivity"] == pytest.approx(20 / (20 + 1.959964**2))


@pytest.mark.parametrize("cells", [CELLS, [[9, 1], [2, 40]]])
def test_bayes_rule_carries_the_ratios_limits_to_the_predictive_values(cells):
    results = cs.ContingencyTable(cells).diagnostic_accuracy(0, prevalence=0.02)
    odds = [reported(results[x]) * 0.02 / 0.98 for x in ("lr_positive", "lr_negative")]
    assert_allclose(reported(results["ppv"]), odds[0] / (1 + odds[0]), rtol=1e-8)
    assert_allclose(reported(results["npv"]), 1 / (1 + odds[1][[0, 2, 1]]), rtol=1e-8)
    assert "prevalence of 2%" in results.tidy().notes["npv"]


def test_the_layout_of_the_table_does_not_matter():
    expected = reported(cs.ContingencyTable(CELLS).diagnostic_accuracy(0))
    classes = pd.DataFrame([[70, 3, 10], [10, 45, 20], [15, 2, 25]], [*"abc"], [*"abc"])
    for frame, options in (
        (SCREENING.iloc[::-1], {"positive": ["+", "ill"]}),
        (SCREENING.T, {"positive": ("ill", "+"), "truth": "rows"}),
        (classes, {"positive": "b"}),
        (classes[[*"bca"]], {"positive": "b"}),
    ):
        found = cs.ContingencyTable(frame).diagnostic_accuracy(**options)
        assert_allclose(reported(found), expected)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"positive": "ill"}, "none of the table's rows.* the pair"),
        ({"positive": ("+", "sick")}, "'sick' is none of the table's columns"),
        ({"positive": ("+", "ill"), "truth": "ill"}, "truth must be one of"),
        ({"positive": ("+", "ill"), "prevalence": 2}, "such as 0.02 for 2%"),
    ],
)
def test_errors_name_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        cs.ContingencyTable(SCREENING).diagnostic_accuracy(**options)


def test_an_undefined_measure_says_why():
    with pytest.warns(cs.ContingencyWarning, match="nobody is truly positive"):
        found = cs.ContingencyTable([[0, 3], [0, 9]]).diagnostic_accuracy(0).tidy()
    assert found.estimate.isna().tolist() == [
        True,
        False,
        False,
        False,
        True,
        True,
        False,
    ]


def patients():
    rng = np.random.default_rng(0)
    truth = rng.random(600) < 0.4
    return pd.DataFrame(
        {
            "truth": truth,
            "test": truth ^ (rng.random(600) < 0.2),
            "site": rng.integers(3, size=600),
            "ward": rng.integers(30, size=600),
            "w": rng.uniform(1, 4, 600),
        }
    )


def test_by_group_and_pooled():
    data, measure = patients(), cs.Sensitivity(True)
    cases = data[data.truth].groupby("site").test
    groups = cs.estimate(data, measure, "test", "truth", "site").tidy()
    limits = proportion_confint(cases.sum(), cases.size(), method="wilson")
    assert_allclose(groups[FIGURES].T, [cases.mean(), *limits])
    strata = cs.StratifiedTable.from_data(
        data, rows="test", columns="truth", strata="site"
    )
    pooled = strata.pooled(measure).tidy().iloc[0]
    assert pooled.estimate == pytest.approx(
        np.average(cases.mean(), weights=groups.nobs)
    )
    assert np.isnan(pooled.pvalue)
    assert f"{pooled.estimate:.4f}" in strata.summary(measure).as_text()


def test_under_a_design_a_share_has_wilsons_interval_at_its_effective_size():
    design = cs.SurveyDesign("w", clusters="ward")
    table = cs.ContingencyTable.from_data(
        patients(), rows="test", columns="truth", design=design
    )
    results = table.diagnostic_accuracy(True)
    share, std_err = table.proportions("columns").iloc[-1, :2]
    assert_allclose([results.estimate[0], results.std_err[0]], [share, std_err])
    level = 2 * stats.norm.sf(stats.t.isf(0.025, 29))
    size = share * (1 - share) / std_err**2
    expected = proportion_confint(share * size, size, level, "wilson")
    assert_allclose(reported(results[0])[1:], expected, atol=0.003)
    assert np.isfinite(reported(results)).all()


def test_the_command(tmp_path, capsys):
    def run(flags):
        status = main([str(tmp_path / "t.csv"), *flags.split(), "--format", "tidy"])
        out, err = capsys.readouterr()
        return err if status else pd.read_csv(io.StringIO(out))[FIGURES]

    SCREENING.rename({"+": "pos", "-": "neg"}).to_csv(tmp_path / "t.csv")
    expected = cs.ContingencyTable(CELLS).diagnostic_accuracy(0, prevalence=0.1)
    assert_allclose(run("--positive pos ill --prevalence 0.1"), reported(expected))
    assert "--positive ROW COLUMN" in run("--positive ill")
    assert "needs --positive" in run("--measure ppv")
    assert "needs --positive" in run("--prevalence 0.1")
    patients().to_csv(tmp_path / "t.csv", index=False)
    expected = cs.estimate(patients(), cs.Specificity(True), "test", "truth", "site")
    flags = (
        "--rows test --columns truth --by site --measure specificity --positive True"
    )
    assert_allclose(run(flags), reported(expected))
