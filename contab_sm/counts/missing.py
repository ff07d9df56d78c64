"""Which values are missing, and what becomes of the records that have one."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note, plural, say
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.codes import Variable, plain_index
from contab_sm.counts.lookalikes import folded
from contab_sm.counts.notation import is_number, numeric_values, tidy
from contab_sm.counts.notes import warning

MISSING_RULES = ("drop", "category", "raise")
MISSING = "(missing)"

# What codebooks use for "refused", "don't know" and the like.
_LONG_CODE = re.compile(r"-?(9+[6-9]|77+|88+)")
_SHORT_CODES = (-9, -8, -7, -1, 9)


class MissingCodes:
    """The values that ``na_values=`` declares missing, as text or as numbers."""

    def __init__(self, values: Any) -> None:
        if not pd.api.types.is_list_like(values):
            values = [] if values is None else [values]
        self._texts = set(map(tidy, values))
        self._numbers = {
            number for text in self._texts for number in _exact_number(text)
        }

    @classmethod
    def of(cls, na_values: Any, name: Hashable) -> "MissingCodes":
        """The codes of one column, from a value, a list, or a dict of them."""
        return cls(na_values.get(name) if isinstance(na_values, Mapping) else na_values)

    def __bool__(self) -> bool:
        return bool(self._texts)

    def __contains__(self, value: object) -> bool:
        if not self._texts:
            return False
        text = tidy(value)
        return text in self._texts or not self._numbers.isdisjoint(_exact_number(text))


def _exact_number(text: str) -> list[float]:
    """A text's value, if it has one that a float does not share with its neighbours."""
    return [x for x in numeric_values([text]) or [] if abs(x) < 2**53]


def without_missing_codes(
    variable: Variable, records: FloatArray, codes: MissingCodes, order: pd.Index | None
) -> tuple[Variable, tuple[str, ...]]:
    """Make missing the labels that `codes` lists, and blank ones."""
    if codes:
        kept = np.array([label not in codes for label in variable.labels], dtype=bool)
        variable = variable.keeping(kept)
        variable = replace(variable, labels=plain_index(variable.labels))
    if variable.declared or variable.labels.dtype.kind != "O":
        return variable, ()
    listed_in_order = () if order is None else order
    blank = np.array(
        [
            isinstance(label, str) and not tidy(label) and label not in listed_in_order
            for label in variable.labels.tolist()
        ],
        dtype=bool,
    )
    # Beside a single other value, a blank is the "no" of a tick box.
    if not blank.any() or (order is None and (~blank).sum() == 1):
        return variable, ()
    remark = warning(
        "blank labels",
        "{!r} is blank in {}, which was taken as missing. Say so with "
        '`na_values=""`, or list the blank in `order=` to keep it as a category.',
        variable.name,
        plural(variable.totals(records)[blank].sum(), "record"),
    )
    variable = variable.keeping(~blank)
    return replace(variable, labels=plain_index(variable.labels)), (remark,)


def missing_code_notes(variable: Variable) -> tuple[str, ...]:
    """Warn of labels such as -99 or 999 that lie far from the other codes."""
    axis = variable.labels
    if variable.listed or axis.dtype.kind not in "iufO":
        return ()
    numbers = {
        label: numeric_values([str(label)])[0]  # type: ignore[index]
        for label in axis.tolist()
        if is_number(str(label))
    }
    long = [x for x, value in numbers.items() if _LONG_CODE.fullmatch(f"{value:.15g}")]
    short = [x for x, value in numbers.items() if value in _SHORT_CODES]
    others = [value for x, value in numbers.items() if x not in long]
    suspects = [x for x in long if abs(numbers[x]) > 3 * max(map(abs, [0, *others]))]
    suspects += [x for x in long if numbers[x] < 0 <= min([0, *others])]
    # One digit stands out only beside a short run of codes, such as 1 to 5.
    run = sorted(value for x, value in numbers.items() if x not in long + short)
    if 2 <= len(run) <= 6 and run[0] in (0, 1) and (np.diff(run) == 1).all():
        suspects += [x for x in short if not run[0] - 1 <= numbers[x] <= run[-1] + 3]
    suspects = list(dict.fromkeys(suspects))
    if not suspects or len(suspects) == len(axis):
        return ()
    return (
        warning(
            "missing codes",
            "{!r} holds {}, counted as {}. If that stands for a missing value, list "
            "it in `na_values=`; if it is a real category, list it in `order=`.",
            variable.name,
            listed(suspects),
            "a category" if len(suspects) == 1 else "categories",
        ),
    )


