"""From a tally to labelled counts: order, missing values, groups and notes."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import kind_of, listed, note, plural
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.categories import arrange, check_size, looks_like_identifier
from contab_sm.counts.codes import Codes, Variable
from contab_sm.counts.labelled import Counts, fraction_notes
from contab_sm.counts.lookalikes import lookalike_notes
from contab_sm.counts.missing import (
    MissingCodes,
    any_of,
    apply_rule,
    complete,
    dropped_note,
    missing_code_notes,
    without_missing_codes,
)
from contab_sm.counts.mistakes import is_import_id
from contab_sm.counts.notes import warning
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally, number_cells
from contab_sm.counts.weights import checked_weights


@dataclass(frozen=True, eq=False)
class Crossed:
    """Labelled counts, and where each cell of the tally went.

    With groups, `counts` has shape (groups, rows, columns) and `keys` labels them.
    `group`, `row` and `column` give each cell's position, or are all -1 if it was
    left out. Without groups, `keys` is None and the one group has position 0.
    """

    counts: Counts
    keys: pd.Index | None
    group: Codes
    row: Codes
    column: Codes


def cross_classify(
    tally: Tally, request: Request, keep: BoolArray | None = None
) -> Crossed:
    """Lay out a tally as a table, or as one for each group with the same categories.

    The tally may have further keys, which are summed over. Cells that `keep` does
    not mark are treated as if they were not there. There is a group for each key
    that occurs, even if none of its records is complete.
    """
    cells = _Cells(tally, request, keep)
    groups = _groups(cells) if request.groups else None
    pair = [cells.variable(name) for name in request.variables]
    pair, notes = cells.apply_missing(pair)
    if not cells.records.any():
        names = [variable.name for variable in pair if (variable.codes < 0).any()]
        raise ValueError(
            f"Every record lacks a value of {any_of(dict.fromkeys(names))}."
        )
    rows, columns = (without_unused(variable, cells.records) for variable in pair)
    variables = [rows, columns] if groups is None else [groups, rows, columns]
    check_size([(variable.name, len(variable.labels)) for variable in variables])

    counted = cells.records > 0
    values = dense(
        [variable.codes[counted] for variable in variables],
        [len(variable.labels) for variable in variables],
        cells.weights[counted],
    )
    nobs = max(_checked_total(values), cells.records.sum())
    if groups is not None:
        # Each group's result shows these notes, but their numbers are for all.
        notes = tuple(note(kind_of(x), "Over all groups, {}", x) for x in notes)
    for variable in rows, columns:
        notes += label_notes(variable) + _identifier_notes(variable, nobs)
    notes = (*tally.notes, *cells.notes, *notes, *fraction_notes(values))
    counts = Counts(
        values,
        rows.axis(),
        columns.axis(),
        tuple(dict.fromkeys(notes)),
        from_records=True,
    )
    return Crossed(
        counts,
        None if groups is None else groups.labels,
        np.where(counted, 0 if groups is None else groups.codes, -1).astype(np.intp),
        np.where(counted, rows.codes, -1).astype(np.intp),
        np.where(counted, columns.codes, -1).astype(np.intp),
    )


class _Cells:
    """A tally's cells on their way into a table. One left out has no `records`."""

    def __init__(self, tally: Tally, request: Request, keep: BoolArray | None) -> None:
        self.tally, self.request, self.orders = tally, request, request.orders()
        self.weights = self.records = tally.records
        if request.weights is not None:
            self.weights = checked_weights(tally, request.weights)
        if keep is not None:
            self.records = self.records * keep
        if not self.records.any():
            raise ValueError("There are no records to count.")
        self._kept = self.records > 0
        self.notes: tuple[str, ...] = ()

    def variable(self, name: Hashable) -> Variable:
        key = self.tally.keys[name]
        key = key.with_codes(np.where(self._kept, key.codes, -1))
        key = without_unused(key, self._kept.astype(float))
        key, notes = as_categories(
            key, self.tally.records, self.request.na_values, name, self.orders.get(name)
        )
        self.notes += notes
        return key

    def apply_missing(
        self, variables: list[Variable]
    ) -> tuple[list[Variable], tuple[str, ...]]:
        variables, lacking, notes = apply_rule(
            self.request.missing, variables, [self.records] * len(variables)
        )
        if lacking:
            dropped = ~complete(variables) & (self.records > 0)
            weighted = self.request.weights is not None
            weight = self.weights[dropped].sum() if weighted else None
            notes += (dropped_note(lacking, self.records[dropped].sum(), weight),)
            self.records = self.records * ~dropped
        return variables, notes


def as_categories(
    variable: Variable,
    records: FloatArray,
    na_values: Any,
    name: Hashable,
    order: pd.Index | None,
) -> tuple[Variable, tuple[str, ...]]:
    """The column `name` without its codes for missing values, and in order."""
    codes = MissingCodes.of(na_values, name)
    variable, notes = without_missing_codes(variable, records, codes, order)
    return arrange(variable, order), notes


def without_unused(variable: Variable, records: FloatArray) -> Variable:
    """Drop the labels that have no records, unless they were declared."""
    if variable.declared:
        return variable
    return variable.keeping(variable.totals(records) > 0)


def dense(codes: list[Codes], shape: list[int], amounts: FloatArray) -> FloatArray:
    """The cells' `amounts` in an array, with an axis for each array of codes."""
    if not all(shape):
        return np.zeros(shape)
    values = np.bincount(np.ravel_multi_index(codes, shape), amounts, math.prod(shape))
    return values.astype(float, copy=False).reshape(shape)


def label_notes(variable: Variable) -> tuple[str, ...]:
    """Warn of labels that are probably no categories of their own."""
    notes = lookalike_notes(variable.axis()) + missing_code_notes(variable)
    if any(map(is_import_id, variable.labels.tolist())):
        notes += (
            warning(
                "header among records",
                "{!r} holds the question and the ImportId from the header of a "
                "Qualtrics export, counted as answers. Leave out those two records, "
                "or read the file with from_file.",
                variable.name,
            ),
        )
    return notes


def _groups(cells: _Cells) -> Variable:
    """One variable whose labels are the combinations of keys that occur."""
    keys = [cells.variable(name) for name in cells.request.groups]
    for key in keys:
        cells.notes += lookalike_notes(key.axis())
    keys, notes = cells.apply_missing(keys)
    cells.notes += notes
    counted = cells.records > 0
    if not counted.any():
        names = listed(cells.request.groups)
        raise ValueError(f"No record has a complete key in {names}.")
    codes = np.full(len(counted), -1)
    codes[counted], places = number_cells(
        [key.with_codes(key.codes[counted]) for key in keys]
    )
    labels = [key.axis()[at] for key, at in zip(keys, places, strict=True)]
    if len(keys) == 1:
        return Variable(keys[0].name, codes, labels[0])
    index = pd.MultiIndex.from_arrays(labels)
    return Variable(tuple(index.names), codes, index)


def _checked_total(values: FloatArray) -> float:
    with np.errstate(over="ignore"):
        total = values.sum()
    if total == 0:
        raise ValueError("The table holds no observations: every weight is zero.")
    if total == np.inf:
        raise ValueError("The weights are too large: their sum overflows.")
    return total


def _identifier_notes(variable: Variable, nobs: float) -> tuple[str, ...]:
    if variable.declared or not looks_like_identifier(len(variable.labels), nobs):
        return ()
    return (
        note(
            "identifier",
            "{!r} has {:,} levels for {}. If it is an identifier or a measurement, a "
            "nominal measure will be large whatever the data.",
            variable.name,
            len(variable.labels),
            plural(nobs, "observation"),
        ),
    )
