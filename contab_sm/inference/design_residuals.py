"""Each cell's departure from independence, in a survey's table."""

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.sampling.survey import MOST_CHANGES, Survey


def design_residuals(survey: Survey, standardized: bool) -> FloatArray:
    """Pearson's at the Rao-Scott sample size, or each over its own standard error."""
    changes = survey.changes(of_proportions=True)
    total, _, rank = survey.design_effects("independence")
    if changes is None or (np.isnan(total) and rank):
        raise ValueError(
            "There are no residuals: the design leaves the departure from independence "
            f"no variance, or the table has more than {MOST_CHANGES:,} occupied cells."
        )
    p = survey.totals[0] / survey.totals[0].sum()
    rows, columns = p.sum(1, keepdims=True), p.sum(0)
    nobs = survey.counts_under("independence", survey.totals[0]).sum()
    variance = rows * columns / nobs
    if standardized:
        cells, signs = changes
        of_gap = cells - cells.sum(2, keepdims=True) * columns
        of_gap -= rows * cells.sum(1, keepdims=True)
        modelled = variance * (1 - rows) * (1 - columns)
        variance = np.tensordot(signs, of_gap**2, 1)
        if ((p == 0) & (rows * columns > 0)).any():
            # An empty cell shows no variance of its own, so the model's is a floor.
            variance = np.maximum(variance, modelled)
    with np.errstate(all="ignore"):
        return (p - rows * columns) / np.sqrt(variance)
