"""The plug-in values of a batch, with their variance and bias under its sampling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.measures.base import Expansion, Measure
from contab_sm.sampling.base import Sampling

# A gradient this small, relative to the measure's range, is rounding error.
_FLAT_GRADIENT = 1e-12


@dataclass
class Moments:
    """What the estimators start from. ``tables.nobs`` is the effective sample size."""

    measure: Measure
    tables: Tables
    expansion: Expansion
    sampling: Sampling

    @property
    def value(self) -> FloatArray:
        """The plug-in values."""
        return self.expansion.value

    @cached_property
    def variance(self) -> FloatArray:
        """NaN where the gradient is 0 or does not exist."""
        variance = self.sampling.variance(self.measure, self.tables, self.expansion)
        low, high = self.measure.bounds
        scale = high - low if high - low < np.inf else abs(self.value)
        inside = (self.value > low) & (self.value < high)
        sloped = variance * self.tables.nobs > (_FLAT_GRADIENT * scale) ** 2
        return np.where(inside & sloped & (variance < np.inf), variance, np.nan)

    @cached_property
    def bias(self) -> FloatArray:
        """The term of order 1/n."""
        return self.sampling.bias(self.measure, self.tables, self.expansion)


def moments(
    measure: Measure, counts: FloatArray, order: int, sampling: Sampling
) -> Moments:
    """Expand a measure on counts of shape (rows, columns, tables)."""
    tables = measure.tables(counts, order)
    tables.nobs = sampling.size(tables.nobs)
    return Moments(measure, tables, measure.expand(tables), sampling)


def excess_variance(
    measure: Measure, counts: FloatArray, sampling: Sampling, nobs: float
) -> float:
    """One table's variance over that of `nobs` independent draws; 1 if it has none."""
    with np.errstate(all="ignore"):
        at = moments(measure, counts[..., None], 1, sampling)
        ratio = at.variance[0] * nobs / at.tables.mean_square(at.expansion.gradient)[0]
    return float(ratio) if ratio > 0 else 1.0
