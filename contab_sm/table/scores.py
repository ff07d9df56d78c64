"""Scores for ordered categories, given by label or by position."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from contab_sm._messages import listed, say
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import Counts

Scores: TypeAlias = Mapping[Any, float] | ArrayLike | None


def scores_for(
    counts: Counts, side: str, given: Scores, option: str, first: int = 1
) -> FloatArray:
    """A score for each of the "rows" or "columns"; by default, from `first` up."""
    labels = getattr(counts, side)
    if isinstance(given, pd.Series) and labels.isin(given.index).all():
        given = given.to_dict()
    if given is None:
        return np.arange(float(len(labels))) + first
    if isinstance(given, Mapping):
        if lacking := [label for label in labels if label not in given]:
            raise ValueError(say("`{}=` has no score for {}.", option, listed(lacking)))
        given = [given[label] for label in labels]
    try:
        scores = np.array(given, dtype=float)
    except (TypeError, ValueError):
        scores = np.array(np.nan)
    if scores.shape != (len(labels),) or not np.isfinite(scores).all():
        raise ValueError(
            say(
                "`{}=` must hold a finite number for each of the {} {} ({}).",
                *(option, len(labels), side, listed(labels)),
            )
        )
    return scores
