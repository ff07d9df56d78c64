"""Workbooks in xlsx, xls or ods: choosing the sheet, formulas, and merged cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial
from itertools import chain, islice, pairwise, repeat
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias
from xml.parsers import expat

from contab_sm._checks import import_extra, warning
from contab_sm._messages import note, say
from contab_sm.io.files.archives import as_damaged
from contab_sm.io.files.lines import (
    HEAD_LINES,
    Cell,
    Sheet,
    as_cell,
    filled,
    quoted,
    tidy_lines,
)

# calamine holds every cell up to the last, and a few bytes can describe billions.
MAX_SHEET_CELLS = 10_000_000

Lines: TypeAlias = Iterator[tuple[int, list[Cell]]]
#: For each row where cells merged downwards start: their column and their last row.
Runs: TypeAlias = dict[int, list[tuple[int, int]]]

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']""")
_TEXT_AS_NUMBER = re.compile(rb'(?<=office:value-type="string") office:value="[^"]*"')
_as_damaged = partial(as_damaged, "workbook")


@contextmanager
def open_workbook(
    path: Path, kind: str, sheet: str | int | None, records: bool = False
) -> Iterator[Sheet]:
    """The lines of one sheet, which may be known to hold `records`."""
    with ExitStack() as stack:
        read = _with_openpyxl if kind == "xlsx" else partial(_with_calamine, kind=kind)
        lines, runs, notes = read(path, sheet, stack)
        every_row = records and _merges_equal_neighbours(runs, notes)
        yield Sheet(_fill_merged(lines, runs, every_row, notes), None, notes)


def _with_openpyxl(
    path: Path, sheet: str | int | None, stack: ExitStack
) -> tuple[Lines, Runs, list[str]]:
    """Unlike calamine, it reads row by row, and shows a formula with no saved value."""
    stack.enter_context(warnings.catch_warnings())
    # openpyxl warns of styles and extensions that it would lose on saving.
    warnings.filterwarnings("ignore", module="openpyxl")
    openpyxl = import_extra("openpyxl", "files")

    @cache
    def load(data_only: bool) -> Any:
        # An open file, unlike a path, is not judged by its suffix.
        file = stack.enter_context(path.open("rb"))
        with _as_damaged():
            book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
        return stack.enter_context(closing(book))

    book = load(False)
    title, notes = _choose_sheet(
        {x.title: x.sheet_state == "visible" for x in book.worksheets},
        lambda title: ([cell.value for cell in row] for row in _rows(book[title])),
        sheet,
    )
    lines = _computed_lines(book[title], lambda: load(True)[title])
    return lines, _merged_runs(book[title]), notes


def _with_calamine(
    path: Path, sheet: str | int | None, stack: ExitStack, kind: str
) -> tuple[Lines, Runs, list[str]]:
    calamine = import_extra("python_calamine", "files")
    merged = _merged_in_ods(path) if kind == "ods" else {}
    with as_damaged(f".{kind} workbook, or has a password"), path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(
            _mended_ods(file) if kind == "ods" else file
        )

    def rows(title: str) -> list[list[Any]]:
        with _as_damaged():
            found = book.get_sheet_by_name(title)
        _check_extent([[index + 1 for index in found.end or (0, 0)]])
        return found.to_python(skip_empty_area=False)

    is_visible = {
        x.name: x.visible == calamine.SheetVisibleEnum.Visible
        for x in book.sheets_metadata
        if x.typ == calamine.SheetTypeEnum.WorkSheet
    }
    title, notes = _choose_sheet(is_visible, rows, sheet)
    lines = enumerate((list(map(as_cell, row)) for row in rows(title)), 1)
    runs = merged.get(title, {})
    for (first, column), (last, _) in (
        book.get_sheet_by_name(title).merged_cell_ranges or []
    ):
        if last > first and kind == "xls":
            runs.setdefault(first + 1, []).append((column, last + 1))
    return lines, runs, notes


