"""The ways into and out of a `StratifiedTable`."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from contab_sm.counts.labelled import Counts, is_whole
from contab_sm.counts.request import Request
from contab_sm.counts.stacking import read_stack
from contab_sm.io.r import strata_from_r, strata_to_r
from contab_sm.io.records import count_groups
from contab_sm.results.pooled import strata_last
from contab_sm.results.sampled import require_observations
from contab_sm.table.two_way import ContingencyTable

Table = TypeVar("Table", bound="StrataSources")


class StrataSources:
    """The part of `StratifiedTable` that reads, holds and hands out the counts."""

    def __init__(self, tables: Any, *, strata_axis: int | None = None) -> None:
        if isinstance(tables, Mapping):
            tables = {key: _counts_of(table) for key, table in tables.items()}
        elif isinstance(tables, list | tuple):
            tables = [*map(_counts_of, tables)]
        self._hold(*read_stack(tables, strata_axis))

    def _hold(self, counts: Counts, keys: pd.Index) -> None:
        # One copy serves both layouts. Results share it, and compute from it later.
        cells = strata_last(counts)
        cells.flags.writeable = False
        self._counts = replace(counts, values=cells.transpose(2, 0, 1))
        self.strata = keys

    @classmethod
    def _of(cls: type[Table], counts: Counts, keys: pd.Index) -> Table:
        table = cls.__new__(cls)
        table._hold(counts, keys)
        return table

    @classmethod
    def from_data(
        cls: type[Table],
        data: Any,
        *,
        rows: Hashable,
        columns: Hashable,
        strata: Hashable | list[Hashable],
        weights: Hashable | None = None,
        missing: str = "drop",
        order: Sequence[Any] | Mapping[Any, Sequence[Any]] | None = None,
        na_values: Any = None,
        subset: Hashable | None = None,
        design: None = None,
    ) -> Table:
        """Count records within each value of `strata`, a column or a list of them.

        The other arguments are those of `ContingencyTable.from_data`, but a survey
        `design` is refused.

        Examples
        --------
        >>> import contab_sm as cs
        >>> records = {"x": list("aabbab"), "y": list("uvuvvu"), "z": list("ppppqq")}
        >>> names = {"rows": "x", "columns": "y", "strata": "z"}
        >>> table = cs.StratifiedTable.from_data(records, **names)
        >>> table.strata.tolist()
        ['p', 'q']
        """
        _refuse_design(design)
        options = {"missing": missing, "order": order, "na_values": na_values}
        options |= {"weights": weights, "subset": subset, "by_option": "strata"}
        return cls._of(*count_groups(data, rows, columns, strata, **options))

    @classmethod
    def from_file(
        cls: type[Table],
        path: str | os.PathLike[str],
        *,
        rows: str,
        columns: str,
        strata: str | list[str],
        weights: str | None = None,
        missing: str = "drop",
        order: Sequence[Any] | Mapping[Any, Sequence[Any]] | None = None,
        na_values: Any = None,
        encoding: str | None = None,
        sep: str | None = None,
        decimal: str | None = None,
        sheet: str | int | None = None,
        subset: str | None = None,
        design: None = None,
    ) -> Table:
        r"""Count the records of a file, as `ContingencyTable.from_file` does.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import contab_sm as cs
        >>> names = {"rows": "x", "columns": "y", "strata": "z"}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "records.csv")
        ...     _ = path.write_text("x,y,z\na,u,p\nb,v,p\na,v,q\n")
        ...     cs.StratifiedTable.from_file(path, **names).nobs
        3.0
        """
        # The file readers are slow to import, and most programs never use them.
        from contab_sm.io.files import read_groups

        _refuse_design(design)
        by = [None] if strata is None else strata
        request = Request(
            rows,
            columns,
            by,
            weights,
            missing,
            order,
            na_values,
            "strata",
            subset=subset,
        )
        reading = {"encoding": encoding, "sep": sep, "decimal": decimal, "sheet": sheet}
        return cls._of(*read_groups(path, request, **reading))

    @classmethod
    def from_r(cls: type[Table], obj: Any) -> Table:
        """Copy a three-way R table, whose last axis holds the strata. Needs rpy2.

        Examples
        --------
        >>> from rpy2 import robjects
        >>> import contab_sm as cs
        >>> cs.StratifiedTable.from_r(robjects.r("HairEyeColor")).strata.tolist()
        ['Male', 'Female']
        """
        return cls._of(*strata_from_r(obj))

    def to_r(self) -> Any:
        """The counts as a three-way R ``table``, the strata last. Needs rpy2.

        Examples
        --------
        >>> import contab_sm as cs
        >>> list(cs.StratifiedTable([[[1, 2, 3], [4, 5, 6]]] * 4).to_r().dim)
        [2, 3, 4]
        """
        return strata_to_r(self._counts, self.strata)

    @property
    def counts(self) -> pd.DataFrame:
        """A copy of the counts, indexed by stratum and row."""
        counts, (strata, rows, _) = self._counts, self._counts.values.shape
        keys = self.strata.repeat(rows), counts.rows[np.tile(np.arange(rows), strata)]
        levels = [x.get_level_values(i) for x in keys for i in range(x.nlevels)]
        cells = counts.values.reshape(strata * rows, -1)
        frame = pd.DataFrame(
            cells, pd.MultiIndex.from_arrays(levels), counts.columns, copy=True
        )
        return (
            frame.astype(np.int64)
            if is_whole(cells) and cells.max() < 2.0**63
            else frame
        )

    @property
    def nobs(self) -> float:
        """The total of the counts."""
        return float(self._counts.values.sum())


def _refuse_design(design: object) -> None:
    if design is not None:
        raise ValueError(
            "StratifiedTable takes no survey design: its tests and its pooling need "
            "counts of independent observations. For each stratum's design-based "
            "result, use estimate(data, measure, rows, columns, by=strata, design=...)."
        )


def _counts_of(table: Any) -> Any:
    if not isinstance(table, ContingencyTable):
        return table
    require_observations(table._counts, "A list of separate tables as strata")
    return table._counts
