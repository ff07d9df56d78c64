"""The table's methods that measure how strongly nominal variables are associated."""

from contab_sm.autodiff.user_functions import Elementwise
from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures import chi_square
from contab_sm.measures.cramer import CramerF
from contab_sm.results.single import MeasureResult
from contab_sm.table.base import MeasureMethods, OneOrMany, Values


class AssociationMethods(MeasureMethods):
    def cramer_f(
        self,
        lam: Values | None = None,
        *,
        theta: Values | None = None,
        f: Elementwise | None = None,
        response: str | None = None,
        mean: str | Elementwise = "harmonic",
        row_weight: float = 0.5,
        estimator: EstimatorLike = "plugin",
    ) -> OneOrMany:
        """The generalised Cramér coefficient; see `CramerF`.

        A list of parameter values gives `MeasureResults`. For `estimator`, see
        `estimate`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[20, 9, 4], [3, 25, 11], [1, 2, 17]])
        >>> round(table.cramer_f(response="rows").estimate, 4)
        0.2997
        """
        return self._estimate_each(
            CramerF,
            estimator,
            lam=lam,
            theta=theta,
            f=f,
            response=response,
            mean=mean,
            row_weight=row_weight,
        )

    def cramer_v(
        self, *, bergsma: bool = False, estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Cramér's V; see `CramerV`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> round(table.cramer_v().estimate, 4)
        0.4106
        """
        return self.estimate(chi_square.CramerV(bergsma=bergsma), estimator)

    def tschuprow_t(
        self, *, bergsma: bool = False, estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Tschuprow's T; see `TschuprowT`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> round(table.tschuprow_t().estimate, 4)
        0.3453
        """
        return self.estimate(chi_square.TschuprowT(bergsma=bergsma), estimator)

    def contingency_coefficient(
        self, *, estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Pearson's contingency coefficient; see `ContingencyCoefficient`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[12, 5, 3], [4, 9, 7]])
        >>> round(table.contingency_coefficient().estimate, 4)
        0.3798
        """
        return self.estimate(chi_square.ContingencyCoefficient(), estimator)
