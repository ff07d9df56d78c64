"""Warnings for frequencies that were not named, and for weights that are none."""

import math
from collections.abc import Hashable

import numpy as np
import pandas as pd

from contab_sm._messages import either
from contab_sm._typing import FloatArray
from contab_sm.counts.labelled import is_whole
from contab_sm.counts.notes import warning
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally
from contab_sm.counts.weights import holds_numbers, is_frequency_name, read_numbers
from contab_sm.io.source import Source

# Repeated records whose weights all reach this are unlikely to be frequencies.
_LARGE_WEIGHT = 10
# A column with this few values in this many records holds coded answers.
_FEW_CODES, _MANY_RECORDS = 10, 50


def weight_notes(
    source: Source, request: Request, tally: Tally, unnamed: bool
) -> tuple[str, ...]:
    """Warn of either mistake. `unnamed` says that the variables were not named."""
    if request.weights is None:
        return _frequency_notes(source, request, tally, unnamed)
    return sampling_weight_notes(source, request.weights, tally)


def _frequency_notes(
    source: Source, request: Request, tally: Tally, unnamed: bool
) -> tuple[str, ...]:
    """Warn of a column that gives itself away by its name, or by its numbers."""
    candidates = [
        name
        for name in source.names
        if unnamed or (name not in request.keys and is_frequency_name(name))
    ]
    if not any(map(source.may_hold_numbers, candidates)):
        return ()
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
            suspect = is_sure or _is_long_form(head, name)
        if suspect:
            advice = either(
                "name the variables with rows= and columns=",
                "name the variables with --rows and --columns",
            )
            return (
                warning(
                    "unused frequencies",
                    "Column {name!r} looks like frequencies, but each record was "
                    "counted once. If it is, pass `weights={name!r}`; if not, {}.",
                    advice if unnamed else "rename it or leave it out",
                    name=name,
                ),
            )
    return ()


def _as_weights(column: pd.Series) -> FloatArray | None:
    """A column's values, if as weights they would be valid and change the table."""
    if not holds_numbers(column):
        return None
    values = read_numbers(column.dropna())
    is_valid = (np.isfinite(values) & (values >= 0)).all()
    return values if is_valid and (values != 1).any() else None


def _is_long_form(head: pd.DataFrame, amount: Hashable) -> bool:
    """Whether the other columns list the cells of a table, each once."""
    others = head.drop(columns=amount).astype(str)
    # Row numbers, identifiers and percentages have about a value for each row.
    keys = others.loc[:, (others.nunique() <= max(2, len(others) * 0.7)).to_numpy()]
    if keys.shape[1] < 2 or keys.duplicated().any():
        return False
    # Answers to many questions seldom repeat either, but leave most cells unlisted.
    return math.prod(keys.nunique().tolist()) <= 4 * len(keys)


def sampling_weight_notes(
    source: Source, name: Hashable, tally: Tally
) -> tuple[str, ...]:
    """Warn of weights that are equal, large or fractions, where the cells repeat."""
    if tally.records.sum() < 2 * len(tally):
        return ()
    means = tally.sums[name] / tally.records
    if source.is_lazy and is_whole(tally.sums[name]) and not _sign_of_sampling(means):
        return ()
    head = source.head()
    values = _as_weights(head[name])
    if values is None:
        return ()
    if not (is_whole(values) and is_whole(tally.sums[name])):
        sign = "are not whole numbers"
    elif np.ptp(values) and is_frequency_name(name, surely=True):
        return ()
    else:
        sign = _sign_of_sampling(np.append(values, means))
    if not sign or _is_long_form(head, name):
        return ()
    return (
        warning(
            "sampling weights",
            "The weights in {name!r} {}, and many records share a cell, so they look "
            "like sampling weights. Taken as frequencies, they give wrong standard "
            "errors and tests: use {}. If they are frequencies, sum them by cell.",
            sign,
            either(
                f"design=SurveyDesign(weights={name!r})",
                "--design-weights in place of --weights",
            ),
            name=name,
        ),
    )


def _sign_of_sampling(weights: FloatArray) -> str:
    if weights.min() == weights.max() > 1:
        return f"are all {weights[0]:,.12g}"
    return "are all large" if weights.min() >= _LARGE_WEIGHT else ""
