"""The records of a text file or a sheet, whose cells have no types."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note, say
from contab_sm._typing import FloatArray
from contab_sm.counts.codes import Variable, factorize
from contab_sm.counts.missing import MissingCodes
from contab_sm.counts.notation import numeric_values, tidy
from contab_sm.counts.notes import warning
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally, condensed, one_cell_a_record
from contab_sm.counts.weights import not_numbers
from contab_sm.io.files.labels import (
    kept_as_category_notes,
    looks_missing,
    typed_labels,
)
from contab_sm.io.files.lines import Cell, Sheet
from contab_sm.io.files.numbers import DecimalMark
from contab_sm.io.files.record_lines import RecordLines
from contab_sm.io.files.source import FileSource, accumulated
from contab_sm.io.source import Names

_NA_ADVICE = say("Only an empty field is missing, unless `na_values=` lists more.")
_TRUTH = {"true": True, "false": False}


class TextSource(FileSource):
    """The lines under a header. The `request` tells which line that is.

    Labels stay raw text until all are counted, so that their type is decided once.
    With `arranged`, text labels keep the order in which they first occur.
    """

    def __init__(
        self,
        sheet: Sheet,
        request: Request,
        decimal: str | None,
        arranged: bool = False,
    ) -> None:
        self._sheet, self._request, self._arranged = sheet, request, arranged
        self._lines = RecordLines(sheet, request.named)
        self._mark = DecimalMark(decimal, sheet.sep)
        self.names = list(self._lines.names)

    def head(self) -> pd.DataFrame:
        columns = {}
        for name in self.names:
            cells = self._lines.first_cells(name)
            columns[name] = numeric_values(cells) or cells
        return pd.DataFrame(columns)

    def tally(
        self,
        keys: Names,
        sums: Names = (),
        squares: Names = (),
        *,
        table: Names = (),
        products: Names = (),
    ) -> Tally:
        request = self._request.resolved(self.names)
        raw = accumulated(self._pieces(request, keys, sums, squares, products), table)
        reading, notes = self._mark.settle()
        typed, label_notes = self._typed(raw, request)
        tally = Tally(
            typed,
            raw.records,
            {name: raw.sums[name, reading] for name in sums},
            {name: raw.squares[name, reading] for name in squares},
            {name: raw.faults[name, reading] for name in (*sums, *squares)},
            (*self._sheet.notes, *self._lines.notes, *notes, *label_notes),
            {name: raw.nonzero[name, reading] for name in squares},
            None if raw.products is None else raw.products[reading],
        )
        return condensed(tally)

    def _pieces(
        self,
        request: Request,
        keys: Names,
        sums: Names,
        squares: Names,
        products: Names,
    ) -> Iterator[Tally]:
        """Each sum is kept twice, as read with a decimal point and with a comma."""
        summed = list(dict.fromkeys([*sums, *squares, *products]))
        spelled = self._lines.spelled
        for numbers, cells in self._lines.pieces([*keys, *summed], request.variables):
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
            yield piece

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

    def _typed(
        self, raw: Tally, request: Request
    ) -> tuple[dict[Hashable, Variable], list[str]]:
        """The keys with their labels tidied, and as numbers where all are such."""
        keys, notes = {}, []
        for name, key in raw.keys.items():
            na_values = request.na_values if name in request.keys else None
            codes = MissingCodes.of(na_values, name)
            labels = key.labels.tolist()
            texts = ["" if label in codes else tidy(label) for label in labels]
            notes += _spelling_notes(key.name, labels, texts)
            keys[name] = key.relabelled([text or None for text in texts])
        texts = [x for name in request.keys if name in keys for x in keys[name].labels]
        notes += kept_as_category_notes(texts, _NA_ADVICE)

        paired = [name for name in dict.fromkeys(request.variables) if name in keys]
        for names in [paired, *([name] for name in keys if name not in paired)]:
            types, twins = typed_labels(*(keys[x].labels.tolist() for x in names))
            notes += twins
            for name, typed in zip(names, types, strict=True):
                labels = list(typed.values())
                is_text = any(isinstance(label, str) for label in labels)
                if is_text and name not in request.keys:
                    labels = _as_values(labels)
                key = keys[name].relabelled(labels)
                keys[name] = replace(key, arranged=self._arranged and is_text)
        return keys, notes


def _as_values(texts: list[Any]) -> list[Any]:
    """Truth values, or numbers in any notation, in a key that is used for its value."""
    if all(text.casefold() in _TRUTH for text in texts):
        return [_TRUTH[text.casefold()] for text in texts]
    numbers = numeric_values(texts) or []
    return numbers if len(set(numbers)) == len(texts) else texts


def _spelling_notes(name: Hashable, raw: list[Cell], texts: list[str]) -> list[str]:
    notes: list[str] = []
    spellings = Counter(text for _, text in set(zip(map(str, raw), texts, strict=True)))
    if merged := sorted(text for text, n in spellings.items() if text and n > 1):
        notes.append(
            note(
                "merged spellings",
                "In {!r}, spellings of {} that differ only in spaces around them, or "
                "in how an accent is stored, were counted together.",
                name,
                listed(merged),
            )
        )
    if broken := [text for text in map(str, raw) if "\n" in text]:
        notes.append(
            warning(
                "label over lines",
                "A label of {!r} runs over several lines: {!r}. If those are separate "
                "records, remove the quotation marks around them.",
                name,
                broken[0][:40],
            )
        )
    return notes
