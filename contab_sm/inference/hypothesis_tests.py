"""Tests of independence, symmetry and marginal homogeneity on one table."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats
from scipy.sparse import csgraph

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import chunks

# SciPy's sampler holds a factorial for each observation.
_MOST_OBSERVATIONS = 10_000_000


@dataclass(frozen=True)
class HypothesisTest:
    """A chi-square test.

    Attributes
    ----------
    name : str
        The null model and the method.
    statistic, pvalue : float
    df : int
        Degrees of freedom, which leave out empty rows, columns and pairs.
    """

    name: str
    statistic: float
    df: int
    pvalue: float

    def __str__(self) -> str:
        return (
            f"{self.name}: statistic {self.statistic:.4f} on {self.df} df, "
            f"p = {self.pvalue:.4g}"
        )


def _chi_square(name: str, statistic: float, df: int) -> HypothesisTest:
    pvalue = special.chdtrc(df, statistic) if df else 1.0
    return HypothesisTest(name, float(statistic) if df else 0.0, int(df), float(pvalue))


def occupied_part(counts: FloatArray) -> FloatArray:
    """The table without its empty rows and columns."""
    return counts[np.ix_(counts.any(1), counts.any(0))]


def expected_counts(counts: FloatArray) -> FloatArray:
    """The fit under independence."""
    return np.outer(counts.sum(1) / counts.sum(), counts.sum(0))


def _pearson(observed: FloatArray, expected: FloatArray) -> FloatArray:
    return ((observed - expected) ** 2 / expected).sum(-1)


def independence(counts: FloatArray) -> HypothesisTest:
    """Pearson's test, with no continuity correction."""
    counts = occupied_part(counts)
    statistic = _pearson(counts.ravel(), expected_counts(counts).ravel())
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    return _chi_square("Independence (Pearson)", float(statistic), df)


def occupied_pairs(counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The cell above the diagonal, and the total, of each occupied pair."""
    totals = np.triu(counts + counts.T, 1)
    return counts[totals > 0], totals[totals > 0]


def _bowker(above: np.ndarray, totals: FloatArray) -> FloatArray:
    return ((2 * above - totals) ** 2 / totals).sum(-1)


def symmetry(counts: FloatArray) -> HypothesisTest:
    """Bowker's test, with a degree of freedom for each occupied pair."""
    above, totals = occupied_pairs(counts)
    return _chi_square("Symmetry (Bowker)", float(_bowker(above, totals)), len(totals))


def homogeneity(counts: FloatArray) -> HypothesisTest:
    """Stuart and Maxwell's test, on the rank of its covariance matrix."""
    moves = counts - np.diag(np.diag(counts))
    links = moves + moves.T
    # The covariance is a graph Laplacian: it loses one rank for each set of
    # categories that exchange observations only among themselves.
    _, component = csgraph.connected_components(links > 0, directed=False)
    free = np.ones(len(counts), dtype=bool)
    free[np.unique(component, return_index=True)[1]] = False
    covariance = (np.diag(links.sum(0)) - links)[np.ix_(free, free)]
    shift = (moves - moves.T).sum(1)[free]
    statistic = shift @ np.linalg.solve(covariance, shift) if free.any() else 0.0
    name = "Marginal homogeneity (Stuart-Maxwell)"
    return _chi_square(name, float(statistic), int(free.sum()))


def bhapkar(counts: FloatArray) -> HypothesisTest:
    """Bhapkar's test. It is NaN if every observation moves alike, with no variance."""
    score = homogeneity(counts)
    unexplained = 1 - score.statistic / counts.sum()
    statistic = score.statistic / unexplained if unexplained > 1e-12 else np.nan
    return _chi_square("Marginal homogeneity (Bhapkar)", statistic, score.df)


def monte_carlo_independence(
    counts: FloatArray, n_resamples: int, rng: np.random.Generator
) -> HypothesisTest:
    """Pearson's statistic among the tables with the same margins."""
    if counts.sum() > _MOST_OBSERVATIONS:
        raise ValueError(
            f"The Monte Carlo test takes at most {_MOST_OBSERVATIONS:,} observations. "
            'Use method="asymptotic".'
        )
    counts = occupied_part(counts)
    expected = expected_counts(counts).ravel()
    null = stats.random_table(counts.sum(1).astype(int), counts.sum(0).astype(int))
    return _monte_carlo(
        independence(counts),
        counts.size,
        lambda size: _pearson(
            null.rvs(size, random_state=rng).reshape(size, -1), expected
        ),
        n_resamples,
    )


def monte_carlo_symmetry(
    counts: FloatArray, n_resamples: int, rng: np.random.Generator
) -> HypothesisTest:
    """Bowker's statistic when each pair's total is split by a fair coin."""
    totals = occupied_pairs(counts)[1]
    trials = totals.astype(np.int64)
    return _monte_carlo(
        symmetry(counts),
        len(totals),
        lambda size: _bowker(rng.binomial(trials, 0.5, (size, len(totals))), totals),
        n_resamples,
    )


def _monte_carlo(
    test: HypothesisTest,
    cells: int,
    statistics: Callable[[int], FloatArray],
    n_resamples: int,
) -> HypothesisTest:
    test = replace(test, name=test.name.replace(")", ", Monte Carlo)"))
    if test.df == 0:
        return test
    # SciPy 1.11's monte_carlo_test would let rounding break ties.
    threshold = test.statistic * (1 - 1e-12)
    extreme = sum(
        int((statistics(part.stop - part.start) >= threshold).sum())
        for part in chunks(n_resamples, cells)
    )
    return replace(test, pvalue=(extreme + 1) / (n_resamples + 1))
