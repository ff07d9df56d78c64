"""What the measures for square tables share: the imbalance of pairs."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.base import Measure, Parts
from contab_sm.measures.convex import Power, check_lam
from contab_sm.measures.sums import ROUNDING_SQUARED


@dataclass(frozen=True)
class PairMeasure(Measure):
    """The mean imbalance of pairs (a, b), weighted by a + b."""

    lam: float = 1

    bounds = (0.0, 1.0)
    square = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "lam", check_lam(self.lam, negative=True))

    @abstractmethod
    def _pairs(self, tables: Tables) -> tuple[Jet, Jet]:
        """The two sides of each pair. The first is for moves to a later category."""

    def _weight_and_imbalance(self, a: Jet, b: Jet) -> tuple[Jet, Jet]:
        weight = a + b
        # A prior fills an empty pair evenly.
        empty = weight.value == 0
        a, b = a.fixed(empty, 1.0), b.fixed(empty, 1.0)
        half = (a + b) * 0.5
        f = Power(self.lam)
        imbalance = (_excess(f, a / half) + _excess(f, b / half)) / f.value(
            np.array(2.0)
        )
        imbalance.value[imbalance.value < ROUNDING_SQUARED] = 0.0
        return weight, imbalance

    def parameters(self) -> dict[str, Any]:
        return {"lam": self.lam}

    def parts(self, tables: Tables, value: float) -> Parts:
        a, b = self._pairs(tables)
        weight, imbalance = (x.value[:, 0] for x in self._weight_and_imbalance(a, b))
        weight = weight / weight.sum()
        direction = np.sign(a.value - b.value)[:, 0].astype(int) * (imbalance > 0)
        columns = {
            "weight": weight,
            "imbalance": np.where(weight > 0, imbalance, np.nan),
            "direction": direction,
            **self._shares(weight, imbalance),
        }
        return Parts("cuts" if self.ordinal else "pairs", columns)

    def _shares(
        self, weight: FloatArray, imbalance: FloatArray
    ) -> dict[str, FloatArray]:
        return {"contribution": weight * imbalance}


def _excess(f: Power, ratio: Jet) -> Jet:
    jet = ratio.compose(f.excess(ratio.value), lambda: f.slopes(ratio.value))
    if jet.order == 2 and f.steep:
        jet.drift = np.where(ratio.value == 0, -np.inf, jet.drift)
    return jet
