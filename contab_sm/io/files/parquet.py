"""Parquet files, whose columns have types and need no guessing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from json import JSONDecodeError
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import import_extra
from contab_sm._messages import say
from contab_sm._typing import FloatArray
from contab_sm.counts.categories import not_labels
from contab_sm.counts.labelled import Counts
from contab_sm.io.files.labels import typed_order
from contab_sm.io.files.lines import HEAD_LINES, Cell, Line, Sheet, as_cell
from contab_sm.io.files.numbers import is_number
from contab_sm.io.files.options import MissingCodes, Options
from contab_sm.io.files.record_signs import (
    long_form_names,
    long_form_note,
    records_error,
)
from contab_sm.io.files.records import as_table, unused_frequency_notes
from contab_sm.io.files.running_tally import RunningTally, labelled
from contab_sm.io.files.table import read_table
from contab_sm.io.records import count_cells
from contab_sm.io.variables import choose_variables, read_weights

PIECE_ROWS = 250_000


def read_parquet(path: Path, options: Options) -> Counts:
    """The table of counts in a Parquet file, or the counts of its records."""
    with _opened(path) as file:
        if options.names_records:
            return as_table(_count_records(file, options), options)
        return _read_counts(file, options)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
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


def _count_records(file: Any, options: Options) -> Counts:
    schema = file.schema_arrow
    names = [str(name) for name in choose_variables(schema.names, *options.names)]
    for name in names:
        if schema.field(name).type.num_fields:
            raise not_labels(name)
    weights = [] if options.weights is None else [options.weights]
    tally = RunningTally(len(weights))
    for batch in file.iter_batches(PIECE_ROWS, columns=[*{*names, *weights}]):
        rows, columns, *amounts = (
            batch[name].to_pandas(integer_object_nulls=True).rename(name)
            for name in names + weights
        )
        tally.add(rows, columns, *(_weights(x, options.na_values) for x in amounts))

    cells = tally.cells()
    series, types = [], []
    for name, labels, codes in zip(names, tally.labels, cells[:2], strict=True):
        kept = [label for label in labels if label not in options.na_values]
        labels = [None if label in options.na_values else label for label in labels]
        column = labelled(name, labels, codes)
        ordered = getattr(schema.field(name).type, "ordered", None)
        if ordered is not None:
            listed = kept if ordered else pd.Index(kept).dropna().sort_values()
            column = column.astype(pd.CategoricalDtype(listed, ordered))
        series.append(column)
        types.append({str(label): label for label in kept})
    counts = count_cells(
        series[0],
        series[1],
        cells.records,
        cells.weights[0] if weights else None,
        missing=options.missing,
        order=typed_order(options.order, names, types),
    )
    unused = [] if weights else [name for name in schema.names if name not in names]
    return replace(counts, notes=(*unused_frequency_notes(unused), *counts.notes))


def _weights(column: pd.Series, na_values: MissingCodes) -> FloatArray:
    if na_values.texts:
        coded = [value for value in column.unique() if value in na_values]
        column = column.mask(column.isin(coded), np.nan)
    return read_weights(column)


def _read_counts(file: Any, options: Options) -> Counts:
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
        rows, columns, weights = long_form
        options = replace(options, rows=rows, columns=columns, weights=weights)
        counts = as_table(_count_records(file, options), options)
        return replace(counts, notes=(long_form_note(long_form), *counts.notes))

    column_names = [x.get("name") for x in metadata.get("column_indexes", [])]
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
