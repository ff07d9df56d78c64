"""Which measures a table's summary shows."""

from collections.abc import Mapping

import pandas as pd

from contab_sm._messages import either, note, say
from contab_sm.counts.labelled import Counts
from contab_sm.counts.pairing import (
    align_square,
    has_known_order,
    is_unlabelled,
)
from contab_sm.measures.agreement import RawAgreement
from contab_sm.measures.base import Measure
from contab_sm.measures.kappa import CohenKappa
from contab_sm.measures.registry import Section, listed_in
from contab_sm.report import blocks


def sections_for(
    counts: Counts, square: Counts | None, remarks: list[str]
) -> dict[str, Mapping[str, Measure]]:
    """The measures that apply, by heading. `remarks` gains what is left out."""
    axes = (counts.rows, counts.columns)
    two_by_two = all(len(axis) == 2 for axis in axes)
    prediction = listed_in(Section.PREDICTION)
    # An unlabelled table may be square only by coincidence.
    if not two_by_two and (not square or is_unlabelled(square.rows)):
        prediction |= listed_in(Section.MORE_PREDICTION)
    predicted = blocks.side_text(counts, "columns")
    sections: dict[str, Mapping[str, Measure]] = {
        "Association, 0 to 1": listed_in(Section.ASSOCIATION),
        f"Predicting {predicted}, 0 to 1": prediction,
    }
    if two_by_two:
        sections["Direction, in the order shown"] = listed_in(Section.TWO_BY_TWO)
    elif all(len(axis) == 2 or _is_ordered(axis) for axis in axes):
        sections["Ordinal, in the order shown, -1 to 1"] = listed_in(Section.ORDINAL)
    else:
        remarks.append(
            say(
                "Ordinal measures are left out, as the categories have no declared "
                "order. Ordered categoricals, or `order=`{}, declare one.",
                either(" in from_data", ""),
            )
        )
    if square:
        sections |= _square_sections(square, _has_joint_order(counts))
        if not all(isinstance(label, str) for label in square.rows):
            remarks.append(
                note(
                    "same categories",
                    "Agreement, symmetry and homogeneity mean something only if rows "
                    "and columns are the same categories, as with two raters or two "
                    "times.",
                )
            )
    return sections


def _square_sections(square: Counts, ordered: bool) -> dict[str, dict[str, Measure]]:
    agreement = {"raw agreement": RawAgreement(), **listed_in(Section.SQUARE)}
    asymmetry = listed_in(Section.ASYMMETRY)
    if len(square.rows) > 2:
        asymmetry |= listed_in(Section.SEVERAL_PAIRS)
    if ordered:
        agreement |= listed_in(Section.ORDERED_AGREEMENT)
        asymmetry |= listed_in(Section.ORDERED_SQUARE)
    kappa = CohenKappa()
    if kappa.is_puzzling(square.values, kappa.values(square.values[..., None])[0]):
        agreement |= listed_in(Section.LOW_KAPPA)
    return {"Agreement, up to 1": agreement, "Asymmetry, 0 to 1": asymmetry}


def _is_ordered(labels: pd.Index) -> bool:
    return has_known_order(labels) and not is_unlabelled(labels)


def _has_joint_order(counts: Counts) -> bool:
    try:
        rows = align_square(counts, ordinal=True).rows
    except ValueError:
        return False
    return len(rows) > 2 and _is_ordered(rows)
