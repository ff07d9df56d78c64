"""A path of probability tables along which a measure rises as fast as it can.

Distances are Fisher's: twice the Euclidean distance between the roots of the
probabilities. Two tables that are 1 / sqrt(n) apart differ by one standard error.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray
from contab_sm.measures.base import Measure

_FIRST_STEP = 0.5
_GROWTH = 1.25
_LONGEST_STEP = 0.12
_MOST_STEPS = 40
# A direction whose steps have had to shrink this far has reached an extreme.
_STALLED = 0.02


class Path(NamedTuple):
    """Roots of tables, of shape (rows, columns, nodes), by rising measure.

    `complete` says for each end whether the measure can go no further there.
    """

    roots: FloatArray
    position: FloatArray
    complete: tuple[bool, bool]

    def at(self, position: FloatArray) -> FloatArray:
        """The probability tables at these distances along the path."""
        node = np.interp(position, self.position, np.arange(len(self.position)))
        left = np.minimum(node.astype(int), max(len(self.position) - 2, 0))
        right = np.minimum(left + 1, len(self.position) - 1)
        share = node - left
        tables = (
            (1 - share) * self.roots[..., left] + share * self.roots[..., right]
        ) ** 2
        return tables / tables.sum((0, 1))


def steepest_path(measure: Measure, counts: FloatArray, alpha: float) -> Path:
    """Follow the gradient down and up, until the counts rule the tables out."""
    nobs = counts.sum()
    observed = np.sqrt(counts / nobs)[..., None]
    # Generous, as this squared distance outgrows a chi-square in sparse tables.
    farthest = 3 * special.chdtri(counts.size, alpha / 10) / nobs
    start = np.sqrt(_smoothed(counts))
    sign = np.array([-1.0, 1.0])
    first = min(_FIRST_STEP / np.sqrt(nobs), _LONGEST_STEP)
    step = np.full(2, first)
    tips = np.stack([start, start], -1)
    value, heading = _value_and_heading(measure, tips)
    branches: tuple[list, list] = ([], [])
    moving, ruled_out = np.ones(2, dtype=bool), np.zeros(2, dtype=bool)
    for _ in range(_MOST_STEPS):
        # No cell loses more than most of its mass in one step, so none empties.
        trial = tips * np.maximum(1 + sign * step / 2 * heading, 0.25)
        trial /= np.sqrt((trial**2).sum((0, 1)))
        new_value, new_heading = _value_and_heading(measure, trial)
        better = moving & (sign * (new_value - value) > 0)
        for side in np.flatnonzero(better):
            branches[side].append(trial[..., side])
        tips = np.where(better, trial, tips)
        value = np.where(better, new_value, value)
        heading = np.where(better, new_heading, heading)
        step = np.minimum(step * np.where(better, _GROWTH, 1 / 3), _LONGEST_STEP)
        ruled_out = 4 * ((tips - observed) ** 2).sum((0, 1)) > farthest
        at_end = abs(value - measure.bounds) < 1e-3 / nobs
        moving &= ~ruled_out & ~at_end & (step > _STALLED * first)
        if not moving.any():
            break
    roots = np.stack([*branches[0][::-1], start, *branches[1]], -1)
    lengths = 2 * np.sqrt((np.diff(roots) ** 2).sum((0, 1)))
    position = np.concatenate([[0.0], lengths.cumsum()])
    return Path(roots, position, (not ruled_out[0], not ruled_out[1]))


def smoothing(counts: FloatArray) -> float:
    """What is added to each cell: a quarter, or less if that would swamp the data."""
    return min(0.25, float(counts.mean()) / 8)


def _smoothed(counts: FloatArray) -> FloatArray:
    """Proportions with no empty cell and no tie, so that the gradient exists."""
    added = smoothing(counts)
    # An irregular pattern, as a regular one could keep an exact independence.
    uneven = np.arange(counts.size).reshape(counts.shape) ** 2 * np.sqrt(2) % 1 - 0.5
    cells = counts + added
    cells += 0.08 * added * np.sqrt(cells) * uneven
    return cells / cells.sum()


def _value_and_heading(
    measure: Measure, roots: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The measure, and its gradient scaled to length 1."""
    tables = measure.tables(roots**2, 1)
    at = measure.expand(tables)
    length = np.sqrt(tables.mean_square(at.gradient))
    return at.value, np.nan_to_num(at.gradient / length, posinf=0, neginf=0)
