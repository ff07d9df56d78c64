"""One measure, pooled over strata."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from contab_sm._checks import check_alpha, check_option
from contab_sm._messages import kind_of, note, say
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.labelled import Counts
from contab_sm.diagnostics.order import order_notes
from contab_sm.inference.estimators import EstimatorLike, resolve_estimator
from contab_sm.inference.fit import fit
from contab_sm.inference.reported import IntervalEstimate, IntervalOptions
from contab_sm.inference.strata import pooling, survey
from contab_sm.inference.strata.reliability import (
    Rehearsal,
    rehearse,
    why_pool_unreliable,
)
from contab_sm.inference.strata.tests import breslow_day, informative
from contab_sm.io.strata import strata_text
from contab_sm.measures.base import Measure
from contab_sm.measures.registry import MeasureLike
from contab_sm.measures.risks import (
    OddsRatio,
    RiskComparison,
    mantel_haenszel,
    mantel_haenszel_slopes,
)
from contab_sm.report.comparisons import Side
from contab_sm.report.strata import Pool, pooled_page
from contab_sm.results.base import FRAME_COLUMNS, Finding, Findings, Result
from contab_sm.results.fitting import prepared, warn_of_order
from contab_sm.results.sampled import joint_sampling, sampling_of
from contab_sm.sampling.base import Influence, covariance
from contab_sm.sampling.chi_square import HypothesisTest
from contab_sm.sampling.survey import Survey

_MANTEL_HAENSZEL = "mantel_haenszel"
# Cochran's Q takes each stratum's estimate for normal, with a known variance.
_LEAST_CELL_MEAN = 10


def strata_last(counts: Counts) -> FloatArray:
    """The cells in the shape (rows, columns, strata), where sums are fast."""
    return np.ascontiguousarray(counts.values.transpose(1, 2, 0))


def equal_odds_test(
    cells: FloatArray, adjust: bool
) -> tuple[HypothesisTest, FloatArray]:
    """Breslow and Day's test, and each informative stratum's smallest fitted count."""
    common = mantel_haenszel(OddsRatio(), cells)[0]
    tables = cells.transpose(2, 0, 1)
    # At 0 or infinity every stratum has that same odds ratio, and fits exactly.
    if len(tables) < 2 or not 0 < common < np.inf:
        return breslow_day(tables[:0], tables[:0], adjust), np.empty(0)
    fitted = OddsRatio().fit_with_value(tables, common)
    return breslow_day(tables, fitted, adjust), fitted.min((1, 2))


class PooledResult(Result):
    """What `StratifiedTable.pooled` returns.

    Attributes
    ----------
    estimate, std_err : float
        On the measure's own scale, also for a ratio.
    measure : Measure
        What was pooled.
    weights, estimator : str
        How the strata were weighted, and how each was estimated.
    nobs : float
        The observations in all strata, or a survey's records.

    See Also
    --------
    StratifiedTable.pooled : Returns this object.
    compare : Test whether two results differ.

    Examples
    --------
    >>> import contab_sm as cs
    >>> strata = cs.StratifiedTable([[[20, 10], [10, 20]], [[8, 2], [5, 5]]])
    >>> round(strata.pooled(cs.OddsRatio()).estimate, 3)
    4.0

    Both strata have an odds ratio of 4, and so has their pool.
    """

    def __init__(
        self,
        measure: MeasureLike,
        counts: Counts,
        keys: pd.Index,
        weights: str | None,
        estimator: EstimatorLike | None,
    ) -> None:
        measure, counts = prepared(measure, counts)
        self.measure, self._counts = measure, counts
        self._keys = keys
        warn_of_order(self.measure, self._counts)
        self.weights = _resolve_weights(measure, weights)
        self._estimator = resolve_estimator(
            _default_estimator(measure) if estimator is None else estimator, measure
        )
        self.estimator = self._estimator.name
        self.nobs = float(sampling_of(counts).records(counts.values).sum())
        if self.weights != _MANTEL_HAENSZEL:
            mean, self.std_err = pooling.weighted_mean(self._strata, self.weights)
            self.estimate = float(np.clip(mean, *self.measure.bounds))
        elif self.estimator == "plugin":
            assert isinstance(measure, RiskComparison)
            self.estimate, self.std_err = mantel_haenszel(measure, strata_last(counts))
        else:
            raise ValueError(
                say(
                    "The Mantel-Haenszel estimate pools counts, not estimates, so it "
                    "takes no `estimator=`. Leave that out, or choose other weights."
                )
            )
        if self._joint:
            variance = covariance([self._influence])[0, 0] * np.sign(self._df)
            is_inside = measure.bounds[0] < self.estimate < measure.bounds[1]
            self.std_err = (
                float(variance**0.5) if is_inside and variance > 0 else np.nan
            )

    @cached_property
    def _joint(self) -> Survey | None:
        return joint_sampling(self._counts)

    @property
    def _df(self) -> float:
        return self._joint.effective_df if self._joint else np.inf

    @cached_property
    def _influence(self) -> Influence:
        """Under a survey design, whose strata are not independent."""
        assert self._joint
        if (
            isinstance(self.measure, RiskComparison)
            and self.weights == _MANTEL_HAENSZEL
        ):
            slopes = mantel_haenszel_slopes(self.measure, strata_last(self._counts))
            slopes = np.moveaxis(slopes, -1, 0)
        else:
            slopes = survey.mean_slopes(self._strata, self.weights)
            slopes *= self.estimate if self.measure.log_scale else 1
        return self._joint.linear_influence(np.nan_to_num(slopes, posinf=0, neginf=0))

    @cached_property
    def _strata(self) -> pooling.StratumEstimates:
        counts, estimators = self._counts, [self._estimator]
        fitted = fit(self.measure, counts.values, estimators, sampling_of(counts))
        return pooling.StratumEstimates.of(fitted)

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """Wald's confidence interval, on the log scale for a ratio.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level: 0.05 gives 95% intervals.

        Returns
        -------
        low : float
            The lower limit.
        high : float
            The upper limit.

        See Also
        --------
        tidy : The same with the p-value and the notes.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.StratifiedTable([[[12, 8], [6, 14]], [[9, 3], [7, 9]]])
        >>> pooled = table.pooled("risk_difference")
        >>> [round(limit, 2) for limit in pooled.conf_int()]
        [0.08, 0.53]

        Within a stratum, the first row's risk is higher by between 8 and 53 points.
        """
        return self._figures(check_alpha(alpha)).limits

    def _figures(self, alpha: float) -> IntervalEstimate:
        return pooling.pooled_figures(
            self.measure, self.estimate, self.std_err, alpha, self._df
        )

    def _pool(self, alpha: float) -> Pool:
        return Pool(
            self.measure,
            self._estimator,
            self._counts,
            self._keys,
            self.weights,
            self._figures(alpha)._replace(caveat=self._caveat),
            self.std_err,
            self.nobs,
            self.heterogeneity,
            self.notes,
            alpha,
        )

    def _findings(self, options: IntervalOptions) -> Findings:
        pool, label = self._pool(options.alpha), self.measure.label
        about = pool.figures, self.nobs, pool.notes
        row = Finding(f"{label}, pooled", self.measure.no_effect, *about)
        return Findings([row], pd.Index([label]))

    def _side(self, alpha: float) -> Side:
        pool = self._pool(alpha)
        notes = [x for x in pool.notes if kind_of(x) != "unreliable"]
        return Side(
            self._counts, self._estimator, pool.figures, self.std_err, self.nobs, notes
        )

    @property
    def heterogeneity(self) -> HypothesisTest:
        """The test that the measure is the same in all strata.

        It is Tarone's for the Mantel-Haenszel odds ratio, and otherwise Cochran's Q.
        Under a survey design it is Wald's, with the covariance between the strata.
        """
        return self._heterogeneity[0]

    @cached_property
    def _heterogeneity(self) -> tuple[HypothesisTest, list[str]]:
        is_tarone = isinstance(self.measure, OddsRatio) and not self._joint
        if is_tarone and self.weights == _MANTEL_HAENSZEL:
            cells = strata_last(self._counts)
            test, smallest = equal_odds_test(cells[..., informative(cells)], True)
            small, notes = smallest < 5, []
        else:
            strata = self._strata
            used = strata.usable("inverse_variance")
            test = (
                survey.heterogeneity(strata, self._joint)
                if self._joint
                else pooling.heterogeneity(strata)
            )
            small = strata.nobs[used] < _LEAST_CELL_MEAN * self._counts.values[0].size
            if test.df and not small.all():
                small |= self._rehearsal.test_fails
            name = "Wald's test" if self._joint else "Cochran's Q"
            notes = self._left_out(
                ~used & self._used, name, "there is no standard error"
            )
            if np.isnan(test.pvalue):
                text = "The design has too few clusters to test that the strata agree."
                notes.append(note("no heterogeneity", text))
            # A stratum at an end of the range has none. If it is large, it may well
            # be the one that differs, and the others' agreement proves nothing.
            is_large = strata.nobs >= _LEAST_CELL_MEAN * self._counts.values[0].size
            omitted = ~used & self._used
            at_an_end = np.isin(strata.fitted.value, strata.fitted.measure.bounds)
            if (omitted & is_large & at_an_end).any() or (
                omitted.any() and not test.df
            ):
                test = replace(test, statistic=np.nan, pvalue=np.nan)
        if test.df and small.mean() > 0.2:
            text = "The strata are small, so the test that they agree is rough."
            notes.append(note("rough heterogeneity", text))
        return test, notes

    @cached_property
    def _used(self) -> BoolArray:
        if self.weights != _MANTEL_HAENSZEL:
            return self._strata.usable(self.weights)
        return ~np.isnan(self._strata.fitted.value)

    def _left_out(self, chosen: BoolArray, of: str, reason: str) -> list[str]:
        if not chosen.any():
            return []
        strata = strata_text(self._keys[chosen].tolist())
        return [note("left out", "Left out of {}, as {}: {}.", of, reason, strata)]

    @cached_property
    def _caveat(self) -> str | None:
        if self._joint and (
            why := survey.why_too_small(self._counts.values, self._joint)
        ):
            return why
        if self.weights == _MANTEL_HAENSZEL:
            return None
        with np.errstate(all="ignore"):
            reason = why_pool_unreliable(self._strata, self.weights)
        if not reason and self.std_err > 0 and self._rehearsal.interval_fails:
            share = f"{self._rehearsal.coverage:.0%}"
            return f"in simulated strata like these, the 95% interval covers {share}"
        return reason

    @cached_property
    def _rehearsal(self) -> Rehearsal:
        weights = "size" if self.weights == _MANTEL_HAENSZEL else self.weights
        with np.errstate(all="ignore"):
            return rehearse(self._strata, weights)

    @property
    def notes(self) -> list[str]:
        """What was left out, and when not to trust the interval or the test."""
        undefined = np.isnan(self._strata.fitted.value)
        pool = "the pooled estimate"
        notes = [
            *self._counts.notes,
            *self._left_out(undefined, pool, "the measure is undefined there"),
            *self._left_out(
                ~self._used & ~undefined,
                pool,
                "the estimate is not finite"
                if self.weights == "size"
                else "there is no standard error",
            ),
        ]
        if isinstance(self.measure, RiskComparison):
            total = self._counts.values.sum(0)
            notes += self.measure.notes(total, self.estimate)
        else:
            sides = self.measure.ordered_sides
            notes += order_notes({f"the {x}": getattr(self._counts, x) for x in sides})
        if self._caveat:
            template = "The pooled interval is unreliable: {}."
            notes.append(note("unreliable", template, self._caveat))
        elif np.isnan(self.estimate):
            notes.append("There is no pooled estimate: no stratum has a usable one.")
        elif np.isnan(self.std_err):
            notes.append("The pooled estimate has no standard error, and no interval.")
        test, remarks = self._heterogeneity
        if test.pvalue < 0.05 and not remarks:
            notes.append(
                "The strata differ, so the pooled value is only their average."
            )
        return notes + remarks

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The pooled estimate, its standard error and its interval, as a frame.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level: 0.05 gives 95% intervals.

        Returns
        -------
        DataFrame
            One row, with the columns of `MeasureResult.summary_frame`.

        See Also
        --------
        tidy : The same with the p-value and the notes.

        Examples
        --------
        Within a stratum, the first row's risk is about 31 points higher:

        >>> import contab_sm as cs
        >>> table = cs.StratifiedTable([[[12, 8], [6, 14]], [[9, 3], [7, 9]]])
        >>> pooled = table.pooled("risk_difference")
        >>> pooled.summary_frame().round(2).to_numpy().tolist()
        [[0.31, 0.11, 0.08, 0.53]]
        """
        row = [self.estimate, self.std_err, *self.conf_int(alpha)]
        return pd.DataFrame([row], [self.measure.label], FRAME_COLUMNS)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The pooled estimate and the test that the strata agree, on one page.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level: 0.05 gives 95% intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            A page to print. ``as_text``, ``as_html``, ``as_latex`` and ``as_csv`` give
            it as a string.

        See Also
        --------
        StratifiedTable.summary : A page that also has each stratum.

        Examples
        --------
        The page says how the strata were weighted:

        >>> import contab_sm as cs
        >>> table = cs.StratifiedTable([[[12, 8], [6, 14]], [[9, 3], [7, 9]]])
        >>> pooled = table.pooled("risk_difference")
        >>> "Mantel-Haenszel" in pooled.summary().as_text()
        True
        """
        (row,), _ = self._findings(IntervalOptions(check_alpha(alpha)))
        return pooled_page(self._pool(alpha), row.sentence(alpha))


def _resolve_weights(measure: Measure, weights: str | None) -> str:
    check_option("weights", weights, (None, *pooling.WEIGHTS))
    if isinstance(measure, RiskComparison):
        return weights or _MANTEL_HAENSZEL
    if weights == _MANTEL_HAENSZEL:
        raise ValueError(
            "Mantel-Haenszel weights are for the odds ratio, the risk ratio and the "
            f'risk difference. {measure.name} takes "size" or "inverse_variance".'
        )
    return weights or "size"


def _default_estimator(measure: Measure) -> str:
    """A measure that starts at no effect is biased upwards in every stratum."""
    correctable = not (measure.has_own_correction or measure.why_not_smooth)
    biased = measure.no_effect == measure.bounds[0]
    return "bias_corrected" if biased and correctable else "plugin"
