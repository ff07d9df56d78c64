"""Frames that have the shape of a table of counts, but hold something else as well."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note
from contab_sm._typing import FloatArray
from contab_sm.counts.notation import is_number
from contab_sm.counts.notes import warning
from contab_sm.counts.totals import is_total_word
from contab_sm.counts.weights import holds_numbers, is_frequency_name

IDENTIFIER = re.compile(
    r"id|index|obs|record|name|person|subject|respondent|participant"
    r"|(case|patient|person|record|respondent|subject|participant|user|row)"
    r"[ _.]?(id|no|number|code)|.*[ _.]id",
    re.IGNORECASE,
)
_NUMBERED_VARIABLE = re.compile(
    r"year|wave|age|code|group|grade|class|level|category|dose", re.IGNORECASE
)
_YEARS = (1900, 2100)


def has_no_row_labels(frame: pd.DataFrame) -> bool:
    """Whether a frame's index only numbers its rows."""
    return frame.index.name is None and frame.index.dtype.kind in "iu"


def with_labels_in_index(frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Take a first column of text for the row labels, as a pivot leaves them."""
    if not has_no_row_labels(frame) or not frame.columns.is_unique:
        return frame, ()
    is_label = [_holds_labels(column) for _, column in frame.items()]
    levels = sum(is_label)
    # Records have several columns of text too. Only reset_index() vouches for them.
    most = levels if any(frame.columns.names) else 1
    if (
        not (0 < levels <= most and all(is_label[:levels]))
        or len(is_label) < levels + 2
    ):
        return frame, ()
    names = frame.columns[:levels].tolist()
    labelled = frame.set_index(names)
    if not labelled.index.is_unique:
        return frame, ()
    remark = note("label column", "The row labels were taken from {}.", listed(names))
    rows, columns = labelled.shape
    if rows > 2 and IDENTIFIER.fullmatch(str(names[0])) and names[0] != "index":
        return labelled, (remark, _doubt(f"{names[0]!r} looks like an identifier"))
    if _is_long(rows, columns) and not any(frame.columns.names):
        return labelled, (remark, _doubt(f"it has {rows:,} rows"))
    return labelled, (remark,)


def _holds_labels(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if holds_numbers(column) or pd.api.types.is_bool_dtype(column):
        return False
    # Numbers with one stray text among them are counts, unless that is a margin's name.
    has_numbers = any(isinstance(x, int | float) and x == x for x in column.tolist())
    return not has_numbers or is_total_word(column.iloc[-1])


def record_notes(frame: pd.DataFrame, values: FloatArray) -> tuple[str, ...]:
    """Warn of a frame with no row labels whose columns look like variables."""
    reason = has_no_row_labels(frame) and _sign_of_records(frame, values)
    return (_doubt(reason),) if reason else ()


def _doubt(reason: Any) -> str:
    return warning(
        "not counts",
        "This frame may not be a table of counts: {}. Records, or one row for each "
        "cell, go to from_data; row labels belong in the index.",
        reason,
    )


def _is_long(rows: int, columns: int) -> bool:
    return rows > max(20, 4 * columns)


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
    if columns > 2 and _starts_with_labels(names, values):
        return (
            f"its column {names[0]!r} looks like row labels, but was taken for counts"
        )
    if _is_long(rows, columns):
        return f"it has {rows:,} unlabelled rows"
    return None


def _starts_with_labels(names: list[Any], values: FloatArray) -> bool:
    """Whether a first column of different numbers is unlike the columns after it."""
    first, rest = np.sort(values[:, 0]), values[:, 1:]
    steps = np.diff(first)
    if not len(steps) or not steps.all():
        return False
    if IDENTIFIER.fullmatch(names[0]) or _NUMBERED_VARIABLE.fullmatch(names[0]):
        return True
    others_are_numbers = all(is_number(str(name)) for name in names[1:])
    if others_are_numbers and not is_number(names[0]) and (steps == steps[0]).all():
        return len(first) > 2 or steps[0] == 1
    is_year = (values >= _YEARS[0]) & (values <= _YEARS[1])
    if is_year[:, 0].all() and not is_year[:, 1:].any() and steps.max() <= 10:
        return True
    # Codes 1, 2, 3 beside cells that are far larger.
    return first[0] <= 1 and (steps == 1).all() and np.median(rest) > 3 * first[-1]


def import_id_lines(records: Iterable[Iterable[Any]]) -> int:
    """How many first records are the questions and the IDs of a Qualtrics export."""
    for number, cells in enumerate(islice(records, 2), 1):
        if any(map(is_import_id, cells)):
            return number
    return 0


def is_import_id(label: Any) -> bool:
    """Whether a label is what Qualtrics writes under each question in its header."""
    return isinstance(label, str) and label.startswith(('{"ImportId"', "{'ImportId'"))
