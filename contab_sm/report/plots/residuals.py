"""Where a model misses."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from contab_sm.report.plots.heat_map import draw_heat_map
from contab_sm.report.plots.labels import set_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The colours span at least this, so that the residuals of a good fit look pale.
_LEAST_RANGE = 4.0


def plot_residuals(residuals: pd.DataFrame, title: str, ax: Axes | None = None) -> Axes:
    """Draw Pearson residuals in the table's own layout."""
    sizes = abs(residuals.to_numpy(float))
    high = sizes[np.isfinite(sizes)].max(initial=_LEAST_RANGE)
    label = "Pearson residual (blue: more than fitted)"
    ax = draw_heat_map(residuals, (-high, high), label, ax, decimals=1)
    set_title(ax, title)
    return ax
