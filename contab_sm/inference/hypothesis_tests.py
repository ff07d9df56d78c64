"""Tests of independence, symmetry and marginal homogeneity on one table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from scipy import special
from scipy.sparse import csgraph

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import chunks

# SciPy's sampler holds a factorial for each observation.
MOST_REDRAWN = 10_000_000


@dataclass(frozen=True)
class HypothesisTest:
    """The outcome of a test.

    Attributes
    ----------
    name : str
        The null hypothesis and the method.
    statistic, pvalue : float
    df : int or float
        Degrees of freedom, which leave out empty rows, columns and pairs. Those of
        a design-adjusted test are fractions.
    df_denom : float or None
        The denominator's degrees of freedom, for an F test.
    distribution : {"chi2", "F", "z", "t", "exact", "simulated"}
        What the statistic is compared with.
    """

    name: str
    statistic: float
    df: int | Any
    pvalue: float
    df_denom: float | None = None
    distribution: str = "chi2"

    def __post_init__(self) -> None:
        if self.df_denom is not None:
            object.__setattr__(self, "distribution", "F")

    def __str__(self) -> str:
        if self.distribution == "exact":
            return f"{self.name}: p = {self.pvalue:.4g}"
        symbol = self.distribution
        found = f"{symbol} =" if symbol in ("F", "z", "t") else "statistic"
        df = " and ".join(degrees_of_freedom(self))
        return (
            f"{self.name}: {found} {self.statistic:.4f}{df and f' on {df} df'}, "
            f"p = {self.pvalue:.4g}"
        )


def degrees_of_freedom(test: HypothesisTest) -> list[str]:
    """Those that the p-value depends on, as text."""
    if test.distribution in ("z", "exact", "simulated"):
        return []
    return [f"{round(df, 2):.12g}" for df in (test.df, test.df_denom) if df is not None]


def chi_square_test(name: str, statistic: float, df: int) -> HypothesisTest:
    """Refer a statistic to the chi-square distribution. With no `df`, p is 1."""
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
    return chi_square_test("Independence (Pearson)", float(statistic), df)


def deviance(observed: FloatArray, expected: FloatArray) -> float:
    """The likelihood-ratio statistic of a fit with the observed total."""
    return max(2 * float(special.kl_div(observed, expected).sum()), 0.0)


def likelihood_ratio(counts: FloatArray) -> HypothesisTest:
    """The G test of independence."""
    counts = occupied_part(counts)
    statistic = deviance(counts, expected_counts(counts))
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    return chi_square_test("Independence (likelihood ratio)", statistic, df)


def standardized(scores: FloatArray, margin: FloatArray) -> FloatArray:
    """Scores with mean 0 and variance 1 over a margin; zeros if they do not vary."""
    # Subtracting a score first is exact, so scores near 1e9 lose no digits.
    scores = np.where(margin > 0, scores - scores[margin.argmax()], 0.0)
    if not scores.any():
        return scores
    scores = scores / abs(scores).max()
    scores = scores - np.average(scores, weights=margin)
    return scores / np.sqrt(np.average(scores**2, weights=margin))


def score_correlation(
    counts: FloatArray, row_scores: FloatArray, col_scores: FloatArray
) -> float:
    """The correlation between the scores of the observations' rows and columns."""
    rows = standardized(row_scores, counts.sum(1))
    columns = standardized(col_scores, counts.sum(0))
    return float(rows @ counts @ columns / counts.sum())


def trend(counts: FloatArray, scores: FloatArray) -> HypothesisTest:
    """Cochran and Armitage's test on two occupied rows, with scores for the columns."""
    correlation = score_correlation(counts, np.arange(float(len(counts))), scores)
    varies = counts.any(1).sum() > 1 and np.ptp(scores[counts.any(0)]) > 0
    statistic = counts.sum() * correlation**2
    return chi_square_test("Trend (Cochran-Armitage)", statistic, int(varies))


def occupied_pairs(counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The cell above the diagonal, and the total, of each occupied pair."""
    totals = np.triu(counts + counts.T, 1)
    return counts[totals > 0], totals[totals > 0]


def _bowker(above: np.ndarray, totals: FloatArray) -> FloatArray:
    return ((2 * above - totals) ** 2 / totals).sum(-1)


def symmetry(counts: FloatArray) -> HypothesisTest:
    """Bowker's test, with a degree of freedom for each occupied pair."""
    above, totals = occupied_pairs(counts)
    return chi_square_test(
        "Symmetry (Bowker)", float(_bowker(above, totals)), len(totals)
    )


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
    return chi_square_test(name, float(statistic), int(free.sum()))


def bhapkar(counts: FloatArray) -> HypothesisTest:
    """Bhapkar's test. It is NaN if every observation moves alike, with no variance."""
    score = homogeneity(counts)
    unexplained = 1 - score.statistic / counts.sum()
    statistic = score.statistic / unexplained if unexplained > 1e-12 else np.nan
    return chi_square_test("Marginal homogeneity (Bhapkar)", statistic, score.df)


def monte_carlo_independence(
    counts: FloatArray, n_resamples: int, rng: np.random.Generator
) -> HypothesisTest:
    """Pearson's statistic among the tables with the same margins."""
    if counts.sum() > MOST_REDRAWN:
        raise ValueError(
            f"The Monte Carlo test takes at most {MOST_REDRAWN:,} observations. "
            'Use method="asymptotic".'
        )
    counts = occupied_part(counts)
    expected = expected_counts(counts).ravel()
    null = scipy.stats.random_table(
        counts.sum(1).astype(int), counts.sum(0).astype(int)
    )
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
