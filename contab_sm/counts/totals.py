"""Finding the totals that a table was printed with."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from contab_sm._messages import note
from contab_sm._typing import FloatArray
from contab_sm.counts.margins import (
    ends_in_sums,
    looks_totalled,
    rounding_slack,
    sums_the_rest,
)
from contab_sm.counts.notes import warning

_SIDES = ("stratum", "row", "column")
_TOTAL = re.compile(
    r"((grand|row|col|column)[ _]?)?(totals?|sums?|margins?)|totale|totaal|summe|"
    r"gesamt|insgesamt|suma|somme|合計|合计|总计|итого|всего"
)
# These also name real categories, so only their cells can tell.
_MAYBE_TOTAL = re.compile(r"all|overall|both|combined|n|σ")


def _text(label: Hashable) -> str:
    """A label as plain words. In a MultiIndex, the last part that has any."""
    parts = label if isinstance(label, tuple) else (label,)
    texts = [x.strip(" :.()_").casefold() for x in parts if isinstance(x, str)]
    return next(filter(None, reversed(texts)), "")


def is_total_word(label: Hashable, surely: bool = False) -> bool:
    """Whether a label may be, or `surely` is, that of totals."""
    text = _text(label)
    return bool(_TOTAL.fullmatch(text) or (not surely and _MAYBE_TOTAL.fullmatch(text)))


def strip_totals(
    values: FloatArray, axes: Sequence[pd.Index]
) -> tuple[FloatArray, list[pd.Index], tuple[str, ...]]:
    """Take off the rows and columns whose labels and cells both show them as totals.

    A stack of tables has a first axis for its strata.
    """
    axes = [axis.copy() for axis in axes]
    margins = values.ndim == 2 and _has_margins(values, *axes)
    on_both_sides = {*map(_text, axes[-2])} & {*map(_text, axes[-1])}
    notes: list[str] = []
    for axis, side in enumerate(_SIDES[-values.ndim :]):
        labels = axes[axis]
        lines = np.moveaxis(values, axis, 0).reshape(len(labels), -1)
        total = len(labels) - 1 if margins else _named_total(lines, labels)
        if total is not None:
            notes.append(
                note(
                    "totals",
                    "The {} {!r} holds totals and was left out.",
                    side,
                    labels[total],
                )
            )
            values = np.delete(values, total, axis)
            axes[axis] = _without(labels, total)
        elif doubt := _doubt(lines, labels, on_both_sides):
            notes.append(
                warning(
                    "doubtful totals",
                    "The {} {}. If it holds totals, leave it out.",
                    side,
                    doubt,
                )
            )
    return values, axes, tuple(notes)


def _without(labels: pd.Index, position: int) -> pd.Index:
    rest = labels.delete(position)
    if isinstance(rest, pd.MultiIndex):
        return rest.remove_unused_levels()
    return rest.infer_objects()


def _has_margins(values: FloatArray, rows: pd.Index, columns: pd.Index) -> bool:
    """Whether the table ends as ``crosstab(margins=True)`` does, under any name."""
    name = _text(rows[-1])
    declared = isinstance(rows, pd.CategoricalIndex)
    return (
        bool(name)
        and not declared
        and name == _text(columns[-1])
        and sums_the_rest(values, -1)
        and sums_the_rest(values.T, -1)
        and looks_totalled(values)
    )


def _named_total(lines: FloatArray, labels: pd.Index) -> int | None:
    for position, label in reversed(list(enumerate(labels))):
        if is_total_word(label) and sums_the_rest(
            lines, position, rounding_slack(lines)
        ):
            # Of two equal rows, such as "y" and "n", neither need be a total.
            plain = _TOTAL.fullmatch(_text(label)) or (label == "All" and position)
            if plain or len(lines) > 2:
                return position
    return None


def _doubt(lines: FloatArray, labels: pd.Index, on_both_sides: set[str]) -> str | None:
    for line, label in zip(lines, labels, strict=True):
        text = _text(label)
        # As when a category was dropped after the margins were added.
        like_a_margin = (
            text in on_both_sides
            and is_total_word(label)
            and len(lines) > 2
            and (line >= lines).all()
        )
        if like_a_margin or _TOTAL.fullmatch(text):
            return f"{label!r} is not the sum of the others, and is taken as a category"
    if ends_in_sums(lines, min(rounding_slack(lines), 0.02 * lines[-1].max())):
        last = labels.tolist()[-1]
        return f"{last!r} is the sum of the others, but is taken as a category"
    return None
