"""One measure estimated on one table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from contab_sm._checks import warn
from contab_sm._messages import kind_of
from contab_sm._typing import Seed
from contab_sm.counts.labelled import Counts
from contab_sm.inference.estimators import EstimatorLike
from contab_sm.inference.intervals.methods import check_interval, interval
from contab_sm.inference.moments import excess_variance
from contab_sm.inference.sample import Limits, Sample
from contab_sm.measures.base import Measure
from contab_sm.report import blocks
from contab_sm.report.contributions import contributions_frame
from contab_sm.report.hypotheses import hypotheses_block
from contab_sm.report.interval_notes import ABOUT_WALD, interval_notes
from contab_sm.report.notes import estimate_notes, undefined_note
from contab_sm.report.page import Block, Cell, Page, ShowsSummary
from contab_sm.report.plots import plot_contributions
from contab_sm.results.fitting import fit_counts
from contab_sm.results.sampled import nobs_of
from contab_sm.results.second_opinions import Opinion, second_opinions
from contab_sm.results.testing import TestedResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FRAME_COLUMNS = ["estimate", "std_err", "ci_lower", "ci_upper"]


class MeasureResult(TestedResult, ShowsSummary):
    """An estimate with its uncertainty, as the table's methods return it.

    Attributes
    ----------
    estimate : float
        NaN where the measure is undefined; `notes` says why.
    std_err : float
        By the delta method at the observed proportions, for every estimator. For a
        survey, under its design.
    nobs : float
        NaN for a table of proportions. For a survey, the number of records.
    concentration : float or None
        What the estimator's prior adds to each cell.
    measure : Measure
    estimator : str

    Examples
    --------
    >>> import contab_sm as cs
    >>> result = cs.ContingencyTable(cs.datasets.load("cannabis")).geo_prv()
    >>> round(result.estimate, 4), round(result.std_err, 4), result.test.df
    (0.2992, 0.0502, 6)
    """

    def __init__(self, sample: Sample, counts: Counts) -> None:
        self._sample, self._counts = sample, counts
        self.measure = sample.measure
        self.estimator = sample.estimator.name
        self.estimate = sample.estimate
        self.std_err = sample.std_err
        self.concentration = sample.concentration
        self.nobs = nobs_of(counts)

    @property
    def design_effect(self) -> float:
        """The variance over that of `nobs` draws with replacement; 1 with no design."""
        sample = self._sample
        if np.isnan(self.std_err) or self._counts.design is None:
            return np.nan if np.isnan(self.std_err) else 1.0
        # A design estimates n / (n - 1) times the variance of n independent draws.
        return excess_variance(
            sample.measure, sample.counts, sample.sampling, self.nobs - 1
        )

    @property
    def notes(self) -> list[str]:
        """What was dropped, what is undefined, and when not to trust Wald."""
        return self._notes("wald", self.conf_int())

    def _notes(
        self, method: str, limits: Limits, opinion: Opinion | None = None
    ) -> list[str]:
        """A second opinion on the page makes the notes on Wald's faults needless."""
        found = estimate_notes(self._sample, self._counts)
        if self._counts.has_nobs:
            found += interval_notes(self._sample, method, limits)
        if opinion:
            found = [note for note in found if kind_of(note) not in ABOUT_WALD]
            if opinion.label == "calibrated":
                found += interval_notes(self._sample, "calibrated", (-np.inf, np.inf))
        return found + self._shown_tests[1]

    def conf_int(
        self,
        alpha: float = 0.05,
        method: str = "wald",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> tuple[float, float]:
        """An interval for the population value.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level.
        method : str, default "wald"
            ``"wald"`` is the papers' interval, for large samples. ``"calibrated"``
            inverts simulated tests, and holds its level in small ones.
            ``"posterior"`` uses the estimator's prior, or else Jeffreys'.
            ``"bootstrap"`` is BCa. ``"noncentral"`` inverts the noncentral
            chi-square distribution, for functions of Pearson's statistic. For the
            2 x 2 effects ``"score"`` is Miettinen and Nurminen's, and for the odds
            ratio ``"exact"`` is the conditional interval.
        n_resamples : int, optional
            How many tables to draw: 9,999 by default, and for ``"calibrated"``
            1,280 at ``alpha=0.05``, with more for a smaller alpha.
        rng : int or numpy.random.Generator, optional
            Makes the random methods reproducible. Without it, the calibrated
            interval is the printed one, which is the same on every run.

        Returns
        -------
        low, high : float
            NaN where the method has no interval on this table.

        Examples
        --------
        >>> import contab_sm as cs
        >>> result = cs.ContingencyTable(cs.datasets.load("cannabis")).geo_prv()
        >>> [round(limit, 4) for limit in result.conf_int()]
        [0.2007, 0.3976]
        """
        if not self._counts.has_nobs:
            check_interval(self.measure, alpha, method, n_resamples)
            return np.nan, np.nan
        return interval(self._sample, alpha, method, n_resamples, rng)

    def summary_frame(
        self,
        alpha: float = 0.05,
        method: str = "wald",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """The estimate, standard error and limits, with the options of `conf_int`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> cs.ContingencyTable([[14, 6], [5, 15]]).cramer_v().summary_frame().round(3)
                    estimate  std_err  ci_lower  ci_upper
        Cramér's V     0.451    0.141     0.174     0.727
        """
        limits = self.conf_int(alpha, method, n_resamples=n_resamples, rng=rng)
        row = [self.estimate, self.std_err, *limits]
        return pd.DataFrame([row], [self.measure.label], FRAME_COLUMNS)

    def summary(
        self,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> Summary:
        """A statsmodels summary, with the options of `conf_int`.

        With no `method` it shows Wald's interval and, where that is in doubt, a line
        with the calibrated estimate and interval. It has ``as_text``, ``as_html``,
        ``as_latex`` and ``as_csv``.

        Examples
        --------
        >>> import contab_sm as cs
        >>> result = cs.ContingencyTable(cs.datasets.load("vision")).symmetry_phi()
        >>> "Symmetry (Bowker)" in result.summary().as_text()
        True
        """
        advises, method = method is None, method or "wald"
        limits = self.conf_int(alpha, method, n_resamples=n_resamples, rng=rng)
        (opinion,), too_slow = (
            second_opinions([self], alpha) if advises else ([None], [])
        )
        rows: list[list[Cell]] = [
            [self.measure.name, self.estimate, self.std_err, *limits]
        ]
        remarks = self._notes(method, limits, opinion) + too_slow
        if opinion:
            rows.append(opinion.row())
            remarks.insert(0, opinion.advice())
        heading = self._heading()
        if self.concentration is not None:
            heading.append(["Concentration:", self.concentration])
        heading.append(["Interval:", blocks.interval_text(alpha, method)])
        heading += blocks.size_lines(self._counts, self.nobs)
        if self._counts.design is not None:
            heading.append(["Design effect:", f"{self.design_effect:.3g}"])
        parts = [
            Block(heading, title=self.measure.label),
            Block(rows, ["", *blocks.estimate_headers(alpha)]),
        ]
        if tests := self._shown_tests[0]:
            parts.append(hypotheses_block(tests))
        return Page(parts, remarks)

    def _heading(self) -> list[list[Cell]]:
        estimator = self._sample.estimator
        return blocks.measure_lines(self.measure, estimator, self._counts)

    def contributions(self) -> pd.DataFrame:
        """Which cells, categories or pairs drive the plug-in value.

        Returns
        -------
        DataFrame
            Its last column tells the story. A ``contribution`` sums to the value.
            For the geometric measures a ``factor`` multiplies to it (to 1 minus it
            for `GeoPRV`), so the smallest factors drive it. Measures that do not
            split give each cell's ``influence``: a cell that grows by 1% changes
            the value by 1% of that. Pairs and cuts have a ``direction``: 1 if more move
            to the later category, -1 if more move back.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("vision"))
        >>> table.symmetry_phi().contributions()["contribution"].idxmax()
        ('Best', 'Worst')
        """
        return contributions_frame(self._sample, self._counts)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw `contributions`, on `ax` if given, and return the axes.

        Examples
        --------
        >>> import contab_sm as cs
        >>> ax = cs.ContingencyTable(cs.datasets.load("vision")).symmetry_phi().plot()
        """
        return plot_contributions(self.contributions(), self.measure.label, ax)


def estimate_quietly(
    measure: Measure, counts: Counts, estimator: EstimatorLike
) -> MeasureResult:
    """Estimate a measure on one table, with no warning if it is undefined."""
    fitted, counts = fit_counts(measure, counts, estimator)
    return MeasureResult(fitted.sample(0), counts)


def warn_if_undefined(*results: MeasureResult) -> None:
    """Warn once, with the reason, if some estimate is NaN."""
    for result in results:
        if np.isnan(result.estimate):
            return warn(undefined_note(result._sample, result._counts))
