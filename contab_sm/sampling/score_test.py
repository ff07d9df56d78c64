"""How a weighted table would vary under a null model.

Rao and Scott take a statistic's variance from the cells as observed. With very unequal
weights that is too small just when the statistic is large, and their test rejects far
too often. Here the weights' part of the variance comes from the model's own cells, and
the design says only by what factor its clusters and strata change that.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.sampling.contrasts import Contrasts, ratio
from contab_sm.sampling.scales import weight_scales

# A variance that is this small a part of another is rounding error.
_ROUNDING = 1e-9
# One sample in 40 has no record in a cell that is expected to hold this many.
_MISSED = 3.7


class Changes(NamedTuple):
    """The cells' covariance is the sum of sign times each change's outer square.

    `cells` has the shape (changes, rows, columns), in units of the total weight.
    """

    cells: FloatArray
    signs: FloatArray


@dataclass(frozen=True, eq=False)
class Weighted:
    """Each cell's sums of weights and of their squares, for a total weight of 1.

    Were the `records` independent, `squares` would be the cells' variances.
    """

    p: FloatArray
    squares: FloatArray
    records: FloatArray

    @cached_property
    def scales(self) -> FloatArray:
        """What one observation adds to each cell."""
        return weight_scales(self.p, self.squares, self.records)

    @property
    def _correction(self) -> float:
        """A design estimates n / (n - 1) times the variance of n independent draws."""
        return float(1 - 1 / self.records.sum())

    def design_factor_of(
        self, gradient: FloatArray, changes: Changes, general: float
    ) -> float:
        """A measure's variance by the design, over that of independent records.

        Strata seem to remove nearly all variance if a rare cell was missed. So a factor
        below the `general` one allows for a few more records in the cell that matters
        most, to which that one applies.
        """
        slopes = np.where(self.p > 0, gradient, 0.0)
        with np.errstate(all="ignore"):
            variance = changes.signs @ np.tensordot(changes.cells, slopes, 2) ** 2
            seen = (self.squares * slopes**2).sum()
            own = self._correction * variance / seen
            missed = _MISSED * np.fmax.reduce((self.scales * gradient) ** 2, None)
            return max(own, general + (own - general) * seen / (seen + missed))

    def design_factor(self, null: Contrasts, changes: Changes) -> float:
        """The same for the departures from a model, given the rows or the columns.

        Strata that are the rows fix their totals, which hides a part of the variance
        under the model. So both variances are taken with those totals fixed. The
        factor is 1 if nothing varies then.
        """
        if not null.rank:
            return 1.0
        cells, signs = changes
        factors = []
        for side, squares, moves in (
            (null, self.squares, cells),
            (null.transposed(), self.squares.T, cells.swapaxes(1, 2)),
        ):
            shares = ratio(side.p, side.p.sum(1, keepdims=True))
            of_records = side.trace_within_rows(squares)
            if of_records > _ROUNDING * (squares * side.lengths).sum():
                departures = side.of(moves - moves.sum(2, keepdims=True) * shares)
                factors.append(signs @ (departures**2).sum(1) / of_records)
        return float(self._correction * max(factors)) if factors else 1.0

    def null_distribution(
        self, null: Contrasts, changes: Changes, design_df: float
    ) -> tuple[float, float]:
        """The mean of chi-square over n under a model, and Satterthwaite's df.

        `changes` are those of the totals. Unlike those of the proportions they are not
        centred at the observed departure, so one heavy cluster cannot reject alone.
        """
        departures = null.of(changes.cells)
        products = departures @ departures.T
        of_design = changes.signs @ np.diag(products)
        of_records = (self.squares * null.lengths).sum()
        factor = max(
            self._correction * of_design / of_records,
            self.design_factor(null, changes),
        )
        if factor < _ROUNDING:
            return np.nan, np.nan
        # Move the records' variance from the observed cells to the model's.
        fitted, observed = (
            (self.scales * p * null.lengths).sum() for p in (null.fitted, self.p)
        )
        mean = factor * of_records * fitted / observed

        # The df are 1 over the statistic's relative variance, halved.
        spread = null.trace_of_square(self.scales * null.fitted)
        spread = (spread + self._of_rare_cells(null) / 2) / fitted**2
        if of_design > _ROUNDING * of_records:
            seen = float(changes.signs @ products**2 @ changes.signs / of_design**2)
            of_weights = null.trace_of_square(self.squares) / of_records**2
            spread += max(_without_noise(seen, design_df) - of_weights, 0.0)
        return float(mean), float(1 / spread)

    def _of_rare_cells(self, null: Contrasts) -> float:
        """What the statistic's variance gains where one record can move it far.

        With equal weights this is about the term in 1 / n of Haldane's exact variance.
        """
        expected = null.fitted / self.scales
        jumps = null.centred(self.scales**2 * null.lengths, expected)
        return float((expected * jumps**2).sum())


def _without_noise(spread: float, df: float) -> float:
    """``tr(V^2) / tr(V)^2``, from its value on a Wishart estimate of V.

    Clusters that differ along a few contrasts raise it above that of the weights.
    """
    return min((df * spread - 1) / (df - spread), 1.0) if df > max(spread, 1) else 0.0
