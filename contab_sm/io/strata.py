"""Several tables as one stack, with their categories aligned by label."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import warning
from contab_sm._messages import joined, kind_of, listed, note, plural
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import (
    Counts,
    fraction_notes,
    has_declared_order,
    is_unlabelled,
    is_whole,
)
from contab_sm.counts.tally import check_size
from contab_sm.diagnostics.labels import lookalikes
from contab_sm.diagnostics.order import common_order
from contab_sm.diagnostics.suspicions import Suspicion, warned
from contab_sm.diagnostics.totals import strip_totals
from contab_sm.io.arrays import as_counts, numeric_cells, read_counts


def read_stack(tables: Any, strata_axis: int | None) -> tuple[Counts, pd.Index]:
    """Counts of shape (strata, rows, columns), and the keys of the strata."""
    if isinstance(tables, pd.DataFrame):
        raise TypeError(
            "StratifiedTable takes a list or a dict of tables, or an array. A frame of "
            "records goes to StratifiedTable.from_data."
        )
    keys = None
    if isinstance(tables, Mapping):
        keys, tables = pd.Index(list(tables)), list(tables.values())
    if not isinstance(tables, list | tuple) or (
        strata_axis is not None and keys is None and not any(map(_has_labels, tables))
    ):
        counts = _unlabelled(_strata_first(tables, strata_axis))
    elif strata_axis not in (None, 0):
        raise ValueError("strata_axis is for an array, not for labelled tables.")
    elif not tables:
        raise ValueError("There are no strata: give at least one table.")
    else:
        names = range(len(tables)) if keys is None else keys
        counts = _from_tables(tables, names)
    if not counts.values.any():
        raise ValueError("The strata hold no observations: every cell is zero.")
    if keys is None:
        keys = pd.RangeIndex(len(counts.values))
    else:
        counts, keys = without_totals(counts, keys)
    if not is_whole(counts.values):
        _refuse_proportions(counts.values)
    notes = dict.fromkeys(counts.notes + fraction_notes(counts.values))
    return replace(counts, notes=tuple(notes)), keys


def without_totals(counts: Counts, keys: pd.Index) -> tuple[Counts, pd.Index]:
    """A stack and its keys, less the stratum, rows and columns that hold totals."""
    suspicions: list[Suspicion] = []
    axes = [keys, counts.rows, counts.columns]
    values, (keys, rows, columns), notes = strip_totals(counts.values, axes, suspicions)
    if "doubtful totals" in map(kind_of, counts.notes):  # a stratum has said so
        suspicions = []
    notes = counts.notes + notes + warned(suspicions)
    return replace(counts, values=values, rows=rows, columns=columns, notes=notes), keys


def _has_labels(table: Any) -> bool:
    return isinstance(table, Counts) or hasattr(table, "columns")


def _strata_first(array: Any, strata_axis: int | None) -> Any:
    array = np.asanyarray(array)
    if array.ndim != 3:
        raise ValueError(
            f"An array of strata must have 3 dimensions; got {array.ndim}. A single "
            "table goes to ContingencyTable."
        )
    if strata_axis is None and array.shape[:2] != (2, 2):
        raise ValueError(
            f"Which axis of this array of shape {array.shape} holds the strata? Give "
            "strata_axis=0 if the first, or strata_axis=2 if the last, as in R and "
            "statsmodels."
        )
    if strata_axis is None and array.shape == (2, 2, 2):
        warning(
            "strata axis",
            "Either end of this 2 x 2 x 2 array could hold the strata. The last axis "
            "was taken, as in R and statsmodels: give strata_axis=2 to say so, or "
            "strata_axis=0 if it is an array of two tables.",
        )
    axis = 2 if strata_axis is None else strata_axis
    if (
        type(axis) is bool
        or not isinstance(axis, int | np.integer)
        or not -3 <= axis < 3
    ):
        raise ValueError(f"strata_axis must be 0, 1 or 2; got {strata_axis!r}.")
    return np.moveaxis(array, axis, 0)


def _unlabelled(stack: Any) -> Counts:
    return as_counts(None, numeric_cells(stack, ndim=3))


def _refuse_proportions(values: FloatArray) -> None:
    totals = values.sum((1, 2))
    for sums in totals[totals > 0], totals.sum():
        if np.allclose(sums, 1, rtol=0.03):
            raise ValueError(
                "These cells sum to 1, as proportions do. Strata are weighted by their "
                "sizes, so pass the counts."
            )


def _from_tables(tables: Sequence[Any], names: Sequence[Any]) -> Counts:
    if not any(map(_has_labels, tables)):
        with contextlib.suppress(ValueError):  # the loop below names the stratum
            return _unlabelled(tables)
    read, suspicions = {}, list[Suspicion]()
    for place, (table, name) in enumerate(zip(tables, names, strict=True)):
        try:
            if counts := _read_stratum(table, suspicions):
                read[place] = counts
        except ValueError as error:
            raise ValueError(f"In stratum {name!r}: {error}") from error
    if not read:
        raise ValueError("The strata hold no observations: no table has a cell.")
    rows, columns = (
        _union([getattr(x, side) for x in read.values()], side)
        for side in ("rows", "columns")
    )
    check_size(
        [("strata", len(tables)), ("rows", len(rows)), ("columns", len(columns))]
    )
    values = np.zeros((len(tables), len(rows), len(columns)))
    notes: dict[str, list[Any]] = {}
    for place, counts in read.items():
        at = _positions(counts.rows, rows), _positions(counts.columns, columns)
        values[place][np.ix_(*at)] = counts.values
        for remark in counts.notes + _alignment_notes(counts, rows, columns):
            notes.setdefault(remark, []).append(names[place])
    remarks = tuple(
        remark
        if len(found) == len(read)
        else joined("", [f"In {strata_text(found)}: ", remark], kind_of(remark))
        for remark, found in notes.items()
    )
    # Strata may spell a label differently, which only their union shows.
    suspicions = [x for x in suspicions if x.kind != "lookalike labels"]
    remedy = "Each counts as a category: spell the labels alike in all strata."
    suspicions += [
        x._replace(remedy=remedy) for y in (rows, columns) for x in lookalikes(y)
    ]
    remarks += warned(suspicions)
    # A codebook holds for the stack if every stratum has it.
    first, *others = (counts.codebooks for counts in read.values())
    codebooks = tuple(x for x in first if all(x in other for other in others))
    return Counts(values, rows, columns, remarks, codebooks=codebooks)


def strata_text(keys: Sequence[Any]) -> str:
    """Such as "2 strata ('a', 'b')"."""
    noun = plural(1, "stratum") if len(keys) == 1 else f"{len(keys):,} strata"
    return f"{noun} ({listed(keys)})"


def _read_stratum(table: Any, suspicions: list[Suspicion]) -> Counts | None:
    """Unlike a table of its own, a stratum may be empty, or have no cells at all."""
    if isinstance(table, pd.DataFrame) and table.empty:
        return None
    if not isinstance(table, Counts):
        values = numeric_cells(table)
        if values.any() and _has_labels(table):
            table = read_counts(table, suspicions=suspicions)
        else:
            table = as_counts(table, values)
    if not table.has_nobs:
        raise ValueError("It holds proportions, but strata need counts.")
    return table


def _union(axes: list[pd.Index], side: str) -> pd.Index:
    """All the strata's labels for one side, in an order that suits them all."""
    labelled = [axis for axis in axes if not is_unlabelled(axis)]
    union = _merged(labelled, side) if labelled else axes[0]
    if sizes := {len(x) for x in axes if is_unlabelled(x)} - {len(union)}:
        raise ValueError(
            f"The strata differ in their number of {side} ({len(union)} and "
            f"{listed(sizes)}). Give each as a DataFrame, to align them by label."
        )
    return union


