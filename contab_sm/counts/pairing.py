"""Pairing the rows of a table with its columns, and the order of categories."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import either, kind_of, listed, note, say
from contab_sm.counts.categories import MAX_CELLS
from contab_sm.counts.labelled import Counts
from contab_sm.counts.missing import MISSING
from contab_sm.counts.notation import is_number, magnitudes
from contab_sm.counts.notes import warning
from contab_sm.counts.spellings import differ_by_affix, loose, spelled_as_rows


def is_unlabelled(labels: pd.Index) -> bool:
    """Whether an axis has only the positions that pandas gives by default."""
    default = isinstance(labels, pd.RangeIndex) and labels.start == 0
    return default and labels.name is None


def has_declared_order(labels: pd.Index) -> bool:
    """Whether an axis is an ordered categorical."""
    return isinstance(labels, pd.CategoricalIndex) and bool(labels.ordered)


def has_known_order(labels: pd.Index) -> bool:
    """Whether the labels stand in an order that means something."""
    if has_declared_order(labels):
        return labels.is_monotonic_increasing or labels.is_monotonic_decreasing
    plain = pd.Index(labels.tolist(), tupleize_cols=False)
    if plain.inferred_type == "string":
        sizes = magnitudes(plain.tolist())
        keys = [sizes[label] for label in plain if label in sizes]
        return len(set(keys)) == len(plain) and sorted(keys) in (keys, keys[::-1])
    comparable = not pd.api.types.is_string_dtype(plain.dtype) and not plain.hasnans
    return comparable and (
        plain.is_monotonic_increasing or plain.is_monotonic_decreasing
    )


def shares_categories(counts: Counts, least: float = 0.5) -> bool:
    """Whether over a share `least` of all labels stand on both sides."""
    if is_unlabelled(counts.rows) or is_unlabelled(counts.columns):
        return len(counts.rows) == len(counts.columns)
    if not (counts.rows.is_unique and counts.columns.is_unique):
        return False
    labels = counts.rows.tolist()
    sides = labels, spelled_as_rows(labels, counts.columns.tolist())
    rows, columns = (set(map(loose, side)) for side in sides)
    return len(rows & columns) > least * len(rows | columns)


def align_square(counts: Counts, ordinal: bool = False) -> Counts:
    """Give rows and columns the same categories, in the same order.

    With `ordinal`, an order that the two sides do not settle is an error.
    """
    if is_unlabelled(counts.rows) or is_unlabelled(counts.columns):
        _check_square(counts)
        return counts
    if counts.rows.tolist() == counts.columns.tolist():
        return counts
    rows, columns, notes = _comparable_labels(counts)
    shared = set(rows) & set(columns)
    if not shared or (shared == {MISSING} and rows[-1] == columns[-1]):
        sides = [[x for x in side if x != MISSING] for side in (rows, columns)]
        if counts.from_records and all(is_number(str(x)) for x in sides[0] + sides[1]):
            notes += (_disjoint_codes_warning(*sides),)
        # A side with a single label has no positions to pair.
        elif min(map(len, sides)) > 1:
            return _by_position(counts, *sides)

    size = len(rows) + len(columns) - len(shared)
    growth = size**2 / (len(rows) * len(columns))
    if growth > 16 and growth * counts.values.size > MAX_CELLS:
        raise ValueError(
            f"Rows and columns share only {len(shared):,} of {size:,} categories, and "
            "their union is too large. This needs the same categories on both sides."
        )
    labels, settled = _joint_order(rows, columns, counts)
    if ordinal and not settled:
        raise ValueError(
            say(
                "This measure depends on the order of the categories, which the rows "
                "({}) and the columns ({}) do not settle. Give both the same order, "
                "with `order=`{}.",
                listed(rows),
                listed(columns),
                either(" in from_data or with reindex", ""),
            )
        )
    if len(labels) > min(len(rows), len(columns)):
        lacking = [x for x in labels if x not in shared]
        notes += (
            note(
                "union",
                "To pair rows with columns, the union of their categories is used, "
                "with zeros for those that one side lacks: {}.",
                listed(lacking),
            ),
        )
    elif rows != columns:
        notes += (
            note(
                "paired by label",
                "Rows and columns are in different orders, and are paired by label.",
            ),
        )

    position = {label: index for index, label in enumerate(labels)}
    values = np.zeros((*counts.values.shape[:-2], len(labels), len(labels)))
    row_at, column_at = ([position[x] for x in side] for side in (rows, columns))
    values[..., np.array(row_at)[:, None], column_at] = counts.values
    axis = pd.Index(labels, tupleize_cols=False)
    if settled and any(map(has_declared_order, (counts.rows, counts.columns))):
        axis = pd.CategoricalIndex(axis, categories=axis, ordered=True)
    return replace(
        counts,
        values=values,
        rows=axis.rename(counts.rows.name),
        columns=axis.rename(counts.columns.name),
        notes=counts.notes + notes,
        design=counts.design
        and counts.design.moved(row_at, column_at, values.shape[-2:]),
    )


def _check_square(counts: Counts) -> None:
    rows, columns = counts.values.shape[-2:]
    if rows != columns:
        raise ValueError(
            "This needs a square table, with the same categories on both sides; got "
            f"{rows} x {columns} with no label in common."
        )


def _by_position(counts: Counts, rows: list, columns: list) -> Counts:
    _check_square(counts)
    kind = "paired by position"
    if kind in map(kind_of, counts.notes):
        return counts
    remark = note(
        kind, "Rows and columns have no label in common, and are paired by position."
    )
    if not differ_by_affix(rows, columns):
        remark = warning(
            kind,
            "{} That pairs {}. If it is wrong, give both sides the same labels.",
            remark,
            listed(zip(rows, columns, strict=True), 4, "{0[0]!r} with {0[1]!r}".format),
        )
    return replace(counts, notes=(*counts.notes, remark))


def _disjoint_codes_warning(rows: list, columns: list) -> str:
    return warning(
        "disjoint codes",
        "The rows ({}) and the columns ({}) have no code in common, so no record "
        "counts as agreeing. If the two sides use different codes for the same "
        "categories, recode one of them.",
        listed(rows),
        listed(columns),
    )


def _comparable_labels(counts: Counts) -> tuple[list, list, tuple[str, ...]]:
    rows, columns = counts.rows.tolist(), counts.columns.tolist()
    if not (counts.rows.is_unique and counts.columns.is_unique):
        raise ValueError(
            "Rows cannot be paired with columns, because a label occurs twice on "
            "one side. Merge or rename those categories."
        )
    respelled = spelled_as_rows(rows, columns)
    if respelled == columns:
        return rows, columns, ()
    matched = {
        old: new for old, new in zip(columns, respelled, strict=True) if old != new
    }
    remark = note(
        "respelled",
        "Columns were paired with rows whose labels differ only in type, case, spaces "
        "or R's renaming: {}.",
        matched,
    )
    return rows, respelled, (remark,)


def _joint_order(rows: list, columns: list, counts: Counts) -> tuple[list, bool]:
    """All labels in the best order known, and whether that order is certain."""
    union = list(dict.fromkeys(rows + columns))
    declared = [
        [label for label in axis.categories if label in union]
        for axis in (counts.rows, counts.columns)
        if has_declared_order(axis)
    ]
    complete = [order for order in declared if len(order) == len(union)]
    if complete:
        return complete[0], all(_follows(order, complete[0]) for order in declared)
    if len(rows) == len(union):
        return rows, True
    if all(isinstance(label, Real) for label in union):
        return sorted(union), True
    sizes = magnitudes(union) if all(isinstance(x, str) for x in union) else {}
    if len(sizes) == len(union) and counts.from_records:
        return sorted(union, key=sizes.__getitem__), True
    merged = _merge(rows, columns)
    return (union, False) if merged is None else (merged, True)


def _follows(labels: Sequence[Any], order: Sequence[Any]) -> bool:
    return list(labels) == [label for label in order if label in labels]


def _merge(rows: list, columns: list) -> list | None:
    """The only order that keeps both orders, if there is just one."""
    merged: list = []
    left, right = list(rows), list(columns)
    while left and right:
        own_left, own_right = left[0] not in columns, right[0] not in rows
        if left[0] == right[0]:
            right.pop(0)
        elif own_left == own_right:
            return None
        merged.append((right if own_right else left).pop(0))
    return merged + left + right
