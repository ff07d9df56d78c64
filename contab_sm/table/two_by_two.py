"""The table's methods that measure the effect in a 2 x 2 table."""

from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures import ordinal
from contab_sm.results.single import MeasureResult
from contab_sm.table.base import MeasureMethods


class TwoByTwoMethods(MeasureMethods):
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
