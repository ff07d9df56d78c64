"""A table of counts that is written with one line for each cell."""

from collections.abc import Callable
from dataclasses import replace

from contab_sm._messages import kind_of, note
from contab_sm.counts.labelled import Counts, holds_proportions, read_counts
from contab_sm.counts.request import Request
from contab_sm.counts.totals import is_total_word
from contab_sm.io.files.options import Options
from contab_sm.io.records import count
from contab_sm.io.source import Source


def count_file(source: Source, request: Request, nobs: float | None) -> Counts:
    """Count records. With weights, treat totals and proportions as in any table."""
    counts = count(source, request).counts
    has_totals = any(map(is_total_word, [*counts.rows, *counts.columns]))
    are_proportions = holds_proportions(counts.values[None])[0]
    if request.weights is None or not (
        has_totals or are_proportions or nobs is not None
    ):
        return counts
    table = read_counts(counts.frame(), nobs)
    notes = [x for x in counts.notes if kind_of(x) != "fractions"]
    return replace(table, notes=(*notes, *table.notes), from_records=True)


def read_long_form(
    open_source: Callable[[Request], Source],
    names: tuple[str, str, str],
    options: Options,
) -> Counts:
    """Read a file in which `long_form_names` found these three columns."""
    rows, columns, weights = names
    request = replace(options.request, rows=rows, columns=columns, weights=weights)
    counts = count_file(open_source(request), request, options.nobs)
    remark = note(
        "long form",
        "The file was read as one line for each pair of {!r} and {!r}, with its count "
        "in {!r}.",
        *names,
    )
    return replace(counts, notes=(remark, *counts.notes))
