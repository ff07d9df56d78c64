"""The calibrated interval: the values that a simulated test does not reject.

Each value of the measure is represented by one table on a path through the data.
It is rejected if the observed statistic lies in a tail of the statistics of tables
drawn from there.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import chunks
from contab_sm.inference.calibrated.path import Path, smoothing, steepest_path
from contab_sm.inference.hypothesis_tests import occupied_part
from contab_sm.inference.sample import Limits, Sample
from contab_sm.measures.base import Measure
from contab_sm.sampling.base import Sampling

_NODES = 24
_SCOUTS_PER_NODE = 20
_DRAWS_PER_TAIL = 60
# A statistic more extreme than this quantile at an end of the range would reject
# nearly every value, and is treated as if it lay at the quantile.
_END_QUANTILE = 0.15
_TIE = 1e-9


def calibrated(
    sample: Sample, alpha: float, n_resamples: int | None, rng: np.random.Generator
) -> Limits:
    """Invert two one-sided tests along the steepest path."""
    measure = sample.measure
    counts = sample.effective_counts()
    counts = occupied_part(counts) if measure.drops_empty else counts
    path = steepest_path(measure, counts, alpha)
    test = _Test(measure, counts, path, sample.sampling, rng)
    observed = float(test.statistic(counts.reshape(1, -1))[0])
    nodes = test.plausible_nodes(observed)
    draws = n_resamples or max(2_400, round(2 * _DRAWS_PER_TAIL / alpha))
    statistics, weights = test.distributions(nodes, -(-draws // _NODES))
    level = _tail_level(alpha, counts)

    def limit(side: int) -> float:
        """Walk in from one end. Signs are flipped so that both walks look alike."""
        if sample.value == measure.bounds[side]:
            # The counts cannot rule out their own proportions, which the smoothed
            # path may never come near: one pure row makes a geometric measure 1.
            return sample.value
        sign = 1 - 2 * side
        inward, share = nodes[::sign], weights[:, ::sign]
        ends, complete = path.position[[0, -1]][::sign], path.complete[::sign]
        threshold, signed = sign * observed, sign * statistics
        if complete[1] and inward[-1] == ends[1]:
            extreme = _weighted_quantile(signed, share[:, -1], 1 - _END_QUANTILE)
            threshold = min(threshold, extreme)
        tail = (signed >= threshold - _TIE * abs(threshold)) @ share
        if tail[0] > level and complete[0] and inward[0] == ends[0]:
            return measure.bounds[side]
        return float(measure.values(path.at(_crossing(inward, tail, level)))[0])

    return limit(0), limit(1)


def _tail_level(alpha: float, counts: FloatArray) -> float:
    """Half of alpha, made stricter in small samples.

    The path is itself estimated from the counts, which makes each test reject
    up to half again too often at 2 to 10 observations a cell. The allowance was fitted
    to the papers' tables, and fades as the counts grow.
    """
    return alpha / 2 * (1 - 0.4 / (1 + counts.mean() / 40))


def _weighted_quantile(values: FloatArray, weights: FloatArray, level: float) -> float:
    order = np.argsort(values)
    return values[order[np.searchsorted(weights[order].cumsum(), level)]]


def _crossing(nodes: FloatArray, tail: FloatArray, level: float) -> FloatArray:
    """Where the tail probability first passes the level."""
    passed = np.flatnonzero(tail > level)
    if not len(passed) or passed[0] == 0:
        return nodes[:1] if len(passed) else nodes[-1:]
    around = slice(passed[0] - 1, passed[0] + 1)
    probits = special.ndtri(np.clip(tail[around], 1e-12, 1 - 1e-12))
    return np.interp([special.ndtri(level)], probits, nodes[around])


@dataclass(frozen=True)
class _Test:
    """The statistic, and its distribution at tables along the path."""

    measure: Measure
    counts: FloatArray
    path: Path
    sampling: Sampling
    rng: np.random.Generator

    def statistic(self, draws: FloatArray) -> FloatArray:
        """The measure of flattened tables.

        A little smoothing keeps one pure row from settling a measure of association.
        It would tie the empty pairs of a square table, so those get none.
        """
        added = smoothing(self.counts) if self.measure.drops_empty else 0.0
        cells = np.add(draws.T, added, order="C")
        return self.measure.values(cells.reshape(*self.counts.shape, -1))

    def plausible_nodes(self, observed: float) -> FloatArray:
        """Evenly spaced positions that enclose both limits, from a few draws."""
        low, high = self.path.position[[0, -1]]
        while True:
            nodes, gap = np.linspace(low, high, _NODES, retstep=True)
            draws = self._draws(self._tables(nodes), _SCOUTS_PER_NODE)
            scouts = np.concatenate([*map(self.statistic, draws)]).reshape(-1, _NODES)
            first = min(nodes[(scouts >= observed).any(0)], default=high)
            last = max(nodes[(scouts <= observed).any(0)], default=low)
            margin = max(2.5 / np.sqrt(self.counts.sum()), 2 * gap)
            span = high - low
            low = max(min(first, last) - margin, low)
            high = min(max(first, last) + margin, high)
            if high - low >= span / 2:
                return np.linspace(low, high, _NODES)

    def distributions(
        self, nodes: FloatArray, per_node: int
    ) -> tuple[FloatArray, FloatArray]:
        """Simulated statistics, and for each node their probabilities.

        Every draw serves every node, weighted by its likelihood there against that
        under all nodes together. This gives smooth tails from few draws.
        """
        tables = self._tables(nodes)
        log_ratios = np.log(tables / tables[_NODES // 2]).T
        statistics, weights = [], []
        for draws in self._draws(tables, per_node):
            statistics.append(self.statistic(draws))
            weights.append(special.softmax(draws @ log_ratios, axis=1))
        statistic = np.concatenate(statistics)
        weight = np.concatenate(weights)[~np.isnan(statistic)]
        return statistic[~np.isnan(statistic)], weight / weight.sum(0)

    def _tables(self, nodes: FloatArray) -> FloatArray:
        return self.path.at(nodes).reshape(-1, _NODES).T

    def _draws(self, tables: FloatArray, per_node: int) -> Iterator[FloatArray]:
        """Flattened tables in chunks, going round the nodes in turn."""
        for part in chunks(per_node, tables.size):
            size = (part.stop - part.start, _NODES)
            draws = self.sampling.redraw(tables, self.counts.sum(), size, self.rng)
            yield draws.reshape(-1, self.counts.size).astype(float)
