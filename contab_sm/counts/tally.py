"""Counting coded records, and what becomes of those with a missing value."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contab_sm._messages import listed, plural, say
from contab_sm._typing import FloatArray
from contab_sm.counts.categories import (
    Variable,
    lookalike_notes,
    looks_like_identifier,
    missing_label,
    with_missing,
)
from contab_sm.counts.labelled import Counts, fraction_notes

MISSING_RULES = ("drop", "category", "raise")
_CHUNK = 2**16


def tally(variables: Sequence[Variable], weights: FloatArray | None) -> FloatArray:
    """Cross-classify the records. On every axis, position 0 holds the missing."""
    shape = [len(variable.labels) + 1 for variable in variables]
    size = math.prod(shape)
    # Narrow integers, in pieces that stay in the cache, are several times as fast.
    dtype = np.min_scalar_type(-size - 1)
    step = max(_CHUNK, 4 * size)
    table = np.zeros(size)
    for start in range(0, len(variables[0].codes), step):
        piece = slice(start, start + step)
        cells = variables[0].codes[piece].astype(dtype) + 1
        for variable, length in zip(variables[1:], shape[1:], strict=True):
            cells *= length
            cells += variable.codes[piece]
            cells += 1
        with np.errstate(over="ignore"):
            table += np.bincount(
                cells, None if weights is None else weights[piece], size
            )
    return table.reshape(shape)


def cross_classify(
    rows: Variable,
    columns: Variable,
    *,
    records: FloatArray | None,
    weights: FloatArray | None,
    missing: str,
    groups: Variable | None = None,
) -> Counts:
    """Count two variables, within `groups` if given, under the rule for `missing`.

    Each entry stands for as many `records` as given, or for one.
    """
    variables = [rows, columns] if groups is None else [groups, rows, columns]
    number = tally(variables, records)
    values = number if weights is None else tally(variables, weights)
    if groups is not None:
        number = number[1:].sum(axis=0)
        values = values[1:]
    if not number.any():
        raise ValueError("There are no records to count.")

    absent = {rows.name: number[0].sum(), columns.name: number[:, 0].sum()}
    notes: tuple[str, ...] = ()
    if missing == "raise":
        for name, count in absent.items():
            refuse_missing(name, count)
    if missing == "drop" and any(absent.values()):
        names = [name for name, count in absent.items() if count]
        weight = values[..., 0, :].sum() + values[..., 1:, 0].sum()
        dropped = number[0].sum() + number[1:, 0].sum()
        if dropped == number.sum():
            raise ValueError(f"Every record lacks a value of {_either(names)}.")
        notes += dropped_notes(names, dropped, None if weights is None else weight)
        number[0] = number[:, 0] = 0

    label = missing_label(rows.labels, columns.labels) if missing == "category" else ""
    row_slots, row_axis, row_notes = _axis(rows, number.sum(axis=1), label)
    column_slots, column_axis, column_notes = _axis(columns, number.sum(axis=0), label)
    values = values.take(row_slots, axis=-2).take(column_slots, axis=-1)
    with np.errstate(over="ignore"):
        total = values.sum()
    if total == 0:
        raise ValueError("The table holds no observations: every weight is zero.")
    if total == np.inf:
        raise ValueError("The weights are too large: their sum overflows.")

    notes += row_notes + column_notes
    if groups is not None:
        # Each group's result shows these notes, but their numbers are for all.
        notes = tuple(f"Over all groups, {note}" for note in notes)
    notes += lookalike_notes(row_axis) + lookalike_notes(column_axis)
    for variable, axis in ((rows, row_axis), (columns, column_axis)):
        nobs = max(total, number.sum())
        if not variable.declared and looks_like_identifier(len(axis), nobs):
            notes += (
                f"{variable.name!r} has {len(axis):,} levels for "
                f"{plural(nobs, 'observation')}. If it is an identifier or a "
                "measurement, a nominal measure will be large whatever the data.",
            )
    notes = tuple(dict.fromkeys(notes)) + fraction_notes(values)
    return Counts(values, row_axis, column_axis, notes)


def _axis(
    variable: Variable, records: FloatArray, label: str
) -> tuple[NDArray[np.intp], pd.Index, tuple[str, ...]]:
    """The positions of a tally that the table keeps, their labels, and notes."""
    kept = kept_labels(variable, records[1:])
    axis = variable.axis()[kept]
    if not records[0]:
        return kept + 1, axis, ()
    notes = category_notes(variable, records[0], label)
    return np.append(kept + 1, 0), with_missing(axis, label), notes


def kept_labels(variable: Variable, records: FloatArray) -> NDArray[np.intp]:
    """The positions of the labels that have records, or else were declared."""
    return np.flatnonzero((records > 0) | variable.declared)


def missing_as_category(variable: Variable, label: str) -> Variable:
    """Recode a variable's missing values as a last category."""
    codes = variable.codes.astype(np.int32)
    codes[codes < 0] = len(variable.labels)
    labels = with_missing(variable.labels, label)
    return Variable(variable.name, codes, labels, variable.declared)


def refuse_missing(name: object, count: float) -> None:
    """Apply ``missing="raise"`` to a column with `count` missing values."""
    if count:
        raise ValueError(
            say(
                'Column {name!r} is missing in {}. Use `missing="drop"` to leave '
                'those out, or `missing="category"` to keep them.',
                plural(count, "record"),
                name=name,
            )
        )


def dropped_notes(
    names: Sequence[object], count: float, weight: float | None
) -> tuple[str, ...]:
    """The note for records that ``missing="drop"`` left out."""
    weighing = "" if weight is None else f" (total weight {weight:,.12g})"
    return (
        f"{plural(count, 'record')}{weighing} with a missing value of "
        f"{_either(names)} {'was' if count == 1 else 'were'} dropped.",
    )


def category_notes(variable: Variable, count: float, label: str) -> tuple[str, ...]:
    """The note for records that ``missing="category"`` kept."""
    note = (
        f"{variable.name!r} is missing in {plural(count, 'record')}, counted under "
        f"{label!r}."
    )
    if variable.ordered or pd.api.types.is_numeric_dtype(variable.labels):
        note += " That category has no place in the order; it comes last."
    return (note,)


def _either(names: Sequence[object]) -> str:
    return " or ".join(listed([name]) for name in names)
