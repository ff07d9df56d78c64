"""The test statistic, and its distribution at tables along the path."""

from collections.abc import Callable, Iterator

import numpy as np

from contab_sm._typing import BoolArray, FloatArray
from contab_sm.autodiff.cells import chunks
from contab_sm.inference.calibrated.cells import Cells
from contab_sm.inference.calibrated.path import Path
from contab_sm.inference.calibrated.start import (
    pseudo_counts,
    shrunk,
    smoothed,
    with_plausible_unseen,
)
from contab_sm.measures.base import Measure, starts_at_independence

#: How many values of the measure are tested.
NODES = 16
_PILOT_DRAWS = 10
_MOST_ROUNDS = 8
# A category with this many observations is hardly ever missing from a drawn table.
_NEVER_LOST = 10


class Experiment:
    """One table, the path through it, and the means to draw tables from there.

    Attributes
    ----------
    counts
        The table, as a vector of `Cells`.
    observed
        Its statistic.
    """

    def __init__(
        self, measure: Measure, cells: Cells, rng: np.random.Generator
    ) -> None:
        self._cells, self._rng = cells, rng
        self.counts = cells.vector(cells.counts)
        self.nobs = float(self.counts.sum())
        low, high = measure.bounds
        added = pseudo_counts(measure, cells)
        is_association = starts_at_independence(measure)
        weighted = smoothed(cells, cells.counts, added) * cells.scales
        if surrogate := measure.surrogate(weighted, self.nobs):
            self._tested, low, weighted = surrogate
            start, guides = weighted / cells.scales, (self._tested, measure)
        else:
            start = smoothed(cells, shrunk(measure, cells), added)
            if is_association:
                start = with_plausible_unseen(cells, start)
            self._tested, guides = measure, (measure.guide(),) * 2
        self.path = Path(cells, cells.vector(start), guides, (low, high))

        # Pseudo-counts keep one pure row or empty cell from settling a measure of
        # association or a ratio. They would tie the empty pairs of a square table.
        self._added = cells.vector(added)[:, None] * (
            is_association or measure.log_scale
        )
        self._occupancy = _occupancy_for(measure, cells)
        self.observed = float(self.statistic(self.counts[None])[0])

    def statistic(self, draws: FloatArray) -> FloatArray:
        """The statistic of each row of counts."""
        return self._cells.values(self._tested, np.add(draws.T, self._added, order="C"))

    def tie(self, statistics: FloatArray) -> float:
        """Statistics that differ by no more than this are equal but for rounding."""
        spread = np.fmax.reduce(abs(statistics - self.observed), None)
        return float(1e-9 * spread + 4 * np.spacing(abs(self.observed)))

    def nodes(self, z: float) -> FloatArray:
        """Positions that enclose limits `z` deviates out, found by a few draws."""
        # Noise moves the counts about sqrt(cells) standard errors from the truth, and
        # most measures grow with it, so the search starts further down than up.
        low, high = -3.5 - np.sqrt(self.counts.size) / 4, 3.5
        for _ in range(_MOST_ROUNDS):
            nodes = self._spanning(low, high)
            draws = self._draws(self.path.at(nodes), _PILOT_DRAWS)
            pilot = _statistics([*map(self._measured, draws)]).reshape(-1, NODES)
            gaps, tie = pilot - self.observed, self.tie(pilot)
            reaching = nodes[(gaps >= -tie).any(0)].tolist()
            within = nodes[(gaps <= tie).any(0)].tolist()
            first, last = sorted(
                [min(reaching, default=nodes[-1]), max(within, default=nodes[0])]
            )
            # The pilot draws straddle the observed value within about 1.4 deviates.
            deviate = max(1.0, (last - first) / 2.8, (nodes[1] - nodes[0]) / 1.5)
            margin = (z - 0.6) * deviate
            is_open = (nodes[[0, -1]] == (first, last)) & ~self.at_path_ends(nodes)
            low, high = np.array([first - margin, last + margin])
            if not is_open.any():
                break
            low, high = (low, high) + is_open * (-1, 1) * (nodes[-1] - nodes[0]) / 2
        return self._spanning(low, high)

    def at_path_ends(self, nodes: FloatArray) -> BoolArray:
        """Whether the first node, and the last, are as far as the measure can go."""
        return self.path.complete & (nodes[[0, -1]] == self.path.span)

    def distributions(
        self, tables: FloatArray, draws: int
    ) -> tuple[FloatArray, FloatArray]:
        """Both rows of `_statistics`, and their probabilities at each node's table.

        Every draw serves every node, weighted by its likelihood there against that
        under all nodes together. This gives smooth tails from few draws.
        """
        log_ratios = np.log(tables / tables[NODES // 2])
        measured, weights = [], []
        for drawn in self._draws(tables, -(-draws // NODES)):
            measured.append(self._measured(drawn))
            likelihood = log_ratios @ drawn.T
            likelihood -= likelihood.max(0)
            np.exp(likelihood, out=likelihood)
            likelihood /= likelihood.sum(0)
            weights.append(likelihood)
        statistics, weight = _statistics(measured), np.concatenate(weights, 1)
        if not (defined := ~np.isnan(statistics[0])).all():
            statistics, weight = statistics[:, defined], weight[:, defined]
        return statistics, weight / weight.sum(1, keepdims=True)

    def _measured(self, draws: FloatArray) -> FloatArray:
        """Each table's statistic, and how much less occupied it is than the sample."""
        lost = np.zeros(len(draws))
        if self._occupancy:
            found = self._occupancy(
                self._cells.table(np.vstack([draws, self.counts]).T)
            )
            lost += found[-1] - found[:-1]
        return np.array([self.statistic(draws), lost])

    def _spanning(self, low: float, high: float) -> FloatArray:
        self.path.extend(low, high)
        first, last = self.path.span
        return np.linspace(
            min(max(low, first), last), max(min(high, last), first), NODES
        )

    def _draws(self, tables: FloatArray, per_node: int) -> Iterator[FloatArray]:
        """Rows of counts in chunks, going round the nodes in turn."""
        nobs = max(round(self.nobs), 1)
        for part in chunks(per_node, tables.size):
            draws = self._rng.multinomial(nobs, tables, (part.stop - part.start, NODES))
            yield draws.reshape(-1, self.counts.size).astype(float)


def _occupancy_for(
    measure: Measure, cells: Cells
) -> Callable[[FloatArray], FloatArray] | None:
    """What sets the noise in a stack of tables, if drawn ones can fall short in it."""
    counts = cells.counts
    if measure.null_model == "symmetry":
        pairs = (counts + counts.T)[np.triu(cells.used, 1)]
        return _pairs_per_observation if (pairs < 1.5).any() else None
    # A 2 x 2 table that loses a category has no statistic.
    if starts_at_independence(measure) and counts.size > 4:
        rarest = min(counts.sum(axis).min() for axis in (0, 1))
        return _degrees_of_freedom if rarest < _NEVER_LOST else None
    return None


def _degrees_of_freedom(tables: FloatArray) -> FloatArray:
    return (tables.any(0).sum(0) - 1) * (tables.any(1).sum(0) - 1)


def _pairs_per_observation(tables: FloatArray) -> FloatArray:
    rows, columns = np.triu_indices(len(tables), 1)
    pairs = tables[rows, columns] + tables[columns, rows]
    return np.count_nonzero(pairs, 0) / np.maximum(pairs.sum(0), 1)


def _statistics(measured: list[FloatArray]) -> FloatArray:
    """The statistics as drawn, and as they would be at the sample's occupancy.

    A drawn table loses more of the sample's rare categories or pairs than it gains, so
    it has less noise than the sample. A regression within the nodes puts that back.
    """
    drawn, lost = np.concatenate(measured, 1)
    if not lost.any():
        return np.array([drawn, drawn])
    defined = np.isfinite(drawn).reshape(-1, NODES)
    x = lost.reshape(-1, NODES) * defined
    x = (x - x.sum(0) / np.maximum(defined.sum(0), 1))[defined]
    slope = x @ drawn[defined.ravel()] / (x @ x) if x.any() else 0.0
    return np.array([drawn, drawn - slope * lost])
