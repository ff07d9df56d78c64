"""The table from which the path starts: the counts, with their noise taken out.

Tables drawn from the raw proportions would hold the sample's noise twice, and none of
them could fill a cell that the sample left empty.
"""

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray
from contab_sm.inference.calibrated.cells import Cells
from contab_sm.measures.base import Measure

# A signed measure has little bias for pseudo-counts to mimic. They only need to allow
# for a few stray observations, which the sample may have missed.
_MOST_ADDED_IF_SIGNED = 6.0
# At least this share of the departure that chance alone would give is kept, so that
# the path has a direction on a table that is closer to the null model than usual.
_LEAST_DEPARTURE = 0.1
# The deviance of a cell three standard errors from its fit.
_PLAIN_SIGNAL = 9.0
# With Pearson's statistic this many times its df, noise is no part of the association.
_NO_NOISE = 100.0
# How many standard errors the empty cells' share may lie from Good and Turing's.
_UNSEEN_DEVIATES = 1.25


def pseudo_counts(measure: Measure, cells: Cells) -> FloatArray:
    """What is added to each cell: at most a quarter.

    A fixed amount would swamp rare categories, and the empty cells of a strong
    association. So it follows the margins, and fades as Pearson's statistic grows.
    One observation is always spread evenly, so that the path can fill any cell.
    """
    (fit, df, pearson), used = cells.independence, cells.used
    added = np.minimum(fit, 1) / 4 * np.sqrt(df / max(pearson, df))
    added = np.maximum(added, used / max(used.sum(), 4))
    if measure.signed:
        added *= min(_MOST_ADDED_IF_SIGNED / added.sum(), 1)
    return added


def smoothed(cells: Cells, counts: FloatArray, added: FloatArray) -> FloatArray:
    """Counts with no empty cell and no tie, so that every gradient exists."""
    # A small irregular pattern. A regular one could preserve an exact independence.
    uneven = cells.table(np.arange(cells.used.sum()) ** 2 * np.sqrt(2) % 1 - 0.5)
    counts = counts + added
    return counts + 0.08 * added * np.sqrt(counts) * uneven


def with_plausible_unseen(cells: Cells, start: FloatArray) -> FloatArray:
    """Give the empty cells together about as much as the cells that were seen once.

    That is Good and Turing's estimate, which needs no model. Shrinking gives them far
    more if an association rules most of them out, and far less if it spreads a few
    observations thinly over them. Either misjudges the bias of a sparse table.
    """
    counts, scales = cells.counts, cells.scales
    empty = cells.used & (counts == 0)
    if not empty.any():
        return start
    rare, weighted = (counts > 0) & (counts < 2.5), counts * scales
    variance = weighted[rare] @ scales[rare] + scales[empty].max() ** 2
    unseen, leeway = weighted[counts < 1.5].sum(), _UNSEEN_DEVIATES * variance**0.5
    given = start[empty] @ scales[empty]
    due = min(max(given, unseen - leeway), unseen + leeway)
    start = np.where(empty, start * (due / given), start)
    if due > given:
        # It comes from the rare cells, which were lucky to be seen.
        start[rare] *= max(1 - (due - given) / (start[rare] @ scales[rare]), 0.3)
    return start


def shrunk(measure: Measure, cells: Cells) -> FloatArray:
    """Draw the cells towards the null model's fit, the sparse ones the most.

    Noise inflates a measure that starts at its null model. The relative departures
    from the fit are taken to share one variance, which is estimated from Pearson's
    statistic. Each is scaled to have that variance, where the raw departure has it
    plus that of the sampling noise.
    """
    counts, scales = cells.counts, cells.scales
    model = None if measure.signed else measure.null_model
    if model == "independence":
        fit, df, pearson = cells.independence
        if pearson > _NO_NOISE * df:
            return counts
        fit, free = _with_trend_in_rarity(counts, fit), cells.used
    elif model == "symmetry":
        fit = (counts + counts.T) * scales.T / (scales + scales.T)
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


def _with_trend_in_rarity(counts: FloatArray, fit: FloatArray) -> FloatArray:
    """Let a fit keep how often rare rows meet rare columns.

    Those cells add the most noise to a measure. They are also shrunk the most, which
    would lose that noise where the association gives them more than their share.
    """
    rows, columns = (np.maximum(fit.sum(axis), 0.5) for axis in (1, 0))
    rarity = counts.sum() * np.outer(*(1 / x - 1 / x.mean() for x in (rows, columns)))
    # The 1 leaves out a trend that is too slight to move Pearson's statistic.
    slope = (rarity * (counts - fit)).sum() / ((rarity**2 * fit).sum() + 1)
    # Empty rare cells hide a surplus far more easily than they show a deficit.
    return fit * np.maximum(1 + max(slope, 0) * rarity, 0.2)
