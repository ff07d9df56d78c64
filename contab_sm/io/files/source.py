"""What all files of records share: they are counted piece by piece."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from contab_sm._messages import listed
from contab_sm._typing import BoolArray
from contab_sm.counts.categories import check_size
from contab_sm.counts.crossing import Crossed, cross_classify
from contab_sm.counts.missing import MissingCodes
from contab_sm.counts.notes import warning
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally, merged
from contab_sm.counts.totals import is_total_word
from contab_sm.io.files.labels import typed_order
from contab_sm.io.frames import PandasSource
from contab_sm.io.source import HEAD_RECORDS, Names, Source

MAX_LEVELS = 100_000


class FileSource(Source):
    """An open file of records, which can be tallied once."""

    def cross(
        self, tally: Tally, request: Request, keep: BoolArray | None = None
    ) -> Crossed:
        keys = {name: tally.keys[name] for name in request.keys}
        request = replace(request, order=typed_order(request, keys))
        if request.groups and request.weights is not None:
            tally = replace(tally, notes=tally.notes + _totals_notes(tally, request))
        return cross_classify(tally, request, keep)


class TypedSource(FileSource):
    """A file whose columns have types, so that its pieces are pandas frames."""

    def __init__(self, request: Request) -> None:
        self._request = request

    @abstractmethod
    def _frames(self, names: Names, size: int | None = None) -> Iterator[pd.DataFrame]:
        """These columns, `size` records at a time. There is at least one piece."""

    def tally(
        self,
        keys: Names,
        sums: Names = (),
        squares: Names = (),
        *,
        table: Names = (),
        products: Names = (),
    ) -> Tally:
        frames = self._frames(list(dict.fromkeys([*keys, *sums, *squares, *products])))
        sources = (PandasSource(self._without_coded_weights(x)) for x in frames)
        pieces = (
            x.tally(keys, sums, squares, table=table, products=products)
            for x in sources
        )
        return accumulated(pieces, table)

    def head(self) -> pd.DataFrame:
        names = [name for name in self.names if self.names.count(name) == 1]
        return next(self._frames(names, HEAD_RECORDS))

    def _without_coded_weights(self, frame: pd.DataFrame) -> pd.DataFrame:
        name = self._request.weights
        if name in frame and (codes := MissingCodes.of(self._request.na_values, name)):
            coded = [value for value in frame[name].unique() if value in codes]
            frame[name] = frame[name].mask(frame[name].isin(coded))
        return frame


def _totals_notes(tally: Tally, request: Request) -> tuple[str, ...]:
    """Warn of margins in long form, which only a single table is cleared of."""
    labels = (label for name in request.keys for label in tally.keys[name].labels)
    totals = list(dict.fromkeys(x for x in labels if is_total_word(x, surely=True)))
    if not totals:
        return ()
    return (
        warning(
            "doubtful totals",
            "{} is counted as a category. If its lines hold totals, leave them out.",
            listed(totals),
        ),
    )


def accumulated(pieces: Iterable[Tally], table: Names) -> Tally:
    """Merge the pieces of a file, in memory that depends only on the occupied cells.

    There must be at least one piece. `table` is as in `Source.tally`.
    """
    waiting: list[Tally] = []
    cells = 0
    for piece in pieces:
        waiting.append(piece)
        # A merge goes over all the cells so far, so it waits for as many new ones.
        if sum(map(len, waiting)) >= 2 * cells:
            waiting = [_within_limits(merged(waiting), table)]
            cells = len(waiting[0])
    return _within_limits(merged(waiting), table)


def _within_limits(tally: Tally, table: Names) -> Tally:
    levels = [(tally.keys[x].name, len(tally.keys[x].labels)) for x in table]
    for name, count in levels:
        if count > MAX_LEVELS:
            raise ValueError(
                f"Column {name!r} has at least {count:,} levels; the limit in a file "
                f"is {MAX_LEVELS:,}. If it is an identifier, choose another column; if "
                "it is a measurement, cut it into classes first."
            )
    check_size(levels)
    return tally
