"""Fisher's and McNemar's exact tests."""

import itertools
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import contab_sm as cs
from contab_sm.inference.exact import paths
from tests.catalogue import WORKED, B


def fisher(counts, **options):
    return cs.ContingencyTable(counts).test_nominal_association("exact", **options)


def tables_with(rows, columns):
    if len(rows) == 1:
        yield tuple(columns)
        return
    for first in itertools.product(*(range(min(x, rows[0]) + 1) for x in columns)):
        if sum(first) == rows[0]:
            left = [x - y for x, y in zip(columns, first, strict=True)]
            yield from (first + rest for rest in tables_with(rows[1:], left))


def enumerated(counts):
    """The p-value and the table's probability, in exact arithmetic."""

    def weight(cells):
        return Fraction(1, math.prod(map(math.factorial, cells)))

    margins = counts.sum(1).tolist(), counts.sum(0).tolist()
    weights, own = [*map(weight, tables_with(*margins))], weight(counts.flat)
    return [float(x / sum(weights)) for x in (sum(w for w in weights if w <= own), own)]


@pytest.mark.filterwarnings("ignore:The last row or column")
@pytest.mark.parametrize("shape", [(2, 2), (2, 5), (3, 3), (4, 3), (4, 4), (6, 2)])
def test_against_full_enumeration(shape, monkeypatch):
    monkeypatch.setattr(paths, "_BLOCK", 7)
    rng = np.random.default_rng(shape)
    for nobs in range(2, 15):
        cells = rng.dirichlet(np.full(math.prod(shape), 0.7))
        counts = rng.multinomial(nobs, cells).reshape(shape)
        test = fisher(counts)
        expected = pytest.approx(enumerated(counts), rel=1e-11)
        assert [test.pvalue, test.statistic] == expected, counts


def test_a_tiny_p_value_keeps_its_digits():
    # Only the six tables that permute the diagonal are as unlikely.
    expected = 6 * math.factorial(30) ** 3 / math.factorial(90)
    assert fisher(30 * np.eye(3)).pvalue == pytest.approx(expected, rel=1e-10, abs=0)
    counts = np.array([[40, 1, 2], [0, 30, 25]])
    assert fisher(counts).pvalue == pytest.approx(enumerated(counts)[0], 1e-10, abs=0)


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_one_sided(alternative):
    tail = stats.hypergeom(16, 10, 9)
    expected = tail.cdf(8) if alternative == "less" else tail.sf(7)
    test = fisher([[8, 2], [1, 5]], alternative=alternative)
    assert test.pvalue == pytest.approx(expected)
    with pytest.raises(ValueError, match="2 x 2 table; got 2 x 3"):
        fisher(B, alternative=alternative)
    with pytest.raises(ValueError, match="Only the exact test"):
        cs.ContingencyTable(B).test_nominal_association(alternative=alternative)


@pytest.mark.parametrize("shape, mean", [((4, 4), 40), ((70, 70), 2), ((2, 3), 1e7)])
def test_a_large_table_is_refused_before_it_fills_the_memory(shape, mean):
    counts = np.random.default_rng(0).poisson(mean, shape)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"too large.*monte_carlo"):
            fisher(counts)
        assert tracemalloc.get_traced_memory()[1] < 600e6
    finally:
        tracemalloc.stop()


def test_fractions_are_refused():
    table = cs.ContingencyTable([[3.5, 1], [2, 4]])
    for test in table.test_nominal_association, table.symmetry:
        with pytest.raises(ValueError, match="needs whole counts"):
            test("exact")


@pytest.mark.parametrize("above, below", [(7, 1), (0, 12), (4, 4), (150, 190)])
def test_mcnemar_is_the_binomial_test(above, below):
    test = cs.ContingencyTable([[9, above], [below, 3]]).symmetry("exact")
    assert test.pvalue == pytest.approx(stats.binomtest(above, above + below).pvalue)


def test_mcnemar_with_no_pair_or_many():
    assert cs.ContingencyTable([[9, 0], [0, 3]]).symmetry("exact").pvalue == 1
    with pytest.raises(ValueError, match=r"2 x 2.*monte_carlo"):
        cs.ContingencyTable(WORKED).symmetry("exact")
