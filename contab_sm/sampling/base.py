"""What the engine, the estimators and the intervals ask of a kind of sampling."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from contab_sm._messages import say
from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.measures.base import Expansion, Measure
from contab_sm.sampling.chi_square import HypothesisTest

#: The axes of a stack of tables that a share is taken over, by what sums to 1.
SHARE_AXES = {"all": (-2, -1), "rows": (-1,), "columns": (-2,)}


class Influence(NamedTuple):
    """How far each unit of a sample moves an estimate.

    The variance is the sum of the signs times the squared values. Two estimates from
    one sample share the units with the same key.
    """

    keys: np.ndarray
    values: FloatArray
    signs: FloatArray


def covariance(influences: Sequence[Influence]) -> FloatArray:
    """The covariance matrix of estimates from one sample."""
    keys, values, signs = map(np.concatenate, zip(*influences, strict=True))
    estimate = np.repeat(np.arange(len(influences)), [len(x.keys) for x in influences])
    units, unit = np.unique(keys, return_inverse=True)
    plain, signed = (
        sparse.csr_matrix((x, (estimate, unit)), (len(influences), len(units)))
        for x in (values, signs * values)
    )
    return (signed @ plain.T).toarray()


def gradient_at(measure: Measure, counts: FloatArray) -> FloatArray:
    """A measure's derivatives by the proportions of one table."""
    with np.errstate(all="ignore"):
        gradient = measure.expand(measure.tables(counts[..., None], 1)).gradient
    return np.broadcast_to(gradient, (*counts.shape, 1))[..., 0]


class Dependence(NamedTuple):
    """Whether two tables vary together, so that `covariance` applies to them.

    `caveat` says why that may be wrong.
    """

    is_joint: bool
    caveat: str | None = None


class Sampling(ABC):
    """How the counts of a stack of tables would vary if the study were repeated.

    Priors and redrawn tables need a number of independent observations. Every kind
    of sampling gives the number that its tables are worth, and is then redrawn as
    a multinomial of that size.
    """

    #: Whether the cells count independent observations, as exact tests and models need.
    has_counts: ClassVar[bool] = True
    #: If not, the reason, as a clause for the user.
    why_not_counts: ClassVar[str | None] = None
    #: What to tell the user when the test of a null model has no p-value.
    why_no_test: ClassVar[str | None] = None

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

    @abstractmethod
    def mean_covariance(
        self, counts: FloatArray, scores: FloatArray, linear: bool = False
    ) -> FloatArray:
        """For one table: the covariance of the columns' means of the rows' `scores`.

        With `linear`, replicates too take the first-order change of each mean.
        """

    @abstractmethod
    def records(self, counts: FloatArray) -> FloatArray:
        """The records behind each table of a stack; NaN if unknown."""

    @abstractmethod
    def influence(self, measure: Measure, counts: FloatArray) -> Influence:
        """That on the plug-in value of one table."""

    @abstractmethod
    def null_test(self, model: str, counts: FloatArray) -> HypothesisTest:
        """The textbook test of independence, symmetry or homogeneity on one table."""

    @abstractmethod
    def residuals(self, counts: FloatArray, standardized: bool) -> FloatArray:
        """One table's gaps from independence: Pearson's, or over their standard errors.

        A cell that cannot differ from its fitted value has the residual 0.
        """

    def score_test(self, model: str, counts: FloatArray) -> HypothesisTest:
        """The test to report, whose variance is the one under the null model."""
        return self.null_test(model, counts)

    def cell_scales(
        self, counts: FloatArray, measure: Measure | None = None
    ) -> FloatArray:
        """What one observation adds to each cell of one table.

        ``counts / cell_scales(counts)`` varies about as a multinomial's counts do.
        Clusters widen some contrasts more than others, so name any `measure`.
        """
        return np.ones_like(counts, dtype=float)

    def share_sizes(self, counts: FloatArray, within: str) -> FloatArray:
        """The independent observations behind each cell's share, in one table."""
        wholes = counts.sum(SHARE_AXES[within], keepdims=True)
        return np.broadcast_to(
            wholes * np.sign(self.records(counts[None])), counts.shape
        )

    def least_upper_limit(
        self, measure: Measure, counts: FloatArray, alpha: float
    ) -> float:
        """The value that one table could have, had it missed no rare kind of unit."""
        return -np.inf

    def dependence(self, other: Sampling) -> Dependence:
        """How one table varies with another, which was sampled as `other` says."""
        return Dependence(False)

    def require_counts(self, method: str) -> None:
        """Refuse a method that takes the cells for counts, where they are none."""
        if not self.has_counts:
            raise ValueError(say("{} does not apply: {}.", method, self.why_not_counts))

    def caveat(self, measure: Measure) -> str | None:
        """What a reader should know about one table's standard error."""
        return None

    @cached_property
    def df(self) -> float | FloatArray:
        """The degrees of freedom of each table's variance."""
        return np.inf

    @property
    def effective_df(self) -> float:
        """For one table: `df`, or fewer if some units of the sample are very large."""
        return float(np.ravel(self.df)[0])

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
