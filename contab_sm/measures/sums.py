"""The two sums over cells whose derivatives are worked out by hand."""

from collections.abc import Callable

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables, dot, reciprocal
from contab_sm.autodiff.jet import Jet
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


def divergence_terms(tables: Tables, f: Convex) -> tuple[FloatArray, FloatArray]:
    """Each cell's term of `divergence`, and its ratio to the expected value."""
    rows, columns = tables.rows[:, None], tables.columns
    ratio = tables.p * reciprocal(rows)
    ratio *= reciprocal(columns)
    terms = f.excess(ratio)
    terms *= rows
    terms *= columns
    return terms, ratio


def divergence(tables: Tables, f: Convex) -> Jet:
    """The f-divergence of each table from the product of its margins."""
    p = tables.p
    terms, ratio = divergence_terms(tables, f)
    value = terms.sum((0, 1))
    departs = ~(value < ROUNDING_SQUARED * abs(f.tangent))
    jet = Jet(value * departs, tables.order, p)
    if tables.order == 0:
        return jet

    per_row, per_column = reciprocal(tables.rows)[:, None], reciprocal(tables.columns)
    first, second = f.slopes(ratio)
    # Arrays are reused from here on, as fresh memory is slow for a large table.
    # `pull` is each term's derivative in the log of its cell's expected value, r c.
    pull, gradient = terms, first
    pull -= p * first
    row_pull = pull.sum(1, keepdims=True) * per_row
    column_pull = pull.sum(0) * per_column
    total_pull = pull.sum((0, 1))
    gradient += row_pull
    gradient += column_pull - total_pull - value
    if not departs.all():
        gradient *= departs
    jet.gradient = gradient
    if tables.order == 1:
        return jet

    curvature = ratio * second
    leverage = 2 * ratio - per_row
    leverage -= per_column + 1
    leverage *= p
    leverage += 1
    jet.bias = 0.5 * dot(curvature, leverage) + dot(pull, ratio) - total_pull

    support, size = tables.support, tables.size()
    row_growth = support.sum(1, keepdims=True) * per_row
    column_growth = support.sum(0) * per_column
    expected_growth = np.add(row_growth, column_growth - size, out=leverage)
    surplus = np.subtract(support, p * expected_growth, out=ratio)
    curvature *= surplus
    pull_drift = np.multiply(pull, expected_growth, out=pull)
    pull_drift -= curvature
    drift = dot(support, gradient)

    bend = np.multiply(second, surplus, out=surplus)
    bend *= per_row
    bend *= per_column
    bend -= size * gradient
    bend += pull_drift.sum(1, keepdims=True) * per_row - row_pull * row_growth
    bend += (pull_drift.sum(0) * per_column - column_pull * column_growth) + (
        total_pull * size - pull_drift.sum((0, 1)) - drift
    )
    jet.gradient_drift = bend
    jet.drift = _infinite_if_steep(drift, p, support, (0, 1)) if f.steep else drift
    return jet


def _infinite_if_steep(
    drift: FloatArray, p: FloatArray, support: FloatArray, axis: int | tuple[int, int]
) -> FloatArray:
    return np.where(((p == 0) & (support > 0)).any(axis), -np.inf, drift)
