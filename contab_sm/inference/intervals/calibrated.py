"""The calibrated interval of one sample, from draws already made where possible."""

import numpy as np

from contab_sm.inference.calibrated.inversion import USUAL_ALPHA, calibrate
from contab_sm.inference.sample import Limits, Sample


def calibrated(
    sample: Sample,
    alpha: float,
    n_resamples: int | None,
    rng: np.random.Generator | None,
) -> Limits:
    """With no generator, the same table always gives the same limits."""
    if rng is not None or n_resamples or alpha < USUAL_ALPHA:
        about = sample.measure, sample.counts, sample.sampling
        return calibrate(*about, alpha, n_resamples, rng).limits(alpha)
    if alpha == USUAL_ALPHA and sample.calibrated_limits:
        return sample.calibrated_limits
    return sample.calibration.limits(alpha)
