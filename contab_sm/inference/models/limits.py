"""Where the likelihood of a table with empty cells is highest only in a limit.

The coefficients of such a fit run off in a direction that leaves most linear
predictors alone, and sends those of some empty cells to infinity. An iteration cannot
tell that from slow progress, but a linear program finds those cells exactly: see
Fienberg and Rinaldo, "Maximum likelihood estimation in log-linear models".

`side` is -1 for an outcome at its least (an empty cell), 1 for one at its most (a pair
with an empty mirror cell), and 0 for the rest.
"""

import numpy as np
from scipy import optimize, sparse

from contab_sm._typing import BoolArray, FloatArray


def fitted_in_the_limit(design: FloatArray, side: FloatArray) -> BoolArray:
    """The outcomes that the model fits exactly, with an infinite linear predictor."""
    extreme = side != 0
    count, size = int(extreme.sum()), design.shape[1]
    if not (count and size):
        return np.zeros_like(extreme)
    # Each extreme outcome earns up to 1 for moving its own way. Directions add, so the
    # best one moves all that can move.
    still, moving = design[~extreme], side[extreme, None] * design[extreme]
    found = optimize.linprog(
        np.repeat([0.0, -1.0], [size, count]),
        sparse.hstack([sparse.csr_matrix(-moving), sparse.identity(count)]),
        np.zeros(count),
        sparse.hstack([sparse.csr_matrix(x) for x in (still, (len(still), count))]),
        np.zeros(len(still)),
        [(None, None)] * size + [(0, 1)] * count,
    )
    extreme[extreme] = found.x[size:] > 0.5
    return extreme


def limit_of(
    contrast: FloatArray, design: FloatArray, side: FloatArray, exact: BoolArray
) -> float:
    """The limit of a contrast that the other outcomes leave open: infinite, or NaN."""
    for sign in (1, -1) if exact.any() else ():
        least = optimize.linprog(
            sign * contrast,
            -side[exact, None] * design[exact],
            -np.ones(exact.sum()),
            design[~exact],
            np.zeros((~exact).sum()),
            (None, None),
        )
        if least.status == 0 and least.fun > 1e-9:
            return sign * np.inf
    return np.nan
