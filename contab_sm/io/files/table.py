"""Reading a table of counts from the lines of a file."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import warning
from contab_sm._messages import kind_of, note, say
from contab_sm._typing import FloatArray
from contab_sm.counts.codes import Variable
from contab_sm.counts.labelled import Counts, holds_proportions
from contab_sm.counts.request import Request
from contab_sm.diagnostics.labels import typed_labels
from contab_sm.diagnostics.missing_values import MissingCodes, kept_notes
from contab_sm.diagnostics.notation import is_number, numeric_values
from contab_sm.diagnostics.order import SIDES, arranged
from contab_sm.diagnostics.plain_counts import with_sample_size
from contab_sm.diagnostics.records_or_counts import are_cells, sign_of_records
from contab_sm.diagnostics.suspicions import Suspicion, warned
from contab_sm.diagnostics.totals import may_be_subtotal
from contab_sm.io.arrays import read_counts
from contab_sm.io.files.exports import from_spss
from contab_sm.io.files.layout import Layout, find_layout
from contab_sm.io.files.levels import find_levels
from contab_sm.io.files.lines import (
    HEAD_LINES,
    Line,
    Sheet,
    filled,
    likely_header,
    records_error,
    tidy_lines,
)
from contab_sm.io.files.numbers import DecimalMark
from contab_sm.io.files.source import with_sides_named
from contab_sm.io.files.text_records import TextSource
from contab_sm.io.records import count
from contab_sm.io.source import Source

MAX_TABLE_CELLS = 2_000_000


@dataclass(frozen=True)
class Options:
    """The arguments of `read_file` that do not depend on the file's format."""

    request: Request
    nobs: float | None
    decimal: str | None
    labels: str | None


def refuse_options(what: str, **given: Any) -> None:
    """Refuse options that would have no effect on this kind of file."""
    for name, value in given.items():
        if value is not None:
            raise ValueError(
                say("`{name}=` does not apply to {what}.", name=name, what=what)
            )


def read_table(sheet: Sheet, options: Options) -> Counts:
    """The table in a file whose variables were not named."""
    lines = _within_limit(tidy_lines(sheet.lines))
    head = list(islice(lines, HEAD_LINES))
    if not head:
        raise ValueError("The file holds no data.")
    may_be_export = sheet.heading is None and options.labels in (None, "both")
    if may_be_export and (export := from_spss(sheet, head)):
        return read_table(export, options)
    if sheet.heading is not None:
        options = replace(options, labels="both")
    if options.labels is None and (names := long_form_names(head)):
        sheet = replace(sheet, lines=chain(head, lines))
        # R lists the cells in the order of its factors' levels.
        from_r = names[2] == "Freq"
        return read_long_form(
            lambda request: TextSource(sheet, request, options.decimal, from_r),
            names,
            options,
        )

    # The first lines are judged alone, so that a long file of records fails at once.
    layout = _checked_layout(head, sheet, options)
    if rest := list(lines):
        layout = _checked_layout(head + rest, sheet, options)
    values, notes = _values(layout, DecimalMark(options.decimal, sheet.sep))
    table: Any = values
    if layout.axes is not None:
        table = pd.DataFrame(values, *layout.axes)
    else:
        corner, rows, columns = _labels(layout)
        _check_labels(layout, rows, columns)
        if rows or columns:
            index = pd.Index(rows, name=corner or None) if rows else None
            table = pd.DataFrame(values, index, columns or None)
            table.columns.name = sheet.heading or None
    return counts_of(table, options, (*sheet.notes, *layout.notes, *notes))


def counts_of(table: Any, options: Options, notes: tuple[str, ...] = ()) -> Counts:
    """Check the table that a file holds, and apply the options to it."""
    request = options.request
    refuse_options(
        "a table of counts, only to records",
        missing=None if request.missing == "drop" else request.missing,
        na_values=MissingCodes(request.na_values) or None,
    )
    suspicions: list[Suspicion] = []
    counts = read_counts(table, options.nobs, suspicions)
    # The layout has answered that question, or `labels=` has.
    suspicions = [x for x in suspicions if x.kind != "not counts"]
    notes += counts.notes + warned(suspicions)
    return _relabelled(replace(counts, notes=notes), request.order)


