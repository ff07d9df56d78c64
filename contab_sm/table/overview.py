"""The one-page summary of a table: counts, tests, and the measures that apply."""

import numpy as np
import pandas as pd

from contab_sm._checks import check_alpha
from contab_sm._messages import note, say
from contab_sm._typing import Seed
from contab_sm.counts.labelled import Counts
from contab_sm.counts.pairing import (
    align_square,
    shares_categories,
)
from contab_sm.inference.intervals.methods import METHODS, refusal
from contab_sm.inference.reliability import doubt
from contab_sm.report import blocks, notes
from contab_sm.report.hypotheses import hypotheses_block
from contab_sm.report.interval_notes import better_method, interval_notes
from contab_sm.report.page import Block, Cell, Page
from contab_sm.results.second_opinions import Opinion, common_advice, second_opinions
from contab_sm.results.single import MeasureResult, estimate_quietly
from contab_sm.results.testing import tests_of_table
from contab_sm.table.overview_sections import sections_for


def overview(counts: Counts, alpha: float, method: str | None, rng: Seed) -> Page:
    """The page that ``ContingencyTable.summary`` returns."""
    check_alpha(alpha)
    rng = None if rng is None else np.random.default_rng(rng)
    square = align_square(counts) if shares_categories(counts) else None
    remarks = list((square or counts).notes) + notes.empty_category_notes(counts)
    entries = [
        (title, name, estimate_quietly(measure, counts, "plugin"))
        for title, measures in sections_for(counts, square, remarks).items()
        for name, measure in measures.items()
    ]
    opinions: list[Opinion | None] = [None] * len(entries)
    if method is None:
        opinions, too_slow = second_opinions([entry[2] for entry in entries], alpha)
        method, remarks = "wald", [*common_advice(opinions), *remarks, *too_slow]

    rows: list[list[Cell]] = []
    own_notes: dict[str, list[str]] = {}
    marked: list[MeasureResult] = []
    for (title, name, result), opinion in zip(entries, opinions, strict=True):
        if [title, "", "", "", ""] not in rows:
            rows.append([title, "", "", "", ""])
        limits, doubted, own_notes[name] = _interval(result, alpha, method, rng)
        is_marked = doubted and not opinion
        marked += [result] * is_marked
        label = f"  {name}" + " *" * is_marked
        rows.append([label, result.estimate, result.std_err, *limits])
        if opinion:
            rows.append(opinion.row(indent=4))
    remarks += notes.pooled_notes(list(own_notes.values()), pd.Index(own_notes))
    if marked:
        remarks.append(_explanation_of_mark(marked, method))

    parts = [*blocks.design_blocks(counts), blocks.counts_block(counts)]
    if counts.has_nobs:
        tests, doubts = tests_of_table(counts, square)
        parts.append(hypotheses_block(tests, "Tests"))
        remarks += doubts
    title = f"Plug-in estimates with {blocks.interval_text(alpha, method)} intervals"
    parts.append(Block(rows, ["", *blocks.estimate_headers(alpha)], title))
    return Page(parts, remarks)


def _explanation_of_mark(marked: list[MeasureResult], method: str) -> str:
    label = METHODS[method].label
    found = note("doubt", "* The {} interval is unreliable or missing.", label)
    if any(better_method(result._sample) for result in marked):
        found += say(' Use `method="calibrated"`.')
    return found


def _interval(
    result: MeasureResult, alpha: float, method: str, rng: Seed
) -> tuple[tuple[float, float], bool, list[str]]:
    """The limits, whether to mark them as doubtful, and the measure's own notes."""
    sample, missing = result._sample, (np.nan, np.nan)
    reason = refusal(method, sample.measure, sample)
    if np.isnan(result.estimate):
        return missing, False, [sample.measure.undefined_note(sample.counts)]
    own = sample.measure.notes(sample.effective_counts(), sample.value)
    if np.isnan(result.nobs):
        return missing, False, own
    if reason:
        return missing, False, [*own, reason]
    low, high = result.conf_int(alpha, method, rng=rng)
    if method == "calibrated" or sample.measure.why_not_smooth:
        # These have no better interval that a mark could point to.
        own += interval_notes(sample, method, (low, high))
        return (low, high), False, own
    return (low, high), not low < high or bool(doubt(sample, method)), own
