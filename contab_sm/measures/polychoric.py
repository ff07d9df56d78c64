"""The correlation of the normal variables behind two ordered ones."""

from dataclasses import dataclass

import numpy as np

from contab_sm._typing import BoolArray, FloatArray
from contab_sm.autodiff.cells import Tables, dot, reciprocal
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.latent_normal import Cuts, LatentCells, cuts_of
from contab_sm.measures.ordinal import _OrdinalMeasure
from contab_sm.measures.polychoric_derivatives import implicit_jet
from contab_sm.measures.registry import register

# The search is on Fisher's z. Here the correlation is within 1e-13 of 1.
_LARGEST_Z = 15.5
# Newton's method leaves an error near the square of its last step.
_LAST_STEP = 1e-7
_MOST_STEPS = 80


@register("polychoric")
@dataclass(frozen=True)
class Polychoric(_OrdinalMeasure):
    r"""The polychoric correlation, which on a 2 x 2 table is the tetrachoric.

    It takes the table for a bivariate normal distribution that was cut at thresholds,
    and gives the correlation of that distribution.

    Notes
    -----
    .. math:: \rho = \arg\max \sum_{ij} p_{ij} \log \pi_{ij}(\rho, a, b)

    where :math:`\pi_{ij}` is the normal probability of a cell, and the thresholds a
    and b are the normal quantiles of the cumulative margins: the two-step estimate.
    The standard error allows for the thresholds being estimated, and does not assume
    that the normal model fits. Nothing is added to empty cells.

    References
    ----------
    Olsson, "Maximum likelihood estimation of the polychoric correlation coefficient".

    Examples
    --------
    >>> import contab_sm as cs
    >>> round(cs.Polychoric()([[12, 5, 3], [4, 9, 7]]), 4)
    0.516
    """

    name = "Polychoric correlation"

    def jet(self, tables: Tables) -> Jet:
        # Reversing the columns makes a negative correlation a positive one.
        guess = _first_guess(tables)
        falling = guess < 0

        def turned(cells: FloatArray) -> FloatArray:
            return np.where(falling, cells[:, ::-1], cells)

        p = turned(tables.p)
        rows, columns = cuts_of(tables.rows), cuts_of(p.sum(0))
        # With no discordant pair, a correlation of 1 reproduces the table exactly.
        perfect = ~_has_discordant_pair(p)
        z = np.arctanh(np.minimum(np.nan_to_num(abs(guess)), 0.95))
        z = _maximise(p, rows, columns, z, np.flatnonzero(~perfect))
        jet = Jet(np.tanh(z))
        if tables.order:
            cells = LatentCells(rows, columns, z)
            jet = implicit_jet(cells, p, turned(tables.support), tables.order)
        jet = jet.fixed(perfect, 1.0).on_cells(tables.p, turned)
        return jet * np.where(falling, -1.0, 1.0)

    def notes(self, counts: FloatArray, value: float) -> list[str]:
        if abs(value) < 1:
            return []
        return [
            "No two observations are ordered against the trend, so the likelihood is "
            f"highest at {value:g}, however few they are. One empty cell in a 2 x 2 "
            'table is enough. The estimator "jeffreys" adds 0.5 to each cell.'
        ]


def _has_discordant_pair(p: FloatArray) -> BoolArray:
    occupied = p > 0
    earlier_rows = np.logical_or.accumulate(occupied, 0)[:-1, ::-1]
    later_columns = np.logical_or.accumulate(earlier_rows, 1)[:, ::-1]
    return np.asarray((occupied[1:, :-1] & later_columns[:, 1:]).any((0, 1)))


def _first_guess(tables: Tables) -> FloatArray:
    """One scoring step from 0. It has the sign of the likelihood's slope there."""
    margins = tables.rows, tables.columns
    # The mean of the normal variable within each category.
    x, y = (-np.diff(cuts_of(m).density, axis=0) * reciprocal(m) for m in margins)
    information = (tables.rows * x**2).sum(0) * (tables.columns * y**2).sum(0)
    return dot(tables.p, x[:, None] * y) / information


def _maximise(
    p: FloatArray, rows: Cuts, columns: Cuts, z: FloatArray, active: np.ndarray
) -> FloatArray:
    """Newton's method on the `active` tables, with bisection where it strays."""
    low, high = np.zeros_like(z), np.full_like(z, _LARGEST_Z)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        now, weights = z[active], p[..., active]
        cells = LatentCells(rows.take(active), columns.take(active), now)
        slope = dot(weights, cells.score)
        bend = dot(
            weights, cells.over_corners(cells.log_density_slope) - cells.score**2
        )
        bend = bend * cells.spread**2 - 2 * cells.rho * slope
        low[active] = lower = np.where(slope > 0, now, low[active])
        high[active] = upper = np.where(slope > 0, high[active], now)
        step = -slope / bend
        converged = (bend < 0) & (abs(step) < _LAST_STEP)
        upper = np.minimum(upper, now + 1)
        trusted = converged | ((bend < 0) & (lower < now + step) & (now + step < upper))
        z[active] = np.where(trusted, now + step, (lower + upper) / 2)
        active = active[~converged & (upper - lower > _LAST_STEP**2)]
    z[active] = np.nan
    return z