def count_file(source: Source, request: Request, nobs: float | None) -> Counts:
    """Count records. Their weights may be proportions, as a table's cells may."""
    counts = count(source, request).counts
    are_proportions = holds_proportions(counts.values[None])[0]
    if request.weights is None or not (are_proportions or nobs is not None):
        return counts
    notes = tuple(x for x in counts.notes if kind_of(x) != "fractions")
    return with_sample_size(replace(counts, notes=notes), nobs)


def long_form_names(lines: list[Line]) -> tuple[str, str, str] | None:
    """The variables and frequencies, in the layout of R's as.data.frame(table)."""
    header = likely_header(lines)
    names = [str(cell) for cell in header.cells if cell != ""]
    if len(names) != 3:
        return None
    body = [
        cells[: filled(cells)[-1] + 1]
        for number, cells in lines
        if number > header.number and len(filled(cells)) > 1
    ]
    pairs = [(cells[-3], cells[-2]) for cells in body if len(cells) > 2]
    has_row_names = any(len(filled(cells)) > 3 for cells in body)
    is_long_form = are_cells(pairs, names[2], has_row_names)
    return (names[0], names[1], names[2]) if is_long_form else None


def read_long_form(
    open_source: Callable[[Request], Source],
    names: tuple[str, str, str],
    options: Options,
) -> Counts:
    """Read a file in which `long_form_names` found these three columns."""
    rows, columns, weights = names
    request = replace(options.request, rows=rows, columns=columns, weights=weights)
    counts = count_file(open_source(request), request, options.nobs)
    remark = note(
        "long form",
        "The file was read as one line for each pair of {!r} and {!r}, with its count "
        "in {!r}.",
        *names,
    )
    return replace(counts, notes=(remark, *counts.notes))


def _within_limit(lines: Iterator[Line]) -> Iterator[Line]:
    cells = 0
    for line in lines:
        cells += len(line.cells)
        if cells > MAX_TABLE_CELLS:
            raise ValueError(
                say(
                    "The file has over {MAX_TABLE_CELLS:,} fields, the limit for a "
                    "table of counts. Records have no such limit: name their columns "
                    "with `rows=`, `columns=` and, for frequencies, `weights=`.",
                    MAX_TABLE_CELLS=MAX_TABLE_CELLS,
                )
            )
        yield line


def _checked_layout(lines: list[Line], sheet: Sheet, options: Options) -> Layout:
    if options.labels not in (None, "both") or sheet.heading is not None:
        return _plain_layout(lines, sheet, options)
    certain = options.labels is not None
    if layout := find_levels(lines, certain, lenient=False):
        return layout
    try:
        return _plain_layout(lines, sheet, options)
    except ValueError:
        if layout := find_levels(lines, certain, lenient=True):
            return layout
        raise


def _plain_layout(lines: list[Line], sheet: Sheet, options: Options) -> Layout:
    """The layout of a table with one level of labels, unless it looks like records."""
    layout = find_layout(lines, options.labels, delimited=sheet.sep is not None)
    if not layout.body or not layout.count_columns:
        raise records_error(lines, "it has labels but no counts")
    if options.labels is not None:
        return layout
    corner, rows, columns = _labels(layout)
    grid = [[cells[i] for i in layout.count_columns] for _, cells in layout.body]
    rows = [label for label in rows if not may_be_subtotal(label)] or rows
    if reason := sign_of_records(np.array(grid, object), rows, columns, corner, True):
        raise records_error(lines, reason, certain=len(set(rows)) < len(rows))
    numbered = numeric_values(rows)
    if numbered and columns and not any(map(is_number, columns)):
        layout.notes.extend(_numbered_rows_notes(corner, numbered))
    return layout


