"""The two sums over cells whose derivatives are worked out by hand."""

from collections.abc import Callable

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables, dot, reciprocal
from contab_sm.autodiff.jet import Constant, Jet
from contab_sm.measures.convex import Convex

# A divergence is a sum of squared gaps, so rounding in the gaps (1e-16) leaves it near
# 1e-32 where it should be 0. Anything under this limit is taken for an exact 0.
ROUNDING_SQUARED = 1e-27


def share_sum(
    p: FloatArray,
    support: FloatArray | None,
    order: int,
    terms: Callable[[FloatArray], FloatArray],
    slopes: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    steep: bool = False,
) -> Jet:
    """The sum over the first axis of ``terms(p / p.sum(0))``.

    `support` is the direction of a prior, needed at order 2. A constant added to
    the first of the `slopes` cancels.
    """
    total = p.sum(0)
    share = p / (total + (total == 0))
    jet = Jet(terms(share).sum(0), order, p)
    if order == 0:
        return jet
    first, second = slopes(share)
    inverse = reciprocal(total)
    jet.gradient = (first - (share * first).sum(0)) * inverse
    if order == 2:
        assert support is not None
        size = support.sum(0)
        jet.bias = 0.5 * (second * share * (1 - share)).sum(0) * inverse
        drift = (support * jet.gradient).sum(0)
        bend = second * (support - share * size) * inverse
        jet.gradient_drift = inverse * (
            bend - (share * bend).sum(0) - size * jet.gradient - drift
        )
        jet.drift = _infinite_if_steep(drift, p, support, 0) if steep else drift
    return jet


def row_margin_sum(
    tables: Tables,
    terms: Callable[[FloatArray], FloatArray],
    slopes: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
) -> Jet:
    """The sum of `terms` over the rows' probabilities."""
    support = tables.support.sum(1) if tables.order == 2 else None
    jet = share_sum(tables.rows, support, tables.order, terms, slopes)
    return jet.on_cells(tables.p, lambda derivative: derivative[:, None])


def ratios(tables: Tables) -> FloatArray:
    """Each cell over its expected value under independence; 0 where that is 0."""
    per_row, per_column = tables.reciprocal_margins()
    ratio = tables.p * per_column
    ratio *= per_row[:, None]
    return ratio


def _row_means(cells: FloatArray, tables: Tables) -> FloatArray:
    """Within each row, the mean weighted by the column margin."""
    return np.einsum("ijt,jt->it", cells, tables.columns)


def _column_means(cells: FloatArray, tables: Tables) -> FloatArray:
    return np.einsum("ijt,it->jt", cells, tables.rows)


def _mean(by_row: FloatArray, tables: Tables) -> FloatArray:
    return np.einsum("it,it->t", by_row, tables.rows)


def divergence(tables: Tables, f: Convex) -> Jet:
    """The f-divergence of each table from the product of its margins.

    It is the mean of ``f.excess(ratio)``, weighted by the expected values r c.
    """
    ratio = ratios(tables)
    excess = f.excess(ratio)
    row_excess = _row_means(excess, tables)
    value = _mean(row_excess, tables)
    independent = value < ROUNDING_SQUARED * abs(f.tangent)
    value[independent] = 0.0
    jet = Jet(value, tables.order, tables.p)
    if tables.order == 0:
        return jet

    # A cell acts through its own ratio, with the slope `first`, and through its margins
    # on the expected value of every cell in its row and column, with the slope `pull`.
    first, second = f.slopes(ratio)
    if (factor := f.intercept_over_excess) is None:
        pull = f.intercept(ratio, excess, first)
        row_pull, column_pull = _row_means(pull, tables), _column_means(pull, tables)
    else:
        # The ratios have a mean of 1 in each row and column, so only the excess counts.
        row_pull = factor * row_excess
        column_pull = factor * _column_means(excess, tables)
        if tables.order == 2:
            pull = f.intercept(ratio, excess, first)
    del excess
    total_pull = _mean(row_pull, tables)
    if not tables.is_full:
        row_pull *= np.sign(tables.rows)
        column_pull *= np.sign(tables.columns)
    # Arrays are reused from here on, as fresh memory is slow for a large table.
    gradient = first
    gradient += row_pull[:, None]
    gradient += column_pull - (total_pull + value)
    if independent.any():
        gradient *= ~independent
    jet.gradient = gradient
    if tables.order == 2:
        pulls = pull, row_pull, column_pull, total_pull
        _add_second_order(jet, tables, ratio, second, pulls)
        if f.steep:
            jet.drift = _infinite_if_steep(jet.drift, tables.p, tables.support, (0, 1))
    return jet


def _add_second_order(
    jet: Jet,
    tables: Tables,
    ratio: FloatArray,
    second: FloatArray,
    pulls: tuple[FloatArray, ...],
) -> None:
    """Give the jet of `divergence` its bias, and its drifts in a prior's direction."""
    pull, row_pull, column_pull, total_pull = pulls
    p, size, (per_row, per_column) = (
        tables.p,
        tables.size(),
        tables.reciprocal_margins(),
    )
    curvature = ratio * second
    weighted = p * curvature
    leverage = (
        np.einsum("ijt->t", curvature)
        + 2 * dot(weighted, ratio)
        - np.einsum("it,it->t", np.einsum("ijt->it", weighted), per_row)
        - np.einsum("jt,jt->t", np.einsum("ijt->jt", weighted), per_column + 1)
    )
    jet.bias = 0.5 * leverage + dot(pull, p) - total_pull

    # The relative growth of each margin and each expected value, and the drift of each
    # ratio. The empty rows and columns have reciprocals of 0, and so drop out.
    rows, columns = tables.occupied()
    row_growth, column_growth = columns * per_row, rows * per_column
    growth = np.add(row_growth[:, None], column_growth - size, out=weighted)
    ratio_drift = per_row[:, None] * per_column
    ratio_drift -= np.multiply(ratio, growth, out=ratio)
    pull_drift = np.multiply(pull, growth, out=pull)
    pull_drift -= np.multiply(curvature, ratio_drift, out=curvature)
    by_row, by_column = (
        _row_means(pull_drift, tables),
        _column_means(pull_drift, tables),
    )
    jet.drift = tables.supported_sum(jet.gradient)

    bend = np.multiply(second, ratio_drift, out=ratio_drift)
    bend -= np.multiply(size, jet.gradient, out=growth)
    constant = total_pull * size - _mean(by_row, tables) - jet.drift
    bend += (by_row - row_pull * row_growth)[:, None]
    bend += by_column - column_pull * column_growth + constant
    jet.gradient_drift = bend


def _infinite_if_steep(
    drift: Constant, p: FloatArray, support: FloatArray, axis: int | tuple[int, int]
) -> FloatArray:
    return np.where(((p == 0) & (support > 0)).any(axis), -np.inf, drift)
