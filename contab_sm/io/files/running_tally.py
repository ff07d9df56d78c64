"""Counts that grow piece by piece, in memory that depends only on the categories."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contab_sm._typing import FloatArray
from contab_sm.counts.categories import Variable, check_size, factorize

MAX_LEVELS = 100_000


class OccupiedCells(NamedTuple):
    """Each cell's place in the two lists of labels (-1 if missing), and its sums."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    records: FloatArray
    weights: list[FloatArray]


class RunningTally:
    """The number of records in each cell, and the sums of any weights.

    Weights are added one by one in the file's order, so that even the rounding
    does not depend on where the pieces end.
    """

    def __init__(self, weight_columns: int) -> None:
        # Position 0 of each axis holds the missing values.
        self._positions: tuple[dict[Hashable, int], ...] = ({}, {})
        self._sums = np.zeros((1 + weight_columns, 1, 1))

    @property
    def labels(self) -> list[list[Hashable]]:
        """Each variable's labels, in order of appearance."""
        return [list(positions) for positions in self._positions]

    def add(self, rows: pd.Series, columns: pd.Series, *weights: FloatArray) -> None:
        """Count one piece of the records."""
        variables = factorize(rows), factorize(columns)
        cells = tuple(map(_place, variables, self._positions))
        sizes = [len(positions) for positions in self._positions]
        _check_levels([(v.name, n) for v, n in zip(variables, sizes, strict=True)])
        growth = [
            (0, n + 1 - had) for n, had in zip(sizes, self._sums.shape[1:], strict=True)
        ]
        if any(extra for _, extra in growth):
            self._sums = np.pad(self._sums, [(0, 0), *growth])
        flat = np.ravel_multi_index(cells, self._sums.shape[1:])
        with np.errstate(over="ignore", invalid="ignore"):
            for sums, amounts in zip(
                self._sums, (np.ones(len(flat)), *weights), strict=True
            ):
                np.add.at(sums.reshape(-1), flat, amounts)

    def cells(self) -> OccupiedCells:
        """The cells that have records."""
        rows, columns = np.nonzero(self._sums[0])
        records, *weights = self._sums[:, rows, columns]
        return OccupiedCells(rows - 1, columns - 1, records, weights)


def _place(variable: Variable, positions: dict[Hashable, int]) -> NDArray[np.intp]:
    known = [
        positions.setdefault(label, len(positions) + 1)
        for label in variable.labels.tolist()
    ]
    return np.array([*known, 0], dtype=np.intp)[variable.codes]


def _check_levels(levels: list[tuple[Hashable, int]]) -> None:
    for name, count in levels:
        if count > MAX_LEVELS:
            raise ValueError(
                f"Column {name!r} has at least {count:,} levels; the limit in a file "
                f"is {MAX_LEVELS:,}. If it is an identifier, choose another column; if "
                "it is a measurement, cut it into classes first."
            )
    check_size(levels)


def labelled(name: Hashable, labels: list, codes: NDArray[np.intp]) -> pd.Series:
    """The label of each cell, with None for the code -1."""
    values = pd.Series([*labels, None], dtype=object).to_numpy()
    return pd.Series(values[codes], dtype=object, name=name)
