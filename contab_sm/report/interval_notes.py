"""When not to trust an interval, and why it is missing or looks odd."""

import numpy as np

from contab_sm._messages import Message, note, say
from contab_sm.inference.estimators import CALIBRATED
from contab_sm.inference.intervals.methods import METHODS, refusal
from contab_sm.inference.reliability import doubt
from contab_sm.inference.sample import Limits, Sample

#: The kinds of note that only send the reader to another interval.
ABOUT_WALD = ("doubt", "cut", "no std err")


def better_method(sample: Sample) -> str | None:
    """The interval that holds where Wald's does not, if this sample allows one."""
    candidates = [sample.measure.small_sample_method, "calibrated"]
    if sample.estimator == CALIBRATED:
        del candidates[0]
    return next((x for x in candidates if not refusal(x, sample.measure, sample)), None)


def _remedy(sample: Sample, method: str) -> str:
    better = better_method(sample)
    return "" if better in (None, method) else say(' Use `method="{}"`.', better)


def interval_notes(sample: Sample, method: str, limits: Limits) -> list[str]:
    """The notes on one interval, of a table whose sample size is known."""
    if np.isnan(sample.estimate):
        return []
    low, high = limits
    name = METHODS[method].label

    def doubted(template: str, *values: str) -> Message:
        return note("doubt", template, *values) + _remedy(sample, method)

    if np.isnan(low):
        if method == "wald":
            return [doubted("There is no Wald interval.")]
        return [doubted("The {} interval has no width on this table.", name)]
    notes: list[str] = []
    if reason := doubt(sample, method):
        notes.append(doubted("The {} interval is unreliable: {}.", name, reason))
    if method == "wald" and {low, high} & {*sample.measure.bounds}:
        notes.append(note("cut", "The Wald interval is cut at the measure's range."))
    if method != "wald" and not low <= sample.estimate <= high:
        notes.append(_excluded_note(sample, method))
    if low == high:
        notes.append(
            doubted(
                "The table lies closer to independence than chance usually leaves it, "
                "so the {} interval shrinks to 0 and says nothing.",
                name,
            )
        )
    return notes


def _excluded_note(sample: Sample, method: str) -> Message:
    found = note(
        "excluded",
        "The {} interval excludes the estimate, which is biased at this sample size. ",
        METHODS[method].label,
    )
    if method != "calibrated":
        return found + "The estimate and the interval are shifted by different amounts."
    return found + say('Report it with `estimator="calibrated"`, which lies inside.')
