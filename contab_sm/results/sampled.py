"""How labelled counts were sampled."""

import numpy as np

from contab_sm._messages import say
from contab_sm.counts.labelled import Counts
from contab_sm.sampling.base import Sampling
from contab_sm.sampling.multinomial import MULTINOMIAL, Multinomial


def sampling_of(counts: Counts) -> Sampling:
    """How these counts vary."""
    if counts.has_nobs:
        return MULTINOMIAL
    return Multinomial(proportions=np.ones(counts.values.shape[:-2] or 1, dtype=bool))


def require_observations(counts: Counts, what: str) -> None:
    """Refuse a method that takes the cells for counts, where they are none."""
    if reason := sampling_of(counts).why_not_counts:
        raise ValueError(say("{} does not apply: {}.", what, reason))
