"""The odds ratio, the risk ratio and the risk difference."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.contingency_tables import Table2x2

import contab_sm as cs
from tests.catalogue import B, label, noted

COUNTS = [[14, 6], [5, 15]]
MEASURES = [cs.OddsRatio(), cs.RiskRatio(), cs.RiskDifference()]


def test_estimates_and_wald_intervals():
    ours, theirs = cs.ContingencyTable(COUNTS), Table2x2(COUNTS)
    for result, expected in [
        (ours.odds_ratio(), [theirs.oddsratio, *theirs.oddsratio_confint()]),
        (ours.risk_ratio(), [theirs.riskratio, *theirs.riskratio_confint()]),
    ]:
        assert_allclose([result.estimate, *result.conf_int()], expected)
    difference = ours.risk_difference()
    expected = [0.45, np.sqrt((0.7 * 0.3 + 0.25 * 0.75) / 20)]
    assert_allclose([difference.estimate, difference.std_err], expected)


def restricted_risks(measure, counts, value):
    """The most likely risks with this value, by search on a fine grid."""
    second = np.linspace(0, 1, 100_001)
    first = {
        "Odds ratio": lambda: value * second / (1 - second + value * second),
        "Risk ratio": lambda: value * second,
        "Risk difference": lambda: value + second,
    }[measure.name]()
    edge = {"Risk ratio": 1 / value, "Risk difference": (value > 0) - value}
    risks = np.array([first, second])
    if measure.name in edge:
        risks = np.c_[risks, [float(value > 0), edge[measure.name]]]
    risks = risks[:, ((risks >= 0) & (risks <= 1)).all(0)]
    likelihood = (counts[:, :1] * np.log(risks + 1e-300)).sum(0)
    likelihood += (counts[:, 1:] * np.log(1 - risks + 1e-300)).sum(0)
    return risks[:, likelihood.argmax()]


@pytest.mark.parametrize("measure", MEASURES, ids=label)
@pytest.mark.parametrize(
    "counts", [COUNTS, [[5, 0], [2, 7]], [[0, 10], [4, 16]], [[6, 0], [0, 4]]]
)
def test_score_limits_solve_their_equation(measure, counts):
    counts = np.array(counts)
    result = cs.ContingencyTable(counts).estimate(measure)
    limits = result.conf_int(method="score")
    assert limits[0] <= result.estimate <= limits[1]
    for limit in set(limits) - {result.estimate}:
        risks, sizes = restricted_risks(measure, counts, limit), counts.sum(1)
        variance = sizes * risks * (1 - risks) * sizes.sum() / (sizes.sum() - 1)
        statistic = ((counts[:, 0] - sizes * risks) ** 2 / (variance + 1e-300)).sum()
        assert statistic == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-3)


@pytest.mark.parametrize("measure", MEASURES, ids=label)
def test_the_score_interval_and_the_test_agree(measure):
    result = cs.ContingencyTable([[140, 60], [50, 150]]).estimate(measure)
    for limit in result.conf_int(0.1, "score"):
        assert result.test_value(limit).pvalue == pytest.approx(0.1)


@pytest.mark.filterwarnings("ignore::contab_sm._checks.ContingencyWarning")
@pytest.mark.parametrize("measure", MEASURES, ids=label)
def test_every_defined_estimate_lies_in_its_score_interval(measure):
    for cells in itertools.product([0, 1, 1e7], repeat=4):
        if any(cells):
            result = cs.ContingencyTable(np.reshape(cells, (2, 2))).estimate(measure)
            low, high = result.conf_int(method="score")
            assert np.isnan(result.estimate) or low <= result.estimate <= high, cells


@pytest.mark.parametrize("counts", [COUNTS, [[5, 0], [2, 7]], [[0, 300], [9, 290]]])
def test_the_exact_interval_against_scipy(counts):
    limits = cs.ContingencyTable(counts).odds_ratio().conf_int(0.1, "exact")
    expected = stats.contingency.odds_ratio(counts).confidence_interval(0.9)
    assert_allclose(limits, expected, rtol=1e-9)


def test_the_exact_interval_of_large_counts_is_walds():
    result = cs.ContingencyTable(np.array(COUNTS) * 10**5).odds_ratio()
    assert_allclose(result.conf_int(method="exact"), result.conf_int(), rtol=2e-5)


def test_an_empty_cell_is_not_filled():
    table = cs.ContingencyTable([[5, 0], [2, 7]])
    assert table.odds_ratio().estimate == np.inf
    assert noted(table.odds_ratio(), "Nothing is added")
    haldane = table.odds_ratio(estimator="jeffreys").estimate
    assert haldane == pytest.approx(5.5 * 7.5 / (0.5 * 2.5))


def test_the_summary_says_what_is_compared():
    frame = pd.DataFrame(COUNTS, ["drug", "placebo"], ["no", "yes"])
    text = " ".join(str(cs.ContingencyTable(frame).risk_ratio()).split())
    assert 'share of "no" (the first column) in "drug" (the first row)' in text
    assert 'over that in "placebo"' in text
    assert "reverse its categories" in text


def test_refusals():
    with pytest.raises(ValueError, match="2 x 2 table; got 2 x 3"):
        cs.ContingencyTable(B).risk_ratio()
    table = cs.ContingencyTable([[3.5, 1], [2, 4]])
    for result, method, message in [
        (table.odds_ratio(), "exact", "needs whole counts"),
        (table.risk_ratio(), "exact", "for the odds ratio, not"),
        (table.cramer_v(), "score", "not for Cramér's V"),
    ]:
        with pytest.raises(ValueError, match=message):
            result.conf_int(method=method)
