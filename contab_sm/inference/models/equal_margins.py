"""The most likely table with equal margins, which is no generalized linear model.

With a Lagrange multiplier for each category, a cell's fit is n_ij / (1 + m_i - m_j).
No divisor may be negative, and only differences matter, so the multipliers can be
kept between 0 and 1. There they maximise the sum of n_ij log(1 + m_i - m_j), a concave
function whose gradient is each category's fitted row total less its column total.
"""

import numpy as np

from contab_sm._typing import FloatArray

# The gaps between the margins, relative to what moves in and out of a category, at
# which the search stops, and up to which it counts as converged if rounding stops it.
_AIM, _GOOD_ENOUGH = 1e-12, 1e-6
_SPARE_STEPS = 100


def fit_equal_margins(counts: FloatArray) -> tuple[FloatArray, bool]:
    """The fitted table, and whether the search converged."""
    moves = counts - np.diag(counts.diagonal())
    multipliers = np.full(len(counts), 0.5)
    for _ in range(_SPARE_STEPS + 5 * len(counts)):
        divisors = np.where(moves > 0, 1 + (multipliers[:, None] - multipliers), 1)
        fitted = moves / divisors
        gaps = fitted.sum(1) - fitted.sum(0)
        held = ((multipliers == 0) & (gaps < 0)) | ((multipliers == 1) & (gaps > 0))
        traffic = fitted.sum(1) + fitted.sum(0)
        if (abs(gaps) <= _AIM * traffic)[~held].all():
            break
        links = fitted / divisors + (fitted / divisors).T
        curvature = (np.diag(links.sum(0)) - links)[np.ix_(~held, ~held)]
        step = np.zeros_like(gaps)
        step[~held] = np.linalg.lstsq(curvature, gaps[~held], rcond=1e-14)[0]
        better = _along(step, multipliers, moves, divisors)
        if better is None:
            break
        multipliers = better
    # A multiplier at an end leaves a gap. Empty cells with a divisor of 0 close it, as
    # they can take any fit. Where there are several, all splits are equally likely.
    short, over = np.maximum(-gaps, 0) * held, np.maximum(gaps, 0) * held
    if over.any():
        fitted += np.outer(short, over / over.sum())
    converged = (abs(fitted.sum(1) - fitted.sum(0)) <= _GOOD_ENOUGH * traffic).all()
    return fitted + np.diag(counts.diagonal()), bool(converged)


def _along(
    step: FloatArray, start: FloatArray, moves: FloatArray, divisors: FloatArray
) -> FloatArray | None:
    """Better multipliers along a Newton step, which stops at the first end it meets."""
    end = 1.0 * (step > 0)
    reach = np.where((step != 0) & (start != end), (end - start) / step, np.inf)
    for share in min(reach.min(), 1) * 0.5 ** np.arange(40):
        trial = np.where(reach <= share, end, np.clip(start + share * step, 0, 1))
        change = trial - start
        growth = ((change[:, None] - change) / divisors)[moves > 0]
        # The margin keeps rounding from hiding a divisor of 0.
        if (growth > -0.99).all() and moves[moves > 0] @ np.log1p(growth) > 0:
            return trial
        if share == reach.min() and abs(change).max() < 1e-12:
            return trial
    return None
