"""Labels read as text: which are numbers, and which only look missing."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from contab_sm._messages import note
from contab_sm.counts.codes import Variable
from contab_sm.counts.notation import tidy
from contab_sm.counts.notes import warning
from contab_sm.counts.request import Request
from contab_sm.io.files.lines import quoted

Label: TypeAlias = str | int | float

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?(e[-+][0-9]{1,2})?", re.IGNORECASE)
_LOOKS_MISSING = re.compile(
    r"n/?a|<na>|nan|nat|none|null|[-.?]|#(n/a|div/0!|value!|ref!|name\?|num!|null!)",
    re.IGNORECASE,
)


def looks_missing(text: str) -> bool:
    """Whether other programs would take this text for a missing value."""
    return _LOOKS_MISSING.fullmatch(text) is not None


def typed_labels(*sides: Sequence[str]) -> tuple[list[dict[str, Label]], list[str]]:
    """Each side's labels by their spelling: as numbers, where that merges none."""
    notes = [
        found
        for side in dict.fromkeys(map(tuple, sides))
        for found in _twin_notes(side)
    ]
    numbers = [_as_numbers(side) for side in sides]
    # A label that the sides share must have one type on both, or it would not match.
    if None in numbers and not set(sides[0]).isdisjoint(sides[-1]):
        numbers = [None] * len(sides)
    return [
        dict(zip(side, typed or side, strict=True))
        for side, typed in zip(sides, numbers, strict=True)
    ], notes


def typed_order(
    request: Request, keys: Mapping[Hashable, Variable]
) -> dict[Hashable, list[Any]]:
    """The ``order=`` argument by variable, with "2" and 2 standing for each other.

    A file seldom names both variables, so "rows" and "columns" stand for the names.
    """
    if isinstance(request.order, Mapping):
        names: dict[Hashable, Any] = {"rows": request.rows, "columns": request.columns}
        names |= {key.name: name for name, key in keys.items()} | {x: x for x in keys}
        order = {names.get(name, name): x for name, x in request.order.items()}
        request = replace(request, order=order)
    orders = {}
    for name, labels in request.orders().items():
        typed = {str(label): label for label in keys[name].labels.tolist()}
        orders[name] = [_respelled(label, typed) for label in labels.tolist()]
    return orders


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
    return [note("kept as category", "{} {}. {}", quoted(kept), what, advice)]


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
        warning(
            "lookalike labels",
            "The labels {} are one number in different spellings. They are kept as "
            "separate categories{}.",
            quoted(twins[0]),
            others,
        )
    ]