def _numbered_rows_notes(corner: str, numbered: list[float]) -> list[str]:
    """Numbers under a row of names could also be counts or short records."""
    if not corner and len(numbered) < 4:
        return []
    in_doubt = len(numbered) > 3 or (np.diff(numbered) != 1).any()
    remark = (warning if in_doubt else note)(
        "doubtful layout",
        "The first column was read as the row labels. If it holds counts, give "
        "`labels='columns'`; if the lines are records, name two columns with "
        "`rows=` and `columns=`; if all is well, `labels='both'` says so.",
    )
    return [remark]


def _labels(layout: Layout) -> tuple[str, list[str], list[str]]:
    """The corner cell and the labels of each side, which may have none."""
    header, at = layout.header, layout.label_column
    rows = [] if at is None else [str(cells[at]) for _, cells in layout.body]
    if header is None:
        return "", rows, []
    corner = "" if at is None else str(header.cells[at])
    return corner, rows, [str(header.cells[i]) for i in layout.count_columns]


def _check_labels(layout: Layout, rows: list[str], columns: list[str]) -> None:
    if "" in rows:
        line = layout.body[rows.index("")].number
        raise ValueError(
            f"Line {line} has counts but no row label. Label it, or if it is a "
            "header or a row of totals, remove it."
        )
    if "" in columns:
        field = layout.count_columns[columns.index("")] + 1
        raise ValueError(f"Field {field} of the header is empty. Label each column.")
    for side, labels in (("row", rows), ("column", columns)):
        for label, times in Counter(labels).items():
            if times > 1 and not may_be_subtotal(label):
                raise ValueError(
                    f"The {side} label {label!r} occurs {times} times. Give each "
                    f"{side} its own label, or add those {side}s together."
                )


def _values(layout: Layout, mark: DecimalMark) -> tuple[FloatArray, list[str]]:
    grid = [[cells[i] for i in layout.count_columns] for _, cells in layout.body]
    in_percent = all(str(cell).endswith("%") for cell in chain.from_iterable(grid))
    values = np.empty((len(grid), len(layout.count_columns), 2))
    for i, (line, cells) in enumerate(zip(layout.body, grid, strict=True)):
        for j, cell in enumerate(cells):
            both = mark.read(str(cell)[:-1] if in_percent else cell, line.number)
            if all(map(math.isnan, both)):
                raise _not_a_count(layout, line, layout.count_columns[j])
            values[i, j] = both
    reading, notes = mark.settle()
    return values[..., reading] / (100 if in_percent else 1), notes


def _not_a_count(layout: Layout, line: Line, position: int) -> ValueError:
    label = layout.header.cells[position] if layout.header else ""
    column = f"column {label!r}" if label != "" else f"field {position + 1}"
    where, cell = f"Line {line.number}, {column}", line.cells[position]
    if cell == "":
        return ValueError(f"{where}: the count is missing. If it is zero, write 0.")
    return ValueError(
        say(
            "{where}: {cell!r} is not a count. If the file holds records, name two of "
            "its columns with `rows=` and `columns=`.",
            where=where,
            cell=cell,
        )
    )


def _relabelled(counts: Counts, order: Any) -> Counts:
    """Type the labels, now that the totals' are gone, and apply `order`."""
    axes = [counts.rows, counts.columns]
    sides = [
        list(x) if x.inferred_type == "string" and x.is_unique else [] for x in axes
    ]
    advice = "If that stands for missing values, take it out."
    notes = (*counts.notes, *kept_notes([*sides[0], *sides[1]], advice))
    for side, labels in enumerate(typed_labels(*sides)):
        if labels:
            axes[side] = pd.Index(labels, name=axes[side].name)
    names = {axis.name: side for axis, side in zip(axes, SIDES, strict=True)}
    request = with_sides_named(Request(*SIDES, order=order), names)
    values = counts.values
    for name, wanted in request.orders().items():
        side = SIDES.index(name)
        axis = axes[side]
        variable = Variable(axis.name or name, np.arange(len(axis)), axis)
        variable = arranged(variable, wanted)
        placed = np.zeros((len(wanted), values.shape[1 - side]))
        placed[variable.codes] = values.swapaxes(0, side)
        values = placed.swapaxes(0, side).copy()
        axes[side] = variable.axis().rename(axis.name)
    return replace(counts, values=values, rows=axes[0], columns=axes[1], notes=notes)
