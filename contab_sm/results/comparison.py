"""The difference in one measure between two tables."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from contab_sm._checks import check_alpha, check_option, warn
from contab_sm._messages import kind_of, listed, note
from contab_sm._typing import Seed
from contab_sm.counts.labelled import Counts
from contab_sm.inference.calibrated.curve import Calibration
from contab_sm.inference.calibrated.inversion import calibrate
from contab_sm.inference.differences import INDEPENDENT, CalibratedDifference, relation
from contab_sm.inference.estimators import CALIBRATED
from contab_sm.inference.intervals.methods import METHODS, refusal
from contab_sm.inference.intervals.wald import symmetric_limits, wald
from contab_sm.inference.reliability import doubt
from contab_sm.inference.sample import Sample
from contab_sm.measures.base import Measure
from contab_sm.report import blocks
from contab_sm.report.hypotheses import pvalue_text
from contab_sm.report.interval_notes import ABOUT_WALD
from contab_sm.report.notes import estimate_notes, pooled_notes
from contab_sm.report.page import Block, Cell, Page, ShowsSummary
from contab_sm.results.second_opinions import is_quick
from contab_sm.results.single import FRAME_COLUMNS, MeasureResult


class Comparison(ShowsSummary):
    """What `compare` returns.

    Attributes
    ----------
    estimate : float
        The first estimate minus the second. For a ratio, such as the odds ratio, the
        first over the second.
    std_err : float
        By the delta method.
    statistic, pvalue : float
        The deviate z, or t for surveys, and the two-sided p-value for no difference.
    """

    # The defaults are those of the first release, whose pickles lack these.
    _calibrated: CalibratedDifference | None = None
    _relation = INDEPENDENT

    def __init__(
        self, a: MeasureResult, b: MeasureResult, method: str = "wald", rng: Seed = None
    ) -> None:
        self._results = {"a": a, "b": b}
        self._relation = relation(a._sample, b._sample)
        self.measure = a.measure
        correlation, on_logs = self._relation.correlation, self.measure.log_scale
        with np.errstate(all="ignore"):
            values = np.array([a.estimate, b.estimate])
            plugin = np.array([a._sample.value, b._sample.value])
            errors = np.array([a.std_err, b.std_err]) / (plugin if on_logs else 1)
            gap = -np.diff(np.log(values) if on_logs else values)[0]
            spread = np.sqrt(errors @ errors - 2 * correlation * errors.prod())
            self.statistic = float(gap / spread)
            self.pvalue = float(
                2 * special.stdtr(self._relation.df, -abs(gap / spread))
            )
            if method == "calibrated" and not np.isnan([*values, a.nobs, b.nobs]).any():
                first, second = _calibrations([a._sample, b._sample], rng)
                found = CalibratedDifference(first, second, on_logs, correlation)
                self._calibrated, gap, self.statistic = found, found.estimate, found.z()
                self.pvalue = float(2 * special.ndtr(-abs(self.statistic)))
            self.estimate = float(np.exp(gap) if on_logs else gap)
            self.std_err = float(spread * (self.estimate if on_logs else 1))

    @property
    def _method(self) -> str:
        return "calibrated" if self._calibrated else "wald"

    @property
    def _name(self) -> str:
        return "a / b" if self.measure.log_scale else "a - b"

    def _doubt(self, result: MeasureResult) -> str | None:
        is_known = not np.isnan([result.estimate, result.nobs]).any()
        return doubt(result._sample, self._method) if is_known else None

    @property
    def notes(self) -> list[str]:
        """The notes of both results, and when not to trust the comparison."""
        own = []
        for result in self._results.values():
            notes = estimate_notes(result._sample, result._counts)
            if reason := self._doubt(result):
                label = METHODS[self._method].label
                template = "The {} intervals and the test are unreliable: {}."
                notes.append(note("doubt", template, label, reason))
                if not (self._calibrated or self._refusal()):
                    notes[-1] += ' Use compare(a, b, method="calibrated").'
            own.append(notes)
        notes = pooled_notes(own, pd.Index(self._results))
        if self._relation.caveat:
            notes.append(note("shared records", self._relation.caveat))
        a, b = (result._sample.counts for result in self._results.values())
        if a.shape != b.shape:
            notes.append(
                note(
                    "shapes",
                    "The tables differ in shape, which can itself change a measure.",
                )
            )
        if np.array_equal(a, b):
            notes.append(
                note(
                    "same table",
                    "Both tables are the same. The test needs independent samples.",
                )
            )
        return notes

    def _refusal(self) -> str | None:
        samples = (result._sample for result in self._results.values())
        reasons = (refusal("calibrated", x.measure, x) for x in samples)
        return next(filter(None, reasons), None)

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The interval of the difference, cut at what the range allows."""
        check_alpha(alpha)
        low, high = self._results["a"]._sample.measure.bounds
        bounds, df = (low - high, high - low), self._relation.df
        limits: Any
        if self._calibrated:
            limits = self._calibrated.limits(alpha)
            limits = (
                np.exp(limits) if self.measure.log_scale else np.clip(limits, *bounds)
            )
        elif self.measure.log_scale:
            limits = wald(self.measure, self.estimate, self.std_err, alpha, df)
        else:
            limits = symmetric_limits(self.estimate, self.std_err, bounds, alpha, df)
        return float(limits[0]), float(limits[1])

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The difference, with its standard error, limits and p-value."""
        row = [self.estimate, self.std_err, *self.conf_int(alpha), self.pvalue]
        return pd.DataFrame([row], [self._name], [*FRAME_COLUMNS, "pvalue"])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Both estimates and their difference, as a statsmodels summary.

        Where Wald's test is in doubt, a last line has the calibrated comparison.
        """
        rows: list[list[Cell]] = []
        for name, result in self._results.items():
            figures = [result.estimate, result.std_err, *result.conf_int(alpha)]
            if self._calibrated:
                own = getattr(self._calibrated, name)
                figures = [own.estimate, result.std_err, *own.limits(alpha)]
            label = f"{name} (n = {blocks.count_text(result.nobs)})"
            rows.append([label, *figures, "", ""])
        rows.append(self._row(self._name, self.std_err, alpha))
        notes = self.notes
        if better := self._second_opinion():
            rows.append(better._row("  calibrated", "", alpha))
            advice = "Report the calibrated line. Wald's test is unreliable here."
            kept = [x for x in notes if kind_of(x) not in ABOUT_WALD]
            notes = [note("report", advice), *kept]
        letter = "z" if self._calibrated or np.isinf(self._relation.df) else "t"
        headers = ["", *blocks.estimate_headers(alpha), letter, f"P>|{letter}|"]
        title = f"Comparison: {self.measure.label}"
        return Page(
            [Block(self._heading(alpha), title=title), Block(rows, headers)], notes
        )

    def _row(self, label: str, std_err: Cell, alpha: float) -> list[Cell]:
        figures = self.estimate, std_err, *self.conf_int(alpha), self.statistic
        return [label, *figures, pvalue_text(self.pvalue)]

    def _second_opinion(self) -> Comparison | None:
        a, b = self._results.values()
        if self._calibrated or not (self._doubt(a) or self._doubt(b)):
            return None
        if self._refusal() or not is_quick([a._sample, b._sample]):
            return None
        better = Comparison(a, b, "calibrated")
        return better if better._calibrated and better.pvalue >= 0 else None

    def _heading(self, alpha: float) -> list[list[Cell]]:
        labels = [result._sample.estimator.label for result in self._results.values()]
        labels = [CALIBRATED.label] if self._calibrated else labels
        heading: list[list[Cell]] = [["Scale:", self.measure.scale]]
        if self.measure.predicted:
            side = blocks.side_text(self._results["a"]._counts, self.measure.predicted)
            heading.append(["Predicted:", side])
        return [
            *heading,
            ["Samples:", self._relation.description],
            ["Estimator:", "; ".join(dict.fromkeys(labels))],
            ["Interval:", blocks.interval_text(alpha, self._method)],
        ]


