"""Text and numbers as people write them: padding, decimal commas and ranges."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_INVISIBLE = "\u200b\u200e\u200f\ufeff\x00"
_GROUP_MARKS = "' \u00a0\u2009\u202f\u2019"
_TO_ASCII = str.maketrans("\u2212\uff0e\uff0c", "-.,")
# Exactly three digits after the point could be thousands, so they are not plain.
_PLAIN = re.compile(r"\d+(\.(\d\d?|\d{4,}))?")

_BOUND = r"[-+]?(?:inf|\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
# As pandas and R label the classes of a cut: "(0, 5]", "[5,10)".
_INTERVAL = re.compile(rf"[(\[]\s*({_BOUND})\s*[,;]\s*{_BOUND}\s*[)\]]")
# A code before its meaning: "1. Never", "2 = Seldom", "(3) Often".
_CODED = re.compile(r"[(\[]?(-?\d+)\s*[-.:=)\]]\s*[^\W\d].*")
_AMOUNT = r"[$€£]?(-?\d(?:[\d.,]*\d)?)"
_RANGE = re.compile(
    r"(?!\d\d?-(?:19|20)\d\d$)"  # a month and a year
    r"(?:(?P<below><=?|≤|under|below|less than|up to)"
    r"|(?P<above>>|over|above|more than)|>=|≥)?\s*"
    rf"{_AMOUNT}(?:\s*(?:[-–—]|to)\s*{_AMOUNT})?\s*\+?\s*(?P<unit>[^\d]*?)\s*"
    r"(?:\+|(?:or|and) (?:more|over|older|above|less|under|younger|fewer))?"
)
# A quick test that spares ordinary words the patterns above.
_STARTS_WITH_SIZE = re.compile(
    r"\W*(under|below|less than|up to|over|above|more than)?\W*(\d|inf)", re.IGNORECASE
)


def tidy(cell: object) -> str:
    """A value's text, without padding and with its accents in one form."""
    return unicodedata.normalize("NFC", str(cell).strip().strip(_INVISIBLE).strip())


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    group, mark = f"[{thousands}{_GROUP_MARKS}]", re.escape(decimal)
    in_thousands = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+"
    in_lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else in_thousands
    whole = rf"(?:\d+|{in_thousands}|{in_lakhs})"
    return re.compile(rf"[-+]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?")


_NOTATIONS = (
    (_notation(".", ","), str.maketrans("", "", "," + _GROUP_MARKS)),
    (_notation(",", "."), str.maketrans(",", ".", "." + _GROUP_MARKS)),
)


@lru_cache(maxsize=4096)
def readings(cell: str | float) -> tuple[float, float]:
    """A cell's value with a decimal point and with a decimal comma, or NaN."""
    if not isinstance(cell, str):
        return cell, cell
    if _PLAIN.fullmatch(cell):  # the usual case, several times as fast
        return float(cell), math.nan if "." in cell else float(cell)
    text = tidy(cell).translate(_TO_ASCII)
    point, comma = (
        float(text.translate(plain)) if notation.fullmatch(text) else math.nan
        for notation, plain in _NOTATIONS
    )
    return point, comma


def is_number(cell: str | float) -> bool:
    """Whether a cell is a number in either notation."""
    return not all(map(math.isnan, readings(cell)))


def numeric_values(cells: Sequence[str | float]) -> list[float] | None:
    """The cells' values, if all are numbers in one notation."""
    for values in zip(*map(readings, cells), strict=True):
        if not any(map(math.isnan, values)):
            return list(values)
    return None


def magnitudes(texts: Sequence[str]) -> dict[str, tuple[float, int]]:
    """A sort key for each text that is a number, a range or a numbered answer.

    >>> keys = magnitudes(["10-14", "5-9", "<5", "15+", "unknown"])
    >>> sorted(keys, key=keys.get)
    ['<5', '5-9', '10-14', '15+']
    """
    starts: dict[str, tuple[str | float, int]] = {}
    units = set()
    for text in filter(_STARTS_WITH_SIZE.match, texts):
        plain = tidy(text).casefold()
        if is_number(text):
            starts[text] = text, 0
        elif found := _INTERVAL.fullmatch(plain) or _CODED.fullmatch(plain):
            starts[text] = float(found[1]), 0
        elif found := _RANGE.fullmatch(plain):
            starts[text] = found[3], bool(found["above"]) - bool(found["below"])
            units.add(found["unit"].removesuffix("s"))
    # "2 weeks" is more than "10 days", so numbers with different units say nothing.
    if len(units - {""}) > 1:
        return {}
    values = numeric_values([start for start, _ in starts.values()]) or []
    return {
        text: (value, side)
        for (text, (_, side)), value in zip(starts.items(), values, strict=False)
    }
