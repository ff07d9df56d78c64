"""Which columns of the records are the variables and the weights."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import warn
from contab_sm._messages import listed, plural, say
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import is_whole

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_FREQUENCY_NAME = re.compile(
    r"n|w|nobs|len|size|num|number|cases|total"
    r"|(.*[\W_])?(freq|frequency|frequencies|counts?|cnt|wt|wgt|weights?)([\W_].*)?",
    re.IGNORECASE,
)


def check_column(option: str, name: Any, names: Sequence[Hashable]) -> None:
    """Refuse a name that is not that of exactly one column."""
    if not pd.api.types.is_hashable(name):
        raise ValueError(
            f"{option} must be the name of a column, not a {type(name).__name__}. "
            f"The columns are {listed(names, 30)}."
        )
    found = list(names).count(name)
    if found == 0:
        raise ValueError(
            say(
                "There is no column {!r} (given as `{}`). The columns are {}.",
                name,
                option,
                listed(names, 30),
            )
        )
    if found > 1:
        raise ValueError(f"{found} columns are called {name!r}: rename all but one.")


def choose_variables(
    names: Sequence[Hashable], rows: Any, columns: Any, weights: Any
) -> tuple[Hashable, Hashable]:
    """Check the names given; without any, take the first two that are no weights."""
    for option, name in (("rows", rows), ("columns", columns), ("weights", weights)):
        if name is not None:
            check_column(option, name, names)
    if weights is not None and weights in (rows, columns):
        raise ValueError(f"Column {weights!r} cannot be both weights and a variable.")
    if rows is not None and columns is not None:
        return rows, columns

    free = [name for name in names if name not in (rows, columns, weights)]
    if rows is None and columns is None and len(free) >= 2:
        rows, columns = free[:2]
    elif len(free) == 1 and (rows is not None or columns is not None):
        rows, columns = (free[0], columns) if rows is None else (rows, free[0])
    else:
        raise ValueError(
            say(
                "A table needs two variables, named by `rows=` and `columns=`. The "
                "columns are {}.",
                listed(names, 30) or "none",
            )
        )
    check_column("rows", rows, names)
    check_column("columns", columns, names)
    return rows, columns


def read_weights(column: pd.Series) -> FloatArray:
    """A column of frequency weights as floats, all finite and not negative."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if pd.api.types.infer_dtype(column, skipna=True) not in _NUMBERS:
        raise weights_not_numbers(column.name)
    values = column.to_numpy(dtype=float, na_value=np.nan)
    check_weight_faults(column.name, int(np.count_nonzero(~is_weight(values))))
    return values


def is_weight(values: Any) -> Any:
    """Which of these values, in an array or an expression, are valid weights."""
    return (values >= 0) & (values < float("inf"))


def weights_not_numbers(name: Hashable) -> ValueError:
    """The error for weights of the wrong type."""
    return ValueError(f"The weights in column {name!r} must all be numbers.")


def check_weight_faults(name: Hashable, faults: int) -> None:
    """Refuse weights of which some are not valid."""
    if faults:
        raise ValueError(
            f"The weights in column {name!r} are missing, negative or infinite in "
            f"{plural(faults, 'record')}. Correct those, or leave them out."
        )


def frequency_notes(
    sample: pd.DataFrame, variables: Sequence[Hashable], table: FloatArray
) -> tuple[str, ...]:
    """Warn of a column that looks like frequencies but was not named as weights.

    `sample` is the first records. A column gives itself away by its name, or by
    holding whole numbers while the `table` has only a record or two in each cell.
    """
    one_row_a_cell = table.sum() <= 3 * np.count_nonzero(table)
    for name, column in sample.items():
        if pd.api.types.infer_dtype(column, skipna=True) not in _NUMBERS:
            continue
        values = column.dropna().to_numpy(dtype=float)
        if not is_weight(values).all() or (values == 1).all():
            continue
        is_serial_number = len(values) > 2 and (np.diff(values) == 1).all()
        could_be_counts = is_whole(values) and values.max() > 1 and not is_serial_number
        if _FREQUENCY_NAME.fullmatch(str(name).strip()) or (
            one_row_a_cell and could_be_counts and name not in variables
        ):
            note = say(
                "Column {name!r} looks like frequencies, but each record was "
                "counted once. If it is, pass `weights={name!r}`; if not, name "
                "the variables with `rows=` and `columns=`.",
                name=name,
            )
            warn(note)
            return (note,)
    return ()


def aggregated_notes(unused: Sequence[Hashable], table: FloatArray) -> tuple[str, ...]:
    """Note a table with one record a cell, beside a column named like frequencies."""
    names = [x for x in unused if _FREQUENCY_NAME.fullmatch(str(x).strip())]
    if not names or table.max() > 1:
        return ()
    return (
        say(
            "No cell has more than one record. If column {!r} holds their "
            "frequencies, pass `weights={!r}`.",
            names[0],
            names[0],
        ),
    )
