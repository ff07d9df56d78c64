"""The sums of products of many columns in an engine.

As SQL, 80 columns would be 3,240 aggregates. One matrix product for each batch of
records is far quicker, and needs little memory.
"""

from collections.abc import Iterator
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from contab_sm._checks import import_extra
from contab_sm._typing import FloatArray
from contab_sm.counts.tally import sums_of_products

_BATCH_RECORDS = 50_000


def products_in(frame: nw.LazyFrame) -> FloatArray:
    """`sums_of_products` of all the columns of a frame of finite floats."""
    size = len(frame.collect_schema())
    if frame.implementation.is_spark_like():
        return _in_spark(frame.to_native(), size)
    total = np.zeros((size, size))
    for batch in _batches(frame):
        total += sums_of_products([x.to_numpy() for x in batch.iter_columns()])
    return total


def _batches(frame: nw.LazyFrame) -> Iterator[nw.DataFrame]:
    native = frame.to_native()
    if frame.implementation.is_duckdb():
        pyarrow = import_extra("pyarrow", "files")
        read = getattr(native, "to_arrow_reader", None) or native.fetch_arrow_reader
        for batch in read(_BATCH_RECORDS):
            yield nw.from_native(pyarrow.Table.from_batches([batch]))
    elif hasattr(native, "collect_batches"):  # Polars
        yield from map(
            nw.from_native, native.collect_batches(chunk_size=_BATCH_RECORDS)
        )
    else:
        yield frame.collect()


def _in_spark(frame: Any, size: int) -> FloatArray:
    # Spark pickles this function whole, so its workers need not have our package.
    def products(batches: Iterator[Any]) -> Iterator[Any]:
        import pyarrow

        total = np.zeros((size, size))
        for batch in batches:
            values = np.array([column.to_numpy() for column in batch.columns])
            total += values @ values.T
        yield pyarrow.record_batch([pyarrow.array([total.ravel()])], ["products"])

    parts = frame.mapInArrow(products, "products array<double>").collect()
    return np.reshape([part[0] for part in parts], (-1, size, size)).sum(0)
