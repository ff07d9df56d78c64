"""Whether a row of numbers is the sum of the others."""

import numpy as np

from contab_sm._typing import FloatArray

# Wide enough for sums that were kept in single precision.
RELATIVE_ERROR = 1e-6


def sums_the_rest(values: FloatArray, row: int, slack: float = 0.0) -> bool:
    """Whether a row is within `slack` of the sum of the others, in every column."""
    sums = values.sum(0)
    close = abs(sums - 2 * values[row]) <= RELATIVE_ERROR * sums + slack
    return len(values) > 1 and bool(close.all())


def rounding_slack(values: FloatArray) -> float:
    """How far a column's sum may be off, if its fractions were rounded for print."""
    for decimals in range(7):
        if np.allclose(values, values.round(decimals), rtol=1e-12, atol=0):
            return len(values) * 0.5 * 10.0**-decimals if decimals else 0.0
    return 0.0


def ends_in_sums(values: FloatArray, slack: float = 0.0) -> bool:
    """Whether the last row looks like totals. Two equal rows are no sign of that."""
    return sums_the_rest(values, -1, slack) and bool(values.any(1).sum() > 2)


def looks_totalled(values: FloatArray) -> bool:
    """Whether the last row or column is the sum of the others."""
    return ends_in_sums(values) or ends_in_sums(values.T)
