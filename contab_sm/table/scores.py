"""The scores that a test gives to ordered categories."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import Counts
from contab_sm.counts.order_notes import order_warnings
from contab_sm.counts.population import categories_of
from contab_sm.measures.scores import ByLabel, frozen_scores, score_array

Scores: TypeAlias = Mapping[Any, float] | ArrayLike | None


def scores_for(
    counts: Counts, side: str, given: Scores, option: str, first: int = 1
) -> FloatArray:
    """A score for each of the "rows" or "columns"; by default, from `first` up.

    Unless they go by label, it warns of an order that is probably not the one meant.
    """
    labels = getattr(counts, side)
    if isinstance(given, pd.Series) and not labels.isin(given.index).any():
        # Its index is about something else, so it goes by position, as in statsmodels.
        given = given.to_numpy()
    frozen = frozen_scores(given, option)
    scores = score_array(frozen, categories_of(labels), option)
    if not isinstance(frozen, ByLabel):
        order_warnings(counts, [side], [] if frozen is None else [side])
    return scores + (first - 1) if given is None else scores
