"""The table's methods that measure the effect in a 2 x 2 table."""

from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures import ordinal, risks
from contab_sm.results.single import MeasureResult
from contab_sm.table.base import MeasureMethods


class TwoByTwoMethods(MeasureMethods):
    def odds_ratio(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """The odds of the first column, in the first row over the second.

        See `OddsRatio`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.odds_ratio().estimate, 4)
        9.0
        """
        return self.estimate(risks.OddsRatio(), estimator)

    def risk_ratio(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """The first column's share, in the first row over the second.

        See `RiskRatio`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.risk_ratio().estimate, 4)
        3.0
        """
        return self.estimate(risks.RiskRatio(), estimator)

    def risk_difference(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """The first column's share, in the first row less the second.

        See `RiskDifference`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.risk_difference().estimate, 4)
        0.5
        """
        return self.estimate(risks.RiskDifference(), estimator)

    def yule_q(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """Yule's Q; see `YuleQ`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.yule_q().estimate, 4)
        0.8
        """
        return self.estimate(ordinal.YuleQ(), estimator)

    def yule_y(self, *, estimator: EstimatorLike = "plugin") -> MeasureResult:
        """Yule's Y; see `YuleY`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.yule_y().estimate, 4)
        0.5
        """
        return self.estimate(ordinal.YuleY(), estimator)
