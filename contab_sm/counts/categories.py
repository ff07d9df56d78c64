"""The categories of one variable: their order, and how many there may be."""

import numbers
from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from contab_sm._messages import either, listed, say
from contab_sm.counts.codes import Variable, plain_index
from contab_sm.counts.notation import magnitudes

MAX_CELLS = 25_000_000
_FEW_LEVELS = 10


def arrange(variable: Variable, order: pd.Index | None = None) -> Variable:
    """Put the labels in the given order, else in their own, else sort them."""
    if order is not None:
        ranks = order.astype(object).get_indexer(variable.labels.astype(object))
        _check_all_placed(variable, ranks < 0, order)
        placed = variable.recoded(ranks, order)
        return replace(placed, declared=True, ordered=True, listed=True)
    if variable.arranged or (variable.declared and not _is_sorted_as_text(variable)):
        return variable
    sorter = _sorter(variable.labels)
    return variable.recoded(np.argsort(sorter), variable.labels[sorter])


def _is_sorted_as_text(variable: Variable) -> bool:
    """Whether unordered categories are in the order that astype("category") gives."""
    is_text = variable.labels.inferred_type == "string"
    return is_text and not variable.ordered and variable.labels.is_monotonic_increasing


def _sorter(labels: pd.Index) -> NDArray[np.intp]:
    """Numbers by value, even if written as text, and then the other labels."""
    if labels.inferred_type == "string":
        texts = labels.tolist()
        sizes = magnitudes(texts)
        keys: list[Any] = texts
        if sizes:
            keys = [(x not in sizes, sizes.get(x), x) for x in texts]
    else:
        try:
            return labels.argsort()
        except TypeError:
            keys = [
                (0, label) if isinstance(label, numbers.Real) else (1, repr(label))
                for label in labels
            ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def _check_all_placed(
    variable: Variable, unplaced: NDArray[np.bool_], order: pd.Index
) -> None:
    if unplaced.any():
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
    index = plain_index(labels)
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
