"""Records in memory: a pandas DataFrame, a NumPy array or a dict of columns."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm.counts.categories import check_size
from contab_sm.counts.codes import Variable, factorize, with_plain_labels
from contab_sm.counts.tally import Tally, condensed, one_cell_a_record
from contab_sm.counts.weights import read_numbers
from contab_sm.io.source import HEAD_RECORDS, FrameSource, Names


class PandasSource(FrameSource):
    """A DataFrame, each of whose columns is coded at most once."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._coded: dict[Hashable, Variable] = {}
        self._plain: dict[Hashable, Variable] = {}
        self.names = list(frame.columns)

    def coded(self, name: Hashable) -> Variable:
        """A column's codes, with its labels as it stores them."""
        if name not in self._coded:
            self._coded[name] = factorize(self._frame[name])
        return self._coded[name]

    def records(
        self, keys: Names, sums: Names = (), squares: Names = (), products: Names = ()
    ) -> Tally:
        """The records, each as a cell of its own."""
        for name in keys:
            if name not in self._plain:
                self._plain[name] = with_plain_labels(self.coded(name))
        return one_cell_a_record(
            {name: self._plain[name] for name in keys},
            {x: read_numbers(self._frame[x]) for x in {*sums, *squares, *products}},
            sums,
            squares,
            products,
        )

    def tally(
        self,
        keys: Names,
        sums: Names = (),
        squares: Names = (),
        *,
        table: Names = (),
        products: Names = (),
    ) -> Tally:
        check_size([(name, len(self.coded(name).labels)) for name in table])
        return condensed(self.records(keys, sums, squares, products))

    def tally_sets(
        self, sets: Sequence[Names], sums: Names = (), squares: Names = ()
    ) -> Iterator[Tally]:
        all_ = self.records(
            list({name: 0 for keys in sets for name in keys}), sums, squares
        )
        narrow = {name: key.narrowed() for name, key in all_.keys.items()}
        for keys in sets:
            chosen = {name: narrow[name] for name in keys}
            yield condensed(replace(all_, keys=chosen))

    def levels(self, names: Names) -> dict[Hashable, int]:
        found = {}
        for name in names:
            with suppress(ValueError):  # nested values are no labels
                found[name] = len(self.coded(name).labels)
        return found

    def head(self) -> pd.DataFrame:
        return self._frame.head(HEAD_RECORDS)


def as_pandas(data: pd.DataFrame | np.ndarray | Mapping[Any, Any]) -> pd.DataFrame:
    """An array or a dict of columns as a DataFrame."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, np.ndarray) and data.dtype.names is None and data.ndim != 2:
        raise ValueError(
            "An array of records needs a row for each record and a column for "
            f"each variable; this one has shape {data.shape}."
        )
    try:
        return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
    except ValueError as error:
        raise ValueError(
            f"The records must be columns of equal length: {error}"
        ) from error
