"""Numbers as people write them: decimal commas and thousands separators."""

import math
import re
from functools import lru_cache

from contab_sm._messages import say
from contab_sm.io.files.lines import Cell, tidy

DECIMAL_MARKS = (".", ",")

_GROUP_MARKS = "' \u00a0\u2009\u202f\u2019"
_TO_ASCII = str.maketrans("\u2212\uff0e\uff0c", "-.,")
_PLAIN = re.compile(r"\d+(\.(\d\d?|\d{4,}))?")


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
def readings(cell: Cell) -> tuple[float, float]:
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


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number in either notation."""
    return not all(map(math.isnan, readings(cell)))


class DecimalMark:
    """Gathers from a file's numbers which mark is the decimal one.

    The choice is made once all are seen, so that a "2,5" on the last line still
    settles a "1,234" on the first.
    """

    def __init__(self, decimal: str | None, sep: str | None) -> None:
        self._given = decimal
        self._sep = sep
        # The first number that needs each mark, and under None the first in doubt.
        self._examples: dict[str | None, str] = {}

    def read(self, cell: Cell, line: int) -> tuple[float, float]:
        """Both readings of a cell, keeping what it shows about the notation."""
        point, comma = readings(cell)
        if point != comma and not (math.isnan(point) and math.isnan(comma)):
            mark = "," if math.isnan(point) else "." if math.isnan(comma) else None
            if mark not in self._examples:
                self._examples[mark] = f"{cell!r} on line {line}"
        return point, comma

    def settle(self) -> tuple[int, list[str]]:
        """Which of the two readings holds, and a note if that is a guess."""
        examples = self._examples
        shown = [mark for mark in DECIMAL_MARKS if mark in examples]
        if len(shown) == 2:
            raise ValueError(
                f"The numbers mix two notations: {examples['.']} has a decimal point "
                f"and {examples[',']} a decimal comma. Write them all in one way."
            )
        if self._given and shown and shown != [self._given]:
            raise ValueError(
                say(
                    "{} is not a number with `decimal={!r}`.",
                    examples[shown[0]],
                    self._given,
                )
            )
        if self._given or shown:
            return DECIMAL_MARKS.index(self._given or shown[0]), []
        if None not in examples:
            return 0, []
        if self._sep == ",":
            return 0, [
                say(
                    "{} was read with points for decimals and commas for thousands, "
                    "as is usual in comma-separated files. If it is the other way "
                    "round, give `decimal=','`.",
                    examples[None],
                )
            ]
        raise ValueError(
            say(
                "{} is ambiguous: its mark may set off decimals or thousands. Give "
                "the file's decimal mark, as `decimal='.'` or `decimal=','`.",
                examples[None],
            )
        )
