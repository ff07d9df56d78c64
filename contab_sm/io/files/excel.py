"""Excel workbooks: choosing the sheet, formulas, and merged cells."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from itertools import chain, islice, pairwise, repeat
from pathlib import Path
from typing import Any

from contab_sm._checks import import_extra
from contab_sm._messages import note, say
from contab_sm.counts.notes import warning
from contab_sm.io.files.lines import (
    HEAD_LINES,
    Cell,
    Sheet,
    as_cell,
    filled,
    quoted,
    tidy_lines,
)

MAX_UNPACKED_BYTES = 500_000_000

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']""")


@contextmanager
def open_workbook(
    path: Path, sheet: str | int | None, records: bool = False
) -> Iterator[Sheet]:
    """The lines of one sheet of an xlsx file, which may be known to hold `records`."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        # openpyxl warns of styles and extensions that it would lose on saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        _check_archive(path)
        openpyxl = import_extra("openpyxl", "files")

        @cache
        def load(data_only: bool) -> Any:
            # An open file, unlike a path, is not judged by its suffix.
            file = stack.enter_context(path.open("rb"))
            with _as_damaged():
                book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
            return stack.enter_context(closing(book))

        worksheet, notes = _choose_sheet(load(False).worksheets, sheet)
        lines = _computed_lines(worksheet, lambda: load(True)[worksheet.title])
        runs = _merged_runs(worksheet)
        every_row = records and _merges_equal_neighbours(runs, notes)
        yield Sheet(_fill_merged(lines, runs, every_row, notes), None, notes)


@contextmanager
def _as_damaged() -> Iterator[None]:
    # A broken workbook can fail in zipfile, zlib, the XML parser or openpyxl.
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"The file is not a sound xlsx workbook ({error}).") from error


def _check_archive(path: Path) -> None:
    with _as_damaged(), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if not any(member.filename.endswith("workbook.xml") for member in members):
        raise ValueError(
            "The file is a zip archive or a document, but no xlsx workbook. Save its "
            "data as plain CSV, xlsx or Parquet."
        )
    size = sum(member.file_size for member in members)
    if size > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"The workbook unpacks to {size / 1e6:,.0f} MB, past the limit of "
            f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB. Save the sheet as CSV."
        )


def _choose_sheet(sheets: list[Any], sheet: str | int | None) -> tuple[Any, list[str]]:
    titles = [worksheet.title for worksheet in sheets]
    if sheet in titles:
        return sheets[titles.index(sheet)], []
    if type(sheet) is int and 0 <= sheet < len(sheets):
        return sheets[sheet], []
    if sheet is not None:
        raise ValueError(
            f"The workbook has no sheet {sheet!r}. Its sheets are {quoted(titles)}."
        )
    if len(sheets) == 1:
        return sheets[0], []
    tables = [s for s in sheets if s.sheet_state == "visible" and _holds_a_table(s)]
    if len(tables) != 1:
        raise ValueError(
            say(
                "The workbook has the sheets {}. Choose one with `sheet=`.",
                quoted(titles),
            )
        )
    return tables[0], [
        note(
            "sheet",
            "The sheet {!r} was read: it is the only visible one with a table. Choose "
            "another with `sheet=`.",
            tables[0].title,
        )
    ]


def _holds_a_table(worksheet: Any) -> bool:
    rows = islice(_rows(worksheet), HEAD_LINES)
    lines = tidy_lines((0, [as_cell(cell.value) for cell in row]) for row in rows)
    return sum(len(filled(line.cells)) > 1 for line in lines) > 1


def _rows(worksheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some writers state a wrong size, and openpyxl would stop at it.
    worksheet.reset_dimensions()
    with _as_damaged():
        yield from worksheet.iter_rows()


def _computed_lines(
    worksheet: Any, load_values: Callable[[], Any]
) -> Iterator[tuple[int, list[Cell]]]:
    """Each row, with formulas replaced by the values saved for them."""
    saved_rows = None  # a second pass over the sheet, begun only if it has formulas
    results: set[bool] = set()
    for number, row in enumerate(_rows(worksheet), 1):
        cells = [as_cell(cell.value) for cell in row]
        formulas = [i for i, cell in enumerate(row) if cell.data_type == "f"]
        if formulas:
            saved_rows = saved_rows or enumerate(_rows(load_values()), 1)
            saved = next(values for at, values in saved_rows if at == number)
            for i in formulas:
                # A formula whose result is empty text has the type "str".
                if saved[i].value is None and saved[i].data_type != "str":
                    raise ValueError(
                        f"Cell {row[i].coordinate} holds a formula with no saved "
                        "value. Open the workbook in a spreadsheet program and save it."
                    )
                cells[i] = as_cell(saved[i].value)
                results.add(cells[i] == "0")
        yield number, cells
    if results == {True}:
        warning(
            "formulas",
            "Every formula in the sheet has the saved value 0, which some programs "
            "write in place of a result. If so, recalculate the workbook and save it.",
        )


def _merged_runs(worksheet: Any) -> dict[int, list[tuple[int, int]]]:
    """For each row where cells merged downwards start: their column and last row."""
    column_number = import_extra("openpyxl.utils", "files").column_index_from_string
    found: set[tuple[bytes, bytes, bytes]] = set()
    # A read-only sheet does not report its merged cells, and any other kind holds
    # the whole workbook in memory.
    with _as_damaged(), worksheet._get_source() as xml:
        overlap = b""
        while block := xml.read(1 << 20):
            found.update(_MERGED.findall(overlap + block))
            overlap = block[-64:]
    runs: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in found:
        if first != last:
            run = column_number(letters.decode()) - 1, int(last)
            runs.setdefault(int(first), []).append(run)
    return runs


def _merges_equal_neighbours(
    runs: dict[int, list[tuple[int, int]]], notes: list[str]
) -> bool:
    """Whether cells were merged for being equal, and not to make a record taller.

    In a tall record, all the merged cells start and end together.
    """
    extents = sorted({(first, last) for first in runs for _, last in runs[first]})
    if any(start <= end for (_, end), (start, _) in pairwise(extents)):
        return True
    is_side_by_side = any(len(starts) > 1 for starts in runs.values())
    if is_side_by_side and len({last - first for first, last in extents}) > 1:
        notes.append(
            warning(
                "merged cells",
                "Rows in which every cell is merged with the one above were read as "
                "part of that record. If they are records of their own, unmerge and "
                "fill the cells.",
            )
        )
    return False


def _fill_merged(
    lines: Iterator[tuple[int, list[Cell]]],
    runs: dict[int, list[tuple[int, int]]],
    every_row: bool,
    notes: list[str],
) -> Iterator[tuple[int, list[Cell]]]:
    """Repeat a merged cell's value down its rows, as pandas' to_excel intends.

    Unless `every_row` is set, a row with nothing of its own stays empty.
    """
    if runs:
        notes.append(
            note(
                "merged cells",
                "A cell merged over several rows was read as filling each one.",
            )
        )
    spans: list[tuple[int, int, Cell]] = []
    # The file need not list the last rows, if merged cells are all that they have.
    rows = chain((cells for _, cells in lines), repeat(None))
    for number, stored in enumerate(rows, 1):
        spans = [span for span in spans if span[1] >= number]
        if stored is None and not (every_row and spans):
            return
        cells = stored or []
        if spans and (every_row or filled(cells)):
            for column, _, value in spans:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        starts = runs.get(number, [])
        spans += [(i, last, cells[i]) for i, last in starts if i < len(cells)]
        yield number, cells
