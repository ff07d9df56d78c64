"""The table's methods that measure how well two raters agree."""

from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures import kappa
from contab_sm.results.single import MeasureResult
from contab_sm.table.base import MeasureMethods


class AgreementMethods(MeasureMethods):
    def cohen_kappa(
        self, weights: str | None = None, *, estimator: EstimatorLike = "plugin"
    ) -> MeasureResult:
        """Cohen's kappa; see `CohenKappa`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[30, 10], [10, 30]])
        >>> round(table.cohen_kappa().estimate, 4)
        0.5
        """
        return self.estimate(kappa.CohenKappa(weights), estimator)
