"""The categories of one variable: their codes, their order and their labels."""

import numbers
import unicodedata
from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contab_sm._checks import warn
from contab_sm._messages import either, listed, say
from contab_sm.counts.codes import (
    Codes,
    arrow_text_codes,
    object_codes,
    recode,
    sorted_unless_ordered,
)

MAX_CELLS = 25_000_000
MISSING = "(missing)"
_FEW_LEVELS = 10


@dataclass(frozen=True, eq=False)
class Variable:
    """A column of records as positions in `labels`, with -1 for a missing value.

    `declared` says that the labels were listed in advance, by a categorical type
    or by ``order=``, so that a label without records still belongs in the table.
    """

    name: Hashable
    codes: Codes
    labels: pd.Index
    declared: bool = False
    ordered: bool = False

    def absent(self) -> int:
        """The number of missing values."""
        return int(np.count_nonzero(self.codes < 0))

    def axis(self) -> pd.Index:
        """The labels as an axis of `Counts`."""
        if self.ordered:
            return pd.CategoricalIndex(
                self.labels, self.labels, ordered=True, name=self.name
            )
        return self.labels.rename(self.name)


def factorize(column: pd.Series) -> Variable:
    """Code a column, leaving the work on its labels to `arrange`.

    That work is slow on an identifier, so `check_size` belongs in between.
    """
    name = column.name.item() if isinstance(column.name, np.generic) else column.name
    values = column.array
    if isinstance(values, pd.arrays.ArrowExtensionArray):
        arrow = values.__arrow_array__()
        if str(arrow.type) in ("string", "large_string", "string_view"):
            return Variable(name, *arrow_text_codes(arrow))
        if str(arrow.type).startswith("dictionary"):
            values = sorted_unless_ordered(arrow.to_pandas()).array
    if isinstance(values, pd.Categorical):
        return Variable(name, values.codes, values.categories, True, values.ordered)
    try:
        if column.dtype == object or isinstance(values, pd.arrays.StringArray):
            return Variable(name, *object_codes(np.asarray(values)))
        return Variable(name, *column.factorize())
    except (TypeError, NotImplementedError) as error:
        raise not_labels(name) from error


def not_labels(name: Hashable) -> ValueError:
    """The error for a column of nested values."""
    return ValueError(
        f"Column {name!r} holds lists or other values that cannot be categories. "
        "Each record needs one label."
    )


def arrange(variable: Variable, order: pd.Index | None = None) -> Variable:
    """Put the labels in the given order, else in their own, else sort them."""
    # Arrow keeps NaN apart from null, and -0.0 from 0.0: a second pass joins them.
    positions, labels = _plain_index(variable.labels).factorize()
    if order is not None:
        ranks = order.astype(object).get_indexer(labels.astype(object))
        _check_all_placed(variable, np.append(ranks < 0, False)[positions], order)
        labels = order
    elif variable.declared:
        ranks = np.arange(len(labels))
    else:
        sorter = _sorter(labels)
        ranks, labels = np.argsort(sorter), labels[sorter]
    positions = np.append(ranks, -1)[positions]

    codes = variable.codes
    if not np.array_equal(positions, np.arange(len(positions))):
        codes = recode(codes, positions, len(labels))
    given = order is not None
    return Variable(
        variable.name,
        codes,
        labels,
        declared=variable.declared or given,
        ordered=variable.ordered or given,
    )


def _plain_index(labels: Any) -> pd.Index:
    """Labels in the type that pandas infers, whichever way they were stored."""
    if isinstance(labels, pd.Index) and _has_numpy_type(labels):
        return labels
    values = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    # As floats, large integers could merge.
    mixed = pd.api.types.infer_dtype(values) == "mixed-integer-float"
    exact = not mixed or all(float(value) == value for value in values)
    return pd.Index(values, dtype=None if exact else object, tupleize_cols=False)


def _has_numpy_type(labels: pd.Index) -> bool:
    return isinstance(labels.dtype, np.dtype) and labels.dtype.kind != "O"


