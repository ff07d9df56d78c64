"""Suspicion the totals that a table was printed with."""

import re
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note
from contab_sm._typing import FloatArray
from contab_sm.counts.crossing import dense
from contab_sm.counts.tally import MAX_CELLS, Tally, number_cells
from contab_sm.diagnostics.suspicions import Suspicion

# Wide enough for sums that were kept in single precision.
_RELATIVE_ERROR = 1e-6
_SIDES = ("stratum", "row", "column")
_PLURALS = {"stratum": "strata", "category": "categories"}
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
_ANY_TOTAL = re.compile(rf"{_SUBTOTAL.pattern}|\b({_MAYBE_TOTAL.pattern})\b")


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
    values: FloatArray, axes: Sequence[pd.Index], suspicions: list[Suspicion]
) -> tuple[FloatArray, list[pd.Index], tuple[str, ...]]:
    """Take off the rows and columns whose labels and cells both show them as totals.

    A stack of tables has a first axis for its strata. Lines that may be totals, but
    stay, are added to `suspicions`.
    """
    axes = [axis.copy() for axis in axes]
    margins = values.ndim == 2 and _has_margins(values, *axes)
    # Listing an index is slow if it is categorical, so it is done once.
    labels = [axis.tolist() for axis in axes]
    on_both_sides = set.intersection(*({*map(_text, x)} for x in labels[-2:]))
    notes: list[str] = []
    for axis, side in enumerate(_SIDES[-values.ndim :]):
        lines = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
        totals, remarks = find_totals(
            lines, labels[axis], side, suspicions, margins, on_both_sides
        )
        if totals:
            notes += remarks
            values = np.delete(values, totals, axis)
            axes[axis] = _without(axes[axis], totals)
    return values, axes, tuple(notes)


def find_totals(
    lines: FloatArray,
    labels: list[Hashable],
    side: str,
    suspicions: list[Suspicion],
    ends_in_total: bool = False,
    on_both_sides: Iterable[str] = (),
) -> tuple[list[int], list[str]]:
    """The positions of the lines that are totals or subtotals, and notes on them."""
    totals, notes = _subtotals(lines, labels), list[str]()
    if totals:
        which = side if len(totals) == 1 else _PLURALS.get(side, side + "s")
        named = listed(labels[at] for at in totals)
        notes.append(note("totals", "Subtotals were left out: {} {}.", which, named))
    kept = [at for at in range(len(labels)) if at not in totals]
    rest = (lines[kept], [labels[at] for at in kept]) if totals else (lines, labels)
    total = len(kept) - 1 if ends_in_total else _named_total(*rest)
    if total is None and (sign := _sign_of_totals(*rest, on_both_sides)):
        remedy = "If it holds totals, leave it out."
        suspicions.append(Suspicion("doubtful totals", f"The {side} {sign}.", remedy))
    # A spreadsheet's sum under a table that already had totals is a second one.
    while total is not None:
        totals.append(kept.pop(total))
        text = "The {} {!r} holds totals and was left out."
        notes.append(note("totals", text, side, labels[totals[-1]]))
        is_total = names_totals(labels[kept[-1]]) and _ends_in_sums(lines[kept])
        total = len(kept) - 1 if is_total else None
    return totals, notes


