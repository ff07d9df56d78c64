"""Intervals from the quantiles of drawn tables: the posterior and the bootstrap."""

from dataclasses import replace

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray, Seed
from contab_sm.autodiff.cells import chunks
from contab_sm.inference.estimators import CALIBRATED, PLUGIN
from contab_sm.inference.fit import fit
from contab_sm.inference.sample import NO_LIMITS, Limits, Sample

_RESAMPLES = 9_999
_HUGE = 1e300


def posterior(
    sample: Sample, alpha: float, n_resamples: int | None, rng: Seed
) -> Limits:
    """Equal-tailed quantiles of the measure under a Dirichlet posterior."""
    rng = np.random.default_rng(rng)
    measure, counts = sample.measure, sample.effective_counts()[..., None]
    if np.isinf(sample.posterior_concentration):
        return NO_LIMITS
    shape = counts + sample.posterior_concentration * measure.tables(counts).support
    values = np.empty(n_resamples or _RESAMPLES)
    for part in chunks(len(values), counts.size):
        # Gamma variates are Dirichlet once scaled, and a measure ignores scale.
        size = (*sample.counts.shape, len(values[part]))
        values[part] = measure.values(rng.standard_gamma(shape, size))
    return _quantiles(values, np.array([alpha / 2, 1 - alpha / 2]))


def bootstrap(
    sample: Sample, alpha: float, n_resamples: int | None, rng: Seed
) -> Limits:
    """Efron's bias-corrected and accelerated percentiles of redrawn tables."""
    rng = np.random.default_rng(rng)
    if sample.estimator == CALIBRATED:
        # BCa corrects the median bias itself, at a thousandth of the cost.
        sample = replace(sample, estimator=PLUGIN, estimate=sample.value)
    measure, counts = sample.measure, sample.effective_counts()
    nobs, occupied = counts.sum(), counts > 0
    values = np.empty(n_resamples or _RESAMPLES)
    for part in chunks(len(values), counts.size):
        draws = np.zeros((len(values[part]), *counts.shape))
        draws[:, occupied] = sample.sampling.redraw(
            counts[occupied] / nobs, nobs, len(draws), rng
        )
        resampled = fit(measure, draws, [sample.estimator], std_err=False)
        values[part] = resampled.estimates[0]
    values = values[~np.isnan(values)]
    if not len(values):
        return NO_LIMITS

    gap = np.where(values == sample.estimate, 0, np.round(values - sample.estimate, 12))
    below = np.clip((gap < 0).sum() + (gap == 0).sum() / 2, 0.5, len(values) - 0.5)
    median_bias = special.ndtri(below / len(values))
    z = median_bias + special.ndtri([alpha / 2, 1 - alpha / 2])
    stretch = np.maximum(1 - _acceleration(sample) * z, 1e-12)
    low, high = _quantiles(values, special.ndtr(median_bias + z / stretch))
    return tuple(np.clip([low, high], *measure.bounds))


def _acceleration(sample: Sample) -> float:
    """From the gradient: the infinitesimal jackknife, at a cost linear in the cells."""
    if np.isnan(sample.std_err):
        return 0.0
    at = sample.moments(1)
    tables, gradient = at.tables, at.expansion.gradient
    skewness = (tables.p * gradient**3).sum() / tables.mean_square(gradient)[0] ** 1.5
    return float(skewness / (6 * np.sqrt(tables.nobs[0])))


def _quantiles(values: FloatArray, levels: FloatArray) -> Limits:
    values = values[~np.isnan(values)]
    if not len(values):
        return NO_LIMITS
    # A ratio is infinite on some draws, and interpolating next to those gives NaN.
    found = np.quantile(np.minimum(values, _HUGE), levels)
    return tuple(np.where(found > np.sqrt(_HUGE), np.inf, found))