def _sorter(labels: pd.Index) -> NDArray[np.intp]:
    try:
        return labels.argsort()
    except TypeError:
        keys = [
            (0, label) if isinstance(label, numbers.Real) else (1, repr(label))
            for label in labels
        ]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def _check_all_placed(
    variable: Variable, unplaced: NDArray[np.bool_], order: pd.Index
) -> None:
    if unplaced.any() and variable.declared:
        unplaced = unplaced & np.isin(np.arange(len(unplaced)), variable.codes)
    if unplaced.any():
        raise ValueError(
            say(
                "Column {!r} holds {}, which its order ({}) leaves out. List every "
                "value. To order only some variables, {}.",
                variable.name,
                listed(variable.labels[unplaced]),
                listed(order),
                either(
                    "give a dict: order={name: labels}",
                    "use --row-order or --column-order",
                ),
            )
        )


def read_order(order: Any, names: Sequence[Hashable]) -> dict[Hashable, pd.Index]:
    """The ``order=`` argument by variable; a single list is for all of them."""
    if order is None:
        return {}
    if not isinstance(order, Mapping):
        return dict.fromkeys(names, _order_index(order))
    if unknown := [name for name in order if name not in names]:
        raise ValueError(
            f"order names {listed(unknown)}, but the variables are {listed(names, 30)}."
        )
    return {name: _order_index(labels) for name, labels in order.items()}


def _order_index(labels: Any) -> pd.Index:
    if isinstance(labels, Set | Mapping) or not pd.api.types.is_list_like(labels):
        raise ValueError(
            "order must be a list of labels, or a dict of such lists by variable; "
            f"got {labels!r}."
        )
    index = _plain_index(labels)
    if index.hasnans:
        raise ValueError(
            say(
                "order holds a missing value, which has no place in an order. Use "
                '`missing="category"` to keep such records.'
            )
        )
    if index.has_duplicates:
        repeated = index[index.duplicated()].unique()
        raise ValueError(say("`order` lists {} more than once.", listed(repeated)))
    return index


def check_size(levels: Sequence[tuple[Hashable, int]]) -> None:
    """Refuse a table of too many cells, given each axis's name and length."""
    cells = np.prod([count for _, count in levels], dtype=float)
    if cells <= MAX_CELLS:
        return
    name, most = max(levels, key=lambda level: level[1])
    shape = " x ".join(f"{count:,}" for _, count in levels)
    raise ValueError(
        f"Column {name!r} has {most:,} levels, which makes {shape} cells; the limit "
        f"is {MAX_CELLS:,}. If it is an identifier, choose another column; if it is "
        "a measurement, cut it into classes first."
    )


def looks_like_identifier(levels: int, nobs: float) -> bool:
    """Whether a variable has hardly more records than levels."""
    return levels > max(_FEW_LEVELS, nobs / 2)


def looks_like_measurement(labels: pd.Index) -> bool:
    """Whether labels are many, and fractions."""
    return (
        len(labels) > _FEW_LEVELS
        and labels.dtype.kind == "f"
        and bool((labels != np.rint(labels)).any())
    )


def _folded(label: object) -> str:
    return unicodedata.normalize("NFC", str(label)).strip().casefold()


def missing_label(*taken: pd.Index) -> str:
    """A label for missing values that looks like none of the real ones."""
    folded = {_folded(label) for labels in taken for label in labels}
    label, number = MISSING, 1
    while label in folded:
        number += 1
        label = f"(missing {number})"
    return label


def with_missing(axis: pd.Index, label: str) -> pd.Index:
    """An axis with a last category for missing values, and so without an order."""
    return pd.Index([*axis, label], name=axis.name, tupleize_cols=False)


def lookalike_notes(labels: pd.Index) -> tuple[str, ...]:
    """Warn of labels that differ only in letter case or surrounding spaces.

    Returns the warning as a note, or nothing. The labels stay apart.
    """
    if pd.api.types.is_numeric_dtype(labels):
        return ()
    spellings: dict[str, list[Any]] = {}
    for label in dict.fromkeys(labels.tolist()):
        spellings.setdefault(_folded(label), []).append(label)
    alike = [listed(found) for found in spellings.values() if len(found) > 1]
    if not alike:
        return ()
    owner = "" if labels.name is None else f" of {labels.name!r}"
    more = f"; and {len(alike) - 5:,} more sets" if len(alike) > 5 else ""
    note = (
        f"Some labels{owner} differ only in letter case, surrounding spaces or type: "
        f"{'; '.join(alike[:5])}{more}. They are counted as separate categories; if "
        "they mean the same, spell them alike."
    )
    warn(note)
    return (note,)
