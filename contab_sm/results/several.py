"""Several results side by side: one for each parameter value, or each group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, overload

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from contab_sm._typing import FloatArray, Seed
from contab_sm.counts.labelled import Counts
from contab_sm.inference.estimators import EstimatorLike
from contab_sm.inference.fit import Fit
from contab_sm.inference.intervals.methods import check_interval
from contab_sm.inference.intervals.wald import wald
from contab_sm.measures.base import Measure
from contab_sm.report import blocks
from contab_sm.report.page import Block, Page, ShowsSummary
from contab_sm.report.plots import plot_curve, plot_forest
from contab_sm.report.plots.second_opinions import add_second_opinions
from contab_sm.results.fitting import fit_counts
from contab_sm.results.second_opinions import second_opinions
from contab_sm.results.several_page import page_of_several
from contab_sm.results.single import FRAME_COLUMNS, MeasureResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PRINTED = 60
# Past this many results, even finding which are in doubt would take seconds.
_MOST_PLOTTED_OPINIONS = 1_000


class _Groups(Sequence[MeasureResult]):
    """A batch that makes a result only when one is asked for."""

    def __init__(self, fitted: Fit, counts: Counts) -> None:
        self.fitted, self.counts = fitted, counts

    def __len__(self) -> int:
        return len(self.fitted.value)

    def __getitem__(self, index):  # type: ignore[no-untyped-def]
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        sample = self.fitted.sample(index)
        design = self.counts.design and self.counts.design.of_table(index)
        counts = replace(self.counts, values=sample.counts, design=design)
        return MeasureResult(sample, counts)


class MeasureResults(ShowsSummary, Sequence[MeasureResult]):
    """A sequence of results, from a list of ``lam`` or ``theta`` or from groups.

    Attributes
    ----------
    labels : pandas.Index
        The parameter values or the groups' keys.
    estimate, std_err : ndarray

    Examples
    --------
    >>> import contab_sm as cs
    >>> results = cs.ContingencyTable(cs.datasets.load("cannabis")).prv([0, 0.5, 1])
    >>> results.estimate.round(4).tolist(), results[0].measure.lam
    ([0.1215, 0.109, 0.1034], 0.0)
    """

    def __init__(
        self,
        results: Sequence[MeasureResult],
        labels: pd.Index,
        parameter: str | None = None,
    ) -> None:
        self._results, self._parameter = results, parameter
        self.labels = labels
        if isinstance(results, _Groups):
            self.estimate = results.fitted.estimates[0].copy()
            self.std_err = results.fitted.std_err.copy()
        else:
            self.estimate = np.array([result.estimate for result in results])
            self.std_err = np.array([result.std_err for result in results])

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> MeasureResult: ...
    @overload
    def __getitem__(self, index: slice) -> MeasureResults: ...
    def __getitem__(self, index: int | slice) -> MeasureResult | MeasureResults:
        if isinstance(index, slice):
            part = self._results[index]
            return MeasureResults(part, self.labels[index], self._parameter)
        if not isinstance(index, int | np.integer):
            raise TypeError(
                f"Results are indexed by position; got {index!r}. For a label, use "
                "results[results.labels.get_loc(label)]."
            )
        return self._results[index]

    def conf_int(
        self,
        alpha: float = 0.05,
        method: str = "wald",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> FloatArray:
        """A row of two limits for each result; see `MeasureResult.conf_int`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("cannabis"))
        >>> table.prv([0, 1]).conf_int().round(4).tolist()
        [[0.0872, 0.1557], [0.0693, 0.1376]]
        """
        if method == "wald" and len(self):
            measure = self[0].measure
            check_interval(measure, alpha, method, n_resamples)
            return wald(
                measure, self.estimate, self.std_err, alpha, *self._df_and_plugin()
            ).T
        rng = None if rng is None else np.random.default_rng(rng)
        limits = [
            result.conf_int(alpha, method, n_resamples=n_resamples, rng=rng)
            for result in self
        ]
        return np.reshape(limits, (-1, 2))

    def _df_and_plugin(self) -> tuple[FloatArray | float, FloatArray]:
        if isinstance(self._results, _Groups):
            return self._results.fitted.sampling.df, self._results.fitted.value
        df, plugin = np.array([[x._sample.df, x._sample.value] for x in self]).T
        return df, plugin

    def summary_frame(
        self,
        alpha: float = 0.05,
        method: str = "wald",
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """A row for each result; see `MeasureResult.summary_frame`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("cannabis"))
        >>> table.prv([0, 1]).summary_frame().round(4)
             estimate  std_err  ci_lower  ci_upper
        lam
        0.0    0.1215   0.0175    0.0872    0.1557
        1.0    0.1034   0.0174    0.0693    0.1376
        """
        limits = self.conf_int(alpha, method, n_resamples=n_resamples, rng=rng)
        numbers = np.column_stack([self.estimate, self.std_err, limits])
        return pd.DataFrame(numbers, self.labels, FRAME_COLUMNS)

    def summary(
        self,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> Summary:
        """One table for all results; see `MeasureResult.summary`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("cannabis"))
        >>> "0.1215" in table.prv([0, 1]).summary().as_text()
        True
        """
        if not len(self):
            return Page([Block([["Results:", "none"]])], [])
        shown = method or "wald"
        frame = self.summary_frame(alpha, shown, n_resamples=n_resamples, rng=rng)
        about = self._label(), self._parameter is not None
        return page_of_several(list(self), frame, *about, alpha, method)

    def _printed(self) -> Summary:
        if len(self) <= _MOST_PRINTED:
            return self.summary()
        page = self[:_MOST_PRINTED].summary()
        page.add_extra_txt(
            [
                f"These are the first {_MOST_PRINTED} of {len(self):,} results. "
                "summary_frame() has them all."
            ]
        )
        return page

    def __repr__(self) -> str:
        return self._printed().as_text()

    def _repr_html_(self) -> str:
        return self._printed().as_html()

    def _label(self) -> str:
        return self[0].measure.label_without(self._parameter or "")

    def plot(
        self,
        alpha: float = 0.05,
        method: str | None = None,
        *,
        n_resamples: int | None = None,
        rng: Seed = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the curve over the parameter with its band, or a forest of groups.

        It takes the options of `conf_int`, draws on `ax` if given, and returns the
        axes. With no `method`, it adds the calibrated estimates and intervals where
        Wald's are in doubt.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("cannabis"))
        >>> ax = table.geo_prv([0, 0.5, 1, 1.5, 2]).plot()
        """
        if not len(self):
            raise ValueError("There are no results to plot.")
        shown = method or "wald"
        frame = self.summary_frame(alpha, shown, n_resamples=n_resamples, rng=rng)
        about = frame, self._label(), blocks.interval_text(alpha, shown), ax
        ax = (
            plot_curve(*about)
            if self._parameter
            else plot_forest(*about, measure=self[0].measure)
        )
        if method is None and len(self) <= _MOST_PLOTTED_OPINIONS:
            opinions, _ = second_opinions(self, alpha)
            places = self.labels if self._parameter else range(len(self))
            found = [(at, *x[:4]) for at, x in zip(places, opinions, strict=True) if x]
            add_second_opinions(ax, found, upright=bool(self._parameter))
        return ax


def estimate_groups(
    measure: Measure, counts: Counts, keys: pd.Index, estimator: EstimatorLike
) -> MeasureResults:
    """Estimate a measure on counts of shape (groups, rows, columns), as one batch."""
    return MeasureResults(_Groups(*fit_counts(measure, counts, estimator)), keys)
