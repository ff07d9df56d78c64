"""The records of a text file or a sheet, whose cells have no types."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note
from contab_sm._typing import FloatArray
from contab_sm.counts.codes import Variable, factorize
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally, condensed, one_cell_a_record
from contab_sm.counts.weights import not_numbers
from contab_sm.diagnostics.missing_values import MissingCodes, looks_missing
from contab_sm.diagnostics.notation import numeric_values, readings, tidy
from contab_sm.diagnostics.suspicions import Suspicion, warned
from contab_sm.io.files.lines import Cell, Sheet
from contab_sm.io.files.numbers import DecimalMark
from contab_sm.io.files.record_lines import RecordLines
from contab_sm.io.files.source import FileSource
from contab_sm.io.source import Names, union


class TextSource(FileSource):
    """The lines under a header. The `request` tells which line that is.

    Labels stay text, so that the review decides their type once, from all of them.
    With `in_file_order`, text labels keep the order in which they first occur.
    """

    def __init__(
        self,
        sheet: Sheet,
        request: Request,
        decimal: str | None,
        in_file_order: bool = False,
    ) -> None:
        super().__init__(request)
        self._sheet, self._in_file_order = sheet, in_file_order
        self._lines = RecordLines(sheet, request.named)
        self._mark = DecimalMark(decimal, sheet.sep)
        self.names = list(self._lines.names)

    def head(self) -> pd.DataFrame:
        columns = {}
        for name in self.names:
            cells = self._lines.first_cells(name)
            columns[name] = numeric_values(cells) or cells
        return pd.DataFrame(columns)

    def _spelled(self, name: Hashable) -> Hashable:
        return self._lines.spelled(name)

    def _pieces(
        self, sets: Sequence[Names], sums: Names, squares: Names, products: Names
    ) -> Iterator[Iterable[Tally]]:
        """Each sum is kept twice, as read with a decimal point and with a comma."""
        request = self._request.resolved(self.names)
        keys, summed, spelled = (
            union(sets),
            union([sums, squares, products]),
            self._spelled,
        )
        for numbers, cells in self._lines.pieces([*keys, *summed], request.variables):
            for name in set(request.numeric) & set(keys):
                # Each different cell, with the first line on which it stands.
                firsts = dict(zip(cells[name][::-1], numbers[::-1], strict=True))
                for cell, line in reversed(firsts.items()):
                    self._mark.read(cell, line)
            amounts: dict[Hashable, FloatArray] = {}
            for name in summed:
                both = self._numbers(name, cells[name], numbers, request)
                amounts |= {(name, 0): both[0], (name, 1): both[1]}
            piece = one_cell_a_record(
                {
                    x: factorize(pd.Series(cells[x], dtype=object, name=spelled(x)))
                    for x in keys
                },
                amounts,
                [(name, reading) for name in sums for reading in (0, 1)],
                [(name, reading) for name in squares for reading in (0, 1)],
            )
            if products:
                both = np.array([[amounts[x, i] for x in products] for i in (0, 1)])
                both[~np.isfinite(both)] = 0
                piece = replace(piece, products=both @ both.transpose(0, 2, 1))
            yield [
                replace(piece, keys={x: piece.keys[x] for x in names}) for names in sets
            ]

    def _numbers(
        self, name: Hashable, cells: list[Cell], lines: list[int], request: Request
    ) -> FloatArray:
        """A column's two readings. A bad frequency is refused with its line."""
        is_frequency = name == request.weights
        codes = MissingCodes.of(request.na_values if is_frequency else None, name)
        if not codes and (plain := self._mark.read_plain(cells)) is not None:
            return plain
        positions, distinct = pd.factorize(np.array(cells, dtype=object))
        firsts = np.unique(positions, return_index=True)[1].tolist()
        values = []
        for cell, first in zip(distinct, firsts, strict=True):
            both = self._mark.read(cell, lines[first])
            values.append(both)
            if any(0 <= x < math.inf for x in both) and cell not in codes:
                continue
            is_missing = not tidy(cell) or cell in codes
            if is_frequency:
                raise ValueError(
                    f"The weight in column {name!r} on line {lines[first]} is "
                    f"{'missing' if is_missing else repr(cell)}. Each weight must be "
                    "a number, zero or more."
                )
            if all(map(math.isnan, both)) and not (is_missing or looks_missing(cell)):
                raise not_numbers(name)
        return np.reshape(values, (-1, 2))[positions].T

    def _finished(self, tallies: list[Tally]) -> Iterator[Tally]:
        reading, guessed = self._mark.settle()
        keys = {name: key for tally in tallies for name, key in tally.keys.items()}
        notes = [*self._sheet.notes, *self._lines.notes, *guessed]
        notes += _spelling_notes(keys.values())

        def as_read(amounts: Mapping[Any, Any]) -> dict[Hashable, Any]:
            return {name: x for (name, mark), x in amounts.items() if mark == reading}

        for raw in tallies:
            tally = Tally(
                {x: self._tidied(x, key, reading) for x, key in raw.keys.items()},
                raw.records,
                as_read(raw.sums),
                as_read(raw.squares),
                as_read(raw.faults),
                tuple(notes),
                as_read(raw.nonzero),
                None if raw.products is None else raw.products[reading],
                unusable=as_read(raw.unusable),
            )
            yield condensed(tally)

    def _tidied(self, name: Hashable, key: Variable, reading: int) -> Variable:
        labels = [tidy(label) or None for label in key.labels.tolist()]
        if name in self._request.numeric:  # in one notation, whichever the file has
            values = (readings(cell)[reading] for cell in key.labels.tolist())
            pairs = zip(labels, values, strict=True)
            labels = [text if math.isnan(x) else repr(x) for text, x in pairs]
        key = key.relabelled(labels)
        return replace(key, untyped=True, in_file_order=self._in_file_order)


def _spelling_notes(keys: Iterable[Variable]) -> list[str]:
    notes, suspicions = list[str](), []
    for key in keys:
        raw = list(dict.fromkeys(map(str, key.labels.tolist())))
        spellings = Counter(map(tidy, raw))
        if merged := sorted(text for text, n in spellings.items() if text and n > 1):
            text = (
                "In {!r}, spellings of {} that differ only in spaces around them, or "
                "in how an accent is stored, were counted together."
            )
            notes.append(note("merged spellings", text, key.name, listed(merged)))
        if broken := [text[:40] for text in raw if "\n" in text]:
            suspicions.append(
                Suspicion(
                    "label over lines",
                    f"A label of {key.name!r} runs over several lines: {broken[0]!r}.",
                    "If those are separate records, remove the quotation marks around "
                    "them.",
                )
            )
    return [*notes, *warned(suspicions)]
