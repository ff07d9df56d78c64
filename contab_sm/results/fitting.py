"""From labelled counts to a fit: pairing them as the measure needs."""

from contab_sm.counts.labelled import Counts
from contab_sm.counts.pairing import align_square
from contab_sm.inference.estimators import EstimatorLike, resolve_estimator
from contab_sm.inference.fit import Fit, fit
from contab_sm.measures.base import Measure, check_measure
from contab_sm.results.sampled import sampling_of


def counts_for(measure: Measure, counts: Counts) -> Counts:
    """The counts as the measure needs them, or an error if it does not apply."""
    check_measure(measure)
    if measure.square:
        counts = align_square(counts, measure.ordinal)
    measure.check_shape(counts.values)
    return counts


def fit_counts(
    measure: Measure, counts: Counts, estimator: EstimatorLike
) -> tuple[Fit, Counts]:
    """The fit on one table or a stack, and the counts as the measure took them."""
    counts = counts_for(measure, counts)
    stack = counts.values if counts.values.ndim == 3 else counts.values[None]
    estimators = [resolve_estimator(estimator, measure)]
    return fit(measure, stack, estimators, sampling_of(counts)), counts
