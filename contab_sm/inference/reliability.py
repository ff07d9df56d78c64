"""When an interval should not be trusted, judged from the sample alone.

``python -m benchmarks.search`` measures the coverage that these rules lead to.
"""

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.inference.intervals.methods import METHODS
from contab_sm.inference.intervals.wald import critical_value
from contab_sm.inference.moments import excess_variance
from contab_sm.inference.sample import Sample
from contab_sm.measures.base import Measure, starts_at_independence

# The least distance of the value from an end of its range, in standard errors.
_NEAREST_END = 3.0
# The largest bias, and the largest effect of half an observation in each sparse cell,
# in standard errors.
_LARGEST_SHIFT = 0.5
# Wald's interval has less to spare, as its standard error moves with the estimate.
_LARGEST_WALD_BIAS = 0.375
# Cochran's bound for a sparse cell.
_SPARSE_COUNT = 5
# The fewest observations of equal influence that a variance must be worth.
_FEWEST_BEHIND = 15
# If the standard error at a limit is this many times that at the estimate, the tail
# beyond that limit holds 6% in place of 2.5%.
_MOST_GROWTH = 1.25
# With this much more variance than it allows for, a 95% interval covers 92%.
_MOST_EXCESS = 1.25
# A 95% interval that is this many times too narrow covers 94.3%.
_MOST_SHORTFALL = 1.03
# The largest share of a variable's categories that may hold one observation.
_MOST_SEEN_ONCE = 0.25


def why_unreliable(sample: Sample, method: str) -> str | None:
    """Why the interval is unreliable on this sample, as a clause, if it is."""
    if method in ("score", "exact"):
        return None
    if METHODS[method].estimator_free:
        return _why_none_holds(sample, method)
    with np.errstate(all="ignore"):
        return _why_not_normal(sample, method)


def _why_none_holds(sample: Sample, method: str) -> str | None:
    """Why the sample says too little of its population for any interval to be sure."""
    measure, sampling = sample.measure, sample.sampling
    counts = sample.counts / sampling.cell_scales(sample.counts, measure)
    used, margins = measure.used_cells(counts), (counts.sum(1), counts.sum(0))
    if method == "calibrated" and sampling.has_counts:
        if counts.sum() < used.sum() / 2:
            return "there are fewer than half as many observations as cells"
    elif counts.sum() < used.sum():
        worth = "there are" if sampling.has_counts else "the sample is worth"
        return f"{worth} fewer observations than cells"
    if not (sampling.has_counts or counts[used].all()):
        unknown = "what those of an empty cell would weigh is unknown"
        if any(x.sum() - x.max() < _SPARSE_COUNT for x in margins):
            return f"nearly all records are in one category, and {unknown}"
        if sample.value in measure.bounds and not measure.square:
            return f"the records put the estimate at an end of its range, and {unknown}"
    if measure.null_model == "symmetry":
        pairs = np.triu(counts + counts.T, 1)
        if pairs[pairs < 1.5].sum() > max(_SPARSE_COUNT, pairs.sum() / 3):
            return (
                "many pairs of mirror cells hold one observation, which looks "
                "one-sided however even the pair is"
            )
    if starts_at_independence(measure):
        for margin in margins:
            # By Good and Turing's argument, about as much is unseen as is seen once.
            once = np.sum((margin > 0) & (margin < 1.5))
            if once >= max(2, _MOST_SEEN_ONCE * np.count_nonzero(margin)):
                return (
                    "many categories were seen only once, so others were probably "
                    "missed, and the measure would count them"
                )
    return None


def _why_not_normal(sample: Sample, method: str) -> str | None:
    """Why a large-sample interval fails: Wald's, the bootstrap or the posterior."""
    measure, value, std_err = sample.measure, sample.value, sample.std_err
    sampling, totals = sample.sampling, sample.counts
    if np.isnan(std_err):
        also = "" if sampling.has_counts else " or no variance"
        return f"the measure has no gradient{also} here, and so no standard error"
    needed, used = (critical_value(0.05, x) for x in (sampling.effective_df, sample.df))
    if needed > _MOST_SHORTFALL * used:
        return "a few large clusters hold much of the sample"
    effective = sample.effective_counts()
    if method != "wald" and not sampling.has_counts:
        excess = excess_variance(measure, totals, sampling, effective.sum())
        if not 1 / _MOST_EXCESS <= excess <= _MOST_EXCESS:
            return (
                "the measure's design effect is far from the cells' mean, which it uses"
            )
    if reason := measure.why_not_normal(effective):
        return reason
    low, high = measure.bounds
    # On the log scale a ratio has no ends.
    if (
        not measure.log_scale
        and min(value - low, high - value) < _NEAREST_END * std_err
    ):
        return "the estimate is close to an end of its range"
    if sampling.least_upper_limit(measure, totals, 0.05) > value + 2 * std_err:
        return "the sample may lack the few items on which the raters would all agree"

    def shift_from(counts: FloatArray) -> float:
        return measure.values(counts[..., None])[0] - value

    bias = sample.moments(2).bias[0]
    if method == "posterior":
        # The posterior repeats the sample's own bias, and adds its prior's pull.
        prior = min(sample.posterior_concentration, 1e100)
        filled = measure.tables(totals[..., None]).support[..., 0]
        offset = 2 * bias + shift_from(effective + prior * filled)
    else:
        offset = bias + (sample.estimate - value)
    largest = _LARGEST_WALD_BIAS if method == "wald" else _LARGEST_SHIFT
    if not max(abs(bias), abs(offset)) <= largest * std_err:
        return "the bias at this sample size is large beside the standard error"
    scales = sampling.cell_scales(totals, measure)
    sparse = measure.used_cells(totals) & (totals < _SPARSE_COUNT * scales)
    smoothed = totals + sparse * scales / 2
    if abs(shift_from(smoothed)) > _LARGEST_SHIFT * std_err:
        return "the estimate hangs on cells with few observations"
    return _why_no_fixed_error(measure, smoothed, scales) if method == "wald" else None


def _why_no_fixed_error(
    measure: Measure, totals: FloatArray, scales: FloatArray
) -> str | None:
    """Wald's interval takes the standard error as known, and as the same throughout."""

    def influence(stack: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What one observation in each cell does to the value, and the variance."""
        tables = measure.tables(stack, 1)
        at = measure.expand(tables)
        slope = at.gradient / tables.nobs / (at.value if measure.log_scale else 1)
        effects = np.where(stack > 0, scales[..., None] * slope, 0)
        return effects, (stack / scales[..., None] * effects**2).sum((0, 1))

    effects, variance = influence(totals[..., None])
    effects /= np.sqrt(variance)
    if not (totals / scales * effects[..., 0] ** 4).sum() * _FEWEST_BEHIND <= 1:
        return "its standard error rests on few observations"
    # The nearest tables that lie two standard errors below and above.
    at_limits = influence(totals[..., None] * np.exp(effects * (-2, 2)))[1]
    if not at_limits.max() <= _MOST_GROWTH**2 * variance[0]:
        return "the standard error changes much between its limits"
    return None
