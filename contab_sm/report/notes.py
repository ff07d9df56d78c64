"""The sentences that go with a result."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from contab_sm._messages import listed, say
from contab_sm.counts.labelled import Counts
from contab_sm.counts.order_notes import order_notes
from contab_sm.inference.estimators import OptimalPrior
from contab_sm.inference.fit import needs_sample_size
from contab_sm.inference.intervals.methods import METHODS, refusal
from contab_sm.inference.reliability import doubt
from contab_sm.inference.sample import Limits, Sample
from contab_sm.measures.base import Measure
from contab_sm.report.escape import label_text


def _listing(labels: Iterable[object]) -> str:
    return listed(labels, text=label_text)


def empty_category_notes(counts: Counts) -> list[str]:
    """Name the rows and columns that hold nothing."""
    sides = (("rows", counts.rows, 1), ("columns", counts.columns, 0))
    return [
        f"Empty {side} are dropped from the measures and the test of association: "
        f"{_listing(labels[~used])}."
        for side, labels, axis in sides
        if not (used := counts.values.any(axis)).all() and used.any()
    ]


def _pairing_notes(measure: Measure, counts: Counts) -> list[str]:
    rows, columns = counts.rows.tolist(), counts.columns.tolist()
    by_position = not (measure.square or measure.drops_empty)
    if by_position and rows != columns and set(rows) == set(columns):
        return [
            "Rows and columns have the same labels in different orders, and reach the "
            "measure as they stand."
        ]
    if measure.square and measure.ordinal and _unevenly_spaced(rows):
        return [
            say(
                "The labels are unevenly spaced, but only their positions count. List "
                "any unused categories between them with `order=`."
            )
        ]
    return []


def _unevenly_spaced(labels: list) -> bool:
    if not all(isinstance(label, int | float) for label in labels):
        return False
    return len(set(np.diff(np.array(labels, dtype=float)).round(9))) > 1


def undefined_note(sample: Sample, counts: Counts) -> str:
    """Why the estimate is NaN."""
    if not counts.has_nobs and needs_sample_size(sample.measure, sample.estimator):
        return say("A corrected estimate needs the sample size: give it as `nobs=`.")
    if np.isnan(sample.value) or sample.measure.has_own_correction:
        return sample.measure.undefined_note(sample.counts)
    return f"The {sample.estimator.name} estimator has no value on this table."


def estimate_notes(sample: Sample, counts: Counts) -> list[str]:
    """What was done to the input, and what is special about the estimate."""
    measure = sample.measure
    notes = list(counts.notes)
    if measure.drops_empty:
        notes += empty_category_notes(counts)
    if np.isnan(sample.estimate):
        return [*notes, undefined_note(sample, counts)]
    if measure.ordinal:
        notes += order_notes({"the rows": counts.rows, "the columns": counts.columns})
    notes += _pairing_notes(measure, counts)
    notes += measure.notes(sample.counts, sample.value)

    low, high = measure.bounds
    if not low <= sample.estimate <= high:
        notes.append(
            "The corrected estimate lies outside the measure's range, and is reported "
            'as it is. The estimators "logit_corrected" and "bayes" stay inside.'
        )
    if abs(sample.estimate - sample.value) > 2 * sample.std_err:
        notes.append(
            f"The estimate is far from the plug-in value, {sample.value:.4g}. So large "
            "a correction or prior can overshoot, above all near a tie or an end."
        )
    if sample.estimator.order == 2 and _has_empty_cell(sample):
        notes.append("Empty cells add nothing to the variance or to the bias.")
    if isinstance(sample.estimator, OptimalPrior) and sample.concentration == 0:
        notes.append(
            "No positive concentration lowers the estimated MSE on this table, so it "
            "is 0 and the estimate is the plug-in value."
        )
    if sample.concentration == np.inf:
        notes.append("All cells are equal, so the concentration is infinite.")
    if counts.has_nobs and np.isnan(sample.std_err):
        where = "at an end of its range" if sample.value in (low, high) else "here"
        notes.append(
            f"The measure's gradient is 0 or does not exist {where}, so there is no "
            "standard error."
        )
    return notes


def _has_empty_cell(sample: Sample) -> bool:
    """Whether a cell that the measure depends on is empty."""
    if sample.counts.all():
        return False
    tables = sample.measure.tables(sample.counts[..., None], 1)
    matters = tables.support * sample.measure.expand(tables).gradient != 0
    return bool((matters & (tables.p == 0)).any())


def _remedy(sample: Sample) -> str:
    """A sentence that names the calibrated interval, where that is available."""
    if refusal("calibrated", sample.measure, sample):
        return ""
    return say(' Use `method="calibrated"`.')


def interval_notes(
    sample: Sample, counts: Counts, method: str, limits: Limits
) -> list[str]:
    """When not to trust an interval, and why it is missing or looks odd."""
    if np.isnan(sample.estimate) or not counts.has_nobs:
        return []
    low, high = limits
    name = METHODS[method].label
    if np.isnan(low):
        if method == "wald":
            return ["There is no Wald interval." + _remedy(sample)]
        return [f"The {name} interval has no width on this table." + _remedy(sample)]
    notes = []
    if reason := doubt(sample, method):
        advice = "" if method == "calibrated" else _remedy(sample)
        notes.append(f"The {name} interval is unreliable: {reason}." + advice)
    if (
        METHODS[method].estimator_free
        and sample.measure.drops_empty
        and empty_category_notes(counts)
    ):
        notes.append(
            "The interval is for the categories that were observed. It does not allow "
            "for an empty one that is only rare."
        )
    if method == "wald" and (
        low in sample.measure.bounds or high in sample.measure.bounds
    ):
        notes.append("The Wald interval is cut at the measure's range.")
    if method != "wald" and not low <= sample.estimate <= high:
        notes.append(
            f"The {name} interval excludes the estimate. At this sample size the "
            "estimator is biased: "
            + (
                "true values inside the interval typically give estimates like it."
                if method == "calibrated"
                else "the estimate and the interval are shifted by different amounts."
            )
        )
    if low == high:
        notes.append(
            "The table lies closer to independence than chance usually leaves it, so "
            f"the {name} interval shrinks to 0 and says nothing." + _remedy(sample)
        )
    return notes


def pooled_notes(notes: Sequence[Sequence[str]], labels: pd.Index) -> list[str]:
    """Each note once, with the rows that it applies to unless that is all."""
    rows: dict[str, list[int]] = {}
    for row, own in enumerate(notes):
        for note in dict.fromkeys(own):
            rows.setdefault(note, []).append(row)
    name = "" if labels.nlevels > 1 or labels.name is None else f"{labels.name} = "
    keys = [f"({label_text(x)})" if isinstance(x, tuple) else x for x in labels]
    return [
        note
        if len(found) == len(notes)
        else f"For {name}{_listing(keys[row] for row in found)}: " + note
        for note, found in rows.items()
    ]
