"""Spearman's, Pearson's and the polychoric correlation."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import stats

import contab_sm as cs
from benchmarks.standard_errors import MEASURES, POPULATIONS, error_over_spread
from tests.catalogue import B, figures, label, noted

SIZES = st.integers(2, 5)
TABLES = arrays(
    int, st.tuples(SIZES, SIZES), elements=st.integers(0, 9), fill=st.nothing()
).filter(lambda x: min(x.any(0).sum(), x.any(1).sum()) > 1)


@given(TABLES)
def test_against_scipy_on_the_records(counts):
    x, y = np.repeat(np.indices(counts.shape).reshape(2, -1), counts.ravel(), 1)
    scores = np.array([3.0, -1, 4, 10, 0])[: len(counts)]
    for measure, expected in (
        (cs.SpearmanRho(), stats.spearmanr(x, y)[0]),
        (cs.PearsonR(), stats.pearsonr(x, y)[0]),
        (cs.PearsonR(scores), stats.pearsonr(scores[x], y)[0]),
    ):
        assert measure(counts) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("scores", [1e9 + np.arange(3), 1e-200 * np.arange(3)])
def test_pearson_ignores_the_origin_and_unit_of_scores(scores):
    expected = figures(cs.PearsonR(), B, "bayes")
    assert_allclose(figures(cs.PearsonR(None, scores), B, "bayes"), expected, 1e-12)


def test_pearson_is_undefined_if_the_scores_in_use_are_equal():
    with pytest.warns(cs.ContingencyWarning, match="same score"):
        assert np.isnan(cs.PearsonR([0.1, 0.1, 7])([[3, 4], [7, 9], [0, 0]]))


def test_an_empty_category_keeps_its_place_in_pearsons_interval():
    counts = [[30, 9, 2], [0, 0, 0], [12, 20, 9], [4, 11, 28]]
    result = cs.ContingencyTable(counts).pearson_r([0, 1, 9, 10])
    limits = result.conf_int(method="calibrated", rng=0)
    assert_allclose(limits, result.conf_int(), atol=0.05)


@pytest.mark.parametrize("rho", [-0.99, -0.4, 0, 0.1, 0.8, 0.95])
@pytest.mark.parametrize("shape", [(2, 2), (3, 6)])
def test_polychoric_recovers_the_normal_correlation(rho, shape):
    table = cs.datasets.bivariate_normal(rho, shape=shape)
    assert cs.Polychoric()(table) == pytest.approx(rho, abs=1e-9)


def log_likelihood(counts, rho):
    """By integrating each occupied cell, in numbers that cannot underflow."""
    a, b = (
        stats.norm.ppf(np.append(0, x.cumsum()) / x.sum()).clip(-12, 12)
        for x in (counts.sum(1), counts.sum(0))
    )
    spread = mp.sqrt(1 - rho**2)

    def cell(i, j):
        def density(x):
            low, high = ((cut - rho * x) / spread for cut in b[j : j + 2])
            low, high = (-high, -low) if low > 0 else (low, high)
            return mp.npdf(x) * (mp.ncdf(high) - mp.ncdf(low))

        # The mass lies close to the cuts. quad's tolerance is absolute, hence `top`.
        near = [x + y for x in (*a, *b) for y in (-1e-2, 0, 1e-2)]
        points = np.unique(np.clip(near, a[i], a[i + 1]))
        top = max(map(density, points))
        return top * mp.fp.quad(lambda x: float(density(x) / top), points.tolist())

    return sum(int(counts[i, j]) * mp.log(cell(i, j)) for i, j in np.argwhere(counts))


def test_polychoric_with_an_outlier_whose_probability_underflows():
    size = 100_000
    counts = np.array([[size, 0, 1], [0, 3 * size, 0], [0, 0, size]])
    gap = 1 - cs.Polychoric()(counts)
    before, at, after = (
        log_likelihood(counts, 1 - mp.mpf(gap * x)) for x in (0.999, 1, 1.001)
    )
    distance_to_top = 0.001 * (after - before) / (2 * (2 * at - before - after))
    assert at > max(before, after)
    assert abs(distance_to_top) < 1e-5


@pytest.mark.parametrize("sign", [1, -1])
def test_polychoric_is_at_an_end_with_no_pair_against_the_trend(sign):
    counts = np.array([[5, 2, 0], [0, 3, 4]])[::sign]
    result = cs.ContingencyTable(counts).polychoric()
    assert result.estimate == sign
    assert np.isnan(result.std_err)
    assert noted(result, "jeffreys")


@given(TABLES)
def test_polychoric_changes_sign_with_the_order(counts):
    estimate, std_err, _ = figures(cs.Polychoric(), counts)
    assume(abs(estimate) > 1e-9)
    assert_allclose(figures(cs.Polychoric(), counts[::-1])[:2], [-estimate, std_err])


def test_polychoric_has_a_value_on_extreme_fractions():
    rng = np.random.default_rng(0)
    cells = rng.standard_gamma(0.15, (4, 3, 3000)) + 1e-12
    assert (abs(cs.Polychoric().values(cells)) <= 1).all()


@pytest.mark.parametrize("measure", MEASURES, ids=label)
@pytest.mark.parametrize("population", POPULATIONS)
def test_standard_errors_against_simulation(measure, population):
    replications = 4_000
    ratio = error_over_spread(measure, POPULATIONS[population], 2_000, replications)
    # Four times the relative error of a simulated standard deviation.
    assert abs(ratio - 1) < 4 / np.sqrt(2 * replications)
