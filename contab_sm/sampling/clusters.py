"""Strata and clusters, by linearisation."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.measures.base import Expansion, Measure
from contab_sm.sampling.base import (
    SHARE_AXES,
    Dependence,
    Influence,
    Sampling,
    gradient_at,
)
from contab_sm.sampling.score_test import Changes
from contab_sm.sampling.survey import MOST_CHANGES, MOST_ENTRIES, Survey

# A difference of sums of squares that is this small a part of them is rounding error.
_CANCELLED = 1e-13
_OTHER_WEIGHTS = (
    "Both results have the same strata, clusters and number of records but other "
    "weights, and are taken as independent. If they are one survey, that is wrong: "
    "compare them under one design."
)
_NAME_THE_RECORDS = (
    " If they share records, that is wrong: name a column of record identifiers as the "
    "design's last clusters."
)
_SHARED_RECORDS = (
    "Both results have the same design and weights, and are taken as independent."
    + _NAME_THE_RECORDS
)
_MAY_OVERLAP = (
    "The results are from two subsets of one survey, which are taken not to overlap."
    + _NAME_THE_RECORDS
    + " Groups of one column need none."
)


class Terms(NamedTuple):
    """A sparse matrix with a column for each cell, and what each of its rows is.

    A stratum's sum of squares about its mean is that of its clusters' totals, less a
    term for their sum. Each is a row here, with its sign, so the matrix stays as sparse
    as the data: centring would fill it, and make it as large as records by cells.
    `key` numbers the clusters and strata. It is -1 for a row of single records.
    """

    matrix: sparse.csr_matrix
    table: np.ndarray
    sign: FloatArray
    key: np.ndarray


class Stage(Protocol):
    """A stage of sampling. `counts.survey.totals.Stage` explains the fields."""

    @property
    def of_unit(self) -> np.ndarray: ...
    @property
    def cluster_of_unit(self) -> np.ndarray | None: ...
    @property
    def clusters(self) -> FloatArray: ...
    @property
    def fractions(self) -> FloatArray: ...
    @property
    def is_clustered(self) -> bool: ...
    @property
    def earlier(self) -> FloatArray | float: ...
    @property
    def averaged(self) -> np.ndarray | None: ...


def stratified_terms(
    place: tuple[np.ndarray, np.ndarray, np.ndarray],
    sums: FloatArray,
    squares: FloatArray,
    stages: Sequence[Stage],
    cells: int,
) -> Terms:
    """The terms of a stack of tables, in units of weight.

    `place` has the table, cell and unit of each of the `sums` and `squares` of weights.
    """
    table, cell, unit = place
    # Each sum enters one row for its cluster and one for its stratum, at each stage.
    parts, first_key = [], 0
    for stage in stages:
        stratum, drawn = stage.of_unit[unit], stage.clusters
        # A lonely cluster is centred at the overall mean, which is 0.
        factor = (
            stage.earlier * (1 - stage.fractions) * drawn / np.maximum(drawn - 1, 1)
        )
        factor = factor[stratum] * _for_lonely_strata(stage, table, stratum)
        if stage.is_clustered:
            own = unit if stage.cluster_of_unit is None else stage.cluster_of_unit[unit]
            parts.append(
                _rows(table, own, cell, np.sqrt(factor) * sums, cells, first_key)
            )
            first_key += len(stage.of_unit)
        else:
            # Single records add their squares, so one row serves a cell of a table.
            found = _rows(table, cell, cell, factor * squares, cells, 0)
            parts.append(
                found._replace(matrix=found.matrix.sqrt(), key=0 * found.key - 1)
            )
        of_mean = np.sqrt(factor * np.where(drawn > 1, 1 / drawn, 0)[stratum]) * sums
        found = _rows(table, stratum, cell, of_mean, cells, first_key)
        parts.append(found._replace(sign=-found.sign))
        first_key += len(drawn)
    matrices, *columns = zip(*parts, strict=True)
    table, sign, key = map(np.concatenate, columns)
    order = np.argsort(table, kind="stable")
    matrix = sparse.vstack(matrices, format="csr")[order]
    return Terms(matrix, table[order], sign[order], key[order])


def _rows(
    table: np.ndarray,
    group: np.ndarray,
    cell: np.ndarray,
    values: FloatArray,
    cells: int,
    first_key: int,
) -> Terms:
    """A row for each group of each table, with the sum of its values in each cell."""
    groups = int(group.max(initial=0)) + 1
    rows, row = np.unique(table * np.int64(groups) + group, return_inverse=True)
    matrix = sparse.csr_matrix((values, (row, cell)), (len(rows), cells))
    return Terms(matrix, rows // groups, np.ones(len(rows)), first_key + rows % groups)


def _for_lonely_strata(
    stage: Stage, table: np.ndarray, stratum: np.ndarray
) -> FloatArray | float:
    """For each sum, its table's strata over those with a variance of their own."""
    if stage.averaged is None:
        return 1.0
    count = len(stage.clusters)
    tables, strata = np.divmod(np.unique(table * np.int64(count) + stratum), count)
    others = np.bincount(tables, ~stage.averaged[strata])
    return (np.bincount(tables) / np.maximum(others, 1))[table]