def totals_in_long_form(
    tally: Tally,
    name: Hashable,
    weights: FloatArray,
    side: str,
    suspicions: list[Suspicion],
) -> tuple[list[int], list[str]]:
    """`find_totals` among the labels of one key, whose cells have these `weights`."""
    key = tally.keys[name]
    labels = key.texts()
    # One search of all the labels spares most variables the rest.
    if not _ANY_TOTAL.search(
        "\n".join(x for x in labels if isinstance(x, str)).casefold()
    ):
        return [], []
    if not any(is_total_word(label) or may_be_subtotal(label) for label in labels):
        return [], []
    # Its lines are compared in the cells that are no totals of another key.
    others = [other for other in tally.keys.values() if other is not key]
    plain = key.codes >= 0
    for other in others:
        plain &= ~np.array([*map(names_totals, other.texts()), True])[other.codes]
    cells = np.zeros(len(tally), np.intp)
    if others:
        cells = number_cells([x.with_codes(x.codes * plain) for x in others])[0]
    shape = [len(labels), int(cells.max()) + 1]
    is_total = np.array([names_totals(label) for label in labels])
    # In a single column, "Both" may equal the rest by chance.
    if shape[0] * shape[1] > MAX_CELLS or (shape[1] == 1 and not is_total.any()):
        return [], []
    lines = dense([key.codes[plain], cells[plain]], shape, weights[plain])
    if is_total.any() and not lines[is_total].any():  # there is only a grand total
        lines = np.where(is_total, key.totals(weights), lines.sum(1))[:, None]
    # Engines keep no order of lines. Sorted, "North total" follows "North A".
    places = sorted(range(shape[0]), key=lambda at: (is_total[at], str(labels[at])))
    totals, notes = find_totals(
        lines[places], [labels[at] for at in places], side, suspicions
    )
    return [places[at] for at in totals], notes


def names_totals(label: Hashable) -> bool:
    """Whether a label is a word for totals only, or the "All" of pandas' margins."""
    return label == "All" or is_total_word(label, surely=True)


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
            slack = _rounding_slack(lines) + _RELATIVE_ERROR * lines[at]
            lengths = np.flatnonzero((abs(sums - lines[at]) <= slack).all(1)) + 1
            # The sum of all lines is the grand total, unless another one follows.
            if len(lengths) and (lengths[0] < len(plain) or has_grand_total):
                runs.setdefault(int(at), int(lengths[0]))
    # A last "Total" that closes a run, as earlier ones did, is a subtotal too.
    if runs and has_grand_total:
        rest = plain[plain > max(runs)]
        if len(rest) and _sums_the_rest(lines[[*rest, -1]], -1, _rounding_slack(lines)):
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


def _without(labels: pd.Index, positions: list[int]) -> pd.Index:
    rest = labels.delete(positions)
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
        and _sums_the_rest(values, -1)
        and _sums_the_rest(values.T, -1)
        and looks_totalled(values)
    )


def _named_total(lines: FloatArray, labels: list[Hashable]) -> int | None:
    for position, label in reversed(list(enumerate(labels))):
        if is_total_word(label) and _sums_the_rest(
            lines, position, _rounding_slack(lines)
        ):
            # Of two equal rows, such as "y" and "n", neither need be a total.
            plain = _TOTAL.fullmatch(_text(label)) or (label == "All" and position)
            if plain or len(lines) > 2:
                return position
    return None


def _sign_of_totals(
    lines: FloatArray, labels: list[Hashable], on_both_sides: Iterable[str]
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
    is_whole = not (lines % 1).any()
    if _ends_in_sums(
        lines, 0 if is_whole else min(_rounding_slack(lines), 0.02 * lines[-1].max())
    ):
        return f"{labels[-1]!r} is the sum of the others, but is taken as a category"
    return None


def _sums_the_rest(values: FloatArray, row: int, slack: float = 0.0) -> bool:
    """Whether a row is within `slack` of the sum of the others, in every column."""
    sums = values.sum(0)
    close = abs(sums - 2 * values[row]) <= _RELATIVE_ERROR * sums + slack
    return len(values) > 1 and bool(close.all())


def _rounding_slack(values: FloatArray) -> float:
    """How far a column's sum may be off, if its fractions were rounded for print."""
    for decimals in range(7):
        if np.allclose(values, values.round(decimals), rtol=1e-12, atol=0):
            return len(values) * 0.5 * 10.0**-decimals if decimals else 0.0
    return 0.0


def _ends_in_sums(values: FloatArray, slack: float = 0.0) -> bool:
    """Whether the last row looks like totals. Two equal rows are no sign of that."""
    return _sums_the_rest(values, -1, slack) and bool(values.any(1).sum() > 2)


def looks_totalled(values: FloatArray) -> bool:
    """Whether the last row or column is the sum of the others."""
    return _ends_in_sums(values) or _ends_in_sums(values.T)
