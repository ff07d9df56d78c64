"""The one-page summary of a table: counts, tests, and the measures that apply."""

import numpy as np
import pandas as pd

from contab_sm._checks import check_alpha
from contab_sm._messages import say
from contab_sm._typing import Seed
from contab_sm.counts.labelled import Counts, is_whole
from contab_sm.counts.pairing import (
    align_square,
    shares_categories,
)
from contab_sm.inference.intervals.methods import METHODS, refusal
from contab_sm.inference.reliability import doubt
from contab_sm.report import blocks, notes
from contab_sm.report.hypotheses import hypotheses_block
from contab_sm.report.page import Block, Cell, Page
from contab_sm.results.single import MeasureResult, estimate_quietly
from contab_sm.results.testing import tests_of_table
from contab_sm.table.overview_sections import sections_for


def overview(counts: Counts, alpha: float, method: str, rng: Seed) -> Page:
    """The page that ``ContingencyTable.summary`` returns."""
    check_alpha(alpha)
    rng = np.random.default_rng(rng)
    square = align_square(counts) if shares_categories(counts) else None
    remarks = list((square or counts).notes) + notes.empty_category_notes(counts)
    sections = sections_for(counts, square, remarks)

    rows: list[list[Cell]] = []
    own_notes: dict[str, list[str]] = {}
    for title, measures in sections.items():
        rows.append([title, "", "", "", ""])
        for name, measure in measures.items():
            result = estimate_quietly(measure, counts, "plugin")
            limits, marked, own_notes[name] = _interval(result, alpha, method, rng)
            label = f"  {name}" + " *" * marked
            rows.append([label, result.estimate, result.std_err, *limits])
    remarks += notes.pooled_notes(list(own_notes.values()), pd.Index(own_notes))
    if any(str(row[0]).endswith("*") for row in rows):
        advice = say(' Use `method="calibrated"`.') if is_whole(counts.values) else ""
        remarks.append(
            f"* The {METHODS[method].label} interval is unreliable or missing." + advice
        )

    parts = [blocks.counts_block(counts)]
    if counts.has_nobs:
        tests, doubts = tests_of_table(counts, square)
        parts.append(hypotheses_block(tests, "Tests"))
        remarks += doubts
    title = f"Plug-in estimates with {blocks.interval_text(alpha, method)} intervals"
    parts.append(Block(rows, ["", *blocks.estimate_headers(alpha)], title))
    return Page(parts, remarks)


def _interval(
    result: MeasureResult, alpha: float, method: str, rng: np.random.Generator
) -> tuple[tuple[float, float], bool, list[str]]:
    """The limits, whether to mark them as doubtful, and the measure's own notes."""
    sample, missing = result._sample, (np.nan, np.nan)
    reason = refusal(method, sample.measure, sample)
    if np.isnan(result.estimate):
        return missing, False, [sample.measure.undefined_note(sample.counts)]
    own = sample.measure.notes(sample.counts, sample.value)
    if np.isnan(result.nobs):
        return missing, False, own
    if reason:
        return missing, False, [*own, reason]
    low, high = result.conf_int(alpha, method, rng=rng)
    if method == "calibrated" or sample.measure.why_not_smooth:
        # These have no better interval that a mark could point to.
        own += notes.interval_notes(sample, result._counts, method, (low, high))
        return (low, high), False, own
    return (low, high), not low < high or bool(doubt(sample, method)), own
