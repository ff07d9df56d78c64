"""The estimate and interval that a page adds wherever Wald's interval is in doubt."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from contab_sm._messages import Message, note
from contab_sm.inference.calibrated.inversion import USUAL_ALPHA
from contab_sm.inference.intervals.methods import METHODS, interval
from contab_sm.inference.reliability import doubt
from contab_sm.inference.sample import Sample
from contab_sm.report.interval_notes import better_method
from contab_sm.report.page import Cell

# The work that one page may take, in cells: about two seconds of calibration. Each
# table costs its own cells, and this many more for what does not grow with its size.
_BUDGET = 10_000
_OVERHEAD = 50

TOO_MUCH_WORK = note(
    "too large",
    "Calibrated lines would take too long to print at this size. Ask for them with "
    '`estimator="calibrated"` and `method="calibrated"`.',
)


class HasSample(Protocol):
    _sample: Sample
    nobs: float


class Opinion(NamedTuple):
    """What to report in place of a Wald interval, and why."""

    label: str
    estimate: float
    low: float
    high: float
    reason: str

    def row(self, indent: int = 2) -> list[Cell]:
        """The line under an estimate, its standard error and its limits."""
        return [" " * indent + self.label, self.estimate, "", self.low, self.high]

    def advice(self) -> Message:
        """The one line that says which to report."""
        template = "Report the {} line. Wald's interval is unreliable: {}."
        return note("report", template, self.label, self.reason)


def second_opinions(
    results: Sequence[HasSample], alpha: float
) -> tuple[list[Opinion | None], list[str]]:
    """One for each result that needs one, or none and a note if that is too slow."""
    wanted = [_need(result) for result in results]
    slow = [need[0] for need in wanted if need and need[1] == "calibrated"]
    if not is_quick(slow, alpha):
        return [None] * len(results), [TOO_MUCH_WORK]
    return [need and _opinion(*need, alpha) for need in wanted], []


def is_quick(samples: Sequence[Sample], alpha: float = USUAL_ALPHA) -> bool:
    """Whether a page can afford to calibrate all of these."""
    work = sum((x.counts.size + _OVERHEAD) * x.measure.relative_cost for x in samples)
    return work * max(USUAL_ALPHA / alpha, 1) <= _BUDGET


def _need(result: HasSample) -> tuple[Sample, str, str] | None:
    sample = result._sample
    if np.isnan(sample.estimate) or np.isnan(result.nobs):
        return None
    reason = doubt(sample, "wald")
    method = reason and better_method(sample)
    return (sample, method, reason) if method and reason else None


def _opinion(sample: Sample, method: str, reason: str, alpha: float) -> Opinion | None:
    low, high = interval(sample, alpha, method, None, None)
    estimate = sample.calibration.estimate if method == "calibrated" else sample.value
    label = METHODS[method].label
    return None if np.isnan(low) else Opinion(label, estimate, low, high, reason)


def common_advice(opinions: Sequence[Opinion | None]) -> list[str]:
    """`Opinion.advice` for a page of several results."""
    labels = " or ".join(dict.fromkeys(x.label for x in opinions if x))
    template = (
        "Where there is a {} line, report it: Wald's interval is unreliable there."
    )
    return [note("report", template, labels)] if labels else []
