"""Parquet files, whose columns have types and need no guessing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from json import JSONDecodeError
from pathlib import Path
from typing import Any

import pandas as pd

from contab_sm._checks import import_extra
from contab_sm._messages import note, say
from contab_sm._typing import BoolArray
from contab_sm.counts.crossing import Crossed
from contab_sm.counts.labelled import Counts
from contab_sm.counts.notation import is_number
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally
from contab_sm.counts.weights import holds_numbers
from contab_sm.io.files.labels import typed_order
from contab_sm.io.files.lines import HEAD_LINES, Cell, Line, Sheet, as_cell
from contab_sm.io.files.long_form import read_long_form
from contab_sm.io.files.options import Options
from contab_sm.io.files.record_signs import long_form_names, records_error
from contab_sm.io.files.source import TypedSource
from contab_sm.io.files.table import MAX_TABLE_CELLS, counts_of, read_table
from contab_sm.io.source import Names

PIECE_ROWS = 250_000


@contextmanager
def open_parquet(path: Path) -> Iterator[Any]:
    """The file as pyarrow reads it, with its errors put plainly."""
    pyarrow = import_extra("pyarrow", "files")
    parquet = import_extra("pyarrow.parquet", "files")
    # Given an open file, pyarrow cannot take the path for an address to fetch.
    with path.open("rb") as file:
        try:
            yield parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        except (
            pyarrow.ArrowException,
            OSError,
            UnicodeError,
            JSONDecodeError,
        ) as error:
            raise ValueError(f"The file is not sound Parquet ({error}).") from error


class ParquetSource(TypedSource):
    """The records of an open Parquet file."""

    def __init__(self, file: Any, request: Request) -> None:
        super().__init__(request)
        self._file, self._schema = file, file.schema_arrow
        self.names = list(self._schema.names)

    def _frames(self, names: Names, size: int | None = None) -> Iterator[pd.DataFrame]:
        batches = self._file.iter_batches(size or PIECE_ROWS, columns=list(names))
        if not self._file.metadata.num_rows:
            batches = [self._schema.empty_table()]
        for batch in batches:
            yield pd.DataFrame({name: _as_column(batch[name]) for name in names})

    def cross(
        self, tally: Tally, request: Request, keep: BoolArray | None = None
    ) -> Crossed:
        given = typed_order(request, {name: tally.keys[name] for name in request.keys})
        # Only text categories keep their order. pandas' metadata tells of others.
        lost = [
            column["name"]
            for column in (self._schema.pandas_metadata or {}).get("columns", [])
            if column["name"] in request.variables
            and (column.get("metadata") or {}).get("ordered")
            and not (column["name"] in given or tally.keys[column["name"]].ordered)
        ]
        notes = tuple(
            note(
                "lost order",
                "{!r} was an ordered categorical, but Parquet keeps that order only "
                "for text. Its values are taken in ascending order; give any other "
                "with `order=`.",
                name,
            )
            for name in lost
        )
        return super().cross(replace(tally, notes=tally.notes + notes), request, keep)


def _as_column(values: Any) -> Any:
    kind = str(values.type)
    if kind.startswith(("dictionary", "string", "large_string")):
        return pd.arrays.ArrowExtensionArray(values)
    return values.to_pandas(integer_object_nulls=True)


def read_parquet_table(file: Any, options: Options) -> Counts:
    """Read a table through the rules for text, with pandas' index as its labels."""
    schema = file.schema_arrow
    metadata = schema.pandas_metadata or {}
    index = metadata.get("index_columns", [])
    stored = [name for name in index if name in schema.names]
    # pandas keeps an index of evenly spaced integers in the metadata alone.
    ranges = [x for x in index if isinstance(x, dict) and (x["name"] or x["start"])]
    names = stored + [name for name in schema.names if name not in stored]

    def lines() -> Iterator[Line]:
        header: list[Cell] = [str(x["name"] or "") for x in ranges]
        header += ["" if x.startswith("__index_level_") else x for x in names]
        yield Line(1, header)
        position = 0
        for batch in file.iter_batches(HEAD_LINES):
            for values in zip(
                *(batch[name].to_pylist() for name in names), strict=True
            ):
                label = [x["start"] + position * x["step"] for x in ranges]
                yield Line(position + 2, [as_cell(x) for x in (*label, *values)])
                position += 1

    head = list(islice(lines(), HEAD_LINES))
    if options.labels is None and (long_form := long_form_names(head)):
        return read_long_form(partial(ParquetSource, file), long_form, options)

    column_names = [x.get("name") for x in metadata.get("column_indexes", [])]
    has_levels = len(stored) > 1 or len(column_names) > 1
    size = file.metadata.num_rows * len(names)
    if has_levels and options.labels in (None, "both") and size <= MAX_TABLE_CELLS:
        frame = file.read().to_pandas()
        is_numeric = all(holds_numbers(column) for _, column in frame.items())
        if is_numeric and frame.index.is_unique and frame.shape[1] > 1:
            return counts_of(frame, options)
    column_name = column_names[0] if len(column_names) == 1 else None
    has_index = len(stored) + len(ranges) == 1
    if options.labels is None and column_name is not None:
        options = replace(options, labels="both" if has_index else "columns")
    elif options.labels in ("rows", "none"):
        raise ValueError(
            say(
                "The columns of a Parquet file always have labels: give "
                "`labels='both'` or `labels='columns'`."
            )
        )
    if not (options.labels or has_index) and all(map(is_number, head[-1].cells)):
        raise records_error(head, "it has no column of labels", certain=False)
    counts = read_table(Sheet(lines()), replace(options, decimal="."))
    return replace(counts, columns=counts.columns.rename(column_name))
