"""The classical measures of how well one nominal variable predicts another."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from contab_sm._checks import check_option
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.base import AssociationMeasure, Measure, Parts
from contab_sm.measures.cramer import CramerF
from contab_sm.measures.prv import PRV
from contab_sm.measures.registry import Listing, Section, register


class _SpecialCase(AssociationMeasure):
    """A more general measure at fixed parameters, under its own name."""

    @abstractmethod
    def _general(self) -> Measure: ...

    def __post_init__(self) -> None:
        self._general()

    def jet(self, tables: Tables) -> Jet:
        return self._general().jet(tables)

    def parts(self, tables: Tables, value: float) -> Parts:
        return self._general().parts(tables, value)


@register("goodman_kruskal_tau", Listing(Section.PREDICTION, 1, " (prv)"))
@dataclass(frozen=True, kw_only=True)
class GoodmanKruskalTau(_SpecialCase):
    r"""Goodman and Kruskal's tau, which is `PRV` at ``lam=1``.

    Parameters
    ----------
    response : {"columns", "rows"}
        The variable to be predicted.

    Notes
    -----
    .. math:: \tau = \frac{\sum_{ij} p_{ij}^2 / r_i - \sum_j c_j^2}{1 - \sum_j c_j^2}

    when the columns, with the margin c, are the response.

    References
    ----------
    Goodman and Kruskal, "Measures of association for cross classifications".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.GoodmanKruskalTau()(cs.datasets.load("cannabis")), 4)
    0.1034
    """

    response: str = "columns"

    name = "Goodman and Kruskal's tau"

    def _general(self) -> Measure:
        return PRV(1, response=self.response)


@register("uncertainty_coefficient", Listing(Section.MORE_PREDICTION, 4))
@dataclass(frozen=True, kw_only=True)
class UncertaintyCoefficient(_SpecialCase):
    r"""Theil's U: mutual information over entropy, which is `CramerF` at ``lam=0``.

    Parameters
    ----------
    response : {"columns", "rows", None}
        The variable to be predicted. None divides by the mean of both entropies.

    Notes
    -----
    .. math:: U = \frac{H(r) + H(c) - H(p)}{H(c)}

    when the columns, with the margin c, are the response. H is the entropy.

    References
    ----------
    Theil, "On the estimation of relationships involving qualitative variables".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.UncertaintyCoefficient()(cs.datasets.load("cannabis")), 4)
    0.1215
    """

    response: str | None = "columns"

    name = "Uncertainty coefficient"

    def _general(self) -> Measure:
        return CramerF(0, response=self.response)


@register("goodman_kruskal_lambda", Listing(Section.MORE_PREDICTION, 3))
@dataclass(frozen=True, kw_only=True)
class GoodmanKruskalLambda(AssociationMeasure):
    r"""Goodman and Kruskal's lambda: the share of wrong guesses that a predictor saves.

    It rests on the largest cells, so it is not smooth. It has a standard error
    where those are unique, but no estimator or interval that needs more.

    Parameters
    ----------
    response : {"columns", "rows", None}
        The variable to be predicted. None pools the errors of both directions.

    Notes
    -----
    .. math:: \lambda = \frac{\sum_i \max_j p_{ij} - \max_j c_j}{1 - \max_j c_j}

    when the columns, with the margin c, are the response.

    References
    ----------
    Goodman and Kruskal, "Measures of association for cross classifications".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.GoodmanKruskalLambda(response="rows")([[12, 5, 3], [4, 9, 7]]), 4)
    0.4
    """

    response: str | None = "columns"

    name = "Goodman and Kruskal's lambda"
    scale = "0 (no fewer errors) to 1 (no errors)"
    why_not_smooth = "its slope jumps wherever the largest category changes"

    def __post_init__(self) -> None:
        check_option("response", self.response, ("columns", "rows", None))

    def _guesses(
        self, cells: FloatArray
    ) -> Iterator[tuple[int, FloatArray, FloatArray]]:
        """Each response's axis, and its counts with and without the predictor."""
        for axis, side in enumerate(("rows", "columns")):
            if self.response in (side, None):
                yield axis, cells, cells.sum(1 - axis, keepdims=True)

    def jet(self, tables: Tables) -> Jet:
        informed, blind = errors = np.zeros((2, *tables.p.shape))
        tied = np.zeros(len(tables.nobs), dtype=bool)
        for axis, *seen in self._guesses(tables.p):
            for total, cells in zip(errors, seen, strict=True):
                wrong, ambiguous = _wrong_guesses(cells, axis)
                total += wrong
                tied |= ambiguous
        jet = 1 - tables.linear(informed) / tables.linear(blind)
        jet.value[jet.value < 1e-14] = 0.0
        return jet.fixed(tied, jet.value)

    def notes(self, counts: FloatArray, value: float) -> list[str]:
        if value in self.bounds:
            return []
        for axis, *seen in self._guesses(counts):
            for cells in seen:
                second, first = (
                    np.sort(cells, axis).take([-2, -1], axis).swapaxes(0, axis)
                )
                if (first - second < 2 * np.sqrt(first + second)).any():
                    return [
                        "The most common response is tied or nearly so, overall or in "
                        "some category, which makes lambda's standard error unreliable."
                    ]
        return []


def _wrong_guesses(cells: FloatArray, axis: int) -> tuple[BoolArray, BoolArray]:
    """The cells that guessing the mode misses, and the tables where a mode is tied."""
    largest = cells.max(axis, keepdims=True)
    modal = (cells >= largest * (1 - 1e-14)) & (largest > 0)
    rank = modal.cumsum(axis)
    return ~(modal & (rank == 1)), (rank > 1).any((0, 1))
