"""From labelled counts to a fit: pairing them as the measure needs."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import warning
from contab_sm._messages import listed
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import Counts, categories_of, is_unlabelled
from contab_sm.diagnostics.order import order_warnings
from contab_sm.diagnostics.pairing import align_square
from contab_sm.diagnostics.ratings import further_raters
from contab_sm.diagnostics.suspicions import warned
from contab_sm.inference.estimators import EstimatorLike, resolve_estimator
from contab_sm.inference.fit import Fit, fit
from contab_sm.io.arrays import numeric_cells, numeric_stack, read_counts
from contab_sm.measures.agreement import Agreement
from contab_sm.measures.base import Measure
from contab_sm.measures.registry import MeasureLike, as_measure
from contab_sm.measures.risks import RiskComparison, reversed_axes
from contab_sm.results.sampled import sampling_of
from contab_sm.sampling.base import Sampling

_GIVEN_BY_POSITION = ("scores", "weights", "row_scores", "col_scores")
# The labels for the lack of an event or an exposure, which sort before their opposites.
_ABSENCE = re.compile(
    r"0(\.0)?|false|n|no|none|not .+|non-?.+|neg(ative)?|absent|nein|nej|nao|não"
)


def prepared(measure: MeasureLike, counts: Counts) -> tuple[Measure, Counts]:
    """The measure and the counts fitted to each other, or an error if they cannot be.

    Rows are paired with columns, and weights and scores with the categories.
    """
    measure = as_measure(measure)
    if measure.square:
        counts = align_square(counts, measure.ordinal)
    measure = measure.for_categories(*map(categories_of, (counts.rows, counts.columns)))
    measure.check_shape(counts.values)
    return measure, _reversed(counts, reversed_axes(measure))


def _reversed(counts: Counts, axes: tuple[int, ...]) -> Counts:
    """A 2 x 2 table with its rows (-2) or its columns (-1) the other way round."""
    if not axes:
        return counts
    at = [[1, 0] if axis in axes else [0, 1] for axis in (-2, -1)]
    return replace(
        counts,
        values=np.flip(counts.values, axes),
        rows=pd.Index(counts.rows.to_numpy()[at[0]], name=counts.rows.name),
        columns=pd.Index(counts.columns.to_numpy()[at[1]], name=counts.columns.name),
        design=counts.design and counts.design.moved(at[0], at[1], (2, 2)),
    )


def prepared_stack(measure: MeasureLike, tables: Any) -> tuple[Measure, FloatArray]:
    """`prepared` for an array of tables, or for a list that holds frames."""
    measure = as_measure(measure)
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
    axes = reversed_axes(measure)
    return measure, np.flip(stack, axes).copy() if axes else stack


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
    measure: MeasureLike,
    counts: Counts,
    estimator: EstimatorLike,
    sampling: Sampling | None = None,
) -> tuple[Fit, Counts]:
    """The fit on one table or a stack, and the counts as the measure took them.

    A caller that has the counts' `sampling` spares the work of finding it again.
    """
    measure, paired = prepared(measure, counts)
    if sampling is None or paired.design is not counts.design:
        sampling = sampling_of(paired)
    stack = paired.values if paired.values.ndim == 3 else paired.values[None]
    return fit(
        measure, stack, [resolve_estimator(estimator, measure)], sampling
    ), paired


def warn_of_order(measure: Measure, counts: Counts) -> list[str]:
    """Issue and return the warnings on the order, spacing or number of categories."""
    sides = measure.ordered_sides
    has_scores = any(getattr(measure, x, None) is not None for x in _GIVEN_BY_POSITION)
    scored = [x for x in sides if has_scores and x not in measure.scored_by_position]
    spaced, counted = measure.scored_by_position, measure.counts_categories
    found = order_warnings(counts, sides, scored, spaced, counted)
    if isinstance(measure, Agreement):
        found += warned(further_raters(counts))
    if isinstance(measure, RiskComparison):
        found += _direction_warnings(measure, counts)
    return found


def _direction_warnings(measure: RiskComparison, counts: Counts) -> list[str]:
    """Sorting puts 0 before 1 and "no" before "yes", the reverse of what is meant."""
    doubtful = {
        axis: getattr(counts, side)
        for axis, side in ((0, "rows"), (1, "columns"))
        if side in measure.ordered_sides and _starts_with_absence(getattr(counts, side))
    }
    if not doubtful:
        return []
    cells = np.moveaxis(counts.values.reshape(-1, 2, 2), 0, -1)
    # Reversing both sides leaves the odds ratio and the risk difference as they are.
    found, meant = map(measure.values, (cells, np.flip(cells, tuple(doubtful))))
    if np.allclose(found, meant, rtol=1e-9, atol=1e-12, equal_nan=True):
        return []
    rows, columns = counts.rows.tolist(), counts.columns.tolist()
    return [
        warning(
            "event",
            "{} compares {}. If you mean {!r} as the event and {!r} as the reference, "
            "give `event={!r}` and `reference={!r}`; any others settle it too.",
            measure.name,
            measure.reading([*map(str, rows)], [*map(str, columns)]),
            *[columns[1 in doubtful], rows[0 not in doubtful]] * 2,
        )
    ]


def _starts_with_absence(labels: pd.Index) -> bool:
    first, second = (bool(_ABSENCE.fullmatch(str(x).strip().lower())) for x in labels)
    return first and not second and not is_unlabelled(labels)