def missing_label(*taken: pd.Index) -> str:
    """A label for missing values that looks like none of the real ones."""
    spellings = {
        folded(label) for labels in taken for label in labels if isinstance(label, str)
    }
    label, number = MISSING, 1
    while folded(label) in spellings:
        number += 1
        label = f"(missing {number})"
    return label


def apply_rule(
    rule: str, variables: Sequence[Variable], records: Sequence[FloatArray]
) -> tuple[list[Variable], dict[Hashable, float], tuple[str, ...]]:
    """Apply ``missing=`` to variables, each with the records of its entries.

    Returns the variables, the number of records that each leaves to be dropped, and
    notes. Only ``"drop"`` leaves any.
    """
    absent = [n[v.codes < 0].sum() for v, n in zip(variables, records, strict=True)]
    lacking = {v.name: n for v, n in zip(variables, absent, strict=True) if n}
    if rule == "drop" or not lacking:
        return list(variables), lacking, ()
    if rule == "raise":
        name, count = next(iter(lacking.items()))
        raise ValueError(
            say(
                'Column {!r} is missing in {}. Use `missing="drop"` to leave those '
                'out, or `missing="category"` to keep them.',
                name,
                plural(count, "record"),
            )
        )
    label = missing_label(*(variable.labels for variable in variables))
    counted = list(zip(variables, absent, strict=True))
    notes = tuple(_category_note(v, n, label) for v, n in counted if n)
    return [_as_category(v, label) if n else v for v, n in counted], {}, notes


def _as_category(variable: Variable, label: str) -> Variable:
    """Count the missing values under a last label, which ends any declared order."""
    codes = variable.codes.astype(np.int32)
    codes[codes < 0] = len(variable.labels)
    labels = pd.Index([*variable.labels, label], tupleize_cols=False)
    return replace(variable, codes=codes, labels=labels, ordered=False)


def _category_note(variable: Variable, count: float, label: str) -> str:
    has_order = variable.ordered or pd.api.types.is_numeric_dtype(variable.labels)
    return note(
        "missing as category",
        "{!r} is missing in {}, counted under {!r}.{}",
        variable.name,
        plural(count, "record"),
        label,
        " That category has no place in the order; it comes last." if has_order else "",
    )


def complete(variables: Sequence[Variable]) -> BoolArray:
    """Which entries have a value of every variable."""
    return np.logical_and.reduce([variable.codes >= 0 for variable in variables])


def any_of(names: Any) -> str:
    """Column names joined by "or"."""
    return " or ".join(map(repr, names))


def dropped_note(names: Any, count: float, weight: float | None) -> str:
    """The note for records that ``missing="drop"`` left out."""
    return note(
        "dropped records",
        "{}{} with a missing value of {} {} dropped.",
        plural(count, "record"),
        ""
        if weight is None
        else f" (total weight {round(weight, 2 + 4 * (weight < 1)):,.12g})",
        any_of(names),
        "was" if count == 1 else "were",
    )


def dropped_pairwise_note(lacking: Mapping[Hashable, float]) -> str:
    """The warning for ``missing="drop"`` in a matrix of all pairs."""
    return warning(
        "dropped pairwise",
        "Records with a missing value were dropped pair by pair, so the entries rest "
        "on different records. Missing: {}.",
        ", ".join(f"{name!r} ({count:,.0f})" for name, count in lacking.items()),
    )
