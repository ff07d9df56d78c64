"""All tables with given margins, as the paths through a network.

This is the representation of Mehta and Patel, "A network algorithm for performing
Fisher's exact test in r x c contingency tables". A table is filled a column at a time.
A node is what is left of the row totals, sorted, since the order of the rows does not
change a probability. An edge is one way to fill the next column.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from contab_sm._typing import FloatArray

IntArray: TypeAlias = NDArray[np.integer]

# Costs are whole multiples of this, so that equally likely tables tie exactly.
COST_UNIT = 2.0**-32
# Beyond this, rounding in the log-factorials could break a tie.
_MOST_OBSERVATIONS = 1_000_000
# An array of flags, one for each possible node, beats sorting up to this length.
_MOST_FLAGS = 2**24


class TooLarge(ValueError):
    """An exact test would take too much time or memory."""


@dataclass
class Budget:
    """The steps that are left. Each edge, and each extension of a path, is one."""

    steps: float

    def check(self, steps: float) -> None:
        """Stop before work that cannot be paid for."""
        if steps > self.steps:
            raise TooLarge

    def spend(self, steps: float) -> None:
        self.check(steps)
        self.steps -= steps


class Stage(NamedTuple):
    """The edges that fill one column, ordered by their source.

    `probability` is conditional on the source. `cost` is the sum of the cells'
    log-factorials: of two tables, the one with the greater cost is the less likely.
    """

    source: IntArray
    target: IntArray
    cost: IntArray
    probability: FloatArray
    sources: int
    targets: int


def cost_of(log_factorials: FloatArray) -> IntArray:
    """Log-factorials in whole units."""
    return np.rint(log_factorials / COST_UNIT).astype(np.int64)


def runs(lengths: IntArray, starts: IntArray) -> tuple[IntArray, IntArray]:
    """Join ranges of these lengths and starts: each item's range, and its value."""
    owner = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    offsets = (starts - (lengths.cumsum() - lengths)).astype(np.int32)
    return owner, np.arange(len(owner), dtype=np.int32) + offsets[owner]


def build_network(counts: FloatArray, budget: Budget) -> list[Stage]:
    """The stages for the margins of a table with no empty row or column."""
    if counts.sum() > _MOST_OBSERVATIONS:
        raise TooLarge
    if counts.shape[0] > counts.shape[1]:
        counts = counts.T
    rows, columns = (np.sort(counts.sum(axis)).astype(np.int32) for axis in (1, 0))
    radices = [int(total) + 1 for total in rows]
    if math.prod(radices) >= 2**63:
        raise TooLarge
    log_factorials = special.gammaln(np.arange(counts.sum() + 1) + 1)
    nodes: IntArray = rows[:, None]
    stages = []
    # The first column has one source and the last has no choice, so the two largest
    # cost least there.
    for total in (columns[-2], *columns[:-2], columns[-1]):
        stage, nodes = _stage(nodes, int(total), radices, log_factorials, budget)
        stages.append(stage)
    return stages


def _stage(
    nodes: IntArray,
    total: int,
    radices: list[int],
    log_factorials: FloatArray,
    budget: Budget,
) -> tuple[Stage, IntArray]:
    """The edges from nodes of shape (rows, nodes), and the nodes that they reach."""
    source, cells = _fillings(nodes, total, budget)
    costs = cost_of(log_factorials[: total + 1])
    cost = np.zeros(len(source), dtype=np.int64)
    log_probability = log_factorials[nodes].sum(0)[source]
    for cell, room in zip(cells, nodes, strict=True):
        cost += costs[cell]
        log_probability -= log_factorials[cell]
        np.subtract(room[source], cell, out=cell)
    target, reached = _distinct(cells, radices)
    left = nodes[:, 0].sum()
    ways = log_factorials[left] - log_factorials[total] - log_factorials[left - total]
    log_probability -= (log_factorials[reached].sum(0) + ways)[target]
    probability = np.exp(log_probability, out=log_probability)
    sizes = nodes.shape[1], reached.shape[1]
    return Stage(source, target, cost, probability, *sizes), reached


def _fillings(
    nodes: IntArray, total: int, budget: Budget
) -> tuple[IntArray, list[IntArray]]:
    """Each way to spread a column's total over the rows, with the node it is from."""
    # An edge takes time and memory for each row, and about as much again.
    steps_each = 1 + len(nodes) / 2
    source: IntArray = np.arange(nodes.shape[1], dtype=np.int32)
    left = np.full(len(source), total, dtype=np.int32)
    room_below = nodes.sum(0, dtype=np.int32)
    cells: list[IntArray] = []
    for room in nodes[:-1]:
        room_below = room_below - room
        least = np.maximum(left - room_below[source], 0)
        choices = np.minimum(left, room[source]) - least + 1
        budget.check(choices.sum(dtype=float) * steps_each)
        parent, cell = runs(choices, least)
        source, left = source[parent], left[parent] - cell
        cells = [*(earlier[parent] for earlier in cells), cell]
    budget.spend(len(source) * steps_each)
    return source, [*cells, left]


def _distinct(totals: list[IntArray], radices: list[int]) -> tuple[IntArray, IntArray]:
    """Sort what each edge leaves of the row totals, and number the outcomes."""
    # An insertion sort of whole arrays: np.sort is slow on millions of short rows.
    for end in range(1, len(totals)):
        for at in range(end, 0, -1):
            smaller = np.minimum(totals[at - 1], totals[at])
            np.maximum(totals[at - 1], totals[at], out=totals[at])
            totals[at - 1] = smaller
    # The last total follows from the others.
    keys = totals[0].astype(np.int64)
    for total, radix in zip(totals[1:-1], radices[1:-1], strict=True):
        keys *= radix
        keys += total
    number: IntArray
    example: IntArray
    possible = math.prod(radices[:-1])
    if possible <= min(_MOST_FLAGS, 16 * len(keys)):
        example = np.full(possible, -1, dtype=np.int32)
        example[keys] = np.arange(len(keys), dtype=np.int32)
        occurs = example >= 0
        number, example = (occurs.cumsum(dtype=np.int32) - 1)[keys], example[occurs]
    else:
        _, example, number = np.unique(keys, return_index=True, return_inverse=True)
    return number.astype(np.int32), np.array([total[example] for total in totals])
