"""The generalised Cramér coefficient."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from contab_sm._checks import check_number, check_option
from contab_sm._messages import say
from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables, reciprocal
from contab_sm.autodiff.jet import Constant, Jet
from contab_sm.autodiff.user_functions import Elementwise
from contab_sm.measures.base import Parts
from contab_sm.measures.convex import Convex
from contab_sm.measures.means import check_monotone, monotone_mean_of_ratios
from contab_sm.measures.registry import Listing, Section, register
from contab_sm.measures.sums import divergence, ratios, row_margin_sum
from contab_sm.measures.tuned import TunedMeasure


@register("cramer_f", Listing(Section.ASSOCIATION, 4))
@dataclass(frozen=True, kw_only=True)
class CramerF(TunedMeasure):
    r"""Cramér's coefficient, generalised through an f-divergence.

    It is on the scale of Cramér's V squared.

    Parameters
    ----------
    lam : float, default 1
        The power of the divergence, at least 0. 1 is Pearson's, and 0 is Kullback
        and Leibler's.
    theta : float, optional
        Use the theta-divergence instead, with ``0 <= theta < 1``.
    f : callable, optional
        Use this convex function instead. It is written with NumPy, and has
        ``f(1) = 0`` and ``f(0+) = 0``.
    response : {None, "rows", "columns"}
        The variable to be predicted. None gives a mean of the two coefficients.
    mean : {"harmonic", "geometric", "arithmetic"} or callable
        That mean, or the monotone function that defines it.
    row_weight : float, default 0.5
        The weight in that mean of the coefficient with ``response="rows"``.

    Notes
    -----
    .. math:: \frac{\sum_{ij} r_i c_j f(p_{ij} / (r_i c_j))}{\sum_k m_k^2 f(1 / m_k)}

    where r and c are the margins, and m is that of the response. With `lam`,
    :math:`f(x) = (x^{\lambda + 1} - x) / \lambda`.

    References
    ----------
    Urasaki, Nakagawa, Momozaki and Tomizawa, "Generalized Cramér's coefficient via
    f-divergence for contingency tables".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.CramerF(0, response="rows")(cs.datasets.bivariate_normal(0.6)), 3)
    0.116
    """

    response: str | None = None
    mean: str | Elementwise = "harmonic"
    row_weight: float = 0.5

    name = "Generalised Cramér coefficient"
    scale = "0 (independence) to 1, like V squared"
    _takes_ratios = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_option("response", self.response, (None, "rows", "columns"))
        if callable(self.mean):
            check_monotone(self.mean)
        else:
            named = ("harmonic", "geometric", "arithmetic")
            check_option("mean, unless a monotone function,", self.mean, named)
        check_number(
            "row_weight", self.row_weight, "between 0 and 1", lambda x: 0 <= x <= 1
        )
        if self.response and (self.mean, self.row_weight) != ("harmonic", 0.5):
            raise ValueError(
                say("mean and row_weight apply only with `response=None`.")
            )

    def jet(self, tables: Tables) -> Jet:
        numerator = divergence(tables, self.convex)
        if self.response:
            return numerator / self._divisor(tables, self.response)
        divisors = (self._divisor(tables, side) for side in ("rows", "columns"))
        return self._mean(numerator, *divisors)

    @property
    def _is_pearson(self) -> bool:
        return self.lam == 1 or self.theta == 0

    def _divisor(self, tables: Tables, response: str) -> Jet | Constant:
        if self._is_pearson:
            return tables.occupied()[response == "columns"] - 1
        return tables.by_response(response, self._maximum)

    def _maximum(self, tables: Tables) -> Jet:
        """The divergence if the columns predicted the rows perfectly."""
        f = self.convex

        def slopes(share: FloatArray) -> tuple[FloatArray, FloatArray]:
            ratio = reciprocal(share)
            value = f.value(ratio)
            first, second = f.slopes(ratio)
            first = (first + f.tangent) * (share > 0)
            return 2 * share * value - first, 2 * value + ratio * (
                ratio * second - 2 * first
            )

        return row_margin_sum(tables, lambda m: m * m * f.value(reciprocal(m)), slopes)

    def _mean(self, numerator: Jet, for_rows: Any, for_columns: Any) -> Jet:
        # A mean of two ratios with one numerator is that numerator over a mean of the
        # divisors. In that form it has derivatives at independence, where both are 0.
        weight, rest = self.row_weight, 1 - self.row_weight
        if callable(self.mean):
            divisors = (for_rows, for_columns)
            return monotone_mean_of_ratios(self.mean, numerator, divisors, weight)
        if self.mean == "harmonic":
            return numerator / (weight * for_rows + rest * for_columns)
        if self.mean == "geometric":
            return numerator / (for_rows**weight * for_columns**rest)
        return numerator * (weight * for_rows**-1 + rest * for_columns**-1)

    @property
    def symmetric(self) -> bool:
        return self.response is None and self.row_weight == 0.5

    def parameters(self) -> dict[str, Any]:
        settings = super().parameters()
        if self.response is None:
            settings["mean"] = self.mean
        if self.row_weight != 0.5:
            settings["row_weight"] = self.row_weight
        return settings

    def parts(self, tables: Tables, value: float) -> Parts:
        return divergence_parts(tables, self.convex, value)

    def from_phi_squared(
        self, phi_squared: FloatArray, rows: Constant, columns: Constant
    ) -> FloatArray | None:
        if not self._is_pearson:
            return None
        if self.response:
            return phi_squared / ((rows if self.response == "rows" else columns) - 1)
        return self._mean(Jet(phi_squared), rows - 1.0, columns - 1.0).value


def divergence_parts(tables: Tables, f: Convex, value: float) -> Parts:
    """Split a measure among the cells as they share the divergence."""
    ratio = ratios(tables)
    terms = f.excess(ratio) * tables.rows[:, None] * tables.columns
    contribution = terms * (value / terms.sum() if value else 0.0)
    ratio = np.where(tables.support > 0, ratio, np.nan)
    return Parts(
        "cells", {"ratio": ratio.ravel(), "contribution": contribution.ravel()}
    )