def _merged(axes: list[pd.Index], side: str) -> pd.Index:
    names = list(dict.fromkeys(x.name for x in axes if x.name is not None))
    orders = list(dict.fromkeys(tuple(axis.tolist()) for axis in axes))
    if len(orders) == 1:
        return axes[0]
    if not all(axis.is_unique for axis in axes):
        raise ValueError(
            f"The strata cannot be aligned, because a label occurs twice in the {side} "
            "of one. Merge or rename those categories."
        )
    name = names[0] if names else None
    labels, _ = common_order(axes)
    if any({*labels} <= {*x.categories} for x in filter(has_declared_order, axes)):
        return pd.CategoricalIndex(labels, labels, ordered=True, name=name)
    return pd.Index(labels, name=name, tupleize_cols=False)


def _positions(own: pd.Index, union: pd.Index) -> list[int]:
    if is_unlabelled(own) or own.tolist() == union.tolist():
        return list(range(len(own)))
    position = {label: place for place, label in enumerate(union.tolist())}
    return [position[label] for label in own.tolist()]


def _alignment_notes(own: Counts, rows: pd.Index, columns: pd.Index) -> tuple[str, ...]:
    if (own.columns.name, own.rows.name) == (
        rows.name,
        columns.name,
    ) and rows.name != columns.name:
        raise ValueError(
            f"Some strata have {rows.name!r} on the rows, and others on the columns. "
            "Transpose those."
        )
    notes: list[str] = []
    for side, labels, union in (
        ("rows", own.rows, rows),
        ("columns", own.columns, columns),
    ):
        if is_unlabelled(labels):
            if not is_unlabelled(union):
                template = "The {} have no labels, and are taken by position."
                notes.append(note("by position", template, side))
        elif lacking := [x for x in union.tolist() if x not in labels.tolist()]:
            template = "Absent {} count as empty: {}."
            notes.append(note("absent", template, side, listed(lacking)))
    return tuple(notes)
