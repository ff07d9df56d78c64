"""Finding the totals that a table was printed with."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note
from contab_sm._typing import FloatArray
from contab_sm.counts.margins import (
    RELATIVE_ERROR,
    ends_in_sums,
    looks_totalled,
    rounding_slack,
    sums_the_rest,
)
from contab_sm.counts.notes import warning

_PLURALS = {"stratum": "strata", "row": "rows", "column": "columns"}
_SIDES = tuple(_PLURALS)
# A line of this many observations hardly ever equals a sum of others by chance.
_BEYOND_CHANCE = 20
_WORD = re.compile(r"[^\W_]+")
_TOTAL = re.compile(
    r"((grand|row|col|column)[ _]?)?(totals?|sums?|margins?)|totale|totaal|summe|"
    r"gesamt|insgesamt|suma|somme|合計|合计|总计|итого|всего"
)
# These also name real categories, so only their cells can tell.
_MAYBE_TOTAL = re.compile(r"all|overall|both|combined|n|σ")
_SUBTOTAL = re.compile(rf"(sub|zwischen)?({_TOTAL.pattern})|小計|小计")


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
    # Listing an index is slow if it is categorical, so it is done once.
    names = [axis.tolist() for axis in axes]
    on_both_sides = set.intersection(*({*map(_text, x)} for x in names[-2:]))
    notes: list[str] = []
    for axis, side in enumerate(_SIDES[-values.ndim :]):
        if found := _subtotals(_lines(values, axis), names[axis]):
            notes.append(
                note(
                    "totals",
                    "Subtotals were left out: {} {}.",
                    side if len(found) == 1 else _PLURALS[side],
                    listed(axes[axis][found]),
                )
            )
            values = np.delete(values, found, axis)
            axes[axis] = _without(axes[axis], found)
            names[axis] = axes[axis].tolist()
        lines, labels = _lines(values, axis), axes[axis]
        total = len(labels) - 1 if margins else _named_total(lines, names[axis])
        if total is None and (doubt := _doubt(lines, names[axis], on_both_sides)):
            notes.append(
                warning(
                    "doubtful totals",
                    "The {} {}. If it holds totals, leave it out.",
                    side,
                    doubt,
                )
            )
        # A spreadsheet's sum under a table that already had totals is a second one.
        while total is not None:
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
            lines, labels = _lines(values, axis), axes[axis]
            is_named = labels[-1] == "All" or is_total_word(labels[-1], surely=True)
            total = len(labels) - 1 if is_named and ends_in_sums(lines) else None
    return values, axes, tuple(notes)


def with_empty_margins_filled(frame: pd.DataFrame) -> pd.DataFrame:
    """Put 0 where ``crosstab(margins=True, dropna=False)`` has NaN for a sum."""
    name = _text(frame.index[-1])
    if not name or name != _text(frame.columns[-1]):
        return frame
    is_gap, is_zero = frame.isna().to_numpy(), frame.isin([0]).to_numpy()
    is_sum = np.zeros(frame.shape, dtype=bool)
    is_sum[:-1, -1], is_sum[-1, :-1] = (
        is_zero[:-1, :-1].all(1),
        is_zero[:-1, :-1].all(0),
    )
    return frame.mask(is_gap & is_sum, 0) if is_gap.any() else frame


def may_be_subtotal(label: Hashable) -> bool:
    """Whether a label, such as "North total", has a word for totals in it."""
    parts = label if isinstance(label, tuple) else (label,)
    words = [x for part in parts if isinstance(part, str) for x in _WORD.findall(part)]
    is_margin = isinstance(label, tuple) and is_total_word(label)
    return is_margin or any(_SUBTOTAL.fullmatch(x.casefold()) for x in words)


def _lines(values: FloatArray, axis: int) -> FloatArray:
    return np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)


def _subtotals(lines: FloatArray, labels: list[Hashable]) -> list[int]:
    """The lines named like totals that sum a run of lines just before or after them."""
    named = np.array([may_be_subtotal(label) for label in labels])
    if not named[:-1].any():
        return []
    has_grand_total = is_total_word(labels[-1])
    named[-1] |= has_grand_total
    plain = np.flatnonzero(~named)
    runs: dict[int, int] = {}
    for at in np.flatnonzero(named[: len(named) - has_grand_total]):
        for neighbours in plain[plain < at][::-1], plain[plain > at]:
            sums = lines[neighbours].cumsum(0)
            slack = rounding_slack(lines) + RELATIVE_ERROR * lines[at]
            lengths = np.flatnonzero((abs(sums - lines[at]) <= slack).all(1)) + 1
            # The sum of all lines is the grand total, unless another one follows.
            if len(lengths) and (lengths[0] < len(plain) or has_grand_total):
                runs.setdefault(int(at), int(lengths[0]))
    # A last "Total" that closes a run, as earlier ones did, is a subtotal too.
    if runs and has_grand_total:
        rest = plain[plain > max(runs)]
        if len(rest) and sums_the_rest(lines[[*rest, -1]], -1, rounding_slack(lines)):
            runs[len(lines) - 1] = len(rest)
    if len(runs) != 1:
        return list(runs)
    # One category such as "Total loss" can match its neighbours by chance.
    ((only, length),) = runs.items()
    ends_in_total = _SUBTOTAL.fullmatch(_text(labels[only]).rpartition(" ")[2])
    return (
        [only]
        if length > 1 and (ends_in_total or lines[only].sum() >= _BEYOND_CHANCE)
        else []
    )


def _without(labels: pd.Index, position: int | list[int]) -> pd.Index:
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


def _named_total(lines: FloatArray, labels: list[Hashable]) -> int | None:
    for position, label in reversed(list(enumerate(labels))):
        if is_total_word(label) and sums_the_rest(
            lines, position, rounding_slack(lines)
        ):
            # Of two equal rows, such as "y" and "n", neither need be a total.
            plain = _TOTAL.fullmatch(_text(label)) or (label == "All" and position)
            if plain or len(lines) > 2:
                return position
    return None


def _doubt(
    lines: FloatArray, labels: list[Hashable], on_both_sides: set[str]
) -> str | None:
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
        return f"{labels[-1]!r} is the sum of the others, but is taken as a category"
    return None
