"""What the coefficients of agreement share. They differ only in what chance is."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from contab_sm._messages import listed, note, say
from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.agreement_weights import (
    OPTION,
    disagreement,
    frozen_weights,
    lowest_against_margins,
)
from contab_sm.measures.base import Categories, Measure
from contab_sm.measures.scores import ByLabel, frozen_scores, needed_by, scores_text

# Raters "mostly agree" from this share on, and a coefficient this far below it is low.
_MOSTLY, _PUZZLING_GAP = 0.7, 0.35
# The least that a coefficient with a flat chance can be, whatever the table's size.
_LOWEST_ON_ANY_TABLE = {None: -1.0, "linear": -2.0, "quadratic": -5.0}
_SCALE = "{:.3g} through 0 (chance) to 1 (full agreement)"


@dataclass(frozen=True)
class RawAgreement(Measure):
    """The share of observations on the diagonal, which summaries set beside kappa."""

    name = "Raw agreement"
    bounds = (0.0, 1.0)
    scale = "0 (never) to 1 (always)"
    square = True

    def jet(self, tables: Tables) -> Jet:
        return tables.linear(np.eye(len(tables.p))[..., None]) / tables.total()


@dataclass(frozen=True)
class Agreement(Measure):
    """1 minus the observed disagreement over that expected by chance."""

    weights: Any = None
    _: KW_ONLY
    scores: Any = None

    bounds = (-1.0, 1.0)
    scale = _SCALE.format(-1)
    square = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", frozen_weights(self.weights))
        object.__setattr__(self, "scores", frozen_scores(self.scores, "scores"))
        if self.scores and not isinstance(self.weights, str):
            raise ValueError(
                say(
                    "`scores` space the categories for linear or quadratic weights, so "
                    "{} must be 'linear' or 'quadratic'.",
                    OPTION,
                )
            )
        self._set_range()

    @abstractmethod
    def _by_chance(self, tables: Tables, penalty: FloatArray) -> Jet:
        """The disagreement expected by chance, times the square of the total."""

    @abstractmethod
    def _lowest(self) -> float:
        """The lower end of the range."""

    def jet(self, tables: Tables) -> Jet:
        penalty = self._penalty(len(tables.p))
        observed = tables.linear(penalty[..., None]) * tables.total()
        return 1 - observed / self._by_chance(tables, penalty)

    @property
    def _given(self) -> Any:
        """The scores or the matrix, if the user gave either."""
        return self.scores if isinstance(self.weights, str) else self.weights

    def _penalty(self, size: int) -> FloatArray:
        by_label = self.placement and isinstance(self._given, ByLabel)
        categories = self.placement[0] if self.placement and by_label else range(size)
        return disagreement(self.weights, self.scores, categories)

    def for_categories(self, rows: Categories, columns: Categories) -> Measure:
        if len(rows) != len(columns):
            return self  # `check_shape` refuses it.
        given = self._given
        if isinstance(given, ByLabel) and not isinstance(columns, range):
            # Sides that are paired by position have different labels. Either will do.
            unknown = isinstance(rows, range) or set(rows).isdisjoint(given)
            rows = columns if unknown else rows
        if given:
            disagreement(self.weights, self.scores, rows)
        placed = self._placed(*[needed_by(given, rows)] * 2)
        placed._set_range()
        return placed

    def check_shape(self, counts: FloatArray) -> None:
        super().check_shape(counts)
        if self._given:
            self._penalty(counts.shape[-1])

    def _set_range(self) -> None:
        low = self._lowest()
        object.__setattr__(self, "bounds", (low, 1.0))
        object.__setattr__(self, "scale", _SCALE.format(low))

    @property
    def ordinal(self) -> bool:  # type: ignore[override]
        return self.weights is not None and not isinstance(self._given, ByLabel)

    @property
    def scored_by_position(self) -> tuple[str, ...]:  # type: ignore[override]
        return () if self._given else self.ordered_sides

    def parameters(self) -> dict[str, Any]:
        if self.scores:
            return {"weights": self.weights, "scores": scores_text(self.scores)}
        return {"weights": "custom"} if self._given else super().parameters()

    def why_undefined(self, counts: FloatArray) -> str:
        if (counts + counts.T).any(0).sum() == 1:
            return "both raters used one and the same category"
        return "the weights give full credit to every pair of the categories in use"


class MarginalChance(Agreement):
    """A coefficient for which chance pairs two independent draws from the margins."""

    def _lowest(self) -> float:
        if not self._given or self.scores:
            return -1.0
        by_label = isinstance(self.weights, ByLabel)
        everything = tuple(self.weights) if by_label else range(len(self.weights))
        categories = self.placement[0] if self.placement else everything
        return lowest_against_margins(disagreement(self.weights, None, categories))

    def is_puzzling(self, counts: FloatArray, value: float) -> bool:
        """Whether one common category keeps the value far below the raw agreement."""
        agreed = np.trace(counts) / counts.sum()
        is_low = agreed >= _MOSTLY and value < agreed - _PUZZLING_GAP
        return bool(is_low and self._unweighted_chance(counts) > 0.5)

    def _unweighted_chance(self, counts: FloatArray) -> float:
        tables = self.tables(counts[..., None])
        return float(self._by_chance(tables, np.eye(len(counts))).value[0])

    def notes(self, counts: FloatArray, value: float) -> list[str]:
        if not self.is_puzzling(counts, value):
            return []
        ratings, agreed = counts.sum(0) + counts.sum(1), counts.diagonal()
        rest = np.arange(len(counts)) != ratings.argmax()
        return [
            note(
                "low despite agreement",
                "The raw agreement is {:.1%}. But {:.1%} of all ratings fall in one "
                "category, so chance alone would give {:.1%}, and the coefficient "
                "counts only what exceeds that. Of the ratings in other categories, "
                "the other rater matched {:.1%}. gwet_ac and brennan_prediger do not "
                "fall when one category is common.",
                agreed.sum() / counts.sum(),
                ratings.max() / ratings.sum(),
                self._unweighted_chance(counts),
                2 * agreed[rest].sum() / ratings[rest].sum(),
            )
        ]


class UniformChance(Agreement):
    """A coefficient for which chance picks evenly among all declared categories."""

    def _lowest(self) -> float:
        given = self._given
        if self.placement:
            penalty = self._penalty(len(self.placement[0]))
        elif isinstance(given, ByLabel):
            # The table may have any of these categories; one pair has the top penalty.
            return min(1 - len(given) ** 2 / 2, -1.0)
        elif given:
            penalty = self._penalty(len(given))
        else:
            return _LOWEST_ON_ANY_TABLE[self.weights]
        if not penalty.any():
            return -1.0
        return float(1 - penalty.max() * penalty.size / penalty.sum())

    def notes(self, counts: FloatArray, value: float) -> list[str]:
        notes: list[str] = []
        if unused := int((~(counts + counts.T).any(0)).sum()):
            notes.append(
                f"Categories that neither rater used: {unused}. They count among "
                "those that chance could pick, and so change this coefficient."
            )
        by_label = self._given if isinstance(self._given, ByLabel) else ()
        if self.placement and (
            spare := [x for x in by_label if x not in self.placement[0]]
        ):
            notes.append(
                say(
                    "The table lacks the categories {}, so they do not count among "
                    "those that chance could pick. Declare them with `order=` if the "
                    "raters could have used them.",
                    listed(spare),
                )
            )
        return notes


def pooled_pairs(tables: Tables, penalty: FloatArray) -> Jet:
    """The mean penalty of two ratings drawn from both raters' ratings together."""

    def times(cells: FloatArray) -> FloatArray:
        each = penalty @ (cells.sum(0) + cells.sum(1)) / 4
        return each[:, None] + each

    own = penalty.diagonal()
    return tables.quadratic(times, (own[:, None] + own + 2 * penalty)[..., None] / 4)
