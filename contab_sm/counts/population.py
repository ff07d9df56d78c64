"""A table of probabilities, as a measure is called on it."""

from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import warn
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import Counts
from contab_sm.counts.margins import looks_totalled
from contab_sm.counts.pairing import align_square


def population_cells(probabilities: Any, square: bool, ordinal: bool) -> FloatArray:
    """The checked cells. With `square`, a frame's rows are paired with its columns."""
    cells = np.array(probabilities, dtype=float)
    if cells.ndim != 2 or not cells.size:
        raise ValueError(
            f"The probabilities must be a two-way table; got shape {cells.shape}."
        )
    if not (np.isfinite(cells).all() and cells.min() >= 0 and cells.any()):
        raise ValueError(
            "The probabilities must be finite, not negative, and not all zero."
        )
    if not isinstance(probabilities, pd.DataFrame):
        return cells
    if looks_totalled(cells):
        warn(
            "The last row or column looks like totals, but is taken as a "
            "category. ContingencyTable(...).counts has a table without them."
        )
    counts = Counts(cells, probabilities.index, probabilities.columns)
    return align_square(counts, ordinal).values if square else cells
