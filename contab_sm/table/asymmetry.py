"""The table's methods that measure how asymmetric a square table is."""

from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures.homogeneity import MarginalHomogeneityPhi
from contab_sm.measures.symmetry import PartialSymmetryPhi, SymmetryPhi
from contab_sm.table.base import MeasureMethods, OneOrMany, Values


class AsymmetryMethods(MeasureMethods):
    def symmetry_phi(
        self, lam: Values = 1, *, estimator: EstimatorLike = "plugin"
    ) -> OneOrMany:
        """The departure from symmetry; see `SymmetryPhi`.

        A list of parameter values gives `MeasureResults`. For `estimator`, see
        `estimate`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[20, 9, 4], [3, 25, 11], [1, 2, 17]])
        >>> round(table.symmetry_phi().estimate, 4)
        0.3677
        """
        return self._estimate_each(SymmetryPhi, estimator, lam=lam)

    def partial_symmetry_phi(
        self, lam: Values = 1, *, estimator: EstimatorLike = "plugin"
    ) -> OneOrMany:
        """The departure from partial symmetry; see `PartialSymmetryPhi`.

        A list of parameter values gives `MeasureResults`. For `estimator`, see
        `estimate`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[20, 9, 4], [3, 25, 11], [1, 2, 17]])
        >>> round(table.partial_symmetry_phi().estimate, 4)
        0.3522
        """
        return self._estimate_each(PartialSymmetryPhi, estimator, lam=lam)

    def marginal_homogeneity_phi(
        self, lam: Values = 1, *, estimator: EstimatorLike = "plugin"
    ) -> OneOrMany:
        """The departure from equal margins; see `MarginalHomogeneityPhi`.

        A list of parameter values gives `MeasureResults`. For `estimator`, see
        `estimate`.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable([[20, 9, 4], [3, 25, 11], [1, 2, 17]])
        >>> round(table.marginal_homogeneity_phi().estimate, 4)
        0.0747
        """
        return self._estimate_each(MarginalHomogeneityPhi, estimator, lam=lam)
