"""A measure on all pairs of variables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from contab_sm._checks import warn
from contab_sm._messages import listed
from contab_sm._typing import FloatArray
from contab_sm.counts.order_notes import order_notes
from contab_sm.inference.estimators import Estimator
from contab_sm.inference.fit import fit
from contab_sm.io.pairs import Pairs
from contab_sm.measures.base import Measure
from contab_sm.results.fitting import counts_for

_BATCH_CELLS = 2**20

Entry = tuple[int, int]


def estimate_pairs(
    measure: Measure, pairs: Pairs, estimator: Estimator
) -> pd.DataFrame:
    """The matrix of estimates, with its notes in ``attrs``."""
    names = [axis.name for axis in pairs.axes]
    matrix = np.full((len(names), len(names)), np.nan)
    remarks: dict[str, list[Entry]] = defaultdict(list)
    for entries, tables in _batches(_tables(measure, pairs, remarks)):
        estimates = fit(measure, tables, [estimator], std_err=False).estimates[0]
        for entry, table, estimate in zip(entries, tables, estimates, strict=True):
            matrix[entry] = estimate
            if np.isnan(estimate):
                remarks[measure.undefined_note(table)].append(entry)
    if measure.symmetric:
        below = np.tril_indices(len(names), -1)
        matrix[below] = matrix.T[below]

    axes = {repr(axis.name): axis for axis in pairs.axes if measure.ordinal}
    notes = order_notes(axes) + [
        f"For {listed([(names[i], names[j]) for i, j in sorted(entries)], 5)}: {remark}"
        for remark, entries in remarks.items()
    ]
    if notes:
        rest = ' The rest is in attrs["notes"].' if len(notes) > 3 else ""
        warn(" ".join(notes[:3]) + rest)
    low, high = measure.bounds
    if ((matrix < low) | (matrix > high)).any():
        notes.append(
            "Some corrected estimates are outside the measure's range. The "
            'estimators "logit_corrected" and "bayes" stay inside it.'
        )
    frame = pd.DataFrame(matrix, pd.Index(names), pd.Index(names))
    frame.attrs = {
        "measure": measure.label,
        "bounds": list(measure.bounds),
        "notes": [*pairs.notes, *notes],
    }
    return frame


def _tables(
    measure: Measure, pairs: Pairs, remarks: dict[str, list[Entry]]
) -> Iterator[tuple[Entry, FloatArray]]:
    """The tables that the measure applies to. The others get a remark instead."""
    for i, j, counts in pairs.tables():
        if not counts.values.any():
            remarks["There is no estimate: no observation has both."].append((i, j))
            continue
        sides = {(i, j): counts}
        if i != j and not measure.symmetric:
            sides[j, i] = replace(
                counts, values=counts.values.T, rows=counts.columns, columns=counts.rows
            )
        for entry, table in sides.items():
            try:
                table = counts_for(measure, table)
            except ValueError as error:
                remarks[f"There is no estimate. {error}"].append(entry)
                continue
            for note in table.notes:
                remarks[note].append(entry)
            yield entry, table.values


def _batches(
    tables: Iterator[tuple[Entry, FloatArray]],
) -> Iterator[tuple[list[Entry], FloatArray]]:
    """Stack tables by shape, holding back a bounded number of cells."""
    waiting: dict[tuple[int, ...], dict[Entry, FloatArray]] = defaultdict(dict)

    def release() -> Iterator[tuple[list[Entry], FloatArray]]:
        while waiting:
            _, batch = waiting.popitem()
            yield list(batch), np.stack(list(batch.values()))

    cells = 0
    for entry, table in tables:
        waiting[table.shape][entry] = table
        cells += table.size
        if cells > _BATCH_CELLS:
            yield from release()
            cells = 0
    yield from release()
