"""From labelled counts to a fit: pairing them as the measure needs."""

from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import Counts, read_counts
from contab_sm.counts.numeric import numeric_cells, numeric_stack
from contab_sm.counts.pairing import align_square
from contab_sm.counts.population import categories_of
from contab_sm.inference.estimators import EstimatorLike, resolve_estimator
from contab_sm.inference.fit import Fit, fit
from contab_sm.measures.base import Measure, check_measure
from contab_sm.results.sampled import sampling_of


def prepared(measure: Measure, counts: Counts) -> tuple[Measure, Counts]:
    """The measure and the counts fitted to each other, or an error if they cannot be.

    Rows are paired with columns, and weights and scores with the categories.
    """
    check_measure(measure)
    if measure.square:
        counts = align_square(counts, measure.ordinal)
    measure = measure.for_categories(*map(categories_of, (counts.rows, counts.columns)))
    measure.check_shape(counts.values)
    return measure, counts


def prepared_stack(measure: Measure, tables: Any) -> tuple[Measure, FloatArray]:
    """`prepared` for an array of tables, or for a list that holds frames."""
    check_measure(measure)
    if isinstance(tables, list | tuple) and any(
        isinstance(table, pd.DataFrame) for table in tables
    ):
        each = [prepared(measure, read_counts(table)) for table in tables]
        first = each[0][0]
        cells = [_in_order_of(first, own, counts.values) for own, counts in each]
        return first, numeric_cells(cells, ndim=3)
    stack = numeric_stack(tables)
    measure = measure.for_categories(*map(range, stack.shape[1:]))
    measure.check_shape(stack)
    return measure, stack


def _in_order_of(first: Measure, own: Measure, cells: FloatArray) -> FloatArray:
    """Rearrange a table, so that the first table's weights or scores fit it too."""
    sides = zip(first.placement or (), own.placement or (), strict=True)
    for axis, (wanted, found) in enumerate(sides):
        if isinstance(wanted, range) or wanted == found:
            continue
        if set(wanted) != set(found):
            raise ValueError(
                "With weights or scores by label, all tables of a batch need the same "
                f"categories; got {listed(wanted)} and {listed(found)}."
            )
        cells = np.take(cells, [found.index(x) for x in wanted], axis)  # type: ignore[arg-type]
    return cells


def fit_counts(
    measure: Measure, counts: Counts, estimator: EstimatorLike
) -> tuple[Fit, Counts]:
    """The fit on one table or a stack, and the counts as the measure took them."""
    measure, counts = prepared(measure, counts)
    stack = counts.values if counts.values.ndim == 3 else counts.values[None]
    estimators = [resolve_estimator(estimator, measure)]
    return fit(measure, stack, estimators, sampling_of(counts)), counts
