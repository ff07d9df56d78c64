"""The pass over a table that comes as counts: its labels, totals and sample size."""

from dataclasses import replace

import numpy as np
import pandas as pd

from contab_sm._checks import check_number, warning
from contab_sm._messages import note, say
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import (
    Counts,
    fraction_notes,
    holds_proportions,
    is_near,
    is_unlabelled,
    is_whole,
)
from contab_sm.diagnostics.labels import lookalikes
from contab_sm.diagnostics.missing_values import missing_label
from contab_sm.diagnostics.records_or_counts import is_long, sign_of_records
from contab_sm.diagnostics.suspicions import Suspicion
from contab_sm.diagnostics.totals import looks_totalled, strip_totals


def reviewed_table(counts: Counts, suspicions: list[Suspicion]) -> Counts:
    """Take off a table's totals, and add what looks mistaken to `suspicions`."""
    if is_unlabelled(counts.rows) and is_unlabelled(counts.columns):
        if looks_totalled(counts.values):
            suspicions.append(
                Suspicion(
                    "doubtful totals",
                    "The last row or column looks like totals.",
                    "An unlabelled table is analysed as it is: if they are totals, "
                    "leave them out.",
                )
            )
        return counts
    *axes, named = _name_missing(counts.rows, counts.columns)
    values, (rows, columns), removed = strip_totals(counts.values, axes, suspicions)
    suspicions += [*lookalikes(rows), *lookalikes(columns)]
    return Counts(values, rows, columns, counts.notes + named + removed)


def taken_for_counts(counts: Counts, reason: str | None = None) -> list[Suspicion]:
    """The suspicion for an array or a frame that looks like records, if it does."""
    rows, columns = counts.rows, counts.columns
    if is_unlabelled(columns) and not is_long(*sorted(counts.values.shape)[::-1]):
        return []
    # pandas names both axes of a crosstab, and neither of a frame of records.
    if reason is None and not any(columns.names):
        is_numbered = rows.name is None and rows.dtype.kind in "iu"
        reason = sign_of_records(
            counts.values,
            () if is_numbered else rows.tolist(),
            () if is_unlabelled(columns) else columns.tolist(),
            "" if rows.name in (None, "index") else rows.name,
        )
    suspicion = Suspicion(
        "not counts",
        f"This may not be a table of counts: {reason}.",
        "Records, or one row for each cell, go to from_data; row labels belong in the "
        "index.",
    )
    return [suspicion] if reason else []


def with_sample_size(counts: Counts, nobs: float | None) -> Counts:
    """Scale a table to `nobs`, or else tell proportions from frequencies."""
    values = counts.values
    if nobs is None and is_whole(values):
        return counts
    notes = counts.notes + _conditional_proportion_notes(values)
    if nobs is not None:
        nobs = check_number("nobs", nobs, "a positive number", lambda x: x > 0)
        values, rescaled = _scale_to_nobs(values, nobs)
        notes += rescaled + fraction_notes(values)
        return replace(counts, values=values, notes=notes)
    if holds_proportions(values[None])[0]:
        notes += (
            note(
                "proportions",
                "The cells sum to 1, so they are taken as proportions. Give the "
                "sample size as `nobs=` for a standard error, a test or a corrected "
                "estimate.",
            ),
        )
        return replace(counts, notes=notes, has_nobs=False)
    if is_near(values.sum(), 100):
        notes += (
            warning(
                "percentages",
                "The cells are fractions that sum to 100. If they are percentages, "
                "give the sample size as `nobs=`; it is now taken to be 100.",
            ),
        )
    return replace(counts, notes=notes + fraction_notes(values))


def _name_missing(
    rows: pd.Index, columns: pd.Index
) -> tuple[pd.Index, pd.Index, tuple[str, ...]]:
    """Name the NaN label of ``crosstab(dropna=False)``, which equals nothing."""
    axes = [rows, columns]
    notes: tuple[str, ...] = ()
    for side, labels in enumerate(axes):
        if labels.nlevels == 1 and labels.hasnans:
            name = missing_label(rows, columns)
            named = [
                name if pd.isna(label) is True else label for label in labels.tolist()
            ]
            axes[side] = pd.Index(named, name=labels.name, tupleize_cols=False)
            notes = (
                note(
                    "missing as category",
                    "Missing values are analysed as the category {!r}.",
                    name,
                ),
            )
    return axes[0], axes[1], notes


def _conditional_proportion_notes(values: FloatArray) -> tuple[str, ...]:
    if is_whole(values):
        return ()
    for axis, side in ((1, "row"), (0, "column")):
        sums = values.sum(axis)
        sums = sums[sums > 0]
        for target in (1, 100):
            if len(sums) > 1 and is_near(sums, target).all():
                return (
                    warning(
                        "conditional proportions",
                        "Each {side} sums to {}, so these look like {side} "
                        "proportions. They hide the size of each {side}, which every "
                        "result depends on: pass the counts instead.",
                        target,
                        side=side,
                    ),
                )
    return ()


def _scale_to_nobs(
    values: FloatArray, nobs: float
) -> tuple[FloatArray, tuple[str, ...]]:
    total = values.sum()
    if total == nobs:
        return values, ()
    if is_whole(values) and total != 1 and abs(total - 100) > values.size / 2:
        raise ValueError(
            say(
                "`nobs={nobs:g}` is for a table that sums to 1 or 100, but these "
                "whole numbers sum to {total:g}. If they are counts, leave nobs out; "
                "if they are percentages of each row or column, pass the counts "
                "instead.",
                nobs=nobs,
                total=total,
            )
        )
    scaled = values * (nobs / total)
    # Rounding error would break ties between cells, on which some measures turn.
    if np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
        scaled = np.rint(scaled)
    return scaled, (
        note("scaled", "The cells were scaled to sum to `nobs={nobs:g}`.", nobs=nobs),
    )
