"""A measure on all pairs of variables."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

import numpy as np
import pandas as pd

from contab_sm._checks import ContingencyWarning, warn
from contab_sm._messages import listed, note, say
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.labelled import Counts
from contab_sm.diagnostics.order import (
    accidental_order,
    has_known_order,
    order_notes,
    uneven_spacing,
    unused_points,
)
from contab_sm.diagnostics.suspicions import Suspicion, as_notes
from contab_sm.inference.estimators import Estimator
from contab_sm.inference.fit import fit, needs_sample_size
from contab_sm.inference.progress import progress
from contab_sm.io.all_columns import Pairs
from contab_sm.measures.base import Measure
from contab_sm.measures.chi_square import CramerV
from contab_sm.results.fitting import prepared
from contab_sm.results.sampled import sampling_of
from contab_sm.sampling.base import Sampling
from contab_sm.sampling.multinomial import MULTINOMIAL

_BATCH_CELLS = 2**20
# On the scale of Cramér's V: what chance alone may give an entry, in all or beyond what
# it gives another, before the matrix misleads.
_MOST_CHANCE, _MOST_UNEQUAL_CHANCE = 0.25, 0.1
_NOISE = note(
    "noise",
    "with so many categories for the observations, chance alone gives about as large a "
    "value, which may outrank a real association. Use CramerV(bergsma=True) or "
    'estimator="calibrated", or merge categories.',
)

Entry = tuple[int, int]


def estimate_pairs(
    measure: Measure, pairs: Pairs, estimator: Estimator
) -> pd.DataFrame:
    """The matrix of estimates, with its notes in ``attrs``."""
    names = [axis.name for axis in pairs.axes]
    matrix = np.full((len(names), len(names)), np.nan)
    # What is said of which entries: in a warning too, or only in the notes.
    remarks: dict[str, list[Entry]] = defaultdict(list)
    quiet: dict[str, list[Entry]] = defaultdict(list)
    chance, is_noise = np.full(matrix.shape, np.nan), np.zeros(matrix.shape, dtype=bool)
    is_biased = measure.null_model == "independence" and not (
        measure.signed or needs_sample_size(measure, estimator)
    )
    lowest = measure.bounds[0]
    size = len(names)
    with progress(size * (size + 1) // 2 if measure.symmetric else size**2) as advance:
        for placed, entries, tables, sampling in _batches(
            _tables(measure, pairs, remarks)
        ):
            lowest = min(lowest, placed.bounds[0])
            fitted = fit(placed, tables, [estimator], sampling, std_err=False)
            places = tuple(np.transpose(entries))
            matrix[places] = fitted.estimates[0]
            if is_biased:
                chance[places], is_noise[places] = _chance_level(tables, sampling)
            for entry, table, value in zip(entries, tables, fitted.value, strict=True):
                if np.isnan(matrix[entry]):
                    remarks[placed.undefined_note(table)].append(entry)
                elif entry[0] != entry[1]:
                    for text in placed.notes(table, value):
                        quiet[text].append(entry)
            advance(len(entries))
    if measure.symmetric:
        below = np.tril_indices(len(names), -1)
        matrix[below] = matrix.T[below]

    np.fill_diagonal(chance, np.nan)
    least = np.fmin.reduce(chance, axis=None)
    is_noise &= (chance > _MOST_CHANCE) | (chance > least + _MOST_UNEQUAL_CHANCE)
    if is_noise.any():
        remarks = {_NOISE: [*zip(*np.nonzero(is_noise), strict=True)], **remarks}

    def worded(said: dict[str, list[Entry]], limit: int) -> list[str]:
        return [
            say(
                "For {}: {}",
                listed([(names[i], names[j]) for i, j in sorted(x)], limit),
                text,
            )
            for text, x in said.items()
        ]

    axes = {repr(axis.name): axis for axis in pairs.axes if measure.ordered_sides}
    notes = order_notes(axes) + _scale_notes(measure, pairs)
    if warned := notes + worded(remarks, 5):
        rest = ' The rest is in attrs["notes"].' if len(warned) > 3 else ""
        warn(" ".join(warned[:3]) + rest)
    notes += worded(remarks, matrix.size) + worded(quiet, matrix.size)
    bounds = [lowest, measure.bounds[1]]
    if ((matrix < bounds[0]) | (matrix > bounds[1])).any():
        notes.append(
            note(
                "out of range",
                "Some corrected estimates are outside the measure's range. The "
                'estimators "logit_corrected" and "bayes" stay inside it.',
            )
        )
    frame = pd.DataFrame(matrix, pd.Index(names), pd.Index(names))
    frame.attrs = {
        "measure": measure.label,
        "bounds": bounds,
        "notes": [*pairs.notes, *notes],
    }
    return frame


def _chance_level(
    tables: FloatArray, sampling: Sampling
) -> tuple[FloatArray, BoolArray]:
    """Cramér's V under independence, and whether it makes up half of the V² found.

    Under independence, the mean of Pearson's statistic is its degrees of freedom.
    """
    longer = np.maximum(tables.any(1).sum(1), tables.any(2).sum(1))
    squared = (longer - 1) / sampling.size(tables.sum((1, 2)))
    is_noise = squared > _MOST_UNEQUAL_CHANCE**2
    found = CramerV().values(tables[is_noise].transpose(1, 2, 0))
    is_noise[is_noise] = found**2 < 2 * squared[is_noise]
    return np.sqrt(squared), is_noise


def _tables(
    measure: Measure, pairs: Pairs, remarks: dict[str, list[Entry]]
) -> Iterator[tuple[Measure, Entry, Counts]]:
    """The tables that the measure applies to. The others get a remark instead."""
    for i, j, counts in pairs.tables():
        if not counts.values.any():
            remarks["There is no estimate: no observation has both."].append((i, j))
            continue
        sides = {(i, j): counts}
        if i != j and not measure.symmetric:
            sides[j, i] = replace(
                counts,
                values=counts.values.T,
                rows=counts.columns,
                columns=counts.rows,
                design=counts.design and counts.design.transposed(),
            )
        for entry, table in sides.items():
            try:
                # The matrix gives one warning, from the notes of all its tables. Only
                # the pairing of rows with columns would give others.
                with _no_warnings() if measure.square else nullcontext():
                    placed, table = prepared(measure, table)
            except ValueError as error:
                remarks[f"There is no estimate. {error}"].append(entry)
                continue
            unused = as_notes(unused_points(table)) if placed.counts_categories else []
            for remark in (*table.notes, *unused):
                remarks[remark].append(entry)
            yield placed, entry, table


@contextmanager
def _no_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContingencyWarning)
        yield


def _scale_notes(measure: Measure, pairs: Pairs) -> list[str]:
    """On a spacing, or an order from a file or an enum, that is probably not meant."""
    suspicions: list[Suspicion] = []
    for axis, codebook in zip(pairs.axes, pairs.codebooks, strict=True):
        if measure.ordinal and has_known_order(axis):
            suspicions += accidental_order(repr(axis.name), axis, codebook)
        if measure.scored_by_position:
            suspicions += uneven_spacing(repr(axis.name), axis, codebook)
    return as_notes(suspicions)


def _batches(
    tables: Iterator[tuple[Measure, Entry, Counts]],
) -> Iterator[tuple[Measure, list[Entry], FloatArray, Sampling]]:
    """Stack the tables that one fit can take, holding back only so many cells."""
    waiting: dict[Hashable, tuple[Measure, dict[Entry, FloatArray]]] = {}

    def release() -> Iterator[tuple[Measure, list[Entry], FloatArray, Sampling]]:
        while waiting:
            _, (measure, batch) = waiting.popitem()
            yield measure, list(batch), np.stack(list(batch.values())), MULTINOMIAL

    cells = 0
    for measure, entry, counts in tables:
        table = counts.values
        if (sampling := sampling_of(counts)) is not MULTINOMIAL:
            yield measure, [entry], table[None], sampling
            continue
        _, batch = waiting.setdefault((table.shape, measure.placement), (measure, {}))
        batch[entry] = table
        cells += table.size
        if cells > _BATCH_CELLS:
            yield from release()
            cells = 0
    yield from release()
