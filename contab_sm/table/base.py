"""What the table's groups of methods share."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import pandas as pd

from contab_sm._checks import is_several
from contab_sm.counts.labelled import Counts
from contab_sm.inference.estimators import EstimatorLike
from contab_sm.measures.base import Measure
from contab_sm.results.order import warn_of_order
from contab_sm.results.several import MeasureResults
from contab_sm.results.single import MeasureResult, estimate_quietly, warn_if_undefined

Values: TypeAlias = float | Iterable[float]
# A union with Any lets type checkers accept the attributes of either result.
OneOrMany: TypeAlias = MeasureResult | Any


class MeasureMethods:
    """Each method of a subclass is short for ``estimate`` with one measure.

    A list for ``lam`` or ``theta`` gives `MeasureResults`, with one for each value.
    """

    _counts: Counts
    estimate: Callable[..., MeasureResult]

    def _estimate_each(
        self, kind: Callable[..., Measure], estimator: EstimatorLike, **settings: Any
    ) -> MeasureResult | MeasureResults:
        for name in ("lam", "theta"):
            given: Any = settings.get(name)
            if is_several(given):
                measures = [kind(**{**settings, name: value}) for value in given]
                if not measures:
                    raise ValueError(f"{name} must hold at least one value.")
                results = [
                    estimate_quietly(measure, self._counts, estimator)
                    for measure in measures
                ]
                warn_of_order(measures[0], results[0]._counts)
                warn_if_undefined(*results)
                values = [getattr(measure, name) for measure in measures]
                return MeasureResults(results, pd.Index(values, name=name), name)
        return self.estimate(kind(**settings), estimator)
