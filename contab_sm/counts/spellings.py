"""Recognising one category under two spellings, on the rows and on the columns."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import takewhile

_RESERVED_IN_R = ("NA", "NaN", "Inf", "NULL", "TRUE", "FALSE", "if", "else", "in")


def _text(label: Hashable) -> str:
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    return str(label).strip()


def loose(label: Hashable) -> str:
    """A label as it survives a file: 1, 1.0 and "1" are one, as are "a" and "A "."""
    return _text(label).casefold().removesuffix(".0")


def _names_in_r(labels: Sequence[Hashable]) -> list[str]:
    """The column names that R's ``read.csv`` makes of labels; see ``?make.names``."""
    names, seen = [], Counter[str]()
    for text in map(_text, labels):
        start = "" if re.match(r"[^\W\d_]|\.(?!\d)", text) else "X"
        name = start + re.sub(r"[^\w.]", ".", text) + "." * (text in _RESERVED_IN_R)
        names.append(f"{name}.{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return names


def spelled_as_rows(rows: list[Hashable], columns: list[Hashable]) -> list[Hashable]:
    """The columns' labels, each replaced by the row label that means the same."""
    by_text = {loose(label): label for label in rows}
    if len(by_text) < len(rows):
        return columns
    best = [by_text.get(loose(label), label) for label in columns]
    if not (set(best) >= set(rows) or set(best) <= set(rows)):
        by_name = dict(zip(map(loose, _names_in_r(rows)), rows, strict=True))
        readings = [
            best,
            [
                by_name.get(loose(old), new)
                for old, new in zip(columns, best, strict=True)
            ],
            [
                by_text.get(loose(name), new)
                for name, new in zip(_names_in_r(columns), best, strict=True)
            ],
        ]
        best = max(readings, key=lambda labels: len(set(labels) & set(rows)))
    return best if len(set(best)) == len(columns) else columns


def differ_by_affix(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> bool:
    """Whether each side only adds a prefix or suffix, as in "Left 1" and "Right 1"."""
    return _stems(rows) == _stems(columns)


def _stems(labels: Sequence[Hashable]) -> list[str]:
    texts = list(map(loose, labels))
    for _ in ("prefix", "suffix"):
        letters = zip(*texts, strict=False)
        shared = len(list(takewhile(lambda x: len(set(x)) == 1, letters)))
        texts = [text[shared:][::-1] for text in texts]
    return texts
