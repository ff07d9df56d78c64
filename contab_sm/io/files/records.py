"""Counting the records of a text file or a sheet."""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import warn
from contab_sm._messages import listed, say
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import Counts, fraction_notes, read_counts
from contab_sm.counts.totals import is_total_word
from contab_sm.io.files.labels import (
    in_natural_order,
    kept_as_category_notes,
    typed_labels,
    typed_order,
)
from contab_sm.io.files.lines import Sheet, tidy
from contab_sm.io.files.numbers import DecimalMark
from contab_sm.io.files.options import MissingCodes, Options
from contab_sm.io.files.record_lines import Piece, RecordLines
from contab_sm.io.files.record_signs import FREQUENCY
from contab_sm.io.files.running_tally import RunningTally, labelled
from contab_sm.io.records import count_cells
from contab_sm.io.variables import is_weight

NA_ADVICE = say("Only an empty field is missing, unless `na_values=` lists more.")


def count_lines(sheet: Sheet, options: Options, keep_order: bool = False) -> Counts:
    """Cross-classify two columns. `keep_order` leaves text labels as they come.

    Labels stay raw text until all are counted, so that their type is decided once.
    """
    lines = RecordLines(sheet, options.names)
    names, weighted = lines.names[:2], len(lines.names) == 3
    mark = DecimalMark(options.decimal, sheet.sep)
    tally = RunningTally(2 if weighted else 0)
    for piece in lines.pieces():
        rows, columns = (
            pd.Series(column, dtype=object, name=name)
            for column, name in zip(piece.columns[:2], names, strict=True)
        )
        if weighted:
            tally.add(
                rows, columns, *_weights(piece, lines.names[2], mark, options.na_values)
            )
        else:
            tally.add(rows, columns)
    cells = tally.cells()
    reading, notes = mark.settle()

    texts = [_texts(labels, options.na_values) for labels in tally.labels]
    sides = [[text for text in dict.fromkeys(side) if text] for side in texts]
    for name, raw, side in zip(names, tally.labels, texts, strict=True):
        notes += _spelling_notes(name, raw, side)
    notes += kept_as_category_notes([*sides[0], *sides[1]], NA_ADVICE)
    types, twin_notes = typed_labels(*sides)
    counts = count_cells(
        labelled(names[0], list(map(types[0].get, texts[0])), cells.rows),
        labelled(names[1], list(map(types[1].get, texts[1])), cells.columns),
        cells.records,
        cells.weights[reading] if weighted else None,
        missing=options.missing,
        order=typed_order(options.order, names, types),
    )
    counts = _reordered(
        counts, sides if keep_order else list(map(in_natural_order, sides))
    )
    if not weighted:
        notes += unused_frequency_notes([x for x in lines.header if x not in names])
    return replace(counts, notes=(*lines.notes, *notes, *twin_notes, *counts.notes))


def as_table(counts: Counts, options: Options) -> Counts:
    """Give a table in long form the care of any other: its totals and its `nobs`."""
    has_totals = any(map(is_total_word, [*counts.rows, *counts.columns]))
    are_proportions = math.isclose(counts.values.sum(), 1, abs_tol=0.03)
    if options.weights is None or not (
        has_totals or are_proportions or options.nobs is not None
    ):
        return counts
    table = read_counts(counts.frame(), options.nobs)
    stale = fraction_notes(counts.values)
    notes = [note for note in counts.notes if note not in stale]
    return replace(table, notes=(*notes, *table.notes))


def unused_frequency_notes(names: list[str]) -> list[str]:
    """Warn if one of these columns, none of which is used, is named like counts."""
    for name in filter(FREQUENCY.fullmatch, names):
        note = say(
            "Column {name!r} looks like frequencies, but each record was counted "
            "once. If it is, give `weights={name!r}`.",
            name=name,
        )
        warn(note)
        return [note]
    return []


def _weights(
    piece: Piece, name: str, mark: DecimalMark, na_values: MissingCodes
) -> tuple[FloatArray, FloatArray]:
    """The weights as read with a decimal point, and with a decimal comma."""
    codes, distinct = pd.factorize(np.array(piece.columns[2], dtype=object))
    firsts = np.unique(codes, return_index=True)[1].tolist()
    values = []
    for cell, first in zip(distinct, firsts, strict=True):
        number = piece.numbers[first]
        point, comma = mark.read(cell, number)
        if not (is_weight(point) or is_weight(comma)) or cell in na_values:
            what = "missing" if not tidy(cell) or cell in na_values else repr(cell)
            raise ValueError(
                f"The weight in column {name!r} on line {number} is {what}. "
                "Each weight must be a number, zero or more."
            )
        values.append((point, comma))
    points, commas = np.array(values)[codes].T
    return points, commas


def _texts(labels: list[Any], na_values: MissingCodes) -> list[str]:
    """The labels tidied, with empty text for those that stand for missing values."""
    return ["" if label in na_values else tidy(label) for label in labels]


def _spelling_notes(name: str, raw: list[Hashable], texts: list[str]) -> list[str]:
    notes = []
    spellings = Counter(text for _, text in set(zip(map(str, raw), texts, strict=True)))
    if merged := sorted(text for text, n in spellings.items() if text and n > 1):
        notes.append(
            f"In {name!r}, spellings of {listed(merged)} that differ only in spaces "
            "around them, or in how an accent is stored, were counted together."
        )
    if broken := [text for text in map(str, raw) if "\n" in text]:
        notes.append(
            f"A label of {name!r} runs over several lines: {broken[0][:40]!r}. If "
            "those are separate records, remove the quotation marks around them."
        )
        warn(notes[-1])
    return notes


def _reordered(counts: Counts, orders: list[list[str]]) -> Counts:
    """Put text labels in these orders, unless an order was declared."""
    sorters = []
    for axis, order in zip((counts.rows, counts.columns), orders, strict=True):
        ranks = {label: rank for rank, label in enumerate(order)}
        if isinstance(axis, pd.CategoricalIndex):
            ranks = {}
        keys = [ranks.get(label, len(ranks)) for label in axis]
        sorters.append(np.argsort(keys, kind="stable"))
    return replace(
        counts,
        values=counts.values[np.ix_(*sorters)],
        rows=counts.rows[sorters[0]],
        columns=counts.columns[sorters[1]],
    )
