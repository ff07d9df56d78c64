"""Records to a stack of tables, one for each group, with the same categories."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import check_option
from contab_sm._messages import listed
from contab_sm.counts.categories import (
    Variable,
    arrange,
    check_size,
    factorize,
    lookalike_notes,
    missing_label,
    read_order,
)
from contab_sm.counts.labelled import Counts
from contab_sm.counts.tally import (
    MISSING_RULES,
    category_notes,
    cross_classify,
    dropped_notes,
    missing_as_category,
    refuse_missing,
)
from contab_sm.io.records import encode_pair
from contab_sm.io.variables import check_column, choose_variables, read_weights


def count_groups(
    frame: pd.DataFrame,
    rows: Any,
    columns: Any,
    by: Any,
    *,
    weights: Any = None,
    missing: str = "drop",
    order: Any = None,
) -> tuple[Counts, pd.Index]:
    """Counts of shape (groups, rows, columns), and the sorted keys of the groups.

    There is a group for each key that occurs, even if none of its records is
    complete. The rule for `missing` applies to the keys too.
    """
    check_option("missing", missing, MISSING_RULES)
    names = list(frame.columns)
    by = _key_names(by, names)
    rows, columns = choose_variables(names, rows, columns, weights)
    if weights in by or rows in by or columns in by:
        raise ValueError("A column in by cannot also be a variable or the weights.")
    sizes = None if weights is None else read_weights(frame[weights])

    variables = [rows, columns]
    orders = read_order(
        order, variables + by if isinstance(order, Mapping) else variables
    )
    pair = encode_pair(
        frame[rows], frame[columns], {n: orders[n] for n in variables if n in orders}
    )
    shape = [(variable.name, len(variable.labels)) for variable in pair]

    keys, incomplete = [], []
    notes: tuple[str, ...] = ()
    for name in by:
        key = factorize(frame[name])
        if not key.declared:
            check_size([(key.name, len(key.labels)), *shape])
        key = arrange(key, orders.get(name))
        notes += lookalike_notes(key.axis())
        absent = key.absent()
        if missing == "raise":
            refuse_missing(key.name, absent)
        if absent and missing == "category":
            label = missing_label(key.labels)
            notes += category_notes(key, absent, label)
            key = missing_as_category(key, label)
        elif absent:
            incomplete.append(key.name)
        keys.append(key)

    groups = _combine(keys)
    if incomplete:
        if len(groups.labels) == 0:
            raise ValueError(f"No record has a complete key in {listed(by)}.")
        weight = None if sizes is None else sizes[groups.codes < 0].sum()
        notes += dropped_notes(incomplete, groups.absent(), weight)
    check_size([(groups.name, len(groups.labels)), *shape])
    counts = cross_classify(
        *pair, records=None, weights=sizes, missing=missing, groups=groups
    )
    return replace(counts, notes=notes + counts.notes), groups.labels


def _key_names(by: Any, names: list[Any]) -> list[Any]:
    by = list(by) if isinstance(by, list) else [by]
    for name in by:
        check_column("by", name, names)
    if not by or len(set(by)) < len(by):
        raise ValueError(f"by must name one or more different columns; got {by!r}.")
    return by


def _combine(keys: list[Variable]) -> Variable:
    """One variable whose labels are the combinations of keys that occur."""
    complete = np.logical_and.reduce([key.codes >= 0 for key in keys])
    chosen = slice(None) if complete.all() else complete
    codes = np.int64(0)
    positions: list[Any] = []
    for key in keys:
        # Renumbering after each key keeps the codes below the number of records.
        length = max(len(key.labels), 1)
        codes, seen = pd.factorize(
            codes * length + key.codes[chosen].astype(np.int64), sort=True
        )
        positions = [*(earlier[seen // length] for earlier in positions), seen % length]
    all_codes = np.full(len(complete), -1)
    all_codes[chosen] = codes

    labels = [key.axis()[at] for key, at in zip(keys, positions, strict=True)]
    if len(keys) == 1:
        return Variable(keys[0].name, all_codes, labels[0])
    index = pd.MultiIndex.from_arrays(labels)
    return Variable(tuple(index.names), all_codes, index)
