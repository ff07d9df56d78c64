"""What one observation adds to each cell of a weighted table.

A cell's total W of independent records has the variance s E[W], where s is the
expected sum of squared weights over the expected sum. So W / s varies as a count does.
The cell's own ratio estimates s badly from a few records, and not at all from none.
"""

import numpy as np

from contab_sm._typing import BoolArray, FloatArray

# Raking is slow only where a few light cells link two parts of a table. The data say
# little about the factors there, so nothing is lost by stopping.
_MOST_SWEEPS = 100
_TOLERANCE = 1e-10


def weight_scales(
    totals: FloatArray, squares: FloatArray, records: FloatArray
) -> FloatArray:
    """From each cell's sums of weights and of squared weights, and its records.

    A row's factor times a column's, moved towards the cell's own ratio as far as the
    cells differ from that product by more than chance.
    """
    held = totals > 0
    overall, own = squares.sum() / totals.sum(), squares[held] / totals[held]
    with np.errstate(invalid="ignore"):
        rows, columns = (
            np.nan_to_num(squares.sum(x) / totals.sum(x), nan=overall) for x in (1, 0)
        )
    scales = _raked(np.outer(np.sqrt(rows), np.sqrt(columns)), totals, squares)
    gaps = np.log(own / scales[held])
    df = held.sum() - held.any(1).sum() - held.any(0).sum() + 1
    # 1 plus the relative variance of the weights within a cell, pooled.
    spare, kish = records[held] - 1, records[held] * own / totals[held]
    k = 1 + max(float(records[held] @ (kish - 1) / max(spare.sum(), 1)), 0.0)
    gaps *= _credibility(gaps, records[held], k, df) if spare.any() else 0.0
    scales[held] *= np.exp(gaps)
    scales = _raked(scales, totals, squares)
    # An empty cell's product can run far beyond any weight that was seen.
    scales = np.clip(scales, own.min(), own.max())
    # A cell may be empty because its records are heavy, by as much as the occupied
    # cells stray from the product: twice their gaps, as the product leans towards a
    # heavy cell. If too few are occupied to show that, they may stray by as much as
    # they differ both within rows and within columns.
    if df > 0:
        scales[~held] *= np.exp(2 * np.ptp(gaps))
    else:
        scales[~held] *= min(_widest_ratio(scales, held, axis) for axis in (0, 1))
    return np.minimum(scales, own.max())


def _widest_ratio(scales: FloatArray, held: BoolArray, axis: int) -> float:
    """The largest ratio of two occupied cells' scales in one row, or in one column."""
    most = scales.max(axis, where=held, initial=0.0)
    return float((most / scales.min(axis, where=held, initial=np.inf)).max())


def _raked(start: FloatArray, totals: FloatArray, squares: FloatArray) -> FloatArray:
    """Scale rows and columns until ``scales * totals`` has the margins of `squares`.

    Both take half a step at once, so that transposing the table changes nothing.
    """
    fitted, targets = start * totals, (squares.sum(1), squares.sum(0))
    rows, columns = np.ones(len(start)), np.ones(start.shape[1])
    for _ in range(_MOST_SWEEPS):
        margins = rows * (fitted @ columns), columns * (rows @ fitted)
        down, across = (
            np.divide(target, margin, out=np.ones_like(margin), where=margin > 0)
            for target, margin in zip(targets, margins, strict=True)
        )
        rows *= np.sqrt(down)
        columns *= np.sqrt(across)
        if max(abs(down - 1).max(), abs(across - 1).max()) < _TOLERANCE:
            break
    return start * np.outer(rows, columns)


def _credibility(
    gaps: FloatArray, records: FloatArray, k: float, df: int
) -> FloatArray | float:
    """The share of each cell's gap that is real, by empirical Bayes.

    Were a cell's weights lognormal with the relative variance k - 1, the log of its
    ratio would have the variance (k^4 - 2 k^2 + k) / records. The rest of the gaps'
    variance is taken as real.
    """
    noise = k**4 - 2 * k**2 + k
    real = (records @ gaps**2 - max(df, 1) * noise) / records.sum()
    return real / (real + noise / records) if real > 0 else 0.0
