"""The intervals against outside calculations, and against their promises."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import contab_sm as cs
from tests.catalogue import PAPER_KINDS, SMOOTH, WORKED, label, noted

AGREEMENT = cs.CustomMeasure(np.trace, name="Agreement", bounds=(0, 1))
REAL = [
    "alcohol",
    "accidents",
    "vision",
    "cannabis",
    "occupation_1975",
    "occupation_1985",
]


def calibrated(measure, counts, **options):
    result = cs.ContingencyTable(counts).estimate(measure)
    return result.conf_int(method="calibrated", **{"rng": 0, **options})


def test_wald_is_centred_on_the_estimate_and_cut_at_the_range():
    result = cs.ContingencyTable(WORKED).prv(estimator="bayes")
    assert_allclose(
        result.conf_int(0.1), stats.norm.interval(0.9, result.estimate, result.std_err)
    )
    near_zero = cs.ContingencyTable(WORKED).marginal_homogeneity_phi()
    assert near_zero.conf_int()[0] == 0
    assert noted(near_zero, "cut at")


@pytest.mark.parametrize("estimator, added", [("plugin", 0.5), (cs.Dirichlet(3), 3)])
def test_posterior_of_a_two_by_two_table_is_a_beta(estimator, added):
    result = cs.ContingencyTable([[5, 40], [8, 9]]).symmetry_phi(estimator=estimator)
    share = np.array(stats.beta.interval(0.95, 40 + added, 8 + added))
    found = result.conf_int(method="posterior", n_resamples=200_000, rng=0)
    assert_allclose(found, (2 * share - 1) ** 2, atol=0.004)


def test_posterior_leaves_empty_rows_out():
    limits = [
        cs.ContingencyTable(counts)
        .prv()
        .conf_int(method="posterior", n_resamples=1000, rng=0)
        for counts in (WORKED, np.insert(WORKED, 1, 0, axis=0))
    ]
    assert_allclose(*limits)


def test_bootstrap_against_scipy():
    counts = np.array([[30, 12, 5], [7, 22, 14]])
    records = np.arange(6).repeat(counts.ravel())

    def statistic(cells, axis):
        tables = (cells[..., None] == np.arange(6)).sum(-2).reshape(-1, 2, 3)
        return cs.estimate_many(cs.CramerF(), tables).estimate.reshape(cells.shape[:-1])

    expected = stats.bootstrap(
        [records], statistic, n_resamples=40_000, random_state=np.random.default_rng(0)
    ).confidence_interval
    result = cs.ContingencyTable(counts).cramer_f()
    found = result.conf_int(method="bootstrap", n_resamples=40_000, rng=1)
    # Their Monte Carlo error is about 0.001; the percentile limits are 0.015 away.
    assert_allclose(found, expected, atol=0.005)


@pytest.mark.parametrize("method", ["bootstrap", "posterior"])
def test_no_interval_of_zero_width(method):
    result = cs.ContingencyTable([[6, 0], [0, 4]]).cramer_f(estimator="bayes")
    assert np.isnan(result.conf_int(method=method, rng=0)).all()
    assert "no width" in str(result.summary(method=method, rng=0))


def test_the_bootstrap_of_a_ratio_can_reach_infinity():
    ratio = cs.ContingencyTable([[7, 1], [2, 5]]).odds_ratio()
    low, high = ratio.conf_int(method="bootstrap", rng=0)
    assert 0 < low < ratio.estimate < high == np.inf


def test_noncentral_inverts_the_distribution():
    table = cs.ContingencyTable(WORKED)
    statistic = table.test_nominal_association().statistic
    limits = np.array(table.cramer_v().conf_int(method="noncentral"))
    assert_allclose(stats.ncx2.cdf(statistic, 4, limits**2 * 2 * 92), [0.975, 0.025])
    assert_allclose(table.cramer_f().conf_int(method="noncentral"), limits**2)
    huge = cs.ContingencyTable(np.array([[3, 1], [1, 3]]) * 10**10).cramer_v()
    expected = stats.norm.interval(0.95, 0.5, 8e10**-0.5)
    assert_allclose(huge.conf_int(method="noncentral"), expected, rtol=1e-12)


@pytest.mark.parametrize("agreeing, n", [(0, 20), (7, 20), (20, 20), (300, 1000)])
def test_calibrated_is_clopper_pearson_for_a_proportion(agreeing, n):
    # The interval is widened a little in small samples; see docs/methods.md.
    z = stats.norm.isf(0.025) * np.sqrt(
        1 + 0.09 / (1 + min(agreeing, n - agreeing) / 2 / 40)
    )
    exact = stats.binomtest(agreeing, n).proportion_ci(1 - 2 * stats.norm.sf(z))
    found = calibrated(
        AGREEMENT, [[agreeing, n - agreeing], [0, 0]], n_resamples=10_000
    )
    assert_allclose(found, exact, atol=0.02 * (exact.high - exact.low))


@pytest.mark.filterwarnings("ignore::contab_sm.ContingencyWarning")
@pytest.mark.parametrize(
    "measure", [*SMOOTH, cs.PRV(-0.5), cs.GeoPRV(theta=0.9)], ids=label
)
def test_calibrated_has_width_and_stays_in_range(measure):
    for counts in (
        np.outer([1, 2, 3], [2, 4, 6]),
        [[0, 7, 0], [7, 3, 5], [9, 1, 13]],
        [[0, 5, 0], [0, 0, 4], [6, 0, 0]],
        [[0, 1], [1, 0]],
        np.multiply(WORKED, 10**12),
    ):
        low, high = calibrated(measure, counts)
        assert measure.bounds[0] <= low < high <= measure.bounds[1]


@pytest.mark.parametrize("kind", PAPER_KINDS)
def test_calibrated_reaches_both_ends(kind):
    assert calibrated(kind(), np.full((3, 3), 4))[0] == 0
    extreme = [[0, 20], [0, 0]] if kind().square else [[10, 0], [0, 10]]
    low, high = calibrated(kind(), extreme)
    assert 0.1 < low < high == 1


def test_calibrated_is_reproducible_and_nested():
    limits = [calibrated(cs.PRV(), WORKED, alpha=alpha) for alpha in (0.01, 0.05, 0.2)]
    assert limits[1] == calibrated(cs.PRV(), WORKED)
    assert limits[1] != calibrated(cs.PRV(), WORKED, rng=1)
    assert (np.diff(limits, axis=0) * [1, -1] > 0).all()


@pytest.mark.parametrize("name", REAL)
@pytest.mark.parametrize("kind", PAPER_KINDS[:3])
def test_large_tables_get_no_warning_and_no_extra_width(kind, name):
    result = cs.ContingencyTable(cs.datasets.load(name)).estimate(kind())
    assert not noted(result, "calibrated")
    width = np.ptp(result.conf_int(method="calibrated", rng=0))
    assert 0.9 < width / np.ptp(result.conf_int()) < 1.15


@pytest.mark.parametrize(
    "measure, design, n",
    [
        (cs.CramerF(response="rows"), "momozaki_5d", 100),
        (cs.CramerF(response="rows"), "momozaki_5e", 40),
        (cs.SymmetryPhi(), "momozaki_2a", 32),
    ],
    ids=label,
)
def test_calibrated_covers_and_the_summary_warns_where_wald_fails(measure, design, n):
    cells = cs.datasets.probabilities(design)
    study = (
        cs.simulate(
            measure,
            cells,
            n,
            estimators="plugin",
            intervals=["wald", "calibrated"],
            replications=200,
            rng=0,
            workers=1,
            progress=False,
        )
        .summary_frame()
        .iloc[0]
    )
    # Three Monte Carlo errors below the nominal level.
    assert study["coverage_calibrated"] > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)
    assert study["coverage_wald"] < 0.85
    draws = np.random.default_rng(0).multinomial(n, cells.ravel(), 30)
    results = [
        cs.ContingencyTable(x.reshape(cells.shape)).estimate(measure) for x in draws
    ]
    assert np.mean([noted(result, '"calibrated"') for result in results]) > 0.5


def test_the_summary_says_why_the_estimate_is_excluded():
    counts = np.random.default_rng(0).poisson(3, (6, 6))
    result = cs.ContingencyTable(counts).cramer_f()
    assert result.conf_int(method="calibrated", rng=0)[1] < result.estimate
    text = " ".join(str(result.summary(method="calibrated", rng=0)).split())
    assert "excludes the estimate" in text
    assert "Wald" not in text


def test_calibrated_is_doubted_with_fewer_observations_than_cells():
    result = cs.ContingencyTable(np.eye(5) + np.eye(5, k=1)).cramer_f()
    assert "unreliable" in str(result.summary(method="calibrated", rng=0))


def test_compare():
    a, b = (cs.ContingencyTable(cs.datasets.load(x)).prv(theta=0.9) for x in REAL[-2:])
    difference = cs.compare(a, b)
    # From Table 8 of the geometric PRV paper.
    assert difference.estimate == pytest.approx(0.0401 - 0.0665, abs=1e-4)
    assert difference.std_err == pytest.approx(np.hypot(0.0054, 0.0081), abs=1e-4)
    assert difference.conf_int(difference.pvalue)[1] == pytest.approx(0, abs=1e-12)
    assert f"{difference.pvalue:.4f}" in str(difference)
    assert difference.notes == []
    assert noted(cs.compare(a, a), "independent")


def test_compare_carries_doubts_over():
    small, flat = (
        cs.ContingencyTable(x).prv() for x in ([[5, 2], [3, 4]], [[2, 2], [2, 2]])
    )
    difference = cs.compare(small, flat)
    assert np.isnan(difference.pvalue)
    assert noted(difference, "For a: The Wald intervals and the test are unreliable")
    assert noted(difference, "For b: The measure's gradient")


def test_calibrated_cannot_rule_out_that_a_small_row_is_pure():
    low, high = calibrated(cs.GeoPRV(), [[60, 40, 20], [20, 20, 38], [2, 0, 0]])
    assert 0 < low < high == 1


def test_the_posterior_is_doubted_where_its_prior_dominates():
    strong = cs.ContingencyTable(np.eye(4) * 50 + 1).cramer_f()
    large = cs.ContingencyTable(cs.datasets.load("vision")).cramer_f()
    texts = [str(x.summary(method="posterior", rng=0)) for x in (strong, large)]
    assert ["unreliable" in text for text in texts] == [True, False]
