"""Settings drawn at random: a measure, a population, a sample size and a design."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import contab_sm as cs
from contab_sm.measures.registry import MEASURES

DESIGNS = ("simple", "weights", "rows", "cells", "clusters")
DESIGN_SHARES = (0.7, 0.075, 0.075, 0.075, 0.075)
PATTERNS = ("mixture", "normal", "irregular")
SHARE_WITH_NO_EFFECT = 0.2
OPTIONS = {
    "lam": (0, 0.5, 1, 2),
    "response": ("rows", "columns"),
    "positive": (0, 1),
    "prevalence": (None, 0.02, 0.3),
    "weights": (None, None, "linear", "quadratic"),
}


@dataclass(frozen=True)
class Setting:
    """`about` describes it. `weights` has one for each cell, before any noise."""

    measure: cs.Measure
    probabilities: np.ndarray
    weights: np.ndarray
    about: dict[str, Any]

    def estimate(self, rng: np.random.Generator) -> cs.MeasureResult:
        """The measure on one sample."""
        return self.draw(rng).estimate(self.measure)

    def draw(self, rng: np.random.Generator) -> cs.ContingencyTable:
        """One sample."""
        if self.about["design"] == "simple":
            return cs.ContingencyTable(self.draw_counts(1, rng)[0])
        records = self.draw_records(rng)
        rows, columns = self.probabilities.shape
        records["x"], records["y"] = np.divmod(records.pop("cell"), columns)
        return cs.ContingencyTable.from_data(
            pd.DataFrame(records),
            rows="x",
            columns="y",
            order={"x": [*range(rows)], "y": [*range(columns)]},
            design=cs.SurveyDesign(
                "weight", **{x: x for x in ("strata", "clusters") if x in records}
            ),
        )

    def draw_counts(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """A stack of simple random samples."""
        cells = self.probabilities
        counts = rng.multinomial(self.about["n"], cells.ravel(), count)
        return counts.reshape(count, *cells.shape)

    def draw_records(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Each record's cell and weight, and its stratum or cluster if it has one."""
        n, design, spread = (self.about[x] for x in ("n", "design", "spread"))
        p, records = self.probabilities, {}
        if design == "rows":
            # Each row is a stratum, and the rare ones are oversampled.
            shares = p.sum(1) / self.weights[:, 0]
            sizes = np.maximum(np.round(n * shares / shares.sum()).astype(int), 2)
            counts = rng.multinomial(sizes, p / p.sum(1, keepdims=True))
            weights = (p.sum(1) / sizes).repeat(p.shape[1])
        elif design == "clusters":
            # Two records of one cluster have the intraclass correlation `icc`.
            groups, icc = self.about["clusters"], self.about["icc"]
            own = rng.dirichlet(p.ravel() * (1 / icc - 1) + 1e-300, groups)
            shares = rng.lognormal(0, self.about["unevenness"], groups)
            sizes = 1 + rng.multinomial(n - groups, shares / shares.sum())
            counts, weights = rng.multinomial(sizes, own), self.weights.ravel()
        else:
            shares, weights = (p / self.weights).ravel(), self.weights.ravel()
            counts = rng.multinomial(n, shares / shares.sum())
        place = np.arange(counts.size).repeat(counts.ravel())
        cluster, records["cell"] = np.divmod(place, p.size)
        records["weight"] = weights[records["cell"]]
        if design == "rows":
            records["strata"] = place // p.shape[1]
        elif design == "clusters":
            records["clusters"] = cluster
        if design in ("weights", "clusters"):
            records["weight"] *= rng.lognormal(0, spread, len(place))
        return records


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _measure(rng: np.random.Generator, diagnostic: bool) -> tuple[str, cs.Measure]:
    names = [x for x in MEASURES if MEASURES[x].kind.reports_score == diagnostic]
    name = str(rng.choice(sorted(names)))
    kind = MEASURES[name].kind
    options = {
        option: values[rng.integers(len(values))]
        for option, values in OPTIONS.items()
        if option in kind.__dataclass_fields__
    }
    return name, kind(**options)


def _shape(measure: cs.Measure, rng: np.random.Generator) -> tuple[int, int]:
    try:
        measure.check_shape(np.ones((3, 3)))
    except ValueError:
        return 2, 2
    rows, columns = (int(_log_uniform(2, 21, rng)) for _ in range(2))
    return rows, rows if measure.square or rng.random() < 0.4 else columns


