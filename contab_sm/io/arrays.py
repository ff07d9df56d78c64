"""Tables of counts in memory: arrays, nested lists and frames."""

import numbers
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.labelled import Counts, is_unlabelled
from contab_sm.counts.weights import holds_numbers
from contab_sm.diagnostics.pairing import align_square
from contab_sm.diagnostics.plain_counts import (
    reviewed_table,
    taken_for_counts,
    with_sample_size,
)
from contab_sm.diagnostics.records_or_counts import is_long
from contab_sm.diagnostics.suspicions import Suspicion, warned
from contab_sm.diagnostics.totals import (
    is_total_word,
    looks_totalled,
    with_empty_margins_filled,
)


def read_counts(
    table: Any, nobs: float | None = None, suspicions: list[Suspicion] | None = None
) -> Counts:
    """Copy and check a two-way table, and take off its totals.

    What looks mistaken is warned of, unless `suspicions` is given to gather it.
    """
    table, notes, reason = _as_pandas(table), (), None
    if isinstance(table, pd.DataFrame) and table.size:
        table, notes, reason = _with_row_labels(table)
        table = with_empty_margins_filled(table)
    counts = as_counts(table, numeric_cells(table))
    if notes:
        counts = replace(counts, notes=notes)
    found = taken_for_counts(counts, reason)
    counts = reviewed_table(counts, found)
    if not counts.values.any():
        raise ValueError("The table holds no observations: every cell is zero.")
    if suspicions is not None:
        suspicions += found
    elif found:
        counts = replace(counts, notes=counts.notes + warned(found))
    return with_sample_size(counts, nobs)


def population_counts(probabilities: Any, square: bool, ordinal: bool) -> Counts:
    """The table that a measure is called on. Nothing is taken off it."""
    probabilities = _as_pandas(probabilities)
    cells = np.array(probabilities, dtype=float)
    if cells.ndim != 2 or not cells.size:
        raise ValueError(
            f"The probabilities must be a two-way table; got shape {cells.shape}."
        )
    if not (np.isfinite(cells).all() and cells.min() >= 0 and cells.any()):
        raise ValueError(
            "The probabilities must be finite, not negative, and not all zero."
        )
    counts = as_counts(probabilities, cells)
    suspicions = taken_for_counts(counts)
    if isinstance(probabilities, pd.DataFrame) and looks_totalled(cells):
        text = "The last row or column looks like totals, but is taken as a category."
        remedy = "ContingencyTable(...).counts has a table without them."
        suspicions.append(Suspicion("doubtful totals", text, remedy))
    warned(suspicions)
    is_labelled = isinstance(probabilities, pd.DataFrame)
    return align_square(counts, ordinal) if square and is_labelled else counts


def as_counts(table: Any, values: FloatArray) -> Counts:
    """A table's `values` under its labels, or under their positions if it has none."""
    if isinstance(table, pd.DataFrame):
        return Counts(values, table.index, table.columns)
    rows, columns = map(pd.RangeIndex.from_range, map(range, values.shape[-2:]))
    return Counts(values, rows, columns)


def without_pandas(given: Any, name: str) -> Any:
    """A labelled Series as a dict, and a labelled frame as a dict of its rows.

    This is how the weights and scores of a measure leave pandas.
    """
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


def _as_pandas(table: Any) -> Any:
    if not (hasattr(table, "columns") and hasattr(table, "to_pandas")):
        return table
    names = getattr(table, "column_names", table.columns)
    return pd.DataFrame({name: np.asarray(table[name]) for name in names})


def _with_row_labels(frame: pd.DataFrame) -> tuple[pd.DataFrame, Any, str | None]:
    """Take a first column of text for the row labels, as a pivot leaves them.

    Returns the frame, notes, and any sign of records that only a frame can show.
    """
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return frame, (), None
    names, was_crosstab = frame.columns.tolist(), any(frame.columns.names)
    is_label = [_holds_labels(column) for _, column in frame.items()]
    levels = sum(is_label)
    # Records have several columns of text too. Only reset_index() vouches for them.
    leads = 0 < levels <= (levels if was_crosstab else 1) and all(is_label[:levels])
    if leads and len(names) >= levels + 2 and frame.columns.is_unique:
        labelled = frame.set_index(names[:levels])
        if labelled.index.is_unique:
            text = "The row labels were taken from {}."
            remark = note("label column", text, listed(names[:levels]))
            is_doubtful = is_long(*labelled.shape) and not was_crosstab
            reason = f"it has {len(frame):,} rows" if is_doubtful else None
            return labelled, (remark,), reason
    reason = None
    if isinstance(names[0], str):
        if frame.columns.name is not None and isinstance(frame.index, pd.RangeIndex):
            reason = f"its column {names[0]!r} looks like labels moved by reset_index()"
        elif any(map(pd.api.types.is_bool_dtype, frame.dtypes)):
            reason = "it holds booleans"
    return frame, (), reason


