"""Tables of counts, and records, from CSV, TSV, xlsx and Parquet files."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from contab_sm._checks import check_option
from contab_sm.counts.labelled import Counts
from contab_sm.counts.tally import MISSING_RULES
from contab_sm.io.files.decoding import detect_format
from contab_sm.io.files.delimited import open_delimited
from contab_sm.io.files.excel import open_workbook
from contab_sm.io.files.layout import LABELS
from contab_sm.io.files.numbers import DECIMAL_MARKS
from contab_sm.io.files.options import MissingCodes, Options, refuse_options
from contab_sm.io.files.parquet import read_parquet
from contab_sm.io.files.records import as_table, count_lines
from contab_sm.io.files.table import read_table

__all__ = ["read_file"]


def read_file(
    path: str | os.PathLike[str],
    *,
    rows: Any = None,
    columns: Any = None,
    weights: Any = None,
    missing: str = "drop",
    order: Any = None,
    nobs: float | None = None,
    na_values: Any = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    labels: str | None = None,
) -> Counts:
    """Read a table of counts or, if any column is named, count the records.

    The arguments are those of ``ContingencyTable.from_file``.
    """
    check_option("missing", missing, MISSING_RULES)
    check_option("decimal", decimal, (None, *DECIMAL_MARKS))
    check_option("labels", labels, LABELS)
    codes = MissingCodes(na_values)
    options = Options(
        rows, columns, weights, missing, order, nobs, codes, decimal, labels
    )
    if options.names_records:
        refuse_options("records, only to a table of counts", labels=labels)
        if weights is None:
            refuse_options("records, which are counted", nobs=nobs)

    file = _local_file(path)
    kind = detect_format(file)
    if kind == "parquet":
        refuse_options(
            "a Parquet file", encoding=encoding, sep=sep, decimal=decimal, sheet=sheet
        )
        return _with_notes(read_parquet(file, options), [])
    if kind == "xlsx":
        refuse_options("a workbook", encoding=encoding, sep=sep)
        source = open_workbook(file, sheet)
    else:
        refuse_options("a text file", sheet=sheet)
        source = open_delimited(file, encoding, sep)
    with source as lines:
        if options.names_records:
            counts = as_table(count_lines(lines, options), options)
        else:
            counts = read_table(lines, options)
    return _with_notes(counts, lines.notes)


def _local_file(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file; got {type(path).__name__}.")
    name = os.fspath(path)
    if re.match(r"[A-Za-z][\w+.-]+://", name):
        raise ValueError(
            "Only local files are read, not URLs. Download the file first."
        )
    file = Path(os.path.expanduser(name))
    file.stat()  # a missing file gets the usual FileNotFoundError
    if not file.is_file():
        what = "a folder" if file.is_dir() else "a pipe or a device"
        raise ValueError(f"The path is {what}. Give the name of one saved file.")
    return file


def _with_notes(counts: Counts, first: list[str]) -> Counts:
    return replace(counts, notes=tuple(dict.fromkeys([*first, *counts.notes])))
