"""From whatever holds a table's cells to an array of valid counts."""

import numbers
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._typing import BoolArray, FloatArray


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
    """A checked stack of tables. Valid integers are not copied, which is slow."""
    is_plain = type(tables) is np.ndarray and tables.ndim == 3 and tables.size > 0
    if is_plain and tables.dtype.kind in "iu" and tables.min() >= 0:
        return tables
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
