"""Counting inside Polars, PyArrow, DuckDB, Dask or Spark, through narwhals.

The engine only groups and sums. Labels, order and missing values are left to the
code that handles pandas, so that every engine gives the same table.
"""

from collections.abc import Hashable
from importlib.util import find_spec
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from contab_sm._typing import FloatArray
from contab_sm.counts.categories import check_size, not_labels
from contab_sm.counts.codes import sorted_unless_ordered
from contab_sm.io.variables import check_weight_faults, is_weight, weights_not_numbers

# Up to this many occupied cells come back from one pass, with no check of size.
_FEW_CELLS = 100_000
_KEYS = ("row_label", "column_label")


class Cells(NamedTuple):
    """The occupied cells, as `count_cells` takes them."""

    rows: pd.Series
    columns: pd.Series
    records: FloatArray
    weights: FloatArray | None


def as_lazy(data: Any) -> nw.LazyFrame:
    """Wrap another engine's frame, without running anything."""
    frame = nw.from_native(data, pass_through=True)
    if not isinstance(frame, nw.DataFrame | nw.LazyFrame):
        raise TypeError(
            "Records must be a data frame (pandas, Polars, PyArrow, DuckDB, Dask or "
            "PySpark), a NumPy array or a dict of columns; got "
            f"{type(data).__name__}."
        )
    return frame.lazy()


def names(frame: nw.LazyFrame) -> list[Hashable]:
    """The names of the columns."""
    return list(frame.collect_schema().names())


def aggregate(frame: nw.LazyFrame, rows: Any, columns: Any, weights: Any) -> Cells:
    """Have the engine count the records, and sum the weights, of each cell."""
    schema = frame.collect_schema()
    for name in (rows, columns):
        if schema[name].is_nested():
            raise not_labels(name)
    position = schema.names().index
    selected = {
        key: nw.nth(position(name))
        for key, name in zip(_KEYS, (rows, columns), strict=True)
    }
    if weights is not None:
        if not schema[weights].is_numeric():
            raise weights_not_numbers(weights)
        # Narrow integers would overflow in the sum, and narrow floats lose counts.
        selected["weight"] = nw.nth(position(weights)).cast(nw.Float64)
    records = _plainly_named(frame).select(**selected)
    if records.implementation.is_pyarrow():
        records = nw.from_native(records.to_native().unify_dictionaries()).lazy()

    sums = {"records": nw.len()}
    if weights is not None:
        valid = is_weight(nw.col("weight")).fill_null(False)
        records = records.with_columns(valid=valid.cast(nw.Int64))
        sums |= {"weight": nw.col("weight").sum(), "valid": nw.col("valid").sum()}
    grouped = _unordered(records).group_by(*_KEYS).agg(**sums)

    cells = _collect(grouped.head(_FEW_CELLS + 1))
    if len(cells) > _FEW_CELLS:
        check_size(list(zip((rows, columns), _levels(records), strict=True)))
        cells = _collect(grouped)

    number = _floats(cells["records"])
    if weights is not None:
        check_weight_faults(weights, int(number.sum() - _floats(cells["valid"]).sum()))
    return Cells(
        _labels(cells[_KEYS[0]], records).rename(rows),
        _labels(cells[_KEYS[1]], records).rename(columns),
        number,
        None if weights is None else _floats(cells["weight"]),
    )


def first_numbers(frame: nw.LazyFrame, count: int) -> pd.DataFrame:
    """The numeric columns of the first records."""
    schema = frame.collect_schema()
    numeric = {
        name: nw.nth(i).alias(f"column_{i}")  # Dask's names need not be text
        for i, (name, dtype) in enumerate(schema.items())
        if dtype.is_numeric()
    }
    if not numeric:
        return pd.DataFrame()
    sample = _collect(_plainly_named(frame).select(*numeric.values()).head(count))
    values = [column.to_list() for column in sample.iter_columns()]
    return pd.DataFrame(dict(zip(numeric, values, strict=True)))


def _plainly_named(frame: nw.LazyFrame) -> nw.LazyFrame:
    """The same columns by position. DuckDB 1 takes a dot in a name for a table's."""
    if not frame.implementation.is_duckdb():
        return frame
    plain = [f"#{i + 1} AS column_{i}" for i in range(len(names(frame)))]
    return nw.from_native(frame.to_native().project(", ".join(plain)))


def _unordered(records: nw.LazyFrame) -> nw.LazyFrame:
    """Dask on pandas 2.0 cannot group by an ordered categorical with missing values."""
    if not records.implementation.is_dask():
        return records
    native, schema = records.to_native(), records.collect_schema()
    ordered = [key for key in _KEYS if isinstance(schema[key], nw.Enum)]
    return nw.from_native(
        native.assign(**{x: native[x].cat.as_unordered() for x in ordered})
    )


def _collect(frame: nw.LazyFrame) -> nw.DataFrame:
    if frame.implementation.is_duckdb() and find_spec("pyarrow") is None:
        return frame.collect(backend="pandas")
    return frame.collect()


def _levels(records: nw.LazyFrame) -> list[int]:
    """The number of distinct values in each variable, not counting missing ones."""
    levels = []
    for key in _KEYS:
        distinct = _unordered(records).group_by(key).agg(records=nw.len())
        present = ~nw.col(key).is_null()
        if records.collect_schema()[key].is_float():
            present &= ~nw.col(key).is_nan()
        levels.append(int(_collect(distinct.filter(present).select(nw.len())).item()))
    return levels


def _floats(column: nw.Series) -> FloatArray:
    return np.array(column.to_list(), dtype=float)


def _labels(column: nw.Series, records: nw.LazyFrame) -> pd.Series:
    """A column of labels in pandas, with the categories that its type declares."""
    native, dtype = column.to_native(), records.collect_schema()[column.name]
    if isinstance(dtype, nw.Enum):
        values = pd.Categorical(column.to_list(), dtype.categories, ordered=True)
        return pd.Series(values)
    if isinstance(native, pd.Series):
        if native.dtype == "category" and records.implementation.is_dask():
            listed_in_advance = records.to_native()[column.name].cat.known
            return native if listed_in_advance else sorted_unless_ordered(native)
        return native
    if dtype == nw.Categorical and column.implementation.is_pyarrow():
        return sorted_unless_ordered(native.to_pandas())
    # Python objects keep integers exact beside a null, and need no pyarrow.
    return pd.Series(column.to_list(), dtype=object)
