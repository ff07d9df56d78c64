"""Labels read as text: which are numbers, and which only look missing."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from contab_sm._checks import warn
from contab_sm._messages import say
from contab_sm.counts.categories import read_order
from contab_sm.io.files.lines import Cell, quoted, tidy
from contab_sm.io.files.numbers import is_number, readings

Label: TypeAlias = str | int | float

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?(e[-+][0-9]{1,2})?", re.IGNORECASE)
_LOOKS_MISSING = re.compile(
    r"n/?a|<na>|nan|nat|none|null|[-.?]|#(n/a|div/0!|value!|ref!|name\?|num!|null!)",
    re.IGNORECASE,
)


def looks_missing(text: str) -> bool:
    """Whether other programs would take this text for a missing value."""
    return _LOOKS_MISSING.fullmatch(text) is not None


def numeric_values(cells: Sequence[Cell]) -> list[float] | None:
    """The cells' values, if all are numbers in one notation."""
    for values in zip(*map(readings, cells), strict=True):
        if not any(map(math.isnan, values)):
            return list(values)
    return None


def in_natural_order(texts: Iterable[str]) -> list[str]:
    """Numbers by value, then any other labels alphabetically."""
    ordered = sorted(texts)
    numbers = [text for text in ordered if is_number(text)]
    values = numeric_values(numbers)
    if values is None:
        return ordered
    by_value = [text for _, text in sorted(zip(values, numbers, strict=True))]
    return by_value + [text for text in ordered if not is_number(text)]


def typed_labels(
    rows: Sequence[str], columns: Sequence[str]
) -> tuple[list[dict[str, Label]], list[str]]:
    """Each side's labels by their spelling: as numbers, where that merges none."""
    sides = (rows, columns)
    notes = list(dict.fromkeys(note for side in sides for note in _twin_notes(side)))
    for note in notes:
        warn(note)
    numbers = [_as_numbers(side) for side in sides]
    # A label that the sides share must have one type on both, or it would not match.
    if None in numbers and not set(rows).isdisjoint(columns):
        numbers = [None, None]
    return [
        dict(zip(side, typed or side, strict=True))
        for side, typed in zip(sides, numbers, strict=True)
    ], notes


def typed_order(
    order: Any, names: Sequence[Hashable], types: Sequence[Mapping[str, Any]]
) -> dict[Hashable, list[Any]]:
    """The ``order=`` argument by variable, with "2" and 2 standing for each other.

    A file seldom names both variables, so "rows" and "columns" stand for the names.
    """
    if isinstance(order, Mapping):
        sides = dict(zip(("rows", "columns"), names, strict=True))
        order = {k if k in names else sides.get(k, k): v for k, v in order.items()}
    by_name = dict(zip(names, types, strict=True))
    return {
        name: [_respelled(label, by_name[name]) for label in labels.tolist()]
        for name, labels in read_order(order, names).items()
    }


def _respelled(label: object, typed: Mapping[str, Any]) -> object:
    for text in (str(label), tidy(str(label))):
        if text in typed:
            return typed[text]
    is_numeric = not any(isinstance(value, str) for value in typed.values())
    numbers = _as_numbers([str(label)]) if is_numeric else None
    return numbers[0] if numbers else label


def kept_as_category_notes(texts: Iterable[str], advice: str) -> list[str]:
    """The note on labels such as "NA", which stay categories."""
    kept = [text for text in dict.fromkeys(texts) if looks_missing(text)]
    if not kept:
        return []
    what = "was kept as a category" if len(kept) == 1 else "were kept as categories"
    return [say("{} {}. {}", quoted(kept), what, advice)]


def _as_numbers(texts: Sequence[str]) -> Sequence[Label] | None:
    if not all(map(_PLAIN_NUMBER.fullmatch, texts)):
        return None
    values = [float(text) for text in texts]
    if len(set(values)) < len(values):
        return None
    if all(value.is_integer() and abs(value) < 1e15 for value in values):
        return [int(value) for value in values]
    return values


def _twin_notes(texts: Sequence[str]) -> list[str]:
    spellings: dict[float, list[str]] = {}
    for text in filter(_PLAIN_NUMBER.fullmatch, texts):
        spellings.setdefault(float(text), []).append(text)
    twins = [sorted(group) for group in spellings.values() if len(group) > 1]
    if not twins:
        return []
    others = f" (as are {len(twins) - 1} more such sets)" if len(twins) > 1 else ""
    return [
        f"The labels {quoted(twins[0])} are one number in different spellings. They "
        f"are kept as separate categories{others}."
    ]
