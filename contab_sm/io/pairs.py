"""A frame's columns coded once, to be counted two at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import check_option, warn
from contab_sm._messages import listed, say
from contab_sm._typing import FloatArray
from contab_sm.counts.categories import (
    Variable,
    arrange,
    check_size,
    factorize,
    lookalike_notes,
    looks_like_identifier,
    looks_like_measurement,
    missing_label,
    read_order,
)
from contab_sm.counts.labelled import Counts, fraction_notes
from contab_sm.counts.tally import (
    MISSING_RULES,
    category_notes,
    kept_labels,
    missing_as_category,
    refuse_missing,
    tally,
)
from contab_sm.io.variables import check_column, read_weights

# A column with more levels is used only if it is asked for by name.
_MANY_LEVELS = 1000


@dataclass(frozen=True, eq=False)
class Pairs:
    """Coded variables and their weights, with notes on what was done to them."""

    variables: list[Variable]
    axes: list[pd.Index]
    weights: FloatArray | None
    notes: tuple[str, ...]

    def count(self, i: int, j: int) -> Counts:
        """The table of variable i by variable j, from the records that have both."""
        rows, columns = self.variables[i], self.variables[j]
        values = records = tally([rows, columns], self.weights)[1:, 1:]
        if values.any(axis=1).all() and values.any(axis=0).all():
            return Counts(values, self.axes[i], self.axes[j])
        if self.weights is not None:
            records = tally([rows, columns], None)[1:, 1:]
        down = kept_labels(rows, records.sum(axis=1))
        across = kept_labels(columns, records.sum(axis=0))
        return Counts(
            values[np.ix_(down, across)], self.axes[i][down], self.axes[j][across]
        )


def read_pairs(
    frame: pd.DataFrame, columns: Any, *, weights: Any, missing: str, order: Any
) -> Pairs:
    """Code the named columns, or else all that look categorical."""
    check_option("missing", missing, MISSING_RULES)
    names = _column_names(list(frame.columns), columns, weights)
    orders = read_order(order, names)
    sizes = None if weights is None else read_weights(frame[weights])
    if len(frame) == 0:
        raise ValueError("There are no records to count.")
    notes = () if sizes is None else fraction_notes(sizes)

    variables, skipped = [], []
    for name in names:
        if columns is None and name not in orders:
            variable = _if_categorical(frame[name], sizes)
        else:
            variable = factorize(frame[name])
        if variable is None:
            skipped.append(name)
            continue
        check_size([(name, len(orders.get(name, variable.labels)))] * 2)
        variables.append(arrange(variable, orders.get(name)))
    if skipped:
        notes += (
            say(
                "Left out, as identifiers, measurements or nested values rather than "
                "categories: {}. To use one, name it in `columns=`.",
                listed(skipped, 30),
            ),
        )
    if len(variables) < 2:
        problem = "A matrix needs at least two categorical columns."
        raise ValueError(f"{problem} {notes[-1]}" if skipped else problem)
    if skipped:
        warn(notes[-1])

    for variable in variables:
        notes += lookalike_notes(variable.axis())
    variables, missing_notes = _apply_missing(variables, missing)
    axes = [variable.axis() for variable in variables]
    return Pairs(variables, axes, sizes, notes + missing_notes)


def _column_names(names: list[Any], columns: Any, weights: Any) -> list[Any]:
    if weights is not None:
        check_column("weights", weights, names)
    if columns is None:
        columns = [name for name in names if weights is None or name != weights]
    elif not pd.api.types.is_list_like(columns):
        raise ValueError(f"columns must be a list of column names; got {columns!r}.")
    columns = list(columns)
    for name in columns:
        check_column("columns", name, names)
    if len(set(columns)) < len(columns):
        raise ValueError(f"columns names a column twice: {listed(columns, 30)}.")
    if weights is not None and weights in columns:
        raise ValueError(f"Column {weights!r} cannot be both weights and a variable.")
    return columns


def _if_categorical(column: pd.Series, weights: FloatArray | None) -> Variable | None:
    try:
        variable = factorize(column)
    except ValueError:
        return None
    levels = len(variable.labels)
    present = variable.codes >= 0
    nobs = float(np.count_nonzero(present))
    if weights is not None:
        nobs = max(nobs, weights[present].sum())
    suspect = not variable.declared and (
        looks_like_identifier(levels, nobs) or looks_like_measurement(variable.labels)
    )
    return None if suspect or levels > _MANY_LEVELS else variable


def _apply_missing(
    variables: list[Variable], missing: str
) -> tuple[list[Variable], tuple[str, ...]]:
    absent = {v: v.absent() for v in variables}
    absent = {variable: count for variable, count in absent.items() if count}
    if missing == "raise":
        for variable, count in absent.items():
            refuse_missing(variable.name, count)
    if not absent:
        return variables, ()
    if missing == "drop":
        lacking = ", ".join(f"{v.name!r} ({count:,})" for v, count in absent.items())
        note = (
            "Records with a missing value were dropped pair by pair, so the entries "
            f"rest on different records. Missing: {lacking}."
        )
        warn(note)
        return variables, (note,)
    label = missing_label(*(variable.labels for variable in variables))
    notes = tuple(
        note for v, count in absent.items() for note in category_notes(v, count, label)
    )
    recoded = [missing_as_category(v, label) if v in absent else v for v in variables]
    return recoded, notes