@dataclass(frozen=True, eq=False)
class Clustered(Survey):
    """Clusters drawn within strata, in one stage or several."""

    terms: Terms

    def take(self, tables: slice) -> Clustered:
        start, stop, _ = tables.indices(len(self.totals))
        if stop - start == len(self.totals):
            return self
        matrix, table, sign, key = self.terms
        rows = slice(*np.searchsorted(table, [start, stop]))
        terms = Terms(matrix[rows], table[rows] - start, sign[rows], key[rows])
        return replace(self, terms=terms, **self._part(tables))

    @cached_property
    def _entries(self) -> tuple[np.ndarray, np.ndarray, FloatArray]:
        """The row, the cell and the value, over its table's weight, of each entry."""
        entries = self.terms.matrix.tocoo()
        weights = self.totals.sum((1, 2))[self.terms.table[entries.row]]
        return (
            entries.row,
            entries.col,
            entries.data / np.where(weights > 0, weights, 1),
        )

    @property
    def _draws_records(self) -> FloatArray:
        row, _, value = self._entries
        single = value * (self.terms.key[row] < 0)
        return _sums(self.terms.table[row], single, len(self.totals))

    @cached_property
    def effective_df(self) -> float:
        """Satterthwaite's, for the part of the variance that a cluster's records share.

        A cluster's variance is taken to grow as its weight to the power 1.5: midway
        between that of independent records and that of identical ones.
        """
        total, df = self.totals.sum(), super().effective_df
        if not df > 0:
            return df
        units = self.linear_influence(np.full(self.totals.shape, 1 / total))
        weights = units.values[(units.keys >= 0) & (units.signs > 0)]
        if (squares := weights @ weights) <= self._weighted.squares.sum():
            return df
        shared = 1 - self._weighted.squares.sum() / squares
        variances = shared * weights**1.5 / (weights**1.5).sum()
        return min(df, float(1 / (variances @ variances)))

    def _deviations(self, gradient: FloatArray) -> FloatArray:
        """A measure ignores scale, so its gradient needs no centring at p."""
        row, cell, value = self._entries
        table, (rows, columns) = self.terms.table, self.totals.shape[1:]
        slopes = np.broadcast_to(gradient, (rows, columns, len(self.totals)))
        slopes = slopes[cell // columns, cell % columns, table[row]]
        return _sums(row, np.where(value != 0, value * slopes, 0), len(table))

    def variance(self, measure: Measure, tables: Tables, at: Expansion) -> FloatArray:
        squares = self._deviations(at.gradient) ** 2
        variance, size = (
            _sums(self.terms.table, x, len(self.totals))
            for x in (self.terms.sign * squares, squares)
        )
        return np.where(self.df > 0, _cleaned(variance, size), np.nan)

    def influence(self, measure: Measure, counts: FloatArray) -> Influence:
        return self.linear_influence(gradient_at(measure, counts) / counts.sum())

    def linear_influence(self, slopes: FloatArray) -> Influence:
        slopes = slopes.reshape(*self.totals.shape[1:], 1)
        deviations = self._deviations(slopes) * self.totals.sum()
        # Sums over single records are shared only by estimates from this very table.
        table = zlib.crc32(repr(self.origin[1]).encode() + self.totals.tobytes())
        own = -1 - (table << 30) - np.arange(len(deviations), dtype=np.int64)
        keys = np.where(self.terms.key < 0, own, self.terms.key)
        return Influence(keys, deviations, self.terms.sign)

    def dependence(self, other: Sampling) -> Dependence:
        if not isinstance(other, Clustered):
            return Dependence(False)
        (ours, domain), (theirs, other_domain) = self.origin, other.origin
        has_clusters = bool((self.terms.key >= 0).all())
        if not super().dependence(other).is_joint:
            is_alike = (ours.labels, ours.records) == (theirs.labels, theirs.records)
            return Dependence(
                False, _OTHER_WEIGHTS if is_alike and has_clusters else None
            )
        if has_clusters or _are_apart(domain[0], other_domain[0]):
            return Dependence(True)
        # Without clusters only sums are kept, which lose the records that both hold.
        if domain == other_domain and np.array_equal(self.totals, other.totals):
            return Dependence(True)
        if domain == other_domain or self.nobs[0] + other.nobs[0] > ours.records:
            return Dependence(False, _SHARED_RECORDS)
        return Dependence(True, _MAY_OVERLAP)

    def share_variances(
        self, counts: FloatArray, within: str
    ) -> tuple[FloatArray, FloatArray]:
        row, cell, value = self._entries
        axes, shape, sign = SHARE_AXES[within], self.totals.shape, self.terms.sign[row]
        wholes = self.totals.sum(axes, keepdims=True)
        place = self.terms.table[row] * self.totals[0].size + cell
        whole = np.broadcast_to(np.arange(wholes.size).reshape(wholes.shape), shape)
        # A share t / w deviates by (dt - share dw) / w, whose square has three terms.
        _, pair = np.unique(
            row * np.int64(wholes.size) + whole.flat[place], return_inverse=True
        )
        of_whole = np.bincount(pair, value)[pair]

        def by_cell(products: FloatArray) -> FloatArray:
            return _sums(place, products, self.totals.size).reshape(shape)

        cross = by_cell(sign * value * of_whole)
        with np.errstate(all="ignore"):
            shares = self.totals / wholes
            variance = by_cell(sign * value**2) - 2 * shares * cross
            variance += shares**2 * cross.sum(axes, keepdims=True)
            variance = _cleaned(variance, by_cell(value**2))
            return shares, variance * (
                self.totals.sum((1, 2), keepdims=True) / wholes
            ) ** 2

    def changes(self, of_proportions: bool) -> Changes | None:
        if self._changes is None or not of_proportions:
            return self._changes
        cells, signs = self._changes
        p = self.totals[0] / self.totals[0].sum()
        return Changes(cells - cells.sum((1, 2), keepdims=True) * p, signs)

    @cached_property
    def _changes(self) -> Changes | None:
        """The terms or, if the cells are fewer, their principal components."""
        p = self.totals[0] / self.totals[0].sum()
        signs, occupied = self.terms.sign, np.flatnonzero(p)
        count = min(len(signs), len(occupied))
        if count > MOST_CHANGES or count * p.size > MOST_ENTRIES:
            return None
        matrix = self.terms.matrix / self.totals[0].sum()
        if len(signs) <= len(occupied):
            return Changes(matrix.toarray().reshape(-1, *p.shape), signs)
        # Dividing by the roots keeps the digits of the small cells.
        root = np.sqrt(p.flat[occupied])
        scaled = matrix[:, occupied] @ sparse.diags(1 / root)
        sizes, vectors = np.linalg.eigh(
            (scaled.T @ sparse.diags(signs) @ scaled).toarray()
        )
        cells = np.zeros((len(sizes), p.size))
        cells[:, occupied] = (vectors * np.sqrt(abs(sizes))).T * root
        return Changes(cells.reshape(-1, *p.shape), np.sign(sizes))


def _are_apart(a: tuple[Any, ...], b: tuple[Any, ...]) -> bool:
    """Whether two domains are different groups of some column."""

    def groups(domain: tuple[Any, ...]) -> dict[Any, Any]:
        _, names, key = domain
        return dict(zip(names, key if len(names) > 1 else [key], strict=False))

    first, second = groups(a), groups(b)
    return any(first[name] != second[name] for name in first.keys() & second.keys())


def _sums(index: np.ndarray, amounts: FloatArray, size: int) -> FloatArray:
    return np.bincount(index, amounts, size).astype(float, copy=False)


def _cleaned(variance: FloatArray, size: FloatArray) -> FloatArray:
    return np.where(variance < _CANCELLED * size, 0.0, variance)
