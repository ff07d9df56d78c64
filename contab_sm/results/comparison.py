"""The difference in one measure between two independent tables."""

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from contab_sm._checks import check_alpha
from contab_sm._messages import listed, say
from contab_sm.counts.labelled import Counts
from contab_sm.inference.intervals.wald import symmetric_limits
from contab_sm.inference.reliability import doubt
from contab_sm.measures.base import Measure
from contab_sm.report import blocks
from contab_sm.report.hypotheses import pvalue_text
from contab_sm.report.notes import estimate_notes, pooled_notes
from contab_sm.report.page import Block, Cell, Page, ShowsSummary
from contab_sm.results.single import FRAME_COLUMNS, MeasureResult


class Comparison(ShowsSummary):
    """What `compare` returns.

    Attributes
    ----------
    estimate : float
        The first estimate minus the second.
    std_err, statistic, pvalue : float
        The standard error, z, and the two-sided p-value for no difference.
    """

    def __init__(self, a: MeasureResult, b: MeasureResult) -> None:
        self._results = {"a": a, "b": b}
        self.measure = a.measure
        self.estimate = a.estimate - b.estimate
        self.std_err = float(np.hypot(a.std_err, b.std_err))
        self.statistic = self.estimate / self.std_err
        self.pvalue = float(2 * special.ndtr(-abs(self.statistic)))

    @property
    def notes(self) -> list[str]:
        """The notes of both results, and when not to trust the comparison."""
        own = []
        for result in self._results.values():
            notes = estimate_notes(result._sample, result._counts)
            if result.std_err > 0 and (reason := doubt(result._sample, "wald")):
                notes.append(
                    say(
                        "The Wald intervals and the test are unreliable: {reason}. "
                        'Look at each table\'s interval with `method="calibrated"`.',
                        reason=reason,
                    )
                )
            own.append(notes)
        notes = pooled_notes(own, pd.Index(self._results))
        a, b = (result._sample.counts for result in self._results.values())
        if a.shape != b.shape:
            notes.append(
                "The tables differ in shape, which can itself change a measure."
            )
        if np.array_equal(a, b):
            notes.append(
                "Both tables are the same. The test needs independent samples."
            )
        return notes

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """The Wald interval of the difference, cut at what the range allows."""
        low, high = self.measure.bounds
        bounds = (low - high, high - low)
        low, high = symmetric_limits(
            self.estimate, self.std_err, bounds, check_alpha(alpha)
        )
        return float(low), float(high)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The difference, with its standard error, limits and p-value."""
        row = [self.estimate, self.std_err, *self.conf_int(alpha), self.pvalue]
        return pd.DataFrame([row], ["a - b"], [*FRAME_COLUMNS, "pvalue"])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Both estimates and their difference, as a statsmodels summary."""
        labels = (result._sample.estimator.label for result in self._results.values())
        heading: list[list[Cell]] = [["Scale:", self.measure.scale]]
        if self.measure.predicted:
            side = blocks.side_text(self._results["a"]._counts, self.measure.predicted)
            heading.append(["Predicted:", side])
        heading.append(["Estimator:", "; ".join(dict.fromkeys(labels))])
        heading.append(["Interval:", blocks.interval_text(alpha, "wald")])
        rows: list[list[Cell]] = [
            [
                f"{name} (n = {blocks.count_text(result.nobs)})",
                *(result.estimate, result.std_err, *result.conf_int(alpha), "", ""),
            ]
            for name, result in self._results.items()
        ]
        rows.append(
            [
                *("a - b", self.estimate, self.std_err, *self.conf_int(alpha)),
                *(self.statistic, pvalue_text(self.pvalue)),
            ]
        )
        parts = [
            Block(heading, title=f"Comparison: {self.measure.label}"),
            Block(rows, ["", *blocks.estimate_headers(alpha), "z", "P>|z|"]),
        ]
        return Page(parts, self.notes)


def compare(result_a: MeasureResult, result_b: MeasureResult) -> Comparison:
    """Test whether a measure differs between two independent tables.

    Two intervals can overlap although the difference is clear, so this works on the
    difference itself, whose variance is the sum of the two.

    Parameters
    ----------
    result_a, result_b : MeasureResult
        Results of one measure, with the same parameters, on separate samples.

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
    return Comparison(result_a, result_b)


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
