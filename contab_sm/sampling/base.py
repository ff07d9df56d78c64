"""What the engine, the estimators and the intervals ask of a kind of sampling."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.measures.base import Expansion, Measure

#: The axes of a stack of tables that a share is taken over, by what sums to 1.
SHARE_AXES = {"all": (-2, -1), "rows": (-1,), "columns": (-2,)}


class Sampling(ABC):
    """How the counts of a stack of tables would vary if the study were repeated.

    Priors and redrawn tables need a number of independent observations. Every kind
    of sampling gives the number that its tables are worth, and is then redrawn as
    a multinomial of that size.
    """

    #: Why methods that take the cells for counts of observations do not apply.
    why_not_counts: str | None = None

    @abstractmethod
    def take(self, tables: slice) -> Sampling:
        """The sampling of a part of the stack."""

    @abstractmethod
    def size(self, totals: FloatArray) -> FloatArray:
        """The independent observations that each table is worth; NaN if unknown."""

    @abstractmethod
    def variance(self, measure: Measure, tables: Tables, at: Expansion) -> FloatArray:
        """The variance of each plug-in value. `at` has the gradient."""

    @abstractmethod
    def bias(self, measure: Measure, tables: Tables, at: Expansion) -> FloatArray:
        """The bias of order 1/n of each plug-in value. `at` is of order 2."""

    @abstractmethod
    def why_not_redrawn(self, counts: FloatArray) -> str | None:
        """Why tables like this one cannot be drawn, as a clause, if they cannot."""

    @abstractmethod
    def share_variances(
        self, counts: FloatArray, within: str
    ) -> tuple[FloatArray, FloatArray]:
        """Each cell's share of its table, row or column, and that share's variance."""

    def caveat(self, measure: Measure) -> str | None:
        """What a reader should know about one table's standard error."""
        return None

    def counts_under(self, model: str | None, counts: FloatArray) -> FloatArray:
        """`effective_counts`, at the size that matches the noise about a null model."""
        return self.effective_counts(counts)

    @cached_property
    def df(self) -> float | FloatArray:
        """The degrees of freedom of each table's variance."""
        return np.inf

    def effective_counts(self, counts: FloatArray) -> FloatArray:
        """One table, scaled to the number of observations that it is worth."""
        total = counts.sum()
        size = self.size(np.array([total]))[0]
        return counts if size == total else counts * (size / total)

    def redraw(
        self,
        probabilities: FloatArray,
        nobs: float,
        count: int | tuple[int, ...],
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Flattened tables of `nobs` observations, the cells on the last axis."""
        return rng.multinomial(max(round(nobs), 1), probabilities, count)
