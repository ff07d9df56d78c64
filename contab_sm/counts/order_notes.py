"""What is said when a result depends on an order that nobody declared."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from contab_sm._checks import warn
from contab_sm._messages import either, kind_of, listed, note
from contab_sm.counts.labelled import Counts
from contab_sm.counts.missing import MISSING
from contab_sm.counts.notation import magnitudes
from contab_sm.counts.notes import warning
from contab_sm.counts.pairing import has_declared_order, has_known_order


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
    sides: Collection[str] = ("rows", "columns"),
    scored: Collection[str] = (),
) -> list[str]:
    """Warn of an order that is probably not the one meant, and return the warnings.

    Call it when the user has asked for something that depends on the order of these
    `sides`. `scored` are the sides for which the user gave scores by position.
    """
    axes = {f"the {side}": getattr(counts, side) for side in sides}
    found = [x for x in counts.notes if kind_of(x) == "lost order" and sides]
    for lost in found:
        warn(lost)
    if lacking := [name for name, x in axes.items() if len(x) > 2 and x[-1] == MISSING]:
        found.append(
            warning(
                "missing in order",
                "In {}, {!r} is taken as the highest category, though it has no place "
                'in an order. Use `missing="drop"`.',
                " and ".join(lacking),
                MISSING,
            )
        )
    if doubtful := {name: x for name, x in axes.items() if _is_accidental(x)}:
        found.append(
            warning(
                "alphabetical order",
                "The result depends on the order of {}, which is only alphabetical or "
                "is not that of the numbers. Declare the order that you mean with "
                "`order=`{}.",
                _described(doubtful),
                either(" or with ordered categoricals", ""),
            )
        )
    axes = {f"the {side}": getattr(counts, side) for side in scored}
    moved = {name: x for name, x in axes.items() if _was_sorted_by_number(x)}
    if moved and counts.from_records:
        found.append(
            warning(
                "scores by position",
                "The labels of {} stand in numeric order, not alphabetically, and "
                "what was given by position follows that order. Give it by label, or "
                "declare the order with `order=`.",
                _described(moved),
            )
        )
    return found


def is_unevenly_spaced(axis: pd.Index) -> bool:
    """Whether the labels are numbers for which their positions are poor scores."""
    labels = axis.tolist()
    if not all(isinstance(label, int | float) for label in labels):
        return False
    return len(set(np.diff(np.array(labels, dtype=float)).round(9))) > 1


def _described(axes: Mapping[str, pd.Index]) -> str:
    return " and ".join(f"{name} ({listed(labels)})" for name, labels in axes.items())


def _is_accidental(axis: pd.Index) -> bool:
    """Whether three or more labels are merely sorted, or are numbers out of order."""
    labels = [label for label in axis.tolist() if label != MISSING]
    if len(labels) < 3 or has_declared_order(axis):
        return False
    if has_known_order(pd.Index(labels, tupleize_cols=False)):
        return False
    texts = list(map(str, labels))
    sizes = magnitudes(texts)
    if len(sizes) == len(texts):
        return True
    # Records put numbers first, and sort the remaining text.
    in_records = sorted(texts, key=lambda x: (x not in sizes, sizes.get(x), x))
    return texts in (sorted(texts), sorted(texts, key=str.casefold), in_records)


def _was_sorted_by_number(axis: pd.Index) -> bool:
    texts = [label for label in axis.tolist() if label != MISSING]
    if has_declared_order(axis) or not all(isinstance(x, str) for x in texts):
        return False
    return texts != sorted(texts) and len(magnitudes(texts)) > 1
