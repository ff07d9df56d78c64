"""The cells that a calibration redraws, and the weighted table that they stand for."""

from functools import cached_property

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.inference.canonical_order import canonical_order
from contab_sm.measures.base import Measure


class Cells:
    """Turns vectors over the redrawn cells, on the first axis, into tables and back.

    The vectors leave out unused categories and are in a canonical order, so that
    neither those nor the order of nominal categories can move a result.

    Attributes
    ----------
    used
        The cells of the table that are redrawn.
    counts, scales
        The table's effective counts, and the weight of one observation in each cell.
        The weights average 1, and are all 1 in a simple random sample.
    """

    def __init__(
        self, measure: Measure, totals: FloatArray, scales: FloatArray
    ) -> None:
        if measure.drops_empty:
            part = np.ix_(totals.any(1), totals.any(0))
            totals, scales = totals[part], scales[part]
        self.used, self.counts = measure.used_cells(totals), totals / scales
        self.scales = scales * (self.counts.sum() / totals.sum())
        # Rounding keeps the order of a survey's sums from changing the order of cells.
        marks = self.counts.round(4) + np.pi * np.log(self.scales).round(4)
        part = np.ix_(self.used.any(1), self.used.any(0))
        places = np.arange(totals.size).reshape(totals.shape)[part]
        order = canonical_order(
            marks[part],
            ordered=measure.ordinal,
            square=measure.square,
            symmetric=measure.guide().symmetric,
        )
        self._places = places.flat[order.ravel()]
        self._scales = self.vector(self.scales)[:, None]

    @cached_property
    def independence(self) -> tuple[FloatArray, float, float]:
        """The fit of an independent weighted table, its df, and Pearson's statistic.

        An empty row or column that is redrawn counts as half an observation.
        """
        weighted, half = self.counts * self.scales, self.scales * self.used / 2
        rows, columns = (
            np.where(weighted.any(axis), weighted.sum(axis), half.max(axis))
            for axis in (1, 0)
        )
        fit = np.outer(rows, columns) / self.scales
        fit *= self.counts.sum() / fit.sum()
        df = max(int((rows > 0).sum() - 1) * int((columns > 0).sum() - 1), 1)
        return fit, df, ((self.counts - fit)[self.used] ** 2 / fit[self.used]).sum()

    def vector(self, table: FloatArray) -> FloatArray:
        """The redrawn cells of one table."""
        return table.ravel()[self._places]

    def table(self, vector: FloatArray) -> FloatArray:
        """The inverse of `vector`, with 0 in the other cells."""
        table = np.zeros((self.counts.size, *vector.shape[1:]))
        table[self._places] = vector
        return table.reshape(*self.counts.shape, *vector.shape[1:])

    def values(self, measure: Measure, vectors: FloatArray) -> FloatArray:
        """The measure of the weighted table that each column stands for."""
        return measure.values(self.table(vectors * self._scales))

    def gradients(
        self, measure: Measure, shares: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """`values`, and their derivatives by shares that sum to 1."""
        tables = measure.tables(self.table(shares * self._scales), 1)
        at = measure.expand(tables)
        gradient = np.divide(at.gradient, tables.nobs, out=np.empty_like(tables.p))
        gradient = gradient.reshape(self.counts.size, -1)[self._places]
        return at.value, gradient * self._scales
