"""The lines of a file of records: its header, its body and what follows it."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

from contab_sm._checks import warn
from contab_sm._messages import plural
from contab_sm.counts.totals import TOTAL_WORD
from contab_sm.io.files.labels import looks_missing
from contab_sm.io.files.lines import (
    HEAD_LINES,
    Cell,
    Line,
    Sheet,
    filled,
    is_remark,
    left_out_notes,
    tidy,
    tidy_lines,
)
from contab_sm.io.files.numbers import is_number
from contab_sm.io.files.record_signs import likely_header
from contab_sm.io.variables import choose_variables

RawLines: TypeAlias = list[tuple[int, Sequence[Cell]]]

PIECE_LINES = 20_000

# Whole lines are kept only this long: more would keep the garbage collector busy.
_BATCH_LINES = 200
_FOOTER_LINES = 50
_SURE_REMARK = re.compile(r"# |(sources?|notes?) ?:", re.IGNORECASE)


class Piece(NamedTuple):
    """Some records: their line numbers, and the cells of each wanted column."""

    numbers: list[int]
    columns: list[list[Cell]]


class RecordLines:
    """Finds the wanted columns, then hands out the records in pieces.

    `names` are those of the row variable, the column variable and,
    if there are any, the weights. `notes` is complete once `pieces` has run out.
    """

    def __init__(self, sheet: Sheet, wanted: Sequence[Any]) -> None:
        self._sep = sheet.sep
        self.notes: list[str] = []
        # What was odd about some lines -> the first such line, and how many.
        self._oddities: dict[str, tuple[int, int]] = {}
        lines = self._not_blank(sheet.lines)
        raw_head = list(islice(lines, HEAD_LINES))
        head = list(tidy_lines(raw_head))
        if not head:
            raise ValueError("The file holds no data.")

        wanted = [None if name is None else tidy(str(name)) for name in wanted]
        header = _find_header(head, {name for name in wanted if name is not None})
        below = [line for line in head if line.number > header.number]
        self.notes += left_out_notes(head[: head.index(header)], "above the header")
        self.header = [str(cell) for cell in header.cells]
        if self._sep is not None and _has_row_names(header, below):
            self.header.insert(0, "")
            self.notes.append(
                "The header is one field short, so each line's first field was taken "
                "for a row name, as R's write.table writes them."
            )
        present = [name for name in self.header if name]
        rows, columns, weights = (self._spelled(name, present) for name in wanted)
        variables = choose_variables(present, rows, columns, weights)
        self.names = [str(name) for name in (*variables, weights) if name is not None]
        self._positions = [self.header.index(name) for name in self.names]
        self._first = below[0].cells if below else []
        self._lines = chain((x for x in raw_head if x[0] > header.number), lines)

    def pieces(self) -> Iterator[Piece]:
        """The records, a bounded number at a time."""
        piece = Piece([], [[] for _ in self._positions])
        for lines in map(self._regular, self._batches()):
            if len(piece.numbers) >= PIECE_LINES:
                yield piece
                piece = Piece([], [[] for _ in self._positions])
            piece.numbers.extend([number for number, _ in lines])
            for column, at in zip(piece.columns, self._positions, strict=True):
                column += [cells[at] for _, cells in lines]
        if piece.numbers:
            yield piece
        for oddity, (first, count) in self._oddities.items():
            where = f"line {first}" if count == 1 else f"from line {first}"
            self.notes.append(f"{plural(count, 'line')} ({where}) {oddity}.")
            if oddity.startswith("had fewer"):
                warn(self.notes[-1])

    def _batches(self) -> Iterator[RawLines]:
        tail: RawLines = []
        while fresh := list(islice(self._lines, _BATCH_LINES)):
            lines = tail + fresh
            tail = lines[-_FOOTER_LINES:]
            yield lines[:-_FOOTER_LINES]
        yield self._without_footer(tail)

    def _spelled(self, name: str | None, present: list[str]) -> str | None:
        if name is None or name in present:
            return name
        alike = [other for other in present if other.casefold() == name.casefold()]
        if len(alike) != 1:
            return name
        self.notes.append(f"The column {alike[0]!r} was taken for {name!r}.")
        return alike[0]

    def _record(self, oddity: str, number: int) -> None:
        first, count = self._oddities.get(oddity, (number, 0))
        self._oddities[oddity] = first, count + 1

    def _not_blank(
        self, lines: Iterator[tuple[int, Sequence[Cell]]]
    ) -> Iterator[tuple[int, Sequence[Cell]]]:
        for line in lines:
            if any(line[1]):
                yield line
            elif len(line[1]) > 1:
                self._record("with every field empty counted for nothing", line[0])

    def _regular(self, lines: RawLines) -> RawLines:
        width, last = len(self.header), max(self._positions)
        lines = [x if len(x[1]) == width else self._fitted(*x) for x in lines]
        name = self.header[last]
        repeats = {
            number
            for number, cells in lines
            if cells[last] == name
            and all(tidy(cells[i]) == self.header[i] for i in self._positions)
        }
        for number in sorted(repeats):
            self._record("repeating the header counted for nothing", number)
        return [x for x in lines if x[0] not in repeats] if repeats else lines

    def _fitted(self, number: int, cells: Sequence[Cell]) -> tuple[int, list[Cell]]:
        width = len(self.header)
        if self._sep is not None:
            is_short = len(cells) <= filled(self.header)[-1]
            # Between runs of spaces there is no telling which field is the absent one.
            if any(map(tidy, cells[width:])) or (is_short and self._sep == " "):
                raise ValueError(
                    f"Line {number} has {len(cells)} fields, but the header has "
                    f"{width}. A value that holds the separator, {self._sep!r}, needs "
                    "quotation marks around it."
                )
            if is_short:
                self._record(
                    "had fewer fields than the header; the last ones were taken as "
                    "missing",
                    number,
                )
        return number, [*cells, *[""] * (width - len(cells))]

    def _without_footer(self, tail: RawLines) -> RawLines:
        lines = list(tidy_lines(tail))
        end = len(lines)
        while end > 1 and self._is_footer(lines[end - 1], lines[: end - 1]):
            end -= 1
        self.notes += left_out_notes(lines[end:], "below the records")
        footer = {line.number for line in lines[end:]}
        return [line for line in tail if line[0] not in footer]

    def _is_footer(self, line: Line, earlier: list[Line]) -> bool:
        """Whether a last line is a footnote or a row of totals."""
        used = filled(line.cells)
        at, text = used[0], str(line.cells[used[0]])
        seen = [cells[at] for _, cells in earlier if at < len(cells)]
        if text in seen or is_number(text) or looks_missing(text):
            return False
        labels = [str(line.cells[i]) for i in self._positions[:2] if i in used]
        if _is_total(text):
            is_label = at in self._positions[:2]
            return not is_label or all(map(_is_total, labels))
        is_apart = line.number > earlier[-1].number + 1
        is_short = self._sep is not None and len(line.cells) < len(self.header)
        if is_remark(text) and not any(map(is_remark, self._first[at : at + 1])):
            return len(labels) < 2 or is_short or bool(_SURE_REMARK.match(text))
        return len(used) == 1 and (is_apart or is_short)


def _is_total(text: str) -> bool:
    return TOTAL_WORD.fullmatch(text.rstrip(" :").casefold()) is not None


def _find_header(head: list[Line], wanted: set[str]) -> Line:
    """The fullest line that holds the wanted names; else the likeliest header."""
    folded = {name.casefold() for name in wanted}
    matches = [
        line for line in head if folded <= {str(cell).casefold() for cell in line.cells}
    ]
    if not matches:
        return likely_header(head)
    return max(matches, key=lambda line: len(filled(line.cells)))


def _has_row_names(header: Line, below: list[Line]) -> bool:
    """Whether every record starts with a name of its own that the header lacks."""
    records = [cells for _, cells in below if len(filled(cells)) > 1]
    return (
        all(len(cells) == len(header.cells) + 1 for cells in records)
        and any(len(filled(cells)) > len(filled(header.cells)) for cells in records)
        and len({cells[0] for cells in records}) == len(records) > 1
    )
