"""The table's methods that measure how well two raters agree."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from contab_sm._checks import check_count
from contab_sm.counts.order_notes import order_warnings
from contab_sm.counts.pairing import align_square
from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures import kappa
from contab_sm.report.plots.agreement import plot_agreement
from contab_sm.results.single import MeasureResult
from contab_sm.table.base import MeasureMethods

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class AgreementMethods(MeasureMethods):
    def cohen_kappa(
        self,
        weights: Any = None,
        *,
        scores: Any = None,
        estimator: EstimatorLike = "plugin",
    ) -> MeasureResult:
        """Cohen's kappa; see `CohenKappa`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.cohen_kappa().estimate, 4)
        0.5
        """
        return self.estimate(kappa.CohenKappa(weights, scores=scores), estimator)

    def scott_pi(
        self,
        weights: Any = None,
        *,
        scores: Any = None,
        estimator: EstimatorLike = "plugin",
    ) -> MeasureResult:
        """Scott's pi; see `ScottPi`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[22, 5, 1], [4, 17, 6], [0, 3, 12]])
        >>> round(table.scott_pi("quadratic").estimate, 4)
        0.7416
        """
        return self.estimate(kappa.ScottPi(weights, scores=scores), estimator)

    def gwet_ac(
        self,
        weights: Any = None,
        *,
        scores: Any = None,
        estimator: EstimatorLike = "plugin",
    ) -> MeasureResult:
        """Gwet's AC1, or with weights AC2; see `GwetAC`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[118, 5], [2, 0]])
        >>> round(table.gwet_ac().estimate, 4)
        0.9408
        """
        return self.estimate(kappa.GwetAC(weights, scores=scores), estimator)

    def brennan_prediger(
        self,
        weights: Any = None,
        *,
        scores: Any = None,
        estimator: EstimatorLike = "plugin",
    ) -> MeasureResult:
        """Brennan and Prediger's coefficient; see `BrennanPrediger`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[118, 5], [2, 0]])
        >>> round(table.brennan_prediger().estimate, 4)
        0.888
        """
        return self.estimate(kappa.BrennanPrediger(weights, scores=scores), estimator)

    def krippendorff_alpha(
        self,
        weights: Any = None,
        *,
        scores: Any = None,
        estimator: EstimatorLike = "plugin",
    ) -> MeasureResult:
        """Krippendorff's alpha for two raters; see `KrippendorffAlpha`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[22, 5, 1], [4, 17, 6], [0, 3, 12]])
        >>> round(table.krippendorff_alpha("quadratic").estimate, 4)
        0.7435
        """
        return self.estimate(kappa.KrippendorffAlpha(weights, scores=scores), estimator)

    def plot_agreement(self, steps: int = 0, *, ax: Axes | None = None) -> Axes:
        r"""Draw Bangdiwala's agreement chart, on `ax` if given, and return the axes.

        Each category has a box as wide as its row total and as high as its column
        total. The dark square in it is the count on which the raters agree. Boxes
        leave the diagonal where one rater uses a category more than the other.

        Parameters
        ----------
        steps : int, default 0
            For ordered categories, also shade the ratings up to this many apart.

        Notes
        -----
        .. math:: B = \sum_i p_{ii}^2 / \sum_i r_i c_i

        in the title is the share of the boxes that is dark.

        References
        ----------
        Bangdiwala, "The agreement chart".

        Examples
        --------
        >>> import contab_sm as cs
        >>> ax = cs.ContingencyTable(cs.datasets.load("vision")).plot_agreement(1)
        """
        steps = check_count("steps", steps, 0)
        counts = align_square(self._counts, ordinal=steps > 0)
        if steps:
            order_warnings(counts)
        return plot_agreement(counts.frame(), steps, ax)
