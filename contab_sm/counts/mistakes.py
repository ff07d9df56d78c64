"""Warnings for input that has the shape of a table of counts, but may be none."""

import numpy as np
import pandas as pd

from contab_sm._typing import FloatArray
from contab_sm.counts.notes import warning
from contab_sm.counts.totals import is_total_word
from contab_sm.counts.weights import is_frequency_name


def record_notes(frame: pd.DataFrame, values: FloatArray) -> tuple[str, ...]:
    """Warn of a frame with no row labels whose columns look like variables."""
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return ()
    if not (reason := _sign_of_records(frame, values)):
        return ()
    return (
        warning(
            "not counts",
            "This frame may not be a table of counts: {}. Records, or one row for "
            "each cell, go to from_data; row labels belong in the index.",
            reason,
        ),
    )


def _sign_of_records(frame: pd.DataFrame, values: FloatArray) -> str | None:
    names = frame.columns.tolist()
    rows, columns = values.shape
    if not isinstance(names[0], str):
        return None
    if frame.columns.name is not None and isinstance(frame.index, pd.RangeIndex):
        return f"its column {names[0]!r} looks like the labels that reset_index() moves"
    if any(map(pd.api.types.is_bool_dtype, frame.dtypes)):
        return "it holds booleans"
    is_amount = is_frequency_name(names[-1]) and not is_total_word(names[-1], True)
    if columns == 3 and rows > 3 and is_amount:
        return f"its column {names[-1]!r} looks like frequencies"
    if rows > 3 and (np.diff(values[:, 0]) == 1).all():
        return f"its column {names[0]!r} numbers the rows"
    if rows > max(20, 4 * columns):
        return f"it has {rows:,} unlabelled rows"
    return None
