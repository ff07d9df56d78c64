"""The strata, the pooled value and the marginal one, side by side."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from contab_sm._messages import note
from contab_sm.counts.labelled import Counts
from contab_sm.counts.pairing import has_known_order, is_unlabelled
from contab_sm.inference.hypothesis_tests import HypothesisTest
from contab_sm.inference.intervals.methods import METHODS
from contab_sm.inference.reliability import doubt
from contab_sm.inference.value_tests import is_signed
from contab_sm.measures.base import Measure
from contab_sm.measures.chi_square import CramerV
from contab_sm.measures.ordinal import GoodmanKruskalGamma
from contab_sm.measures.risks import OddsRatio
from contab_sm.report import blocks
from contab_sm.report.escape import label_text
from contab_sm.report.hypotheses import hypotheses_block
from contab_sm.report.page import Block, Cell, Page
from contab_sm.report.plots.forest import plot_forest
from contab_sm.report.plots.labels import set_title
from contab_sm.results.pooled import PooledResult
from contab_sm.results.second_opinions import Opinion, second_opinions
from contab_sm.results.single import FRAME_COLUMNS, MeasureResult, estimate_quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STRATA = 40
# A value this close to no effect differs from it only by rounding.
_ROUNDING = 1e-9


def _ordered(counts: Counts) -> list[bool]:
    axes = counts.rows, counts.columns
    return [len(x) == 2 or (has_known_order(x) and not is_unlabelled(x)) for x in axes]


def default_measure(counts: Counts) -> Measure:
    """A measure with a direction, where the table has one."""
    if counts.values.shape[1:] == (2, 2):
        return OddsRatio()
    return GoodmanKruskalGamma() if all(_ordered(counts)) else CramerV()


def suitable_tests(counts: Counts) -> list[str]:
    """The kinds of test that suit the table, and differ on its shape."""
    (rows, columns), ordered = counts.values.shape[1:], _ordered(counts)
    return [
        "general",
        *["row_means"] * (ordered[1] and columns > 2),
        *["correlation"] * (all(ordered) and rows > 2),
    ]


@dataclass
class Overview:
    """What the summary and the forest plot share. `total` is the marginal table."""

    pooled: PooledResult
    total: Counts
    alpha: float

    @cached_property
    def _marginal(self) -> MeasureResult:
        return estimate_quietly(self.pooled.measure, self.total, self.pooled._estimator)

    @cached_property
    def _frame(self) -> pd.DataFrame:
        """A row for each of the first strata, then the pooled and the marginal."""
        pooled, results = self.pooled, []
        keys = pooled._keys[:_MOST_STRATA]
        for place in range(len(keys)):
            sample = pooled._strata.fitted.sample(place)
            counts = replace(pooled._counts, values=sample.counts)
            results.append(MeasureResult(sample, counts))
        results.append(self._marginal)
        rows = [*map(self._row, results, second_opinions(results, self.alpha)[0])]
        limits = pooled.conf_int(self.alpha)
        mark = "!" if pooled._doubt else ""
        rows.insert(-1, [pooled.estimate, pooled.std_err, *limits, pooled.nobs, mark])
        labels = [*map(label_text, keys), "pooled", "marginal"]
        return pd.DataFrame(rows, labels, [*FRAME_COLUMNS, "n", "mark"])

    def _row(self, result: MeasureResult, opinion: Opinion | None) -> list[Cell]:
        """With the measure's small-sample interval, where Wald's is in doubt."""
        limits, mark = result.conf_int(self.alpha), ""
        if opinion:
            limits, mark = (opinion.low, opinion.high), "*"
        elif not np.isnan(result.estimate) and doubt(result._sample, "wald"):
            mark = "!"
        return [result.estimate, result.std_err, *limits, result.nobs, mark]

    def _is_reversed(self) -> bool:
        """Whether the pooled and the marginal value lie on either side of no effect."""
        measure = self.pooled.measure
        low, high = sorted((self.pooled.estimate, self._marginal.estimate))
        null = measure.no_effect
        return is_signed(measure) and low < null - _ROUNDING and high > null + _ROUNDING

    def _labels(self) -> list[str]:
        return [f"{name} {mark}".rstrip() for name, mark in self._frame["mark"].items()]

    def page(self, tests: list[HypothesisTest], remarks: list[str]) -> Page:
        """The summary, with these tests of association and their notes."""
        pooled, frame = self.pooled, self._frame
        rows: list[list[Cell]] = [
            [label, *row[:4], blocks.count_text(row[4])]
            for label, row in zip(
                self._labels(), frame.to_numpy().tolist(), strict=True
            )
        ]
        if (hidden := len(pooled._keys) - _MOST_STRATA) > 0:
            rows.insert(-2, [f"... {hidden:,} more", *[""] * 5])
        interval = ["Interval:", blocks.interval_text(self.alpha, "wald")]
        parts = [
            Block(
                [*pooled._heading(), [*interval]],
                title=f"{pooled.measure.label}, by stratum",
            ),
            Block(rows, ["", *blocks.estimate_headers(self.alpha), "n"]),
            hypotheses_block([*tests, pooled.heterogeneity]),
        ]
        return Page(parts, self._notes() + remarks)

    def _notes(self) -> list[str]:
        pooled, marginal, marks = self.pooled, self._marginal, set(self._frame["mark"])
        notes: list[str] = []
        if self._is_reversed():
            notes.append(
                note(
                    "reversal",
                    "The pooled and the marginal value point opposite ways, at {:.4g} "
                    "and {:.4g}: summing over the strata reverses the "
                    "association (Simpson's paradox).",
                    pooled.estimate,
                    marginal.estimate,
                )
            )
        if "*" in marks:
            better = METHODS[pooled.measure.small_sample_method].label
            notes.append(
                f"* The {better} interval, as Wald's is unreliable or missing."
            )
        if "!" in marks:
            notes.append("! The interval is unreliable or missing.")
        return notes + pooled.notes

    def plot(self, ax: Axes | None) -> Axes:
        """The forest plot."""
        measure, frame = self.pooled.measure, self._frame.set_axis(self._labels())
        marks, label = set(frame["mark"]), measure.label
        keys = [f"* {METHODS[measure.small_sample_method].label} interval"] * (
            "*" in marks
        )
        keys += ["! unreliable interval"] * ("!" in marks)
        if len(self.pooled._keys) > _MOST_STRATA:
            keys.append(
                f"the first {_MOST_STRATA} of {len(self.pooled._keys):,} strata"
            )
        if keys:
            label += f" ({'; '.join(keys)})"
        interval = blocks.interval_text(self.alpha, "wald")
        ax = plot_forest(frame, label, interval, ax, measure, totals=2)
        if self._is_reversed():
            set_title(ax, "The pooled and the marginal value point opposite ways")
        return ax
