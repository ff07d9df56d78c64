"""A two-way table within each level of a third variable."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from statsmodels.iolib.summary import Summary

from contab_sm._checks import check_alpha, check_option, warn
from contab_sm._messages import listed, note, say
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.stacking import strata_text
from contab_sm.inference.estimators import EstimatorLike
from contab_sm.inference.hypothesis_tests import HypothesisTest
from contab_sm.inference.strata import tests
from contab_sm.measures.base import Measure
from contab_sm.measures.risks import OddsRatio
from contab_sm.report import blocks
from contab_sm.report.escape import label_text
from contab_sm.report.page import Block, Page
from contab_sm.results.order import warn_of_order
from contab_sm.results.pooled import PooledResult, strata_last
from contab_sm.results.sampled import require_observations
from contab_sm.results.several import MeasureResults, estimate_groups
from contab_sm.table.scores import Scores, scores_for
from contab_sm.table.strata_overview import Overview, default_measure, suitable_tests
from contab_sm.table.strata_sources import StrataSources
from contab_sm.table.two_way import ContingencyTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class StratifiedTable(StrataSources):
    """Tables of any shape, one for each stratum, with the same two variables.

    Parameters
    ----------
    tables : list, dict or ndarray
        The tables, which are copied, and aligned by label if they have labels. A
        dict's keys name the strata. A stratum may be empty, or lack a category.
    strata_axis : int, optional
        The axis of an array that holds the strata. Only the shape (2, 2, strata), as
        statsmodels has it, can do without.

    Attributes
    ----------
    strata : pandas.Index

    Examples
    --------
    >>> import contab_sm as cs
    >>> table = cs.StratifiedTable({"a": [[12, 8], [6, 14]], "b": [[9, 3], [7, 9]]})
    >>> round(table.pooled(cs.OddsRatio()).estimate, 4)
    3.6374
    """

    @cached_property
    def marginal(self) -> ContingencyTable:
        """The table summed over the strata."""
        return ContingencyTable(
            replace(self._counts, values=self._counts.values.sum(0))
        )

    @property
    def notes(self) -> list[str]:
        """What was done to the input, and which strata the tests leave out."""
        notes = list(self._counts.notes)
        if not self._informative.all():
            notes.append(
                note(
                    "uninformative",
                    "Left out of the tests, for want of two occupied rows and two "
                    "occupied columns: {}.",
                    strata_text(self.strata[~self._informative].tolist()),
                )
            )
        return notes

    @cached_property
    def _informative(self) -> BoolArray:
        return tests.informative(strata_last(self._counts))

    def _cells_for(self, test: str) -> FloatArray:
        require_observations(self._counts, test)
        cells, used = strata_last(self._counts), self._informative
        if not used.any():
            warn(
                f"{test} has nothing to go on: no stratum has two rows and two columns."
            )
        return cells if used.all() else cells.compress(used, axis=2)

    def test_association(
        self,
        kind: str = "general",
        row_scores: Scores = None,
        col_scores: Scores = None,
    ) -> HypothesisTest:
        r"""The Cochran-Mantel-Haenszel test of no association in any stratum.

        Parameters
        ----------
        kind : {"general", "row_means", "correlation"}
            The alternative: any pattern that recurs in the strata; rows that differ in
            their mean column score; or a correlation between both sides' scores.
        row_scores, col_scores : dict or array_like, optional
            By label or by position. They default to 1, 2, 3, ...

        Notes
        -----
        .. math:: Q = d' V^- d

        where d is the sum over the strata of the observed less the expected cells, or
        of their scores, and V its covariance given every stratum's margins. The degrees
        of freedom are the rank of V. There is no continuity correction.

        Examples
        --------
        >>> table = StratifiedTable([[[12, 8], [6, 14]], [[9, 3], [7, 9]]])
        >>> round(table.test_association().pvalue, 4)
        0.0129
        """
        check_option("kind", kind, tests.KINDS)
        scores = []
        for side, given, option, is_scored in (
            ("rows", row_scores, "row_scores", kind == "correlation"),
            ("columns", col_scores, "col_scores", kind != "general"),
        ):
            if given is not None and not is_scored:
                raise ValueError(say("The {!r} test takes no `{}=`.", kind, option))
            scores.append(
                scores_for(self._counts, side, given, option) if is_scored else None
            )
        cells = self._cells_for("The Cochran-Mantel-Haenszel test")
        return tests.cochran_mantel_haenszel(cells, kind, *scores)

    def test_equal_odds(self, adjust: bool = False) -> HypothesisTest:
        """Breslow and Day's test that 2 x 2 strata share one odds ratio.

        It needs large strata. `adjust` applies Tarone's correction.

        Examples
        --------
        >>> table = StratifiedTable([[[12, 8], [6, 14]], [[9, 3], [7, 9]]])
        >>> round(table.test_equal_odds().pvalue, 4)
        0.9276
        """
        OddsRatio().check_shape(self._counts.values)
        cells = self._cells_for("The test of equal odds ratios")
        test, smallest = tests.breslow_day(cells, bool(adjust))
        if len(smallest) and np.median(smallest) < 1:
            warn(
                "Most strata have a fitted count below 1, so the p-value for equal "
                "odds ratios means little."
            )
        return test

    def estimate(
        self, measure: Measure, estimator: EstimatorLike = "plugin"
    ) -> MeasureResults:
        """Any measure in each stratum; NaN where it is undefined.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.StratifiedTable([[[12, 8], [6, 14]], [[9, 3], [7, 9]]])
        >>> table.estimate(cs.RiskDifference()).estimate.round(4).tolist()
        [0.3, 0.3125]
        """
        results = estimate_groups(measure, self._counts, self.strata, estimator)
        warn_of_order(measure, results[0]._counts)
        return results

    def pooled(
        self,
        measure: Measure,
        weights: str | None = None,
        *,
        estimator: EstimatorLike | None = None,
    ) -> PooledResult:
        """One value of any measure for all strata, with a test that they agree.

        Parameters
        ----------
        measure : Measure
        weights : {"mantel_haenszel", "inverse_variance", "size"}, optional
            By default Mantel-Haenszel for the odds ratio, the risk ratio and the risk
            difference, and the strata's sizes for all others. Inverse variances move
            with the estimates, and need large strata.
        estimator : str, Dirichlet or BiasCorrected, optional
            For each stratum. By default ``"bias_corrected"`` for a measure that starts
            at 0, since pooling does not shrink a bias, and otherwise ``"plugin"``.

        Returns
        -------
        PooledResult
            With ``estimate``, ``std_err``, ``conf_int()``, ``heterogeneity``,
            ``notes``, ``summary()`` and ``summary_frame()``.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.StratifiedTable([[[12, 8], [6, 14]], [[9, 3], [7, 9]]])
        >>> [round(x, 4) for x in table.pooled(cs.RiskDifference()).conf_int()]
        [0.0812, 0.529]
        """
        result = PooledResult(measure, self._counts, self.strata, weights, estimator)
        if np.isnan(result.estimate):
            warn(f"{measure.name} cannot be pooled: no stratum has a usable estimate.")
        return result

    def summary(
        self,
        measure: Measure | None = None,
        weights: str | None = None,
        *,
        estimator: EstimatorLike | None = None,
        alpha: float = 0.05,
    ) -> Summary:
        """The strata, the pooled value and the marginal one, with the tests.

        It takes the options of `pooled`. The measure defaults to the odds ratio for
        2 x 2 strata, gamma for ordered categories, and otherwise Cramér's V.

        Examples
        --------
        >>> table = StratifiedTable([[[81, 6], [234, 36]], [[192, 71], [55, 25]]])
        >>> "opposite ways" in table.summary().as_text()
        True
        """
        overview = self._overview(measure, weights, estimator, alpha)
        found, remarks = [], self.notes
        for kind in suitable_tests(self._counts) if self._informative.any() else ():
            try:
                found.append(self.test_association(kind))
            except ValueError as too_large:
                remarks.append(str(too_large))
        return overview.page(found, remarks)

    def plot(
        self,
        measure: Measure | None = None,
        weights: str | None = None,
        *,
        estimator: EstimatorLike | None = None,
        alpha: float = 0.05,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the rows of `summary` as a forest, on `ax` if given; return the axes.

        Examples
        --------
        >>> ax = StratifiedTable([[[81, 6], [234, 36]], [[192, 71], [55, 25]]]).plot()
        """
        return self._overview(measure, weights, estimator, alpha).plot(ax)

    def _overview(
        self,
        measure: Measure | None,
        weights: str | None,
        estimator: EstimatorLike | None,
        alpha: float,
    ) -> Overview:
        check_alpha(alpha)
        measure = default_measure(self._counts) if measure is None else measure
        pooled = PooledResult(measure, self._counts, self.strata, weights, estimator)
        return Overview(pooled, self.marginal._counts, alpha)

    def _page(self) -> Page:
        rows, columns = self._counts.values.shape[1:]
        block = blocks.counts_block(self.marginal._counts)
        heading = [
            ["Strata:", f"{len(self.strata):,}: {listed(self.strata, text=label_text)}"]
        ]
        return Page(
            [Block(heading, title=f"{rows} x {columns} tables, and their sum"), block],
            self.notes,
        )

    def __repr__(self) -> str:
        return self._page().as_text()

    def _repr_html_(self) -> str:
        return self._page().as_html()
