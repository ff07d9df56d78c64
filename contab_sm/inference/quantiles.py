"""The multiple of a standard error that an interval reaches."""

import numpy as np
from scipy import special

from contab_sm._typing import FloatArray


def critical_value(alpha: float, df: FloatArray | float = np.inf) -> FloatArray:
    """The two-sided quantile of Student's t, or of the normal for infinite `df`."""
    if np.isinf(df).all():
        return -special.ndtri(alpha / 2)
    return -special.stdtrit(df, alpha / 2)
