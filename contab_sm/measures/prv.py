"""Proportional reduction in variation, by arithmetic and by geometric mean."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from contab_sm._checks import check_option
from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.base import Parts
from contab_sm.measures.registry import Listing, Section, register
from contab_sm.measures.sums import row_margin_sum, share_sum
from contab_sm.measures.tuned import TunedMeasure


@dataclass(frozen=True, kw_only=True)
class _Reduction(TunedMeasure):
    """`jet` turns the table so that the response is on the rows. The other methods
    therefore take each column for one category of the predictor.
    """

    response: str = "columns"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_option("response", self.response, ("columns", "rows"))

    @abstractmethod
    def _mean(self, variation: Jet, weight: Jet, total: Jet) -> Jet:
        """The mean of the groups' variations."""

    @abstractmethod
    def _shares(self, weight: FloatArray, left: FloatArray) -> dict[str, FloatArray]:
        """What each group adds, given the share of the variation `left` in it."""

    def jet(self, tables: Tables) -> Jet:
        return tables.by_response(self.response, self._jet)

    def _jet(self, tables: Tables) -> Jet:
        within, overall = self._variations(tables)
        weight = Jet(tables.columns, tables.order, tables.p, np.ones((1, 1, 1)))
        if tables.order == 2:
            weight.drift = tables.support.sum(0)
        jet = 1 - self._mean(within, weight, tables.total()) / overall
        # At exact independence the ratio misses 1 by rounding, and a value of 1e-16
        # would get a standard error. Only tiny values are worth the costly check.
        if (jet.value < 1e-8).any():
            jet.value[tables.independent()] = 0.0
        return jet

    def _variations(self, tables: Tables) -> tuple[Jet, Jet]:
        f = self.convex
        support = tables.support if tables.order == 2 else None
        within = share_sum(tables.p, support, tables.order, f.value, f.slopes, f.steep)
        return -within, -row_margin_sum(tables, f.value, f.slopes)

    def parts(self, tables: Tables, value: float) -> Parts:
        if self.response == "columns":
            tables = tables.transposed()
        within, overall = self._variations(tables)
        weight, left = tables.columns[:, 0], (within.value / overall.value)[:, 0]
        reduction = np.where(weight > 0, 1 - left, np.nan)
        return Parts(
            "rows" if self.response == "columns" else "columns",
            {"weight": weight, "reduction": reduction, **self._shares(weight, left)},
        )


@register("prv")
@dataclass(frozen=True)
class PRV(_Reduction):
    r"""The proportional reduction in the variation of a response.

    Parameters
    ----------
    lam : float, default 1
        The degree of the diversity index, above -1. 1 gives Goodman and Kruskal's
        tau, and 0 gives Theil's uncertainty coefficient.
    theta : float, optional
        Use the theta family instead, with ``0 <= theta < 1``.
    f : callable, optional
        Use this convex function instead. It is written with NumPy, and has
        ``f(1) = 0`` and ``f(0+) = 0``.
    response : {"columns", "rows"}
        The variable to be predicted.

    Notes
    -----
    .. math:: 1 - \frac{\sum_i r_i \, v(\text{row } i)}{v(c)}

    where r and c are the margins, and the variation of a distribution q is :math:`v(q)
    = -\sum_j f(q_j)`.

    References
    ----------
    Urasaki, Wada, Nakagawa, Tahata and Tomizawa, "Geometric mean type of
    proportional reduction in variation measure for two-way contingency tables".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.PRV(0.5)(cs.datasets.load("cannabis")), 4)
    0.109
    """

    name = "Proportional reduction in variation"

    def _mean(self, variation: Jet, weight: Jet, total: Jet) -> Jet:
        return (weight * variation).sum() / total

    def _shares(self, weight: FloatArray, left: FloatArray) -> dict[str, FloatArray]:
        return {"contribution": weight * (1 - left)}


@register("geo_prv", Listing(Section.PREDICTION, 2))
@dataclass(frozen=True)
class GeoPRV(_Reduction):
    r"""The reduction in variation by geometric mean, which one category can drive.

    It is at least `PRV`, and is 1 as soon as one category of the predictor
    determines the response.

    Parameters
    ----------
    lam, theta, f, response
        As for `PRV`.

    Notes
    -----
    .. math:: 1 - \frac{\prod_i v(\text{row } i)^{r_i}}{v(c)}

    with the margins r and c and the variation v of `PRV`.

    References
    ----------
    Urasaki, Wada, Nakagawa, Tahata and Tomizawa, "Geometric mean type of proportional
    reduction in variation measure for two-way contingency tables".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.GeoPRV(0.5)(cs.datasets.load("cannabis")), 4)
    0.2922
    """

    name = "Geometric reduction in variation"
    scale = "0 (independence) to 1 (some category predicts perfectly)"

    def _mean(self, variation: Jet, weight: Jet, total: Jet) -> Jet:
        pure = variation.value <= 0
        mean = ((weight * variation.fixed(pure, 1.0).log()).sum() / total).exp()
        return mean.fixed((pure & (weight.value > 0)).any(0), 0.0)

    def _shares(self, weight: FloatArray, left: FloatArray) -> dict[str, FloatArray]:
        return {"factor": abs(left) ** weight}

    def notes(self, counts: FloatArray, value: float) -> list[str]:
        if value != 1:
            return []
        side = "row" if self.response == "columns" else "column"
        return [
            f"A {side} has only one occupied cell. That makes the geometric measure "
            "exactly 1, however few observations it holds, and no correction applies."
        ]
