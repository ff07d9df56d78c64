"""Frequencies that were not named as weights, and weights that are no frequencies."""

import math
from collections.abc import Hashable, Iterator
from typing import Protocol

import numpy as np
import pandas as pd

from contab_sm._messages import either, say
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import is_whole
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally, is_zero
from contab_sm.counts.weights import holds_numbers, read_numbers
from contab_sm.diagnostics.records_or_counts import is_frequency_name, is_long_form
from contab_sm.diagnostics.suspicions import Suspicion
from contab_sm.diagnostics.totals import names_totals

#: How many records `Columns.head` gives.
HEAD_RECORDS = 1000
# Records that share a cell are unlikely to have frequencies that all reach the first of
# these, or that reach the second on average.
_LARGE_WEIGHT, _LARGE_MEAN = 10, 20
# A column with this few values in this many records holds coded answers.
_FEW_CODES, _MANY_RECORDS = 10, 50


class Columns(Protocol):
    """What a source tells of the columns that are not in its tally."""

    names: list[Hashable]
    #: Whether even a look at the first records makes an engine run a query.
    is_lazy: bool = False
    #: The column that the file itself names as its weights.
    weighted_by: Hashable = None

    def head(self) -> pd.DataFrame:
        """The first records, by which to judge what the columns hold."""

    def may_hold_numbers(self, name: Hashable) -> bool:
        """False if a column's type rules numbers out, which saves reading `head`."""
        return True


def weight_suspicions(
    source: Columns, request: Request, tally: Tally
) -> Iterator[Suspicion]:
    """Look over the weights of a tally, or look for some that it should have had."""
    if request.design is not None:
        return
    if request.weights is not None:
        yield from _not_frequencies(source, request, tally)
    elif (name := source.weighted_by) is not None:
        yield Suspicion(
            "unused frequencies",
            f"The file was saved with WEIGHT BY {name!r}, but each record was counted "
            "once.",
            say(
                "Pass `weights={!r}` if it holds frequencies, or {} if it holds "
                "sampling weights.",
                name,
                _as_design(name),
            ),
        )
    elif (name := _unused_frequencies(source, request, tally)) is not None:
        advice = say("name the variables with `rows=` and `columns=`")
        yield Suspicion(
            "unused frequencies",
            f"Column {name!r} looks like frequencies, but each record was counted "
            "once.",
            say(
                "If it is, pass `weights={!r}`; if not, {}.",
                name,
                advice if request.was_unnamed else "rename it or leave it out",
            ),
        )


def _unused_frequencies(source: Columns, request: Request, tally: Tally) -> Hashable:
    """A column that gives itself away by its name, or by its numbers."""
    unnamed = request.was_unnamed
    candidates = [
        name
        for name in source.names
        if unnamed or (name not in request.named and is_frequency_name(name))
    ]
    if not any(map(source.may_hold_numbers, candidates)):
        return None
    head = source.head()
    records_a_cell = tally.records.sum() / len(tally)
    possible_cells = math.prod(len(key.labels) for key in tally.keys.values())
    lists_the_cells = records_a_cell < 1.25 and len(tally) > 0.7 * possible_cells
    for name, column in head.items():
        values = _as_weights(column) if name in candidates else None
        if values is None:
            continue
        if unnamed:
            is_serial = len(values) > 2 and (np.diff(values) == 1).all()
            could_be_counts = is_whole(values) and values.max() > 1 and not is_serial
            suspect = is_frequency_name(name) or (
                could_be_counts
                and name not in request.keys
                and (
                    lists_the_cells
                    or (records_a_cell <= 3 and values.max() > _FEW_CODES + 1)
                )
            )
        else:
            is_coded = len(values) >= _MANY_RECORDS and len({*values}) <= _FEW_CODES
            is_sure = is_frequency_name(name, surely=True) and not is_coded
            suspect = is_sure or is_long_form(head, name)
        if suspect:
            return name
    return None


def _not_frequencies(
    source: Columns, request: Request, tally: Tally
) -> Iterator[Suspicion]:
    """Where records share cells: sampling weights, or totals in another column."""
    name, records = request.weights, tally.records
    sums = tally.sums[name]
    if records.sum() < 2 * len(tally) or not sums.max() < 1e300:
        return
    # An engine is asked for its first records only if the tally leaves room for doubt.
    may_be_doubled = records.sum() <= HEAD_RECORDS and not (sums % 2).any()
    if source.is_lazy and not (may_be_doubled or _sign_of_sampling(sums, records)):
        return
    head = source.head()
    values = _as_weights(head[name]) if name in head else None
    if values is None:
        return
    # A third variable with a line of totals for each cell doubles the table.
    if len(values) == len(head) == records.sum() and may_be_doubled:
        for other, column in head.items():
            is_total = np.array(
                [isinstance(x, str) and names_totals(x) for x in column]
            )
            is_half = np.isclose(2 * values[is_total].sum(), values.sum())
            if is_half and is_total.any() and other not in request.named:
                yield Suspicion(
                    "doubtful totals",
                    f"The lines with {column[is_total].iloc[0]!r} in column {other!r} "
                    "sum the others, and were counted with them.",
                    "If they hold totals, leave them out.",
                )
                return
    sign = _sign_of_sampling(sums, records, values)
    is_named_so = is_frequency_name(name, surely=True) and np.ptp(values) > 0
    is_counted = is_named_so and is_whole(values) and is_whole(sums)
    if sign and not is_counted and not is_long_form(head, name):
        yield Suspicion(
            "sampling weights",
            f"The weights in {name!r} {sign}, and many records share a cell, so they "
            "look like sampling weights.",
            say(
                "Taken as frequencies, they give wrong standard errors and tests: use "
                "{}. If they are frequencies, sum them by cell.",
                _as_design(name) + either("", " in place of --weights"),
            ),
        )


def _sign_of_sampling(
    sums: FloatArray, records: FloatArray, values: FloatArray | None = None
) -> str:
    """What is unlike frequencies in the cells' sums, and in any single `values`."""
    single = np.empty(0) if values is None else values
    weights = np.append(single, sums / records)
    if not (is_whole(sums) and is_whole(single)):
        return "are not whole numbers"
    if weights.min() == weights.max() > 1:
        return f"are all {weights[0]:,.12g}"
    if weights.min() >= _LARGE_WEIGHT:
        return "are all large"
    # Counts by further variables have about as many lines for each cell.
    is_uneven = records.max() >= max(8, 1.5 * np.median(records))
    mean = sums.sum() / records.sum()
    return f"average {mean:,.0f}" if is_uneven and mean >= _LARGE_MEAN else ""


def _as_weights(column: pd.Series) -> FloatArray | None:
    """A column's values, if as weights they would be valid and change the table."""
    if not holds_numbers(column):
        return None
    values = read_numbers(column.dropna())
    is_valid = (np.isfinite(values) & (values >= 0)).all()
    values = np.where(is_zero(values), 0.0, values)
    return values if is_valid and (values != 1).any() else None


def _as_design(name: Hashable) -> str:
    return either(f"design=SurveyDesign(weights={name!r})", "--design-weights")
