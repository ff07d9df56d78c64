"""The table's methods that measure whether two ordered variables rise together."""

from typing import Any

from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures import ordinal
from contab_sm.measures.correlation import PearsonR, SpearmanRho
from contab_sm.measures.polychoric import Polychoric
from contab_sm.results.single import MeasureResult
from contab_sm.table.base import MeasureMethods


class OrdinalMethods(MeasureMethods):
    def somers_d(
        self, *, response: str | None = "columns", estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Somers' D; see `SomersD`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[26, 26, 23, 18, 9], [6, 7, 9, 14, 23]])
        >>> round(table.somers_d().estimate, 4)
        0.4427
        """
        return self.estimate(ordinal.SomersD(response=response), estimator)

    def goodman_kruskal_gamma(
        self, *, estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Goodman and Kruskal's gamma; see `GoodmanKruskalGamma`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.goodman_kruskal_gamma().estimate, 4)
        0.8
        """
        return self.estimate(ordinal.GoodmanKruskalGamma(), estimator)

    def kendall_tau_b(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """Kendall's tau-b; see `KendallTauB`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.kendall_tau_b().estimate, 4)
        0.5
        """
        return self.estimate(ordinal.KendallTauB(), estimator)

    def stuart_tau_c(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """Stuart's tau-c; see `StuartTauC`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[26, 26, 23, 18, 9], [6, 7, 9, 14, 23]])
        >>> round(table.stuart_tau_c().estimate, 4)
        0.4111
        """
        return self.estimate(ordinal.StuartTauC(), estimator)

    def spearman_rho(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """Spearman's rank correlation; see `SpearmanRho`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> round(table.spearman_rho().estimate, 4)
        0.3883
        """
        return self.estimate(SpearmanRho(), estimator)

    def pearson_r(
        self,
        row_scores: Any = None,
        col_scores: Any = None,
        *,
        estimator: EstimatorLike = "plugin",
    ) -> MeasureResult:
        """Pearson's correlation of the categories' scores; see `PearsonR`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> round(table.pearson_r().estimate, 4)
        0.3787
        """
        return self.estimate(PearsonR(row_scores, col_scores), estimator)

    def polychoric(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """The polychoric correlation; see `Polychoric`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> round(table.polychoric().estimate, 4)
        0.516
        """
        return self.estimate(Polychoric(), estimator)
