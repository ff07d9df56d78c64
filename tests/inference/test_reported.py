"""The figures that `tidy()` reports."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import contab_sm as cs
from contab_sm.inference.canonical_order import canonical_order
from tests.catalogue import fits, label, noted, registered

pytestmark = pytest.mark.filterwarnings("ignore::contab_sm.ContingencyWarning")

NUMBERS = ["estimate", "ci_lower", "ci_upper", "pvalue"]
MEASURES = [*registered(), cs.CohenKappa("quadratic")]
TESTED = [x for x in MEASURES if not np.isnan(x.no_effect)]
# These count the categories that nobody used.
COUNTING = (cs.GwetAC, cs.BrennanPrediger)
TABLES = arrays(
    int, (3, 3), elements=st.integers(0, 2) | st.integers(0, 25), fill=st.nothing()
)


def figures(measure, counts, alpha=0.05):
    result = cs.ContingencyTable(counts).estimate(measure)
    return result.tidy(alpha)[NUMBERS].to_numpy()[0]


def survey(counts, weights):
    """Each row is a stratum. `weights` has one for each cell, or for each record."""
    rows, columns = (
        np.indices(np.shape(counts)).reshape(2, -1).repeat(np.ravel(counts), 1)
    )
    weights = np.asarray(weights)
    weights = weights[rows, columns] if weights.ndim == 2 else weights
    records = pd.DataFrame({"x": rows, "y": columns, "w": weights, "h": rows})
    design = cs.SurveyDesign("w", strata="h")
    return cs.ContingencyTable.from_data(records, rows="x", columns="y", design=design)


def suited(measure, counts):
    """A table of the measure's shape on which it is defined."""
    counts = counts + np.eye(3, dtype=int)[[1, 0, 2]]
    return counts if fits(measure, (3, 3)) else counts[:2, :2]


@settings(max_examples=60)
@given(st.sampled_from(TESTED), TABLES, st.sampled_from([1, 1, 20]))
def test_the_interval_the_estimate_and_the_pvalue_agree(measure, counts, times):
    counts = suited(measure, counts) * times
    pvalue = figures(measure, counts)[3]
    # A disagreement would be most likely at the levels on either side of the p-value.
    for alpha in np.clip([0.98 * pvalue, 1.02 * pvalue], 0.04, 0.25):
        estimate, low, high, again = figures(measure, counts, alpha)
        assert low <= estimate <= high
        assert (again < alpha) == (not low <= measure.no_effect <= high)


@settings(max_examples=100)
@given(
    st.sampled_from([x for x in MEASURES if not hasattr(x, "positive")]),
    TABLES,
    st.permutations(range(3)),
    st.permutations(range(3)),
)
def test_the_arrangement_of_a_table_changes_nothing(measure, counts, rows, columns):
    counts = changed = suited(measure, counts)
    if not measure.ordinal:
        changed = changed[np.ix_(rows, rows if measure.square else columns)]
    if measure.symmetric:
        changed = changed.T
    if len(counts) == 3 and not isinstance(measure, COUNTING):
        changed = np.pad(changed, (1, 2))
    assert_allclose(figures(measure, changed), figures(measure, counts), 1e-6, 1e-9)


@pytest.mark.parametrize(
    "measure", [cs.CramerV(), cs.CohenKappa(), cs.SymmetryPhi()], ids=label
)
@settings(max_examples=3)
@given(TABLES, st.floats(1e-6, 1e6))
def test_the_scale_of_a_designs_weights_changes_nothing(measure, counts, scale):
    counts = counts + 1
    weights = np.random.default_rng(0).lognormal(size=counts.sum())
    first, second = (
        survey(counts, x).estimate(measure).tidy()[NUMBERS]
        for x in (weights, weights * scale)
    )
    assert_allclose(first, second, 1e-6, 1e-9)


@given(
    arrays(float, (5, 5), elements=st.sampled_from([0.0, 0.0, 1.0, 2.0])),
    st.permutations(range(5)),
    st.permutations(range(5)),
    st.booleans(),
)
def test_the_canonical_order_with_many_ties(counts, rows, columns, square):
    other = counts[np.ix_(rows, rows if square else columns)].T
    assume(not np.array_equal(counts, other))
    options = {"ordered": False, "square": square, "symmetric": True}
    assert_array_equal(
        *(x.flat[canonical_order(x, **options)] for x in (counts, other))
    )


def test_a_prior_that_fills_unused_categories_says_so():
    counts = [[14, 3, 1], [2, 10, 3], [1, 2, 9]]
    padded = cs.ContingencyTable(np.pad(counts, (0, 7)))
    assert noted(padded.cohen_kappa(estimator="jeffreys"), "The prior fills")
    assert "The prior fills" in str(padded.cohen_kappa().summary(method="posterior"))
    assert not noted(padded.cohen_kappa(), "The prior fills")
    assert not noted(padded.cramer_v(estimator="jeffreys"), "The prior fills")


