"""The tests of independence, symmetry and marginal homogeneity."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.contingency_tables import SquareTable

import contab_sm as cs
from tests.catalogue import WORKED, noted


def triple(test):
    return [test.statistic, test.df, test.pvalue]


@pytest.mark.parametrize("seed", range(5))
def test_agreement_with_statsmodels(seed):
    counts = np.random.default_rng(seed).integers(1, 30, (4, 4))
    ours, theirs = cs.ContingencyTable(counts), SquareTable(counts, shift_zeros=False)
    for name, arguments in [
        ("test_nominal_association", ()),
        ("symmetry", ()),
        ("homogeneity", ("stuart_maxwell",)),
        ("homogeneity", ("Bhapkar",)),
    ]:
        found, expected = (getattr(x, name)(*arguments) for x in (ours, theirs))
        assert_allclose(triple(found), triple(expected), rtol=1e-10, atol=1e-15)


def test_degrees_of_freedom_follow_the_data():
    full = cs.ContingencyTable([[10, 9, 5], [1, 10, 9], [2, 1, 10]]).homogeneity()
    assert_allclose(triple(full)[:2], [10.083333, 2], atol=5e-7)
    table = cs.ContingencyTable([[10, 7, 0], [1, 10, 0], [0, 0, 5]])
    assert triple(table.homogeneity())[:2] == triple(table.symmetry())[:2] == [4.5, 1]


def test_bhapkar_without_variance():
    with pytest.warns(cs.ContingencyWarning, match="moves alike"):
        assert np.isnan(
            cs.ContingencyTable([[0, 4], [0, 0]]).homogeneity("bhapkar").pvalue
        )


def test_each_result_has_the_matching_test():
    table = cs.ContingencyTable(WORKED)
    assert table.geo_prv().test == table.test_nominal_association()
    assert table.symmetry_phi().test == table.symmetry()
    assert table.marginal_homogeneity_phi().test == table.homogeneity()
    assert table.partial_symmetry_phi().test is None


def assert_near_exact(test, exact, draws):
    assert abs(test.pvalue - exact) < 4 * np.sqrt(exact * (1 - exact) / draws)


def test_monte_carlo_independence_against_enumeration():
    counts = np.array([[3, 1, 0], [1, 2, 4]])
    margin = counts.sum(0)
    observed = stats.chi2_contingency(counts)[0]
    exact = sum(
        stats.multivariate_hypergeom.pmf(row, margin, 4)
        for row in itertools.product(*(range(total + 1) for total in margin))
        if sum(row) == 4
        and stats.chi2_contingency([row, margin - row])[0] > observed - 1e-9
    )
    table = cs.ContingencyTable(np.insert(counts, 1, 0, axis=0))
    test = table.test_nominal_association("monte_carlo", n_resamples=40_000, rng=0)
    assert_near_exact(test, exact, 40_000)
    assert test == table.test_nominal_association(
        "monte_carlo", n_resamples=40_000, rng=0
    )
    assert noted(table.cramer_v(), "monte_carlo")


def test_monte_carlo_symmetry_against_enumeration():
    table = cs.ContingencyTable([[9, 5, 0], [1, 9, 3], [0, 0, 9]])
    exact = sum(
        stats.binom.pmf(a, 6, 0.5) * stats.binom.pmf(b, 3, 0.5)
        for a, b in itertools.product(range(7), range(4))
        if (2 * a - 6) ** 2 / 6 + (2 * b - 3) ** 2 / 3 > 16 / 6 + 3 - 1e-9
    )
    test = table.symmetry("monte_carlo", n_resamples=40_000, rng=0)
    assert_near_exact(test, exact, 40_000)


def test_monte_carlo_on_degenerate_tables():
    assert cs.ContingencyTable([[7, 0], [0, 5]]).symmetry("monte_carlo").pvalue == 1
    one_row = cs.ContingencyTable([[4, 7, 2]])
    assert one_row.test_nominal_association("monte_carlo").pvalue == 1
