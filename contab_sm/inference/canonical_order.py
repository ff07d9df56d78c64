"""An order of a table's cells that does not depend on how its categories are listed.

Seeded random draws go to the cells one after another. Taken in this order, they give
the same result however nominal categories are arranged.
"""

import numpy as np

from contab_sm._typing import FloatArray


def canonical_order(
    table: FloatArray, *, ordered: bool, square: bool, symmetric: bool
) -> np.ndarray:
    """A rearrangement of the table, as the flat position of each of its cells.

    The categories may be permuted unless `ordered`, and only together if `square`.
    The table may be transposed if `symmetric`.
    """
    places = np.arange(table.size).reshape(table.shape)
    sides = (places, places.T)[: 1 + symmetric]
    shape, candidates = min(x.shape for x in sides), []
    for turned in (x for x in sides if x.shape == shape):
        if not ordered:
            turned = turned[np.ix_(*_sorted_categories(table.flat[turned], square))]
        candidates.append(turned)
    return min(candidates, key=lambda x: table.flat[x].tobytes())


def _sorted_categories(table: FloatArray, square: bool) -> list[np.ndarray]:
    """Sort the rows and columns by hashes of their contents (colour refinement)."""
    if len(table) > table.shape[1]:
        return _sorted_categories(table.T, square)[::-1]
    cells = _hashed((table + 0.0).view(np.uint64))  # adding 0.0 turns -0.0 into 0.0
    if square:
        cells += np.eye(len(table), dtype=np.uint64)
    rows, distinct = np.zeros(len(table), np.uint64), 0
    while True:
        columns = _hashed(cells + rows[:, None]).sum(0)
        if square:
            columns += rows
        order = rows.argsort()
        tied = np.flatnonzero(rows[order[1:]] == rows[order[:-1]])
        if not len(tied):
            return [order, order if square else columns.argsort()]
        if len(rows) - len(tied) == distinct:
            # Nothing tells these rows apart, so any of them may go first.
            rows[order[tied[:1]]] += np.uint64(1)
        distinct = len(rows) - len(tied)
        rows = _hashed(rows) + _hashed(cells + columns).sum(1)
        if square:
            rows += _hashed(columns)


def _hashed(keys: np.ndarray) -> np.ndarray:
    """Scramble 64-bit integers, with the constants of SplitMix64."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return keys ^ keys >> np.uint64(31)
