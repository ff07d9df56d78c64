"""A path of probability tables along which a measure rises as fast as it can.

Distances are Fisher's, in standard errors: 2 sqrt(n) times the Euclidean distance
between the roots of the probabilities.
"""

import math
from collections import deque

import numpy as np

from contab_sm._typing import BoolArray, FloatArray
from contab_sm.inference.calibrated.cells import Cells
from contab_sm.measures.base import Measure

_DOWN_AND_UP = np.array([-1.0, 1.0])
# Steps in standard errors. They start short, where the limits will lie, and grow.
_FIRST_STEP = 0.75
_GROWTH = 1.5
# In small samples a standard error spans much of the simplex, and the gradient turns
# within it. So a step is also at most this long before the scaling by sqrt(n).
_LONGEST_UNSCALED_STEP = 0.25
# Samples cannot tell tables this close apart, so an extreme this near is reached.
_NEGLIGIBLE = 0.04
# So is one where the slope has fallen to this share of its first value.
_FLAT = 0.03
# A path that stops this near an end of the range has come to it.
_NEAR = 0.3
_MOST_STEPS = 60


class Path:
    """Tables on both sides of a start, grown on demand.

    Attributes
    ----------
    complete : ndarray of two bool
        Whether the measure can go no lower, and no higher.
    """

    def __init__(
        self,
        cells: Cells,
        start: FloatArray,
        guides: tuple[Measure, Measure],
        ends: tuple[float, float],
    ) -> None:
        """`guides` are the measures whose gradients lead down and up, to `ends`."""
        self._cells, self._guides, self._ends = cells, guides, np.array(ends)
        self._unit = 1 / math.sqrt(cells.counts.sum())
        self._longest = _LONGEST_UNSCALED_STEP / self._unit
        root = np.sqrt(start / start.sum())
        # The vertices by rising measure, and their signed distances from the start.
        self._roots, self._positions = deque([root]), deque([0.0])
        self.complete = np.zeros(2, dtype=bool)
        self._step = np.full(2, min(_FIRST_STEP, self._longest))
        self._tips = root[..., None].repeat(2, -1)
        self._value, self._heading, self._slope = self._slopes(self._tips)
        # A ratio's slope falls with the ratio itself, however far that has to go.
        self._flat = 0 if guides[1].log_scale else _FLAT * self._slope
        self._room = self._room_left()

    @property
    def span(self) -> tuple[float, float]:
        """The signed distances of the two tips from the start."""
        return self._positions[0], self._positions[-1]

    def at(self, position: FloatArray) -> FloatArray:
        """The probability tables at these distances, along the first axis."""
        roots, last = np.array(self._roots), len(self._roots) - 1
        vertex = np.interp(position, self._positions, np.arange(last + 1))
        left = vertex.astype(int)
        before, after = roots[left], roots[np.minimum(left + 1, last)]
        tables = (before + (vertex - left)[:, None] * (after - before)) ** 2
        return tables / tables.sum(1, keepdims=True)

    def extend(self, low: float, high: float) -> None:
        """Follow the gradient until the path spans these distances, or must end."""
        for _ in range(_MOST_STEPS):
            short = self._positions[0] > low, self._positions[-1] < high
            moving = [x for x in (0, 1) if short[x] and not self.complete[x]]
            if not moving:
                return
            self._advance(moving)
        self.complete[moving] = True

    def _advance(self, moving: list[int]) -> None:
        # Stopping short of the end of the range keeps the path from crossing it.
        step = np.minimum(self._step, 0.95 * self._room)
        change = _DOWN_AND_UP * step * (self._unit / 2) * self._heading
        # No cell loses more than most of its mass in one step, so none empties.
        trial = self._tips * np.maximum(1 + change, 0.25)
        trial /= _lengths(trial)
        value, heading, slope = self._slopes(trial)
        for side in moving:
            if _DOWN_AND_UP[side] * (value[side] - self._value[side]) > 0:
                self._append(side, trial[..., side])
                self._value[side], self._slope[side] = value[side], slope[side]
                self._heading[..., side] = heading[..., side]
                self._step[side] = min(self._step[side] * _GROWTH, self._longest)
            else:
                self._step[side] = step[side] / 3
        self._room = self._room_left()
        stalled = np.minimum(self._step, self._room) < _NEGLIGIBLE
        self.complete |= stalled | ~(self._slope > self._flat)

    def reaches_ends(self) -> BoolArray:
        """Whether each side has come to an end of the range, not to a lesser peak."""
        return self.complete & (self._room < _NEAR)

    def further_change(self) -> FloatArray:
        """How far the measure might still move in two standard errors past each tip."""
        return np.fmax(2 * self._unit * self._slope, 0.0)

    def _room_left(self) -> FloatArray:
        """The distance to each end of the range, if the slope were to last."""
        if self._guides[1].log_scale:
            return np.full(2, np.inf)
        room = abs(self._value - self._ends) / (self._slope * self._unit)
        return np.fmin(room, np.inf)  # a NaN sets no limit

    def _append(self, side: int, root: FloatArray) -> None:
        move = root - self._tips[..., side]
        length = 2 * math.sqrt(move @ move) / self._unit
        self._tips[..., side] = root
        # A ratio grows without end as a cell empties, while the table hardly moves.
        if self._guides[1].log_scale and length < _NEGLIGIBLE:
            self.complete[side] = True
        if side:
            self._roots.append(root)
            self._positions.append(self._positions[-1] + length)
        else:
            self._roots.appendleft(root)
            self._positions.appendleft(self._positions[0] - length)

    def _slopes(self, roots: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """At both tips: the value, the unit gradient, and the gradient's length."""
        (down, up), shares = self._guides, roots**2
        value, gradient = self._cells.gradients(up, shares)
        if down is not up:
            value[:1], gradient[:, :1] = self._cells.gradients(down, shares[:, :1])
        slope = _lengths(roots * gradient)
        heading = gradient / slope
        return value, np.where(np.isfinite(heading), heading, 0.0), slope


def _lengths(columns: FloatArray) -> FloatArray:
    """``np.linalg.norm`` takes twice as long on such small arrays."""
    return np.sqrt(np.add.reduce(columns * columns))