@pytest.mark.parametrize(
    "counts, expected",
    [([[1, 49], [50, 450]], (-0.116, 0.007)), ([[4, 6], [0, 10]], (0.056, 0.693))],
)
def test_few_events_get_the_score_interval(counts, expected):
    assert_allclose(figures(cs.RiskDifference(), counts)[1:3], expected, atol=6e-4)


def test_one_event_does_not_rule_out_a_small_risk():
    # The score interval leaves this ratio out on any event, which has a chance of 15%.
    risks, sizes = (0.0032, 0.1), (50, 5_000)
    events = np.arange(5)
    limits = np.array(
        [figures(cs.RiskRatio(), [[x, 50 - x], [500, 4_500]])[1:3] for x in events]
    )
    covers = (limits[:, 0] <= risks[0] / risks[1]) & (
        risks[0] / risks[1] <= limits[:, 1]
    )
    assert stats.binom.pmf(events, sizes[0], risks[0]) @ covers > 0.95
    result = cs.ContingencyTable([[1, 49], [500, 4_500]]).risk_ratio()
    assert result.conf_int(method="score")[0] > risks[0] / risks[1]
    assert "moved outwards" in result.tidy().notes.item()


def test_strong_association_with_uneven_margins():
    margin = 1 / np.arange(1, 17) / np.sum(1 / np.arange(1, 17))
    cells = 0.9 * np.diag(margin) + 0.1 * np.outer(margin, margin)
    tables = np.random.default_rng(0).multinomial(300, cells.ravel(), 30)
    results = [cs.ContingencyTable(x.reshape(16, 16)).cramer_v() for x in tables]
    low, high = np.transpose([x.conf_int(method="calibrated") for x in results])
    assert ((low > 0.9) | (high < 0.9)).sum() <= stats.binom.isf(0.001, 30, 0.05)


def test_an_oversampled_row_keeps_its_own_size():
    table = survey([[45, 105], [15, 135]], [[1, 1], [99, 99]])
    # R's svyglm gives these limits.
    result, expected = table.odds_ratio(), (2.029, 7.332)
    assert_allclose(result.tidy()[["ci_lower", "ci_upper"]].iloc[0], expected, 1e-3)
    assert_allclose(result.conf_int(method="calibrated"), expected, 0.15)


def test_lambda_is_tested_and_not_independence():
    # The first column is the most common in both rows, so lambda is 0.
    table = cs.ContingencyTable([[90, 10], [55, 45]])
    assert table.test_nominal_association().pvalue < 1e-6
    _, low, high, pvalue = table.goodman_kruskal_lambda().tidy()[NUMBERS].iloc[0]
    assert pvalue > 0.5
    assert low == 0 < high


@pytest.mark.parametrize(
    "table, reason",
    [
        (cs.ContingencyTable(np.eye(5) + np.eye(5, k=1)), "half as many observations"),
        (
            cs.ContingencyTable([[30, 9, 0], [8, 25, 0], [1, 0, 0], [0, 0, 1]]),
            "seen only once",
        ),
        (survey([[2, 50], [0, 40]], [[1, 1], [3, 3]]), "would weigh is unknown"),
        (survey([[0, 36], [343, 0]], [[1, 1], [3, 3]]), "at an end of its range"),
        (cs.ContingencyTable([[2, 50], [0, 40]]), None),
    ],
)
def test_where_no_interval_holds_a_note_says_so(table, reason):
    notes = table.cramer_v().tidy().notes.item()
    assert ("The calibrated interval is unreliable" in notes) == bool(reason)
    assert (reason or "") in notes


def clustered(sizes):
    """The same association in each cluster, whose records have equal weights."""
    cluster = np.arange(len(sizes)).repeat(sizes)
    x, stray = np.random.default_rng(0).integers(2, size=(2, len(cluster)))
    y = np.where(np.arange(len(x)) % 2, x, stray)
    return pd.DataFrame({"x": x, "y": y, "c": cluster, "k": cluster % 2})


@pytest.mark.parametrize("sizes", [[40] * 30, [10] * 27 + [300] * 3, [1] * 1200])
def test_a_few_large_clusters_count_as_few(sizes):
    design, is_even = cs.SurveyDesign(clusters="c"), len(set(sizes)) == 1
    result = clustered(sizes).contab.table("x", "y", design=design).cohen_kappa()
    assert noted(result, "a few large clusters") != is_even
    pool = clustered(sizes).contab.stratified("x", "y", "k", design=design)
    pool = pool.pooled("risk_difference")
    reach = np.ptp(pool.conf_int()) / 2 / pool.std_err
    if is_even:
        assert reach == pytest.approx(stats.t.isf(0.025, len(sizes) - 1))
    else:
        assert stats.t.isf(0.025, 4) < reach < stats.t.isf(0.025, 3)


def test_strata_do_not_hide_a_cell_that_the_sample_missed():
    # The large stratum shows no disagreement, as 50 records at 5% do one time in 13.
    measure, weights = cs.GwetAC(), [[16, 16], [1, 1]]
    truth = measure(np.multiply([[47.5, 2.5], [6, 44]], weights))
    row = survey([[50, 0], [6, 44]], weights).estimate(measure).tidy().iloc[0]
    assert row.ci_lower < truth < row.ci_upper
