"""The notes on an estimate and on its interval."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from contab_sm._messages import Message, kind_of, listed, note, say
from contab_sm.counts.labelled import Counts
from contab_sm.diagnostics.order import order_notes, uneven_spacing
from contab_sm.inference.estimators import CALIBRATED, OptimalPrior
from contab_sm.inference.fit import needs_sample_size
from contab_sm.inference.intervals.methods import METHODS
from contab_sm.inference.reported import IntervalEstimate, small_sample_method
from contab_sm.inference.sample import Sample
from contab_sm.measures.base import Measure
from contab_sm.measures.risks import reversed_axes
from contab_sm.report.escape import label_text


def _listing(labels: Iterable[object]) -> str:
    return listed(labels, text=label_text)


def empty_category_notes(counts: Counts) -> list[str]:
    """Name the rows and columns that hold nothing."""
    sides = (("rows", counts.rows, 1), ("columns", counts.columns, 0))
    return [
        note(
            "empty category",
            "Empty {} are dropped from the measures and the test of association: {}. "
            "Estimates and intervals are for the categories seen, and do not allow for "
            "one that is only rare.",
            side,
            _listing(labels[~used]),
        )
        for side, labels, axis in sides
        if not (used := counts.values.any(axis)).all() and used.any()
    ]


def _pairing_notes(measure: Measure, counts: Counts) -> list[str]:
    rows, columns = counts.rows.tolist(), counts.columns.tolist()
    # A side of a 2 x 2 effect that is named has been turned round on purpose.
    is_turned = bool(reversed_axes(measure))
    by_position = not (measure.square or measure.drops_empty or is_turned)
    if by_position and rows != columns and set(rows) == set(columns):
        return [
            note(
                "label order",
                "Rows and columns have the same labels in different orders, and reach "
                "the measure as they stand.",
            )
        ]
    axes = [getattr(counts, side) for side in measure.scored_by_position]
    if any(any(uneven_spacing("", axis, counts.codebook(axis))) for axis in axes):
        return [
            note(
                "uneven labels",
                "The labels are unevenly spaced, but only their positions count. List "
                "any unused categories between them with `order=`, or give scores if "
                "the measure takes them.",
            )
        ]
    return []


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
        return [*notes, note("undefined", "{}", undefined_note(sample, counts))]
    notes += order_notes(
        {f"the {x}": getattr(counts, x) for x in measure.ordered_sides}
    )
    notes += _pairing_notes(measure, counts)
    own = measure.notes(sample.effective_counts(), sample.value)
    notes += [note(kind_of(text) or "measure", "{}", text) for text in own]

    if caveat := sample.sampling.caveat(measure):
        notes.append(note("replicates", "{}", caveat))

    low, high = measure.bounds
    if not low <= sample.estimate <= high:
        notes.append(
            note(
                "out of range",
                "The corrected estimate lies outside the measure's range, and is "
                'reported as it is. The estimators "logit_corrected" and "bayes" stay '
                "inside.",
            )
        )
    is_far = abs(sample.estimate - sample.value) > 2 * sample.std_err
    if is_far and sample.estimator != CALIBRATED:
        notes.append(
            note(
                "far from plug-in",
                "The estimate is far from the plug-in value, {:.4g}. So large "
                "a correction or prior can overshoot, above all near a tie or an end.",
                sample.value,
            )
        )
    if sample.estimator.order == 2 and _has_empty_cell(sample):
        notes.append(
            note(
                "empty cells", "Empty cells add nothing to the variance or to the bias."
            )
        )
    if isinstance(sample.estimator, OptimalPrior) and sample.concentration == 0:
        notes.append(
            note(
                "concentration",
                "No positive concentration lowers the estimated MSE on this table, so "
                "it is 0 and the estimate is the plug-in value.",
            )
        )
    if sample.concentration:
        notes += _filled_notes(sample)
    if sample.concentration == np.inf:
        notes.append(
            note(
                "concentration",
                "All cells are equal, so the concentration is infinite.",
            )
        )
    if counts.has_nobs and np.isnan(sample.std_err):
        notes.append(
            note(
                "no std err",
                "{}, so there is no standard error.",
                _why_no_std_err(sample),
            )
        )
    return notes


def _filled_notes(sample: Sample) -> list[str]:
    """Say if a prior adds to categories that the measure would otherwise ignore."""
    measure, counts = sample.measure, sample.counts
    filled = measure.tables(counts[..., None]).support[..., 0]
    if not filled[~measure.used_cells(counts)].any():
        return []
    text = (
        "The prior fills categories that nobody used, which can move the figures "
        "far. Drop those categories unless they could have occurred."
    )
    return [note("unused filled", text)]


def _why_no_std_err(sample: Sample) -> str:
    at_end = sample.value in sample.measure.bounds
    if np.isnan(sample.df):
        return (
            "The design leaves this table no variance, as when it lies in one cluster"
        )
    if not (sample.sampling.has_counts or at_end):
        return "The measure has no gradient here, or no variance under this design"
    where = "at an end of its range" if at_end else "here"
    return f"The measure's gradient is 0 or does not exist {where}"


def _has_empty_cell(sample: Sample) -> bool:
    """Whether a cell that the measure depends on is empty."""
    if sample.counts.all():
        return False
    tables = sample.measure.tables(sample.counts[..., None], 1)
    matters = tables.support * sample.measure.expand(tables).gradient != 0
    return bool((matters & (tables.p == 0)).any())


def interval_notes(sample: Sample, figures: IntervalEstimate) -> list[str]:
    """When not to trust an interval, and why it is missing or looks odd."""
    if np.isnan(sample.estimate) or np.isnan(sample.nobs):
        return []
    (low, high), method = figures.limits, figures.method
    name = METHODS[method].label

    def unreliable(template: str, *values: str) -> Message:
        found, better = note("doubt", template, *values), small_sample_method(sample)
        if better in (None, method) or figures.reason:
            return found
        return found + say(' Use `method="{}"`.', better)

    if np.isnan(low):
        if method == "wald":
            return [unreliable("There is no Wald interval.")]
        return [unreliable("The {} interval has no width on this table.", name)]
    notes: list[str] = []
    if figures.caveat:
        template = "The {} interval is unreliable: {}."
        notes.append(unreliable(template, name, figures.caveat))
    if figures.adjustment:
        template = "A limit of the {} interval was moved {}."
        notes.append(note("moved", template, name, figures.adjustment))
    if method == "posterior" and sample.concentration is None:
        notes += _filled_notes(sample)
    if method == "wald" and {low, high} & {*sample.measure.bounds}:
        notes.append(note("cut", "The Wald interval is cut at the measure's range."))
    if method != "wald" and not low <= figures.estimate <= high:
        notes.append(_excluded_note(method))
    if low == high:
        notes.append(
            unreliable(
                "The table lies closer to independence than chance usually leaves it, "
                "so the {} interval shrinks to 0 and says nothing.",
                name,
            )
        )
    return notes


def _excluded_note(method: str) -> Message:
    found = note(
        "excluded",
        "The {} interval excludes the estimate, which is biased at this sample size. ",
        METHODS[method].label,
    )
    if method != "calibrated":
        return found + "The estimate and the interval are shifted by different amounts."
    return found + say('Report it with `estimator="calibrated"`, which lies inside.')


def without_wald_notes(notes: Iterable[str]) -> list[str]:
    """Leave out what is wrong with Wald's interval, where another takes its place."""
    return [x for x in notes if kind_of(x) not in ("doubt", "cut", "no std err")]


def merged_notes(notes: Sequence[Sequence[str]], labels: pd.Index) -> list[str]:
    """Each note once, with the rows that it applies to unless that is all."""
    rows: dict[str, list[int]] = {}
    for row, own in enumerate(notes):
        for text in dict.fromkeys(own):
            rows.setdefault(text, []).append(row)
    name = "" if labels.nlevels > 1 or labels.name is None else f"{labels.name} = "
    keys = [f"({label_text(x)})" if isinstance(x, tuple) else x for x in labels]
    return [
        text
        if len(found) == len(notes)
        else f"For {name}{_listing(keys[row] for row in found)}: " + text
        for text, found in rows.items()
    ]
