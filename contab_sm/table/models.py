"""The table's methods that fit models."""

import pandas as pd

from contab_sm.counts.labelled import Counts
from contab_sm.results import models
from contab_sm.results.model_fit import ModelFit


class ModelMethods:
    _counts: Counts

    def fit_model(self, name: str) -> ModelFit:
        r"""Fit a model by maximum likelihood.

        Parameters
        ----------
        name : str
            For any table, ``"independence"`` or ``"uniform_association"`` (one local
            odds ratio). For a square table, ``"quasi_independence"`` (independence off
            the diagonal), ``"marginal_homogeneity"``, or a model under Notes.

        Returns
        -------
        ModelFit

        Notes
        -----
        .. math:: p_{ij} / p_{ji}, \quad i < j

        is 1 under ``"symmetry"``, :math:`a_j / a_i` under ``"quasi_symmetry"``, d under
        ``"conditional_symmetry"``, :math:`d^{j - i}` under ``"linear_diagonals"`` and
        :math:`d_{j - i}` under ``"diagonals"``. Nothing is added to empty cells: where
        the likelihood has no maximum, the fit is its limit.

        References
        ----------
        Agresti, "Categorical data analysis".

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("vision"))
        >>> fit = table.fit_model("quasi_symmetry")
        >>> round(fit.deviance, 4), fit.df
        (7.2708, 3)
        """
        return models.fit_model(name, self._counts)

    def compare_models(self) -> pd.DataFrame:
        """Fit every model of `fit_model` that applies.

        Returns
        -------
        DataFrame
            A row for each model, with `ModelFit`'s figures. Ignore the rows marked
            ``uses_order`` if the categories have no order. The models for square
            tables need the same categories on both sides; ``attrs["notes"]`` says why
            any is left out.

        Examples
        --------
        >>> import contab_sm as cs
        >>> table = cs.ContingencyTable(cs.datasets.load("vision"))
        >>> table.compare_models()["aic"].idxmin()
        'diagonals'
        """
        return models.compare_models(self._counts)
