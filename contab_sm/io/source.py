"""What every holder of records offers, whether a frame, an engine or a file."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from typing import TypeAlias

import pandas as pd

from contab_sm._typing import BoolArray
from contab_sm.counts.crossing import Crossed, cross_classify
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally

Names: TypeAlias = Sequence[Hashable]

# How many records `Source.head` gives.
HEAD_RECORDS = 1000


class Source(ABC):
    """Records, with the `names` of their columns."""

    names: list[Hashable]
    #: Whether even a look at the first records makes an engine run a query.
    is_lazy = False

    @abstractmethod
    def tally(
        self,
        keys: Names,
        sums: Names = (),
        squares: Names = (),
        *,
        table: Names = (),
        products: Names = (),
    ) -> Tally:
        """Tally by `keys` in one scan, with sums and sums of squares of columns.

        `table` names the keys that will span a dense table. If that would be too
        large, they are refused before much time or memory is spent on them.
        `products` names the columns for `Tally.products`, which costs an engine a
        second scan.
        """

    @abstractmethod
    def head(self) -> pd.DataFrame:
        """The first records, by which to judge what the columns hold."""

    def may_hold_numbers(self, name: Hashable) -> bool:
        """False if a column's type rules numbers out, which saves reading `head`."""
        return True

    def cross(
        self, tally: Tally, request: Request, keep: BoolArray | None = None
    ) -> Crossed:
        """Lay out a tally of these records; see `cross_classify`."""
        return cross_classify(tally, request, keep)


class FrameSource(Source):
    """Records that can be scanned more than once, as all pairs of columns need."""

    @abstractmethod
    def tally_sets(
        self, sets: Sequence[Names], sums: Names = (), squares: Names = ()
    ) -> Iterator[Tally]:
        """A tally for each of several different sets of keys, all from one scan."""

    @abstractmethod
    def levels(self, names: Names) -> dict[Hashable, int]:
        """The number of labels in each column that has any, from one scan."""
