"""The table from which the path starts: the counts, with their noise taken out.

Tables drawn from the raw proportions would hold the sample's noise twice, and none of
them could fill a cell that the sample left empty.
"""

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray

# At least this share of the departure that chance alone would give is kept, so that
# the path has a direction on a table that is closer to the null model than usual.
_LEAST_DEPARTURE = 0.1
# The deviance of a cell three standard errors from its fit.
_PLAIN_SIGNAL = 9.0


def smoothing(counts: FloatArray) -> float:
    """What is added to each cell: a quarter, or a quarter of the mean count if less.

    Amounts from 1/16 to 1/2 were tried on sparse tables with uneven margins. Less
    leaves the estimate too high there.
    """
    return min(float(counts.mean()), 1.0) / 4


def smoothed(counts: FloatArray) -> FloatArray:
    """Counts with no empty cell and no tie, so that every gradient exists."""
    added = smoothing(counts)
    # A small irregular pattern. A regular one could preserve an exact independence.
    uneven = np.arange(counts.size).reshape(counts.shape) ** 2 * np.sqrt(2) % 1 - 0.5
    cells = counts + added
    return cells + 0.08 * added * np.sqrt(cells) * uneven


def shrunk(counts: FloatArray, model: str | None) -> FloatArray:
    """Draw the cells towards the null model's fit, the sparse ones the most.

    The relative departures from the fit are taken to share one variance, which is
    estimated from Pearson's statistic. Each is scaled to have that variance, where
    the raw departure has it plus that of the sampling noise.
    """
    if model == "independence":
        fit = np.outer(counts.sum(1) / counts.sum(), counts.sum(0))
        free = fit > 0
        df = (free.any(1).sum() - 1) * (free.any(0).sum() - 1)
    elif model == "symmetry":
        fit = (counts + counts.T) / 2
        free = (fit > 0) & ~np.eye(len(fit), dtype=bool)
        df = free.sum() / 2
    else:
        return counts
    if not df:
        return counts
    pearson = ((counts - fit)[free] ** 2 / fit[free]).sum()
    signal = fit * max(pearson - df, _LEAST_DEPARTURE * df) / fit[free].sum()
    kept = np.sqrt(signal / (signal + df / free.sum()))
    # One variance does not suit a rare category that nearly determines the other
    # variable. A cell so far from its fit is no noise, and keeps its departure.
    deviance = np.maximum(2 * special.kl_div(counts, fit), _PLAIN_SIGNAL)
    return fit + (counts - fit) * np.maximum(kept, 1 - _PLAIN_SIGNAL / deviance)
