"""Records, one observation a row, to a table of counts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from contab_sm._checks import check_option
from contab_sm._messages import say
from contab_sm.counts.categories import (
    Variable,
    arrange,
    check_size,
    factorize,
    read_order,
)
from contab_sm.counts.labelled import Counts
from contab_sm.counts.tally import MISSING_RULES, cross_classify
from contab_sm.io.variables import (
    aggregated_notes,
    choose_variables,
    frequency_notes,
    read_weights,
)

_SAMPLE = 1000


def count_records(
    data: Any,
    *,
    rows: Any = None,
    columns: Any = None,
    weights: Any = None,
    missing: str = "drop",
    order: Any = None,
) -> Counts:
    """Cross-classify two columns of records.

    `data` is a pandas DataFrame, a NumPy array, a dict of columns, or a frame of
    another engine, which then does the counting. The other arguments are those
    of ``ContingencyTable.from_data``.
    """
    check_option("missing", missing, MISSING_RULES)
    unnamed = rows is None and columns is None and weights is None
    if isinstance(data, pd.DataFrame | np.ndarray | Mapping):
        frame = _as_pandas(data, unnamed)
        rows, columns = choose_variables(list(frame.columns), rows, columns, weights)
        counts = count_cells(
            frame[rows],
            frame[columns],
            weights=None if weights is None else read_weights(frame[weights]),
            missing=missing,
            order=order,
        )
        if weights is None and not unnamed:
            notes = aggregated_notes(
                [x for x in frame.columns if x not in (rows, columns)], counts.values
            )
            return replace(counts, notes=counts.notes + notes)
        sample = frame.head(_SAMPLE) if unnamed else None
    else:
        from contab_sm.io import engines  # narwhals is slow to import

        lazy = engines.as_lazy(data)
        rows, columns = choose_variables(engines.names(lazy), rows, columns, weights)
        read_order(order, [rows, columns])  # fail before the engine's long pass
        cells = engines.aggregate(lazy, rows, columns, weights)
        counts = count_cells(*cells, missing=missing, order=order)
        sample = engines.first_numbers(lazy, _SAMPLE) if unnamed else None
    if sample is None:
        return counts
    notes = frequency_notes(sample, [rows, columns], counts.values)
    return replace(counts, notes=counts.notes + notes)


def count_cells(
    rows: pd.Series,
    columns: pd.Series,
    records: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    *,
    missing: str = "drop",
    order: Any = None,
) -> Counts:
    """Build the table from records that may already be aggregated.

    Entry i stands for ``records[i]`` records (one, if not given) with the labels
    ``rows[i]`` and ``columns[i]`` and the total weight ``weights[i]``. Each Series
    has its variable's name, and keeps missing labels as missing values. A pair of
    labels may come many times, so the cells of several pieces can be concatenated.
    Pass each piece's weights through `read_weights` before summing them: a sum
    hides a negative one.
    """
    check_option("missing", missing, MISSING_RULES)
    return cross_classify(
        *encode_pair(rows, columns, order),
        records=None if records is None else np.asarray(records, dtype=float),
        weights=None if weights is None else np.asarray(weights, dtype=float),
        missing=missing,
    )


def encode_pair(
    rows: pd.Series, columns: pd.Series, order: Any
) -> tuple[Variable, Variable]:
    """Code a table's two variables, unless the table would be too large."""
    pair = factorize(rows), factorize(columns)
    orders = read_order(order, [variable.name for variable in pair])
    check_size([(v.name, len(orders.get(v.name, v.labels))) for v in pair])
    first, second = (arrange(v, orders.get(v.name)) for v in pair)
    return first, second


def _as_pandas(data: Any, unnamed: bool) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, np.ndarray) and data.dtype.names is None:
        if data.ndim != 2:
            raise ValueError(
                "An array of records needs a row for each record and a column for "
                f"each variable; this one has shape {data.shape}."
            )
        if unnamed and len(data) == 2 < data.shape[1]:
            raise ValueError(
                say(
                    "This array has shape {}, so its variables seem to be in its "
                    "rows. Transpose it, or name two columns with `rows=` and "
                    "`columns=`.",
                    data.shape,
                )
            )
    try:
        return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
    except ValueError as error:
        raise ValueError(
            f"The records must be columns of equal length: {error}"
        ) from error
