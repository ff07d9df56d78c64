"""When two labels are the same. Every comparison of labels goes through `label_key`."""

import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed
from contab_sm.diagnostics.notation import numeric_values, tidy
from contab_sm.diagnostics.suspicions import Suspicion

# Only stops are dropped: "A+" and "A-", or "C" and "C#", are different things.
_LAST_STOPS = re.compile(r"(?<=[^\W_])[.,;:。、]+$")
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212.,]*\d")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?(e[-+][0-9]{1,2})?", re.IGNORECASE)
_RESERVED_IN_R = ("NA", "NaN", "Inf", "NULL", "TRUE", "FALSE", "if", "else", "in")


def label_key(label: Any, loosely: bool = False) -> str | float:
    """What is left of a label, whichever file or type it has passed through.

    A number is its value, even as text or in single precision. Text loses its padding
    and, if compared `loosely`, also its letter case, width and closing stop.

    >>> label_key("01") == label_key(1.0), label_key(np.float32(9.9))
    (True, 9.9)
    >>> label_key("Very  good.", loosely=True)
    'very good'
    """
    if isinstance(label, str):
        if label.isdecimal() and len(label) < 40:
            return int(label)
    elif isinstance(label, numbers.Real) and not isinstance(label, bool):
        return _as_written(label)
    text = _folded(label) if loosely else tidy(label)
    if _STARTS_AS_NUMBER.match(text) and (value := numeric_values([text])):
        # Long numbers that differ would share a float.
        return _as_written(value[0]) if abs(value[0]) < 2**53 else text
    return text


def _as_written(number: Any) -> float:
    """9.9 for 9.8999996, which is how single precision stores it."""
    if isinstance(number, numbers.Integral):
        return int(number)
    number = float(number)
    if number.is_integer() or not abs(number) < 2**24:
        return number
    single = np.float32(number)
    return float(str(single)) if float(single) == number else number


def _folded(label: Any) -> str:
    text = str(label)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", tidy(text))
    return _LAST_STOPS.sub("", " ".join(text.split())).casefold()


def lookalikes(labels: pd.Index) -> Iterator[Suspicion]:
    """Labels of one variable that are loosely the same. They stay apart."""
    is_text = labels.dtype.kind == "O" and not pd.api.types.is_numeric_dtype(labels)
    if labels.nlevels > 1 or not is_text:
        return
    spellings: dict[Hashable, list[Any]] = {}
    for label in dict.fromkeys(labels.tolist()):
        spellings.setdefault(label_key(label, loosely=True), []).append(label)
    if alike := [listed(found) for found in spellings.values() if len(found) > 1]:
        of = "" if labels.name is None else f" of {labels.name!r}"
        more = f"; and {len(alike) - 5:,} more sets" if len(alike) > 5 else ""
        yield Suspicion(
            "lookalike labels",
            f"Some labels{of} differ only in letter case, width, spaces, a closing "
            "stop or type, or are one number in different spellings: "
            f"{'; '.join(alike[:5])}{more}.",
            "They are counted as separate categories; if they mean the same, spell "
            "them alike.",
        )


def as_numbers(texts: Sequence[Any]) -> list[float] | None:
    """Labels as numbers, if all are plain ones and no two would merge."""
    if not all(_PLAIN_NUMBER.fullmatch(str(text).strip()) for text in texts):
        return None
    values = [float(text) for text in texts]
    if len(set(values)) < len(values):
        return None
    if all(value.is_integer() and abs(value) < 1e15 for value in values):
        return [int(value) for value in values]
    return values


def typed_labels(*sides: Sequence[Any]) -> list[Sequence[Any]]:
    """Each side's text as numbers. Sides that share a label get the same type."""
    typed = [as_numbers(side) for side in sides]
    if None in typed and len(sides) == 2 and not set(sides[0]).isdisjoint(sides[1]):
        return list(sides)
    return [values or side for side, values in zip(sides, typed, strict=True)]


def spelled_as_rows(rows: list[Any], columns: list[Any]) -> list[Any]:
    """The columns' labels, each replaced by the row label that means the same.

    R's ``read.csv`` may have renamed either side, as it makes "X1" of 1.
    """

    def matched(row_names: list[Any], column_names: list[Any], loosely: bool) -> list:
        keys = (label_key(name, loosely) for name in row_names)
        row_of = dict(zip(keys, rows, strict=True))
        if len(row_of) < len(rows):
            return columns
        return [
            row_of.get(label_key(name, loosely), label)
            for name, label in zip(column_names, columns, strict=True)
        ]

    best, shared = columns, len(set(rows) & set(columns))
    for rename_rows, rename_columns in (False, False), (True, False), (False, True):
        for loosely in False, True:
            if shared == min(len(rows), len(columns)):
                return best
            found = matched(
                _names_in_r(rows) if rename_rows else rows,
                _names_in_r(columns) if rename_columns else columns,
                loosely,
            )
            if len(set(found)) == len(found) and len(set(found) & set(rows)) > shared:
                best, shared = found, len(set(found) & set(rows))
    return best


def _text(label: Hashable) -> str:
    is_whole = isinstance(label, float) and label.is_integer()
    return tidy(int(label) if is_whole else label)  # type: ignore[call-overload]


def _names_in_r(labels: Sequence[Hashable]) -> list[str]:
    """The column names that R's ``read.csv`` makes of labels; see ``?make.names``."""
    names, seen = [], Counter[str]()
    for text in map(_text, labels):
        start = "" if re.match(r"[^\W\d_]|\.(?!\d)", text) else "X"
        name = start + re.sub(r"[^\w.]", ".", text) + "." * (text in _RESERVED_IN_R)
        names.append(f"{name}.{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return names


def differ_by_affix(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> bool:
    """Whether each side only adds a prefix or suffix, as in "Left 1" and "Right 1"."""
    return _stems(rows) == _stems(columns)


def _stems(labels: Sequence[Hashable]) -> list[str]:
    texts = [_folded(_text(label)) for label in labels]
    for _ in ("prefix", "suffix"):
        letters = zip(*texts, strict=False)
        shared = len(list(takewhile(lambda x: len(set(x)) == 1, letters)))
        texts = [text[shared:][::-1] for text in texts]
    return texts
