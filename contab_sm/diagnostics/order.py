"""Whose order the categories stand in, and what is said when a result depends on it.

The first of these that applies gives the order: the caller's ``order=``; the order of a
categorical, an enum or a file's codes; the numbers that the labels state; the alphabet.
"""

import numbers
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import either, kind_of, listed, note, say
from contab_sm.counts.codes import (
    Codebook,
    Variable,
    follows,
    merged_order,
    plain_index,
)
from contab_sm.counts.labelled import Counts, has_declared_order, is_unlabelled
from contab_sm.diagnostics.labels import as_numbers, label_key
from contab_sm.diagnostics.missing_values import MISSING, probably_missing
from contab_sm.diagnostics.notation import magnitudes, on_one_scale
from contab_sm.diagnostics.suspicions import Suspicion, warned

SIDES = ("rows", "columns")
_WORD = re.compile(r"[^\W\d_]+|\d+")

# Scales of which three or more points happen to run alphabetically.
_SCALES = [
    scale.split(",")
    for scale in (
        "i,ii,iii,iv,v,vi,vii,viii",
        "first,second,third",
        "primary,secondary,tertiary,university",
        "elementary,high school,some college,university",
        "associate,bachelor,master,phd",
        "basic,beginner,intermediate,proficient",
        "absent,mild,moderate,severe,very severe",
        "minor,moderate,serious,severe",
        "inactive,light,low,medium,moderate,strong,very high,vigorous",
        "never,occasionally,often,regularly,very often",
        "never,once,rarely,seldom,sometimes,twice,usually,very often",
        "no,partly,sometimes,yes",
        "negative,neutral,positive,very positive",
        "detractor,passive,promoter",
        "disagree,neither,neutral,somewhat agree,strongly agree",
        "dissatisfied,neither,neutral,satisfied,very satisfied",
        "awful,bad,fair,good,great,very good",
        "excellent,good,poor,very poor",
        "better,improved,no change,same,stable,unchanged,worse",
        "bottom,low,lower,middle,top,upper",
        "left,middle,right",
        "benign,borderline,malignant",
    )
]


def arranged(variable: Variable, order: pd.Index | None = None) -> Variable:
    """Put the labels in the given order, else leave them in their own, else sort."""
    if order is not None:
        return _in_order(variable, order)
    labels = variable.labels
    is_text = labels.inferred_type == "string"
    # astype("category") sorts text, which declares the labels but not their order.
    was_sorted = is_text and not variable.ordered and labels.is_monotonic_increasing
    if (variable.in_file_order and is_text) or (variable.declared and not was_sorted):
        return variable
    sorter = _sorter(labels)
    return variable.recoded(np.argsort(sorter), labels[sorter])


def sorted_labels(labels: list[Any]) -> list[Any]:
    """Labels in the order that records without a declared one get."""
    return [labels[at] for at in _sorter(pd.Index(labels, tupleize_cols=False))]


