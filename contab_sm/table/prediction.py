"""The table's methods that measure how well one variable predicts the other."""

from contab_sm.autodiff.user_functions import Elementwise
from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures import prediction
from contab_sm.measures.prv import PRV, GeoPRV
from contab_sm.results.single import MeasureResult
from contab_sm.table.base import MeasureMethods, OneOrMany, Values


class PredictionMethods(MeasureMethods):
    def prv(
        self,
        lam: Values | None = None,
        *,
        theta: Values | None = None,
        f: Elementwise | None = None,
        response: str = "columns",
        estimator: EstimatorLike = "plugin",
    ) -> OneOrMany:
        """The proportional reduction in variation; see `PRV`.

        A list of parameter values gives `MeasureResults`. For `estimator`, see
        `estimate`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("cannabis"))
        >>> round(table.prv(0).estimate, 4)
        0.1215
        """
        return self._estimate_each(
            PRV, estimator, lam=lam, theta=theta, f=f, response=response
        )

    def geo_prv(
        self,
        lam: Values | None = None,
        *,
        theta: Values | None = None,
        f: Elementwise | None = None,
        response: str = "columns",
        estimator: EstimatorLike = "plugin",
    ) -> OneOrMany:
        """The reduction in variation by geometric mean; see `GeoPRV`.

        A list of parameter values gives `MeasureResults`. For `estimator`, see
        `estimate`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[20, 9, 4], [3, 25, 11], [1, 2, 17]])
        >>> round(table.geo_prv().estimate, 4)
        0.3157
        """
        return self._estimate_each(
            GeoPRV, estimator, lam=lam, theta=theta, f=f, response=response
        )

    def goodman_kruskal_tau(
        self, *, response: str = "columns", estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Goodman and Kruskal's tau; see `GoodmanKruskalTau`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("cannabis"))
        >>> round(table.goodman_kruskal_tau().estimate, 4)
        0.1034
        """
        return self.estimate(prediction.GoodmanKruskalTau(response=response), estimator)

    def goodman_kruskal_lambda(
        self, *, response: str | None = "columns", estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Goodman and Kruskal's lambda; see `GoodmanKruskalLambda`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> round(table.goodman_kruskal_lambda().estimate, 4)
        0.2083
        """
        return self.estimate(
            prediction.GoodmanKruskalLambda(response=response), estimator
        )

    def uncertainty_coefficient(
        self, *, response: str | None = "columns", estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Theil's U; see `UncertaintyCoefficient`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("cannabis"))
        >>> round(table.uncertainty_coefficient().estimate, 4)
        0.1215
        """
        return self.estimate(
            prediction.UncertaintyCoefficient(response=response), estimator
        )
