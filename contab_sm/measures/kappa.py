"""Agreement between two raters."""

from dataclasses import dataclass

import numpy as np

from contab_sm._checks import check_option
from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.base import Measure
from contab_sm.measures.registry import Listing, Section, register


@register(
    "cohen_kappa",
    Listing(Section.SQUARE, 1),
    Listing(Section.ORDERED_SQUARE, 1, '("linear")', {"weights": "linear"}),
)
@dataclass(frozen=True)
class CohenKappa(Measure):
    r"""Cohen's kappa: 1 minus the observed disagreement over that expected by chance.

    Parameters
    ----------
    weights : {None, "linear", "quadratic"}
        How a disagreement grows with the distance between two categories. With
        None, all count alike and the order of the categories does not matter.

    Notes
    -----
    .. math:: \kappa = 1 - \frac{\sum_{ij} d_{ij} p_{ij}}{\sum_{ij} d_{ij} r_i c_j}

    where r and c are the margins, and d is the disagreement between two categories.

    References
    ----------
    Cohen, "A coefficient of agreement for nominal scales".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.CohenKappa("linear")(cs.datasets.load("vision")), 4)
    0.6524
    """

    weights: str | None = None

    name = "Cohen's kappa"
    bounds = (-1.0, 1.0)
    scale = "-1 through 0 (chance) to 1 (full agreement)"
    null_model = "independence"
    square = True

    def __post_init__(self) -> None:
        check_option("weights", self.weights, (None, "linear", "quadratic"))

    @property
    def ordinal(self) -> bool:  # type: ignore[override]
        return self.weights is not None

    def jet(self, tables: Tables) -> Jet:
        position = np.arange(float(len(tables.p)))
        distance = abs(position[:, None] - position)
        if self.weights is None:
            penalty = np.sign(distance)
        else:
            penalty = distance if self.weights == "linear" else distance**2

        def by_chance(cells: FloatArray) -> FloatArray:
            return ((penalty @ cells.sum(0))[:, None] + penalty @ cells.sum(1)) / 2

        observed = tables.linear(penalty[..., None]) * tables.total()
        return 1 - observed / tables.quadratic(by_chance, penalty[..., None])

    def why_undefined(self, counts: FloatArray) -> str:
        return "both raters used one and the same category"
