"""What a measure is handed directly: probabilities, weights and scores."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import warn
from contab_sm.counts.labelled import Counts
from contab_sm.counts.margins import looks_totalled
from contab_sm.counts.pairing import align_square, is_unlabelled


def categories_of(labels: pd.Index) -> tuple[Hashable, ...] | range:
    """An axis without pandas: its labels, or a range if it has none."""
    return range(len(labels)) if is_unlabelled(labels) else tuple(labels.tolist())


def without_pandas(given: Any, name: str) -> Any:
    """A labelled Series as a dict, and a labelled frame as a dict of its rows."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    labelled = [axis for axis in given.axes if not is_unlabelled(axis)]
    if not labelled:
        return given.to_numpy()
    if not all(axis.is_unique for axis in labelled):
        raise ValueError(f"A label occurs twice in {name}.")
    if given.ndim == 1:
        return dict(zip(given.index, given.to_numpy(), strict=True))
    rows, columns = labelled[0], labelled[-1]
    if given.shape[0] != given.shape[1]:
        return given.to_numpy()
    if set(rows).isdisjoint(columns):
        columns = rows
    return {
        row: dict(zip(columns, values, strict=True))
        for row, values in zip(rows, given.to_numpy(), strict=True)
    }


def population_counts(probabilities: Any, square: bool, ordinal: bool) -> Counts:
    """The checked table. With `square`, a frame's rows are paired with its columns."""
    cells = np.array(probabilities, dtype=float)
    if cells.ndim != 2 or not cells.size:
        raise ValueError(
            f"The probabilities must be a two-way table; got shape {cells.shape}."
        )
    if not (np.isfinite(cells).all() and cells.min() >= 0 and cells.any()):
        raise ValueError(
            "The probabilities must be finite, not negative, and not all zero."
        )
    if not isinstance(probabilities, pd.DataFrame):
        return Counts(cells, *map(pd.RangeIndex, cells.shape))
    if looks_totalled(cells):
        warn(
            "The last row or column looks like totals, but is taken as a "
            "category. ContingencyTable(...).counts has a table without them."
        )
    counts = Counts(cells, probabilities.index, probabilities.columns)
    return align_square(counts, ordinal) if square else counts