def _margin(size: int, skew: float, rng: np.random.Generator) -> np.ndarray:
    """Like 1 / k^skew, in order or shuffled. Two categories go as far as 16 to 1."""
    shares = np.arange(1.0, size + 1) ** -(skew * (2 if size == 2 else 1))
    return (rng.permutation(shares) if rng.random() < 0.3 else shares) / shares.sum()


def _associated(
    rows: np.ndarray,
    columns: np.ndarray,
    pattern: str,
    strength: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """A table with these margins, from independence at 0 to the strongest near 1."""
    cells = np.outer(rows, columns)
    down, across = (np.append(0, x.cumsum()) / x.sum() for x in (rows, columns))
    if pattern == "mixture":
        strongest = np.diff(np.diff(np.minimum.outer(down, across), axis=0), axis=1)
        return strength * np.maximum(strongest, 0) + (1 - strength) * cells
    if pattern == "normal":
        # The bivariate normal's density, at the middle of each category.
        x, y = (special.ndtri((cuts[1:] + cuts[:-1]) / 2) for cuts in (down, across))
        logs = -strength / (1 - strength**2) * np.subtract.outer(x, y) ** 2 / 2
    else:
        logs = 3 * strength * rng.standard_normal(cells.shape)
    cells = cells * np.exp(np.maximum(logs - logs.max(), -200))
    for _ in range(200):
        cells *= (rows / cells.sum(1))[:, None]
        cells *= columns / cells.sum(0)
    return cells


def _leaning(
    cells: np.ndarray, pattern: str, strength: float, rng: np.random.Generator
) -> np.ndarray:
    """Split each pair of mirror cells unevenly: all one way, or each its own way."""
    lean = np.full(cells.shape, strength)
    if pattern == "irregular":
        lean = np.tanh(np.arctanh(strength) * rng.standard_normal(cells.shape))
    lean = np.triu(lean, 1)
    return (cells + cells.T) / 2 * (1 + lean - lean.T)


def random_setting(seed: int, index: int, diagnostic: bool = False) -> Setting:
    """The setting with this number in the search with this seed.

    Net change and the measures of accuracy are drawn only, and alone, if `diagnostic`.
    """
    rng = np.random.default_rng([seed, index])
    name, measure = _measure(rng, diagnostic)
    shape, skew = _shape(measure, rng), rng.uniform(0, 2)
    rows, columns = (_margin(size, skew, rng) for size in shape)
    if measure.square or (shape[0] == shape[1] and rng.random() < 0.5):
        columns = rows
    pattern = str(rng.choice(PATTERNS))
    strength = rng.uniform(0, 0.99) * (rng.random() > SHARE_WITH_NO_EFFECT)
    if measure.square and not measure.signed:
        cells = _associated(rows, columns, pattern, rng.uniform(0, 0.9), rng)
        cells = _leaning(cells, pattern, strength, rng)
    else:
        cells = _associated(rows, columns, pattern, strength, rng)
        if not measure.square and rng.random() < 0.3:
            cells = cells[::-1]
    cells = cells / cells.sum()

    design = str(rng.choice(DESIGNS, p=DESIGN_SHARES))
    least = 10 if design == "simple" else 40
    n = round(_log_uniform(max(cells.size / 2, least), 100 * cells.size, rng))
    # The standard deviation of the weights' logarithms.
    spread = rng.uniform(0, 0.75 if design == "clusters" else 1.5)
    weights = np.ones(shape)
    if design == "rows":
        weights *= (cells.sum(1) * rng.lognormal(0, spread, shape[0]))[:, None]
    elif design == "cells" and shape[0] == shape[1]:
        weights += np.eye(shape[0]) * np.expm1(2 * spread)
    elif design == "cells":
        weights *= rng.lognormal(0, spread, shape)
    measure = measure.for_categories(*map(range, shape))
    value = measure(cells)
    about = {"measure": name, "label": measure.label, "rows": shape[0]}
    about |= {"columns": shape[1], "skew": skew, "pattern": pattern}
    about |= {"strength": strength, "n": n, "design": design}
    about["spread"] = 0.0 if design == "simple" else spread
    about["clusters"], about["icc"], about["unevenness"] = 0, 0.0, 0.0
    if design == "clusters":
        about["clusters"] = round(_log_uniform(10, min(n / 2, 100), rng))
        about["icc"] = _log_uniform(0.01, 0.3, rng)
        # The standard deviation of the logarithms of the clusters' sizes.
        about["unevenness"] = rng.uniform(0, 1)
    is_null = abs(value - measure.no_effect) < 1e-9
    about |= {"null": is_null, "value": measure.no_effect if is_null else value}
    return Setting(measure, cells, weights, about)
