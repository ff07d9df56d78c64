"""What all survey designs share: effective sizes, tests, residuals and the bias.

A design gives its covariance as `Changes`, a few tables whose squares sum to it.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from contab_sm._messages import note
from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.measures.base import Expansion, Measure
from contab_sm.sampling.base import (
    SHARE_AXES,
    Dependence,
    Influence,
    Sampling,
    covariance,
    gradient_at,
)
from contab_sm.sampling.chi_square import (
    CHI_SQUARE_TESTS,
    HypothesisTest,
    chi_square_test,
)
from contab_sm.sampling.contrasts import (
    CONTRASTS,
    Contrasts,
    rao_scott_contrasts,
    ratio,
)
from contab_sm.sampling.score_test import Changes, Weighted

#: The most changes that are held for one table. Finding them is cubic in this number.
MOST_CHANGES = 3_000
#: The most cells in all of them together, which take 240 MB.
MOST_ENTRIES = 30_000_000
# The largest relative change of a cell in a second difference. Its square bounds the
# truncation error, and its inverse square the effect of rounding.
_STEP = 3e-3
# A design effect below this is rounding error, where the true variance is 0.
_LEAST_EFFECT = 1e-9
_MODEL_NAMES = {
    "independence": "Independence",
    "symmetry": "Symmetry",
    "homogeneity": "Marginal homogeneity",
}


@dataclass(frozen=True, eq=False)
class Survey(Sampling):
    """A stack of weighted tables from one survey.

    Attributes
    ----------
    totals
        Shape (tables, rows, columns).
    nobs, design_df
        The records in each table, and its degrees of freedom.
    origin
        What identifies the survey, and for each table what selected its records.
    spread
        Each cell's sum of squared weights, and its records: two arrays like `totals`.
        A pickle of version 0.2.0 has none, and its weights are taken as equal.
    """

    totals: FloatArray
    nobs: FloatArray
    design_df: FloatArray
    origin: tuple[Any, list[Any]]
    spread: FloatArray | None = field(default=None, kw_only=True)

    has_counts = False
    why_not_counts = (
        "the cells are a survey's weighted totals, not counts of independent "
        "observations. The default tests, the measures and proportions() allow for the "
        "design"
    )
    why_no_test = note(
        "no test",
        "There is no test: the design leaves the table's departure from the null model "
        "no variance, or the table and the design are too large together.",
    )

    @abstractmethod
    def changes(self, of_proportions: bool) -> Changes | None:
        """For one table: those of its totals or its proportions. None if too many."""

    @abstractmethod
    def linear_influence(self, slopes: FloatArray) -> Influence:
        """That on any function of one table's totals, from its derivatives by them."""

    @property
    def _draws_records(self) -> FloatArray | bool:
        """Whether each table has records that were drawn singly, from more."""
        return False

    def mean_covariance(
        self, counts: FloatArray, scores: FloatArray, linear: bool = False
    ) -> FloatArray:
        centred, wholes = self._centred(scores)
        slopes = ratio(centred, wholes)
        each = [self.linear_influence(slopes * x) for x in np.eye(len(wholes))]
        found = covariance(each)
        # A column within one cluster is left with rounding errors alone.
        varies = np.diag(found) > [1e-13 * (x.values**2).sum() for x in each]
        return found * np.outer(varies, varies)

    def _centred(self, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The scores less each column's mean, and the columns' totals."""
        wholes = self.totals[0].sum(0)
        return scores[:, None] - ratio(scores @ self.totals[0], wholes), wholes

    def _part(self, tables: slice) -> dict[str, Any]:
        """These fields, for a part of the stack."""
        survey, domains = self.origin
        return {
            "totals": self.totals[tables],
            "nobs": self.nobs[tables],
            "design_df": self.design_df[tables],
            "origin": (survey, domains[tables]),
            "spread": None if self.spread is None else self.spread[:, tables],
        }

    @cached_property
    def df(self) -> FloatArray:
        """NaN where the design leaves a table no variance, as within one cluster."""
        varies = ~(self._cell_variance * self.nobs < _LEAST_EFFECT)
        # Strata that each fill one cell show no variance, yet another draw might.
        varies = varies | (self._draws_records > 0)
        return np.where((self.design_df > 0) & varies, self.design_df, np.nan)

    def why_not_redrawn(self, counts: FloatArray) -> str | None:
        if np.isnan(self.df).any():
            return "it needs a variance, and the design leaves this table none"
        return None

    def records(self, counts: FloatArray) -> FloatArray:
        return self.nobs

    def dependence(self, other: Sampling) -> Dependence:
        """Domains of one survey share its clusters or replicates."""
        if not isinstance(other, Survey):
            return Dependence(False)
        ours, theirs = self.origin[0], other.origin[0]
        return Dependence(
            (ours.labels, ours.weights.shape) == (theirs.labels, theirs.weights.shape)
            and np.allclose(ours.weights, theirs.weights, rtol=1e-9, atol=0)
        )

    def size(self, totals: FloatArray) -> FloatArray:
        """The records over the mean design effect of the cells."""
        is_fixed = np.isnan(self.df) | (self._cell_variance * self.nobs < _LEAST_EFFECT)
        return np.where(is_fixed, self.nobs, self._equivalent_size(self._cell_variance))

    @cached_property
    def _cell_variance(self) -> FloatArray:
        """The mean over the cells of a share's variance over that of one draw."""
        shares, variances = self.share_variances(self.totals, "all")
        varies = (shares > 0) & (shares < 1)
        with np.errstate(all="ignore"):
            per_draw = np.where(varies, variances / (shares * (1 - shares)), 0.0)
            return per_draw.sum((1, 2)) / varies.sum((1, 2))

    def _equivalent_size(self, relative_variance: Any) -> FloatArray:
        """The size at which independent draws have this multiple of one's variance.

        A design estimates n / (n - 1) times the variance of n such draws. Allowing for
        that gives a simple random sample the design effect 1 exactly.
        """
        with np.errstate(all="ignore"):
            size = self.nobs / (relative_variance * (self.nobs - 1))
        return np.where(np.isnan(size), self.nobs, size)

    def design_effects(self, model: str) -> tuple[float, float, int]:
        """For one table: Rao and Scott's generalised design effects, over n.

        Returns their sum, the sum of their squares and their number; NaN if the table
        is too large, or the design leaves its departures no variance.
        """
        found = self._known_effects
        if model not in found:
            of, rank = rao_scott_contrasts(model, self.totals[0] / self.totals[0].sum())
            found[model] = np.nan, np.nan, rank
            if changes := self.changes(of_proportions=True):
                departures, signs = of(changes.cells), changes.signs
                products = departures @ departures.T
                squares = signs @ products**2 @ signs
                total = float(signs @ np.diag(products))
                if total * self.nobs[0] > _LEAST_EFFECT and self.df[0] > 0:
                    found[model] = total, float(squares), rank
        return found[model]

    @cached_property
    def _known_effects(self) -> dict[str, tuple[float, float, int]]:
        return {}

    @cached_property
    def _known_tests(self) -> dict[str, HypothesisTest]:
        return {}

    @cached_property
    def _known_factors(self) -> dict[str, float]:
        return {}

    def null_test(self, model: str, counts: FloatArray) -> HypothesisTest:
        """Rao and Scott's second-order correction, as an F test.

        Under the design, the usual statistic is a weighted sum of chi-square variables.
        The F distribution matches its mean and, by Satterthwaite's rule, its variance.
        """
        name = f"{_MODEL_NAMES[model]} (Rao-Scott)"
        plain = CHI_SQUARE_TESTS[model](counts / counts.sum())
        if not plain.df:
            return HypothesisTest(name, 0.0, 0, 1.0, df_denom=0.0)
        total, squares, rank = self.design_effects(model)
        # Empty cells hide some design effects, which are taken to be like the rest.
        mean = total * plain.df / rank if rank else np.nan
        return self._f_test(name, plain, mean, mean * total / squares)

    def residuals(self, counts: FloatArray, standardized: bool) -> FloatArray:
        """Pearson's are at the size that gives the first-order Rao-Scott statistic."""
        changes = self.changes(of_proportions=True)
        total, _, rank = self.design_effects("independence")
        if changes is None or (np.isnan(total) and rank):
            raise ValueError(
                "There are no residuals: the design leaves the departure from "
                "independence no variance, or the table and the design are too large "
                "together. Merge rare categories."
            )
        p = counts / counts.sum()
        rows, columns = p.sum(1, keepdims=True), p.sum(0)
        size = self._equivalent_size(total / rank) if rank else self.size(counts.sum())
        variance = rows * columns / size[0]
        if standardized:
            cells, signs = changes
            of_gap = cells - cells.sum(2, keepdims=True) * columns
            of_gap -= rows * cells.sum(1, keepdims=True)
            modelled = variance * (1 - rows) * (1 - columns)
            variance = np.tensordot(signs, of_gap**2, 1)
            if ((p == 0) & (rows * columns > 0)).any():
                # An empty cell shows no variance of its own, so the model's is a floor.
                variance = np.maximum(variance, modelled)
        with np.errstate(all="ignore"):
            return np.where(variance > 0, (p - rows * columns) / np.sqrt(variance), 0.0)

    @cached_property
    def _weighted(self) -> Weighted:
        total, nobs = self.totals[0].sum(), float(self.nobs[0])
        p = self.totals[0] / total
        if self.spread is None:
            return Weighted(p, p / nobs, p * nobs)
        squares = self.spread[0, 0] / total / total
        if not (np.isfinite(squares).all() and squares[p > 0].all()):
            raise ValueError(
                "The squares of the weights are too large or too small for a float. "
                "Rescale the weights, which changes no result."
            )
        return Weighted(p, squares, self.spread[1, 0])

    def score_test(self, model: str, counts: FloatArray) -> HypothesisTest:
        if model not in self._known_tests:
            name = f"{_MODEL_NAMES[model]} (design-based score)"
            null = CONTRASTS[model](self._weighted.p)
            self._known_tests[model] = self.test_of(name, null)
        return self._known_tests[model]

    def test_of(self, name: str, null: Contrasts) -> HypothesisTest:
        """A model's chi-square statistic against its mean and variance under it."""
        if not null.rank:
            return HypothesisTest(name, 0.0, 0, 1.0, df_denom=0.0)
        mean = df = np.nan
        if self.df[0] > 0 and (changes := self.changes(of_proportions=False)):
            mean, df = self._weighted.null_distribution(null, changes, self.df[0])
        plain = chi_square_test(name, (null.of(null.p[None]) ** 2).sum(), null.rank)
        return self._f_test(name, plain, mean, df)

    def _f_test(
        self, name: str, plain: HypothesisTest, mean: float, df: float
    ) -> HypothesisTest:
        """Take a statistic over its estimated mean as an F with these `df` above."""
        if not mean > 0:
            return HypothesisTest(name, np.nan, plain.df, np.nan, df_denom=np.nan)
        statistic, df_denom = plain.statistic / mean, df * float(self.design_df[0])
        pvalue = float(special.fdtrc(df, df_denom, statistic))
        return HypothesisTest(name, statistic, df, pvalue, df_denom=df_denom)

    def cell_scales(
        self, counts: FloatArray, measure: Measure | None = None
    ) -> FloatArray:
        """Those of the weights, times what the rest of the design does to variances."""
        if not counts.any():
            return np.ones(counts.shape)
        factor = self._design_factor(measure) if self.df[0] > 0 else np.nan
        return self._weighted.scales * (counts.sum() * (factor if factor > 0 else 1.0))

    def _design_factor(self, measure: Measure | None) -> float:
        """The design's variance over that of the same records, drawn independently."""
        weighted, counts = self._weighted, self.totals[0]
        if not (changes := self.changes(of_proportions=True)):
            return 1 / (self.size(counts.sum())[0] * weighted.squares.sum())
        model = (measure.null_model if measure else None) or "independence"
        if model not in self._known_factors:
            null = CONTRASTS[model](weighted.p)
            self._known_factors[model] = weighted.design_factor(null, changes)
        general = self._known_factors[model]
        if measure is None:
            return general
        own = weighted.design_factor_of(gradient_at(measure, counts), changes, general)
        if not own > 0:
            return general
        # The noise about a null model sets the bias of a measure that starts there.
        # For any other, a far smaller factor may be only a gradient near 0.
        starts = measure.null_model and measure.no_effect == measure.bounds[0]
        return max(own, general if starts else general / 2)

    def share_sizes(self, counts: FloatArray, within: str) -> FloatArray:
        """The size of each row or column by its own weights, as Korn and Graubard's.

        The records that a share of 0 or 1 has missed may weigh more than those seen.
        """
        axes, scales = SHARE_AXES[within], self.cell_scales(counts)
        wholes = counts.sum(axes, keepdims=True)
        own = ratio((scales * counts).sum(axes, keepdims=True), wholes)
        unseen = np.where(counts > 0, 0.0, scales)
        unseen = np.where(counts == wholes, unseen.max(axes, keepdims=True), unseen)
        return ratio(wholes, np.maximum(own, unseen))

    def bias(self, measure: Measure, tables: Tables, at: Expansion) -> FloatArray:
        """Half the sum of the second derivatives along the changes of the totals.

        Those of the proportions would leave out the bias of dividing by a total that
        is itself random, which is most of it when clusters differ in size.
        """
        bias = np.full(len(at.value), np.nan)
        for table in np.flatnonzero(np.isfinite(at.value)):
            own = self if len(bias) == 1 else self.take(slice(table, table + 1))
            assert isinstance(own, Survey)
            if changes := own.changes(of_proportions=False):
                p = tables.p[..., table]
                bias[table] = _half_curvature(measure, p, at.value[table], changes)
        return bias


def _half_curvature(
    measure: Measure, p: FloatArray, value: float, changes: Changes
) -> float:
    cells = np.moveaxis(changes.cells, 0, -1) * (p > 0)[..., None]
    largest = abs(cells[p > 0] / p[p > 0, None]).max(0, initial=0)
    moves = largest > 0
    steps = _STEP / largest[moves]
    shift = cells[..., moves] * steps
    up, down = (measure.values(p[..., None] + side * shift) for side in (1, -1))
    return float(changes.signs[moves] @ ((up + down - 2 * value) / steps**2) / 2)
