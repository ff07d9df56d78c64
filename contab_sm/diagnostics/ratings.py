"""Ratings that are probably laid out otherwise than they are being read."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from contab_sm._messages import either, listed, say
from contab_sm.counts.codes import Variable
from contab_sm.counts.labelled import Counts
from contab_sm.diagnostics.suspicions import Suspicion

# With fewer items than this, or fewer raters, no pattern says much.
_FEW = 6
# How many different rows are looked at.
_HEAD = 1_000
_IF_IDENTIFIER = say(
    "If it identifies the items, give it as `item=`; or list the columns that you mean."
)


def mistaken_layout(
    columns: Sequence[Variable], items: float, were_named: bool
) -> list[Suspicion]:
    """The likeliest mistake in a column for each rater. Naming them settles most."""
    checks = [
        identifiers,
        *[_transposed, _counts_as_raters, _long_form] * (not were_named),
    ]
    return next(filter(None, ([*check(columns, items)] for check in checks)), [])


def _transposed(columns: Sequence[Variable], items: float) -> Iterator[Suspicion]:
    """More raters than items is rare, but is what a transposed frame has."""
    if (raters := len(columns)) > items and raters >= _FEW:
        yield Suspicion(
            "transposed",
            f"There are {items:,.0f} items (rows) and {raters:,} raters (columns).",
            say(
                "If each row is a rater, transpose the data. If not, list the columns "
                "with `raters=` to say so."
            ),
        )


def identifiers(columns: Sequence[Variable], items: float) -> Iterator[Suspicion]:
    """A column with another value for each item, where the rest have far fewer."""
    levels = np.array([len(column.labels) for column in columns])
    typical = np.sort(levels)[(len(levels) - 1) // 2]
    for column, own in zip(columns, levels, strict=True):
        if own >= max(items, 2 * typical, _FEW):
            text = f"Column {column.name!r} has a different value for each item."
            yield Suspicion("identifier as rater", text, _IF_IDENTIFIER)


def _counts_as_raters(columns: Sequence[Variable], items: float) -> Iterator[Suspicion]:
    """Counts by category have the same total in every row, which ratings do not."""
    if items < _FEW or any(x.labels.dtype.kind not in "iuf" for x in columns):
        return
    sums = np.sum([np.append(x.labels, 0)[x.codes[:_HEAD]] for x in columns], 0)
    if len(sums) > 2 and np.ptp(sums) == 0 and any(0 in x.labels for x in columns):
        yield Suspicion(
            "counts as raters",
            f"Each row sums to {sums[0]:g}, as if the columns counted ratings.",
            say(
                "If they do, use {}. If not, list the columns with `raters=`.",
                either("Ratings.from_counts", "--categories"),
            ),
        )


def _long_form(columns: Sequence[Variable], items: float) -> Iterator[Suspicion]:
    """Raters use the same labels. Columns of items, raters and ratings do not."""
    if items < _FEW or len(columns) < 3:
        return
    seen = Counter(label for x in columns for label in x.labels.tolist())
    apart = [
        x.name
        for x in columns
        if 0 < len(x.labels) <= items / 2
        and all(seen[y] == 1 for y in x.labels.tolist())
    ]
    if apart:
        yield Suspicion(
            "no shared label",
            f"No other rater uses any label of {listed(apart)}.",
            say(
                "List the raters' columns with `raters=`. For one rating a record, "
                "use {}.",
                either("Ratings.from_long", "--item, --rater and --label"),
            ),
        )


def further_raters(counts: Counts) -> Iterator[Suspicion]:
    """Agreement between two columns that were taken only because they came first."""
    if counts.unused_columns:
        yield Suspicion(
            "further raters",
            f"Only {counts.rows.name!r} and {counts.columns.name!r} are compared, and "
            f"not {listed(counts.unused_columns)}.",
            say(
                "For agreement among all raters, use {}. For these two, name them with "
                "`rows=` and `columns=`.",
                either("Ratings(data)", "--raters"),
            ),
        )
