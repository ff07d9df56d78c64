"""Each cell's departure from independence, in a survey's table."""

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.sampling.survey import MOST_CHANGES, Survey


def design_residuals(survey: Survey, standardized: bool) -> FloatArray:
    """Pearson's at the Rao-Scott sample size, or each over its own standard error."""
    changes = survey.changes(of_proportions=True)
    if changes is None:
        raise ValueError(
            f"Residuals under a survey design need at most {MOST_CHANGES:,} occupied "
            "cells, or that many clusters."
        )
    p = survey.totals[0] / survey.totals[0].sum()
    rows, columns = p.sum(1, keepdims=True), p.sum(0)
    nobs = survey.counts_under("independence", survey.totals[0]).sum()
    variance = rows * columns / nobs
    if standardized:
        cells, signs = changes
        of_gap = cells - cells.sum(2, keepdims=True) * columns
        of_gap -= rows * cells.sum(1, keepdims=True)
        # An empty cell shows no variance of its own, so the model's stands in.
        modelled = variance * (1 - rows) * (1 - columns)
        variance = np.where(p > 0, np.tensordot(signs, of_gap**2, 1), modelled)
    with np.errstate(all="ignore"):
        return (p - rows * columns) / np.sqrt(variance)