def _mended_ods(file: BinaryIO) -> BinaryIO:
    """pandas 2.0 also writes each text where a number belongs, which stops calamine."""
    mended = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(mended, "w") as new:
        for name in "mimetype", "META-INF/manifest.xml", "content.xml":
            new.writestr(name, _TEXT_AS_NUMBER.sub(b"", old.read(name)))
    mended.seek(0)
    return mended


def _merged_in_ods(path: Path) -> dict[str, Runs]:
    """Each sheet's merged cells, which calamine does not report. Refuses a huge one."""
    merged: dict[str, Runs] = {}
    title, row, last_row, column = "", 0, 0, 0
    extents: dict[str, tuple[int, int]] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal title, row, last_row, column
        if tag == "table:table":
            title, last_row = attributes.get("table:name", ""), 0
        elif tag == "table:table-row":
            row, column = last_row + 1, 0
            last_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                run = column, row + height - 1
                merged.setdefault(title, {}).setdefault(row, []).append(run)
            column += int(attributes.get("table:number-columns-repeated", 1))
            if height > 1 or any(x.startswith("office:") for x in attributes):
                rows, columns = extents.get(title, (0, 0))
                extents[title] = max(rows, last_row + height - 1), max(columns, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with _as_damaged(), zipfile.ZipFile(path) as archive:
        parser.ParseFile(archive.open("content.xml"))
    _check_extent(extents.values())
    return merged


def _check_extent(shapes: Iterable[Any]) -> None:
    if sum(rows * columns for rows, columns in shapes) > MAX_SHEET_CELLS:
        raise ValueError(
            f"The workbook unpacks past the limit of {MAX_SHEET_CELLS:,} cells. Save "
            "the sheet as CSV."
        )


def _choose_sheet(
    is_visible: dict[str, bool],
    rows: Callable[[str], Iterable[list[Any]]],
    sheet: str | int | None,
) -> tuple[str, list[str]]:
    """The title of the sheet to read, and a note if that is a guess."""
    titles = list(is_visible)
    if sheet in titles:
        return str(sheet), []
    if type(sheet) is int and 0 <= sheet < len(titles):
        return titles[sheet], []
    if sheet is not None:
        raise ValueError(
            f"The workbook has no sheet {sheet!r}. Its sheets are {quoted(titles)}."
        )
    if len(titles) == 1:
        return titles[0], []
    tables = [x for x in titles if is_visible[x] and _holds_a_table(rows(x))]
    if len(tables) != 1:
        text = "The workbook has the sheets {}. Choose one with `sheet=`."
        raise ValueError(say(text, quoted(titles)))
    text = (
        "The sheet {!r} was read: it is the only visible one with a table. Choose "
        "another with `sheet=`."
    )
    return tables[0], [note("sheet", text, tables[0])]


def _holds_a_table(rows: Iterable[list[Any]]) -> bool:
    lines = tidy_lines((0, list(map(as_cell, x))) for x in islice(rows, HEAD_LINES))
    return sum(len(filled(line.cells)) > 1 for line in lines) > 1


def _rows(worksheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some writers state a wrong size, and openpyxl would stop at it.
    worksheet.reset_dimensions()
    with _as_damaged():
        yield from worksheet.iter_rows()


def _computed_lines(worksheet: Any, load_values: Callable[[], Any]) -> Lines:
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


def _merged_runs(worksheet: Any) -> Runs:
    column_number = import_extra("openpyxl.utils", "files").column_index_from_string
    found: set[tuple[bytes, bytes, bytes]] = set()
    # A read-only sheet does not report its merged cells, and any other kind holds
    # the whole workbook in memory.
    with _as_damaged(), worksheet._get_source() as xml:
        overlap = b""
        while block := xml.read(1 << 20):
            found.update(_MERGED.findall(overlap + block))
            overlap = block[-64:]
    runs: Runs = {}
    for letters, first, last in found:
        if first != last:
            run = column_number(letters.decode()) - 1, int(last)
            runs.setdefault(int(first), []).append(run)
    return runs


def _merges_equal_neighbours(runs: Runs, notes: list[str]) -> bool:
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
    lines: Lines,
    runs: Runs,
    every_row: bool,
    notes: list[str],
) -> Lines:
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