def _calibrations(samples: list[Sample], rng: Seed) -> list[Calibration]:
    for sample in samples:
        if reason := refusal("calibrated", sample.measure, sample):
            raise ValueError(reason)
    if rng is None:
        return [sample.calibration for sample in samples]
    rng = np.random.default_rng(rng)
    return [calibrate(x.measure, x.counts, x.sampling, rng=rng) for x in samples]


def compare(
    result_a: MeasureResult,
    result_b: MeasureResult,
    *,
    method: str = "wald",
    rng: Seed = None,
) -> Comparison:
    """Test whether a measure differs between two tables.

    Two intervals can overlap although the difference is clear, so this works on the
    difference itself.

    Parameters
    ----------
    result_a, result_b : MeasureResult
        Results of one measure, with the same parameters, on separate samples or on
        groups of one survey.
    method : {"wald", "calibrated"}
        The plug-in value's bias depends on the sample size, so Wald's test finds false
        differences between small or unequal samples. ``"calibrated"`` combines the
        two calibrated estimates and intervals, whichever estimator the results have.
    rng : int or numpy.random.Generator, optional
        Without it, the same tables always give the same calibrated comparison.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import contab_sm as cs
    >>> a, b = (
    ...     cs.ContingencyTable(cs.datasets.load(name)).geo_prv(theta=0.9)
    ...     for name in ("occupation_1985", "occupation_1975")
    ... )
    >>> difference = cs.compare(a, b)
    >>> round(difference.estimate, 4), round(difference.pvalue, 3)
    (0.0279, 0.006)
    """
    check_option("method", method, ("wald", "calibrated"))
    for result in (result_a, result_b):
        if not isinstance(result, MeasureResult):
            raise TypeError(
                "compare takes two single results, such as table.cramer_f(); got "
                f"{type(result).__name__}."
            )
    if result_a.measure != result_b.measure:
        raise ValueError(
            "Only results of the same measure can be compared; got "
            f"{result_a.measure!r} and {result_b.measure!r}."
        )
    _check_orientation(result_a.measure, result_a._counts, result_b._counts)
    comparison = Comparison(result_a, result_b, method, rng)
    if comparison._relation.caveat:
        warn(comparison._relation.caveat)
    return comparison


def _check_orientation(measure: Measure, a: Counts, b: Counts) -> None:
    names = (a.rows.name, a.columns.name)
    if not measure.symmetric and names == (b.columns.name, b.rows.name) != names[::-1]:
        raise ValueError(
            f"{measure.name} depends on which variable is on the rows, and the tables "
            f"have {names[0]!r} and {names[1]!r} the other way round. Transpose one."
        )
    for first, second in ((a.rows, b.rows), (a.columns, b.columns)) * measure.ordinal:
        if [x for x in first if x in second] != [x for x in second if x in first]:
            raise ValueError(
                f"{measure.name} depends on the order of the categories, which differs "
                f"between the tables: {listed(first)} against {listed(second)}."
            )