def _holds_labels(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if holds_numbers(column) or pd.api.types.is_bool_dtype(column):
        return False
    # Numbers with one stray text among them are counts, unless that is a margin's name.
    has_numbers = any(isinstance(x, int | float) and x == x for x in column.tolist())
    return not has_numbers or is_total_word(column.iloc[-1])


def numeric_cells(table: Any, ndim: int = 2) -> FloatArray:
    """A float copy of a table, or of a stack of them, with every cell checked."""
    cells = _as_array(table, ndim)

    def place(index: tuple[int, ...]) -> str:
        *stack, row, column = map(int, index)
        if isinstance(table, pd.DataFrame):
            labels = table.index.tolist()[row], table.columns.tolist()[column]
            return f"row {labels[0]!r}, column {labels[1]!r}"
        prefix = f"table {stack[0]}, " if stack else ""
        return f"{prefix}row {row}, column {column} (counting from 0)"

    values = _as_floats(cells, place)
    if np.ma.is_masked(table):
        values[np.ma.getmaskarray(table)] = np.nan
    if values.size and not (values.min() >= 0 and values.max() < np.inf):
        _refuse(
            np.isnan(values),
            place,
            "is missing. If it means that nothing was observed, use fillna(0): "
            "crosstab with aggfunc= leaves such cells empty",
        )
        _refuse(np.isinf(values), place, "is infinite")
        _refuse(values < 0, place, "is negative")
    return values


def numeric_stack(tables: Any) -> np.ndarray:
    """A checked copy of a stack. For speed, integers get the smallest type."""
    is_plain = type(tables) is np.ndarray and tables.ndim == 3 and tables.size > 0
    if is_plain and tables.dtype.kind in "iu":
        # One pass finds the highest bit in use, and the sign of any negative count.
        bits = np.bitwise_or.reduce(tables, axis=None)
        if bits >= 0:
            return tables.astype(np.min_scalar_type(bits))
    return numeric_cells(tables, ndim=3)


def _as_array(table: Any, ndim: int) -> np.ndarray:
    try:
        cells = np.asarray(table)
    except ValueError as error:
        raise ValueError("The table is ragged: its rows differ in length.") from error
    if cells.dtype.kind in "US":
        # NumPy turns the numbers beside a text cell into text too.
        cells = np.asarray(table, dtype=object)
    if not cells.ndim:
        raise ValueError(
            "The counts must be a DataFrame, an array or nested lists, with "
            f"{ndim} dimensions; got a {type(table).__name__}."
        )
    if not all(cells.shape[-2:]):
        raise ValueError("The table has no cells.")
    if cells.ndim != ndim:
        wanted = "(rows, columns)" if ndim == 2 else "(tables, rows, columns)"
        hint = ""
        if ndim == 2 and cells.ndim == 3:
            hint = " For a stack of tables, use StratifiedTable or estimate_many."
        elif ndim == 2 and isinstance(table, pd.Series):
            hint = " For counts by two keys, use unstack(fill_value=0)."
        raise ValueError(
            f"The counts must have {ndim} dimensions, {wanted}; got "
            f"{type(table).__name__} with {cells.ndim}.{hint}"
        )
    return cells


def _as_floats(
    cells: np.ndarray, place: Callable[[tuple[int, ...]], str]
) -> FloatArray:
    if cells.dtype.kind in "biuf":
        return np.array(cells, dtype=np.float64, order="C")
    values = np.empty(cells.shape)
    for index, cell in np.ndenumerate(cells):
        if cell is None or cell is pd.NA:
            values[index] = np.nan
        elif isinstance(cell, numbers.Real | Decimal) and cells.dtype.kind == "O":
            values[index] = float(cell)
        else:
            kind = "text" if isinstance(cell, str) else "not a real number"
            raise ValueError(
                f"The cell at {place(index)} is {kind}: {cell!r}. A table holds "
                "counts; for one record a row, use from_data."
            )
    return values


def _refuse(
    bad: BoolArray, place: Callable[[tuple[int, ...]], str], problem: str
) -> None:
    if bad.any():
        raise ValueError(f"The cell at {place(tuple(np.argwhere(bad)[0]))} {problem}.")