def _sorter(labels: pd.Index) -> Any:
    """The positions in sorted order: numbers by value, even as text, then the rest."""
    keys: list[Any]
    if labels.inferred_type == "string":
        keys = labels.tolist()
        if sizes := magnitudes(keys):
            keys = [(0, sizes[x][:2], x) if x in sizes else (1, x) for x in keys]
    else:
        try:
            return labels.argsort()
        except TypeError:
            keys = [
                (0, x) if isinstance(x, numbers.Real) else (1, repr(x)) for x in labels
            ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def _in_order(variable: Variable, order: pd.Index) -> Variable:
    own = variable.labels.astype(object)
    ranks = order.astype(object).get_indexer(own)
    if (ranks < 0).any():
        order = _spelled_as(variable, order)
        ranks = order.astype(object).get_indexer(own)
    unplaced = (ranks < 0) & np.isin(np.arange(len(ranks)), variable.codes)
    if unplaced.any():
        raise ValueError(
            say(
                "Column {!r} holds {}, which its order ({}) leaves out. List every "
                "value. To order only some variables, {}.",
                variable.name,
                listed(variable.labels[unplaced]),
                listed(order),
                either(
                    "give a dict: order={name: labels}",
                    "use --row-order or --column-order",
                ),
            )
        )
    return replace(
        variable.recoded(ranks, order),
        declared=True,
        ordered=True,
        codebook=variable.codebook and replace(variable.codebook, order="given"),
    )


def _spelled_as(variable: Variable, order: pd.Index) -> pd.Index:
    """An order in the variable's own labels, for which it may give text or codes."""
    own = variable.labels.tolist()
    by_key = {label_key(code): label for code, label in variable.value_labels.items()}
    by_key |= {label_key(label): label for label in own}
    is_numeric = pd.api.types.is_numeric_dtype(variable.labels)
    exact, labels = set(own), []
    for given in order.tolist():
        unused = (is_numeric and as_numbers([given])) or [given]
        labels.append(
            given if given in exact else by_key.get(label_key(given), unused[0])
        )
    return plain_index(labels) if len(set(labels)) == len(labels) else order


def common_order(axes: Sequence[pd.Index]) -> tuple[list[Any], bool]:
    """All the labels of several axes in the best order known, and if it is certain."""
    orders = list(dict.fromkeys(tuple(axis.tolist()) for axis in axes))
    union = dict.fromkeys(label for order in orders for label in order)
    declared = [
        [label for label in axis.categories.tolist() if label in union]
        for axis in filter(has_declared_order, axes)
    ]
    for order in declared:
        if len(order) == len(union):
            return order, all(follows(other, order) for other in declared)
    if len(orders[0]) == len(union):
        return list(orders[0]), True
    merged, is_certain = merged_order(orders)
    by_value = sorted_labels(merged)
    if all(follows(order, by_value) for order in orders):
        return by_value, is_certain or _rise_or_fall(by_value)
    return merged, is_certain


def has_known_order(axis: pd.Index) -> bool:
    """Whether the labels stand in a declared order, or in that of their numbers."""
    if has_declared_order(axis):
        return axis.is_monotonic_increasing or axis.is_monotonic_decreasing
    return _rise_or_fall(axis.tolist())


def _rise_or_fall(labels: list[Any]) -> bool:
    if all(isinstance(label, str) for label in labels):
        sizes = magnitudes(labels)
        keys = [sizes[label] for label in labels if label in sizes]
        is_sorted = len(keys) == len(labels) and sorted(keys) in (keys, keys[::-1])
        return is_sorted and on_one_scale(keys)
    axis = pd.Index(labels, tupleize_cols=False)
    if pd.api.types.is_string_dtype(axis.dtype) or axis.hasnans:
        return False
    return axis.is_monotonic_increasing or axis.is_monotonic_decreasing


def order_notes(axes: Mapping[str, pd.Index]) -> list[str]:
    """Say so if an order is only that in which the categories happen to stand.

    `axes` holds the labels under the words that the note uses for each axis.
    """
    unsure = {name: x for name, x in axes.items() if not has_known_order(x)}
    if not unsure:
        return []
    return [
        note(
            "undeclared order",
            "The order of the categories matters, but was not declared for {}. Text "
            "is often sorted alphabetically: set the order with ordered categoricals "
            "or `order=`.",
            _described(unsure),
        )
    ]


def order_warnings(
    counts: Counts,
    sides: Collection[str] = SIDES,
    scored: Collection[str] = (),
    spaced: Collection[str] = (),
    counted: bool = False,
) -> list[str]:
    """Warn where a result rests on categories that are probably not as meant.

    Parameters
    ----------
    sides
        The sides whose order the result depends on.
    scored
        Those for which the user gave scores by position.
    spaced
        Those whose positions stand in for scores.
    counted
        Whether the result depends on the number of categories of a square table.
    """
    if not (sides or scored or spaced or counted):
        return []
    suspicions: list[Suspicion] = []
    for side in SIDES:
        axis, name = getattr(counts, side), f"the {side}"
        if is_unlabelled(axis) or side not in {*sides, *scored, *spaced}:
            continue
        codebook = counts.codebook(axis)
        if not has_declared_order(axis):
            axis = axis.astype(object)  # text in Arrow is slow to list
        # A code for a missing value is one cause, though it also spoils the spacing.
        gaps = _missing_in(counts, side)
        if side in sides:
            suspicions += accidental_order(name, axis, codebook)
            if gaps and (gaps[-1] == MISSING or not counts.from_records):
                suspicions.append(_missing_in_order(name, gaps, counts.from_records))
        if side in scored and counts.from_records and _was_sorted_by_number(axis):
            suspicions.append(
                Suspicion(
                    "scores by position",
                    f"The labels of {_described({name: axis})} stand in numeric "
                    "order, not alphabetically.",
                    say(
                        "What was given by position follows that order. Give it by "
                        "label, or declare the order with `order=`."
                    ),
                )
            )
        if side in spaced:
            suspicions += uneven_spacing(
                name, axis[~axis.isin(gaps)] if gaps else axis, codebook
            )
    if counted:
        suspicions += unused_points(counts)
    return list(warned(suspicions))


def accidental_order(
    name: str, axis: pd.Index, codebook: Codebook | None
) -> Iterator[Suspicion]:
    """An order that is only the alphabet's, or is not that of the labels' numbers."""
    labels = [label for label in axis.tolist() if label != MISSING]
    origin = codebook.order if codebook else None
    if origin == "lost":
        cause = f"is only sorted: {axis.name!r} was an ordered categorical, but the "
        cause += "file has not kept that order"
    elif len(labels) < 3 or (has_declared_order(axis) and origin != "stored"):
        return
    elif _is_accidental(labels, codebook):
        cause = "is only alphabetical or is not that of the numbers"
    else:
        return
    yield Suspicion(
        "alphabetical order",
        f"The result depends on the order of {_described({name: axis})}, which "
        f"{cause}.",
        say(
            "Declare the order that you mean with `order=`{}.",
            either("" if origin else " or with ordered categoricals", ""),
        ),
    )


def _is_accidental(labels: list[Any], codebook: Codebook | None) -> bool:
    codes, texts = _codes(labels, codebook), list(map(str, labels))
    if codes != labels and all(isinstance(code, str) for code in codes):
        # The file's codes were sorted as text.
        is_suspect = not (_runs_as_a_scale(codes) or _are_grades(codes))
    elif codebook is not None:
        is_suspect = _is_alphabetical(texts) and not _are_grades(texts)
    elif _is_alphabetical(texts):
        is_suspect = True
    else:
        # Numbers should rise or fall. Classes in several units should not be sorted.
        sizes = magnitudes(texts)
        is_numeric = len(sizes) == len(texts) and on_one_scale(sizes.values())
        is_suspect = is_numeric or (bool(sizes) and texts == sorted_labels(texts))
    return is_suspect and not _runs_as_a_scale(labels)


def _is_alphabetical(texts: list[str]) -> bool:
    return texts in (sorted(texts), sorted(texts, key=str.casefold))


def _are_grades(texts: list[str]) -> bool:
    """Whether these are the first letters of the alphabet, in their order."""
    return follows([text.casefold() for text in texts], "abcdefg")


def _runs_as_a_scale(labels: list[Any]) -> bool:
    """Whether the labels are numbers in order, numerals, or a scale that is known."""
    if _rise_or_fall(labels):
        return True
    # The words that all labels share, as in "Stage II", say nothing of their order.
    words = [_WORD.findall(str(label_key(x, loosely=True))) for x in labels]
    shared = set(words[0]).intersection(*words)
    points = [" ".join(x for x in label if x not in shared) for label in words]
    if all(map(str.isdecimal, points)) and any(map(str.isalpha, shared)):
        return _rise_or_fall(points)  # such as T1, T2, T3
    whole = [" ".join(label) for label in words]
    return any(
        x[0] in scale and follows(x, scale)
        for scale in _SCALES
        for x in (points, whole)
    )


def uneven_spacing(
    name: str, axis: pd.Index, codebook: Codebook | None = None
) -> Iterator[Suspicion]:
    """Labels, or else a file's codes, that are numbers with unequal steps."""
    labels = axis.tolist()
    values = _values(labels) or _values(_codes(labels, codebook))
    if len(set(np.diff(sorted(values)).round(9))) > 1:
        yield Suspicion(
            "uneven labels",
            f"The labels of {name} are unevenly spaced "
            f"({listed(values, text='{:g}'.format)}), but only their positions count.",
            say(
                "List any unused categories between them with `order=`, or give scores "
                "if the method takes them."
            ),
        )


def unused_points(counts: Counts) -> Iterator[Suspicion]:
    """Points of the scale that a square table lacks, as no record has them."""
    axis, codebook = counts.rows, counts.codebook(counts.rows)
    labels = axis.tolist()
    books = [x for x in counts.codebooks if x.order != "given"]
    labelled = dict.fromkeys(x for book in books for x in book.value_labels.values())
    unused: list[Any] = [label for label in labelled if label not in labels]
    if len(books) < len(counts.codebooks):
        return
    gaps = _missing_in(counts, "rows")
    values = _values(_codes([x for x in labels if x not in gaps], codebook))
    is_given = has_declared_order(axis) and codebook is None
    if values and not (unused or is_given or any(x % 1 for x in values)):
        span = range(int(min(values)), int(max(values)))
        # Steps such as 0, 10, 20 are not gaps.
        if len(span) < 2 * len(values) and len(set(np.diff(sorted(values)))) > 1:
            unused = [x for x in span if x not in values]
    if unused:
        yield Suspicion(
            "unused categories",
            f"The result depends on the number of categories, taken as {len(labels)}: "
            f"no record has {listed(unused)}.",
            say("Settle it by listing every category that counts in `order=`."),
        )


def _codes(labels: list[Any], codebook: Codebook | None) -> list[Any]:
    """The code that the file stores for each label, or else the label."""
    coded = codebook.value_labels if codebook else {}
    code_of = {label: code for code, label in coded.items()}
    return [code_of.get(label, label) for label in labels]


def _values(labels: list[Any]) -> list[float]:
    """The labels' values, if all are single numbers such as 5, "5" or "5 mg"."""
    keys = [label_key(label) for label in labels]
    sizes = magnitudes([key for key in keys if isinstance(key, str)])
    amounts = {text: size.low for text, size in sizes.items() if size.low == size.end}
    values = [amounts.get(key) if isinstance(key, str) else key for key in keys]
    return [] if None in values else values  # type: ignore[return-value]


def _missing_in(counts: Counts, side: str) -> list[Any]:
    """The labels of one side that stand for missing values, or probably do."""
    axis = getattr(counts, side)
    labels = axis.tolist()
    if len(labels) > 2 and labels[-1] == MISSING:
        return [MISSING]
    if counts.from_records:
        if "missing codes" not in map(kind_of, counts.notes):
            return []
    elif has_declared_order(axis) or isinstance(axis, pd.RangeIndex):
        return []
    codebook = counts.codebook(axis)
    codes = _codes(labels, codebook)
    margin = counts.values.sum(-1 if side == "rows" else -2).reshape(-1, len(labels))
    sizes = dict(zip(codes, margin.sum(0), strict=True))
    found = probably_missing(sizes, codebook.value_labels if codebook else {})
    return [x for x, code in zip(labels, codes, strict=True) if code in found]


def _missing_in_order(name: str, labels: list[Any], from_records: bool) -> Suspicion:
    if labels == [MISSING]:
        text = "is taken as the highest category, though it has no place in an order"
    else:
        text = "may stand for missing values, which have no place in an order"
    remedy = say('Use `missing="drop"`.') if from_records else "If so, leave them out."
    return Suspicion("missing in order", f"In {name}, {listed(labels)} {text}.", remedy)


def _described(axes: Mapping[str, pd.Index]) -> str:
    return " and ".join(f"{name} ({listed(labels)})" for name, labels in axes.items())


def _was_sorted_by_number(axis: pd.Index) -> bool:
    texts = [label for label in axis.tolist() if label != MISSING]
    if has_declared_order(axis) or not all(isinstance(x, str) for x in texts):
        return False
    return texts != sorted(texts) and len(magnitudes(texts)) > 1
