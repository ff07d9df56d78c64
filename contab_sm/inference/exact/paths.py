"""Fisher's p-value: the probability of the paths that cost as much as the observed.

Paths grow from both ends of the network until they meet. One that is certain to be
extreme, whatever its other part, is added up at once, so only the likely tables are
ever listed. Probabilities are only added, which keeps a small p-value accurate.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray
from contab_sm.inference.exact.network import (
    COST_UNIT,
    Budget,
    IntArray,
    Stage,
    TooLarge,
    build_network,
    cost_of,
    runs,
)

# Tables whose probabilities differ by less than this share are tied, as in R.
_TIE = 1e-7
_BLOCK = 250_000
# A path that is kept must be stored and sorted, which takes this many more steps.
_STEPS_TO_KEEP = 4


class _Paths(NamedTuple):
    """Partial tables by node, then by cost. `settled` is the extreme ones' mass."""

    node: IntArray
    cost: IntArray
    mass: FloatArray
    settled: FloatArray


class _Step(NamedTuple):
    """A stage, as walked in one direction.

    `live` marks the edges that lie on some table more likely than the observed one.
    A path is extreme once its cost reaches the `allowance` of the node it arrives at.
    """

    start: IntArray
    end: IntArray
    stage: Stage
    live: IntArray
    allowance: IntArray


def tail_probability(counts: FloatArray, most_steps: int) -> float:
    """The p-value for a table with no empty row or column."""
    budget = Budget(most_steps)
    stages = build_network(counts, budget)
    observed = int(cost_of(special.gammaln(counts + 1)).sum())
    slack = observed - _subtract_least_costs(stages) - round(_TIE / COST_UNIT)
    if slack <= 0:
        return 1.0
    if slack * max(stage.targets for stage in stages) >= 2**63:
        raise TooLarge

    forward, backward = _steps(stages, slack)
    root = np.zeros(1, dtype=np.int64)
    heads = tails = _Paths(root, root, np.ones(1), np.zeros(1))
    first, last = 0, len(stages) - 1
    while first <= last:
        if _work(heads, forward[first]) <= _work(tails, backward[last]):
            heads, first = _extend(heads, forward[first], slack, budget), first + 1
        else:
            tails, last = _extend(tails, backward[last], slack, budget), last - 1
    return _join(heads, tails, slack)


def _subtract_least_costs(stages: list[Stage]) -> int:
    """Make the cheapest way on from each node cost 0, and return the least total."""
    least = np.zeros(1, dtype=np.int64)
    for stage in reversed(stages):
        cost = stage.cost
        cost += least[stage.target]
        starts = np.searchsorted(stage.source, np.arange(stage.sources, dtype=np.int32))
        least = np.minimum.reduceat(cost, starts)
        cost -= least[stage.source]
    return int(least[0])


def _steps(stages: list[Stage], slack: int) -> tuple[list[_Step], list[_Step]]:
    """Each stage as walked forwards and as walked backwards."""
    forward, backward = [], []
    cheapest = np.zeros(1, dtype=np.int64)
    for stage in stages:
        arrival = cheapest[stage.source] + stage.cost
        live = np.flatnonzero(arrival < slack)
        everywhere = np.full(stage.targets, slack)
        forward.append(_Step(stage.source, stage.target, stage, live, everywhere))
        by_target = live[np.argsort(stage.target[live], kind="stable")]
        backward.append(
            _Step(stage.target, stage.source, stage, by_target, slack - cheapest)
        )
        cheapest = everywhere.copy()
        np.minimum.at(cheapest, stage.target[live], arrival[live])
    return forward, backward


def _sums(groups: IntArray, masses: FloatArray, count: int) -> FloatArray:
    return np.bincount(groups, masses, count).astype(float, copy=False)


def _degrees(paths: _Paths, step: _Step) -> IntArray:
    return np.bincount(step.start[step.live], minlength=len(paths.settled))


def _work(paths: _Paths, step: _Step) -> int:
    return int(_degrees(paths, step)[paths.node].sum())


def _extend(paths: _Paths, step: _Step, slack: int, budget: Budget) -> _Paths:
    """Add one column to every path."""
    stage, nodes = step.stage, len(step.allowance)
    budget.spend(_work(paths, step))
    # Along a live edge only the settled mass is extreme; along any other, all of it.
    everything = paths.settled + _sums(paths.node, paths.mass, len(paths.settled))
    carried = everything[step.start]
    carried[step.live] = paths.settled[step.start[step.live]]
    carried *= stage.probability
    settled = _sums(step.end, carried, nodes)

    degrees = _degrees(paths, step)
    lengths, starts = degrees[paths.node], (degrees.cumsum() - degrees)[paths.node]
    ends, costs = step.end[step.live].astype(np.int64), stage.cost[step.live]
    probabilities = stage.probability[step.live]
    keys, masses = [], []
    cuts = np.searchsorted(lengths.cumsum(), np.arange(_BLOCK, lengths.sum(), _BLOCK))
    for block in np.split(np.arange(len(lengths)), cuts):
        owner, edge = runs(lengths[block], starts[block])
        node, cost = ends[edge], paths.cost[block][owner] + costs[edge]
        mass = paths.mass[block][owner] * probabilities[edge]
        undecided = cost < step.allowance[node]
        settled += _sums(node, mass * ~undecided, nodes)
        keys.append((node * slack + cost)[undecided])
        masses.append(mass[undecided])
        budget.spend(_STEPS_TO_KEEP * len(keys[-1]))
    distinct, which = np.unique(np.concatenate(keys), return_inverse=True)
    merged = _sums(which, np.concatenate(masses), len(distinct))
    return _Paths(distinct // slack, distinct % slack, merged, settled)


def _join(heads: _Paths, tails: _Paths, slack: int) -> float:
    """The mass of the pairs that meet at a node and together cost `slack` or more."""
    bounds = np.searchsorted(tails.node, np.arange(len(tails.settled) + 1))
    # Each tail's mass with that of the dearer ones at its node. One running sum over
    # all nodes would need a subtraction, in which small masses vanish.
    dearer = np.zeros(len(tails.mass) + 1)
    for node in np.flatnonzero(np.diff(bounds)):
        run = slice(bounds[node], bounds[node + 1])
        dearer[run] = tails.mass[run][::-1].cumsum()[::-1]
    needed = heads.node * slack + (slack - heads.cost)
    found = np.searchsorted(tails.node * slack + tails.cost, needed)
    extreme = np.where(found < bounds[heads.node + 1], dearer[found], 0.0)
    # All the ways to finish a table from one node have the probability 1 together.
    return float(
        heads.settled.sum() + heads.mass @ (extreme + tails.settled[heads.node])
    )
