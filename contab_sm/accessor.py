"""The ``DataFrame.contab`` accessor: one table, one for each group, or all pairs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from contab_sm.inference.estimators import EstimatorLike, resolve_estimator
from contab_sm.io.pairs import read_pairs
from contab_sm.io.records import count_groups
from contab_sm.measures.base import Measure, check_measure
from contab_sm.measures.chi_square import CramerV
from contab_sm.results.matrix import estimate_pairs
from contab_sm.results.several import MeasureResults, estimate_groups
from contab_sm.results.single import MeasureResult
from contab_sm.table.two_way import ContingencyTable

_CRAMER_V = CramerV()


@pd.api.extensions.register_dataframe_accessor("contab")
class ContabAccessor:
    """Contingency tables from a DataFrame of records, as ``df.contab``.

    Importing `contab_sm` adds the accessor to every pandas DataFrame.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    def table(
        self,
        rows: Hashable,
        columns: Hashable,
        *,
        weights: Hashable = None,
        missing: str = "drop",
        order: Any = None,
    ) -> ContingencyTable:
        """Cross-classify two columns.

        Parameters
        ----------
        rows, columns : column names
            The variables on the table's rows and on its columns.
        weights : column name, optional
            Frequencies: each record counts as that many observations.
        missing : {"drop", "category", "raise"}
            What to do with a record that lacks a value.
        order : list or dict, optional
            The labels of both variables in order, or such lists by variable.

        Returns
        -------
        ContingencyTable

        Examples
        --------
        >>> import pandas as pd
        >>> import contab_sm
        >>> df = pd.DataFrame({"arm": list("aabbb"), "result": list("xyyyy")})
        >>> df.contab.table("arm", "result").table
        array([[1., 1.],
               [0., 3.]])
        """
        return ContingencyTable.from_data(
            self._frame,
            rows=rows,
            columns=columns,
            weights=weights,
            missing=missing,
            order=order,
        )

    def estimate(
        self,
        measure: Measure,
        rows: Hashable,
        columns: Hashable,
        by: Hashable | list[Hashable] = None,
        *,
        estimator: EstimatorLike = "plugin",
        weights: Hashable = None,
        missing: str = "drop",
        order: Any = None,
    ) -> MeasureResult | MeasureResults:
        """Estimate a measure, for all records or within each group.

        All groups share one set of categories. A group on which the measure is
        undefined gets NaN, with the reason in its notes.

        Parameters
        ----------
        measure : Measure
            For example ``CramerF(lam=0)``.
        rows, columns : column names
            The variables on the table's rows and on its columns.
        by : column name or list of them, optional
            The keys of the groups.
        estimator : str or estimator object
            As in `ContingencyTable.estimate`.
        weights, missing, order
            As in `table`. `missing` also applies to the keys, and a dict for
            `order` may also order them.

        Returns
        -------
        MeasureResult or MeasureResults
            One result without `by`; else one for each key that occurs, in order.

        Examples
        --------
        >>> import pandas as pd
        >>> import contab_sm as cs
        >>> df = pd.DataFrame(
        ...     {
        ...         "site": ["north"] * 4 + ["south"] * 4,
        ...         "arm": list("aabb") * 2,
        ...         "result": list("xy") * 4,
        ...         "n": [30, 10, 10, 30, 24, 16, 16, 24],
        ...     }
        ... )
        >>> found = df.contab.estimate(
        ...     cs.CramerV(), "arm", "result", by="site", weights="n"
        ... )
        >>> found.summary_frame()["estimate"].round(2).to_dict()
        {'north': 0.5, 'south': 0.2}
        """
        check_measure(measure)
        estimator = resolve_estimator(estimator, measure)
        options: dict[str, Any] = {
            "weights": weights,
            "missing": missing,
            "order": order,
        }
        if by is None:
            table = self.table(rows, columns, **options)
            return table.estimate(measure, estimator=estimator)
        counts, keys = count_groups(self._frame, rows, columns, by, **options)
        return estimate_groups(measure, counts, keys, estimator)

    def association_matrix(
        self,
        measure: Measure = _CRAMER_V,
        columns: Iterable[Hashable] | None = None,
        *,
        estimator: EstimatorLike = "plugin",
        weights: Hashable = None,
        missing: str = "drop",
        order: Any = None,
    ) -> pd.DataFrame:
        """Estimate a measure for all pairs of columns.

        Parameters
        ----------
        measure : Measure
            Cramér's V by default.
        columns : list of column names, optional
            The variables. By default, all columns but the weights and those that
            look like identifiers or measurements, which a warning names.
        estimator : str or estimator object
            As in `ContingencyTable.estimate`.
        weights, missing, order
            As in `table`. Missing values are dropped pair by pair.

        Returns
        -------
        DataFrame
            Entry (i, j) is the estimate for the table with variable i on its rows
            and variable j on its columns, or NaN where that is undefined. The
            diagonal is computed in the same way, so it need not be 1. ``attrs``
            holds the ``"notes"``, and the ``"measure"`` with its ``"bounds"``.

        Examples
        --------
        The town settles the region, but not the other way round:

        >>> import pandas as pd
        >>> import contab_sm as cs
        >>> df = pd.DataFrame({"town": list("aabbccdd"), "region": list("nnnnssss")})
        >>> df.contab.association_matrix(cs.UncertaintyCoefficient())
                town  region
        town     1.0     1.0
        region   0.5     1.0
        """
        check_measure(measure)
        estimator = resolve_estimator(estimator, measure)
        pairs = read_pairs(
            self._frame,
            columns,
            weights=weights,
            missing=missing,
            order=order,
            na_values=None,
        )
        return estimate_pairs(measure, pairs, estimator)
