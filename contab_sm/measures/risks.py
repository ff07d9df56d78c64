"""The odds ratio, the risk ratio and the risk difference of a 2 x 2 table.

The rows are the groups, and the first column is the event. Where the user names
another event or reference, the table is turned round before it reaches the formulas.
"""

import copy
from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import optimize

from contab_sm._messages import listed, note, say
from contab_sm._typing import FloatArray
from contab_sm.autodiff.cells import Tables
from contab_sm.autodiff.jet import Jet
from contab_sm.measures.base import Categories, Measure
from contab_sm.measures.registry import register

_BY_POSITION: dict[tuple[str, ...], str] = {
    ("rows",): "The second row is the reference. Name the other with `reference=`.",
    ("columns",): "The first column is the event. Name the other with `event=`.",
    ("rows", "columns"): (
        "The first column is the event, and the second row the reference. To turn "
        "either round, name it with `event=` or `reference=`, or reverse its "
        "categories."
    ),
}


def _cells(tables: Tables) -> list[Jet]:
    return [tables.linear(cell) for cell in np.eye(4).reshape(4, 2, 2, 1)]


def quotient(above: Jet, below: Jet) -> Jet:
    """A quotient, which has no derivatives where it is 0 or infinite."""
    jet = above / below
    return jet.fixed((above.value == 0) | (below.value == 0), jet.value)


def _with_risks(counts: FloatArray, first: float, second: float) -> FloatArray:
    risks = np.clip([first, second], 0, 1)
    return counts.sum(1)[:, None] * np.column_stack([risks, 1 - risks])


def position_of(label: Hashable, categories: Categories, option: str, side: str) -> int:
    """Where a label stands. The command gives a number or a truth value as text."""
    for spelling in (lambda x: x, lambda x: str(x).removesuffix(".0")):
        if spelling(label) in (spelt := [*map(spelling, categories)]):
            return spelt.index(spelling(label))
    template = "`{}={!r}` is none of the table's {}, which are {}."
    raise ValueError(say(template, option, label, side, listed(categories)))


@dataclass(frozen=True, kw_only=True)
class RiskComparison(Measure):
    """A comparison of the event's share between two rows."""

    event: Hashable = None
    reference: Hashable = None

    #: The axes, counted from the last, that must be reversed for the table that
    #: `for_categories` saw to have its event first and its reference second.
    _reversed_axes: ClassVar[tuple[int, ...]] = ()

    null_model = "independence"
    small_sample_method = "score"
    own_intervals = ("score",)
    score_compares_groups = True
    ordinal = True
    _reading: ClassVar[str]

    @abstractmethod
    def fit_with_value(self, counts: FloatArray, value: float) -> FloatArray:
        """The most likely expected counts on which the measure has this value."""

    @property
    def symmetric(self) -> bool:
        return False

    @property
    def ordered_sides(self) -> tuple[str, ...]:
        named = {"rows": self.reference, "columns": self.event}
        return tuple(side for side, label in named.items() if label is None)

    def parameters(self) -> dict[str, Any]:
        named = {"event": self.event, "reference": self.reference}
        return {name: label for name, label in named.items() if label is not None}

    def for_categories(self, rows: Categories, columns: Categories) -> Measure:
        if not self.parameters() or (len(rows), len(columns)) != (2, 2):
            return self
        axes = []
        if self.reference is not None:
            axes += [-2] * (position_of(self.reference, rows, "reference", "rows") == 0)
        if self.event is not None:
            axes += [-1] * (position_of(self.event, columns, "event", "columns") == 1)
        measure = copy.copy(self)
        object.__setattr__(measure, "_reversed_axes", tuple(axes))
        return measure

    def on_population(self, probabilities: Any) -> tuple[Measure, FloatArray]:
        measure, table = super().on_population(probabilities)
        return measure, np.flip(table, reversed_axes(measure))

    def check_shape(self, counts: FloatArray) -> None:
        rows, columns = counts.shape[-2:]
        if (rows, columns) == (2, 2):
            return
        advice = ""
        if min(rows, columns) < 2:
            advice = " List a category that never occurs with `order=`."
        elif not (counts.any(-1).all() and counts.any(-2).all()):
            advice = " Drop the categories that are empty."
        template = "{} needs a 2 x 2 table; got {} x {}." + advice
        raise ValueError(note("shape", template, self.name, rows, columns))

    def reading(self, rows: list[str], columns: list[str]) -> str:
        return self._reading.format(
            event=f'"{columns[0]}"' + " (the first column)" * (self.event is None),
            first=f'"{rows[0]}"' + " (the first row)" * (self.reference is None),
            second=f'"{rows[1]}"',
        )

    def notes(self, counts: FloatArray, value: float) -> list[str]:
        found: list[str] = []
        if self.ordered_sides:
            found.append(note("direction", _BY_POSITION[self.ordered_sides]))
        if self.log_scale and value in self.bounds:
            size = "infinite" if value else "0"
            found.append(
                f"An empty cell makes the ratio {size}. Nothing is added to it."
            )
        return found

    def why_undefined(self, counts: FloatArray) -> str:
        if not counts.any(1).all():
            return "one of the two rows is empty"
        return "one of the two columns is empty"


def reversed_axes(measure: Measure) -> tuple[int, ...]:
    """The axes that a measure from `for_categories` needs its table reversed along."""
    return measure._reversed_axes if isinstance(measure, RiskComparison) else ()


class _Ratio(RiskComparison):
    bounds = (0.0, np.inf)
    scale = "0 through 1 (no effect) to infinity"
    log_scale = True
    no_effect = 1.0


@register("odds_ratio")
@dataclass(frozen=True)
class OddsRatio(_Ratio):
    r"""The odds of the event in one row, over those in the reference row.

    Wald's interval is on the log scale. ``method="score"`` gives Miettinen and
    Nurminen's, and ``method="exact"`` the conditional one of R's ``fisher.test``.

    Parameters
    ----------
    event : label, optional
        The column whose share is the risk. By default it is the first.
    reference : label, optional
        The row that the other is compared with. By default it is the second.

    See Also
    --------
    ContingencyTable.odds_ratio : Estimate it on a table of counts.

    Notes
    -----
    .. math:: \theta = \frac{p_{11} p_{22}}{p_{12} p_{21}}

    An empty cell makes it 0 or infinite.

    References
    ----------
    .. [1] Miettinen, O. and Nurminen, M. (1985). Comparative analysis of two rates.
       *Statistics in Medicine*, 4, 213-226.

    Examples
    --------
    Odds of 4 to 1 in the first row are 16 times those of 1 to 4 in the second:

    >>> import contab_sm as cs
    >>> round(cs.OddsRatio()([[0.4, 0.1], [0.1, 0.4]]), 4)
    16.0
    """

    name = "Odds ratio"
    own_intervals = ("score", "exact")  # type: ignore[assignment]
    _reading = "the odds of {event} in {first}, over those in {second}"

    @property
    def symmetric(self) -> bool:
        return not self.parameters()

    def guide(self) -> Measure:
        # The counts come with the event and the reference already in place.
        return OddsRatio()

    def jet(self, tables: Tables) -> Jet:
        a, b, c, d = _cells(tables)
        return quotient(a * d, b * c)

    def fit_with_value(self, counts: FloatArray, value: float) -> FloatArray:
        """The table with the same margins and this odds ratio. It takes stacks too."""
        rows, columns = counts.sum(-1)[..., None], counts.sum(-2)[..., None, :]
        # Each cell solves its own quadratic, in the form that does not cancel. Found
        # by subtraction from the margins, a small cell would lose its digits.
        ratio = np.array([[value, 1 / value], [1 / value, value]])
        rest = rows[..., ::-1, :] - columns
        linear = ratio * (rows + columns) + rest
        root = np.sqrt(
            (ratio * (rows - columns)) ** 2
            + 2 * ratio * (rows * rows[..., ::-1, :] + columns * columns[..., ::-1])
            + rest**2
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(
                linear > 0,
                2 * ratio * rows * columns / (linear + root),
                (root - linear) / (2 * (1 - ratio)),
            )


@register("risk_ratio")
@dataclass(frozen=True)
class RiskRatio(_Ratio):
    r"""The share of the event in one row, over that in the reference row.

    Wald's interval is on the log scale. ``method="score"`` gives Miettinen and
    Nurminen's.

    Parameters
    ----------
    event : label, optional
        The column whose share is the risk. By default it is the first.
    reference : label, optional
        The row that the other is compared with. By default it is the second.

    See Also
    --------
    ContingencyTable.risk_ratio : Estimate it on a table of counts.

    Notes
    -----
    .. math:: \rho = \frac{p_{11} / (p_{11} + p_{12})}{p_{21} / (p_{21} + p_{22})}

    References
    ----------
    .. [1] Miettinen, O. and Nurminen, M. (1985). Comparative analysis of two rates.
       *Statistics in Medicine*, 4, 213-226.

    Examples
    --------
    A risk of 80% in the first row is four times that of 20% in the second:

    >>> import contab_sm as cs
    >>> round(cs.RiskRatio()([[0.4, 0.1], [0.1, 0.4]]), 4)
    4.0
    """

    name = "Risk ratio"
    _reading = "the share of {event} in {first}, over that in {second}"

    def jet(self, tables: Tables) -> Jet:
        a, b, c, d = _cells(tables)
        return quotient(a * (c + d), c * (a + b))

    def fit_with_value(self, counts: FloatArray, value: float) -> FloatArray:
        (a, b), (c, d) = counts
        # The smaller root of the likelihood equation, a quadratic in the second risk.
        first, second = value * (a + b + c), a + c + d
        root = np.sqrt((first - second) ** 2 + 4 * value * b * d)
        risk = 2 * (a + c) / (first + second + root)
        return _with_risks(counts, value * risk, risk)


@register("risk_difference")
@dataclass(frozen=True)
class RiskDifference(RiskComparison):
    r"""The share of the event in one row, less that in the reference row.

    ``method="score"`` gives Miettinen and Nurminen's interval.

    Parameters
    ----------
    event : label, optional
        The column whose share is the risk. By default it is the first.
    reference : label, optional
        The row that the other is compared with. By default it is the second.

    See Also
    --------
    ContingencyTable.risk_difference : Estimate it on a table of counts.

    Notes
    -----
    .. math:: \delta = \frac{p_{11}}{p_{11} + p_{12}} - \frac{p_{21}}{p_{21} + p_{22}}

    References
    ----------
    .. [1] Miettinen, O. and Nurminen, M. (1985). Comparative analysis of two rates.
       *Statistics in Medicine*, 4, 213-226.

    Examples
    --------
    A risk of 80% in the first row is 60 points above that in the second:

    >>> import contab_sm as cs
    >>> round(cs.RiskDifference()([[0.4, 0.1], [0.1, 0.4]]), 4)
    0.6
    """

    name = "Risk difference"
    bounds = (-1.0, 1.0)
    scale = "-1 through 0 (no effect) to 1"
    _reading = "the share of {event} in {first}, less that in {second}"

    def jet(self, tables: Tables) -> Jet:
        a, b, c, d = _cells(tables)
        return a / (a + b) - c / (c + d)

    def fit_with_value(self, counts: FloatArray, value: float) -> FloatArray:
        if value < 0:
            return self.fit_with_value(counts[::-1], -value)[::-1]
        (a, b), (c, d) = counts.tolist()
        max_risk = 1 - value

        def slope(risk: float) -> float:
            """Of the log-likelihood, in the second row's risk."""
            rest = max_risk - risk
            return a / (risk + value) - b / rest + c / risk - d / (rest + value)

        # The cubic's closed form loses half its digits beside an empty cell.
        low, high = max_risk * 1e-100, max_risk * (1 - 1e-15)
        if slope(low) <= 0:
            risk = 0.0
        elif slope(high) >= 0:
            risk = max_risk
        else:
            risk = optimize.brentq(slope, low, high, xtol=1e-100, maxiter=500)
        return _with_risks(counts, risk + value, risk)


def mantel_haenszel(measure: RiskComparison, cells: FloatArray) -> tuple[float, float]:
    """The pooled estimate and its standard error, from cells of shape (2, 2, strata).

    The variances hold for a few large strata and for many small ones. They are those
    of Robins, Breslow and Greenland, of Greenland and Robins, and of Sato.
    """
    (a, b), (c, d) = cells
    first, second = a + b, c + d
    nobs = first + second
    share = 1 / np.where(nobs > 0, nobs, 1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        if isinstance(measure, OddsRatio):
            above, below, diagonal = a * d * share, b * c * share, (a + d) * share
            estimate = above.sum() / below.sum()
            both = above / above.sum() + below / below.sum()
            log_variance = (
                both @ diagonal / above.sum() + both @ (1 - diagonal) / below.sum()
            ) / 2
            variance = estimate**2 * log_variance
        elif isinstance(measure, RiskRatio):
            above, below = (a * second) @ share, (c * first) @ share
            estimate = above / below
            spread = (a * d * first + b * c * second) @ share**2
            variance = estimate**2 * spread / (above * below)
        else:
            weight = (first * second) @ share
            estimate = (a * second - c * first) @ share / weight
            slope = first**2 * c - second**2 * a + first * second * (second - first) / 2
            level = (a * d + b * c) @ share / 2
            variance = (estimate * (slope @ share**2) + level) / weight**2
    std_err = np.sqrt(variance) if 0 < variance < np.inf else np.nan
    return float(estimate), float(std_err)


def mantel_haenszel_slopes(measure: RiskComparison, cells: FloatArray) -> FloatArray:
    """The pooled estimate's derivatives by the cells, for a design's variance."""
    # The estimate is a ratio of sums. Each term is a quadratic form of a stratum's
    # cells, over their total.
    a, b, c, d = np.eye(4)
    if isinstance(measure, OddsRatio):
        forms = np.array([np.outer(a, d), np.outer(b, c)])
    elif isinstance(measure, RiskRatio):
        forms = np.array([np.outer(a, c + d), np.outer(c, a + b)])
    else:
        forms = np.array([np.outer(a, d) - np.outer(b, c), np.outer(a + b, c + d)])
    flat = cells.reshape(4, -1)
    nobs = np.where(flat.any(0), flat.sum(0), 1.0)
    doubled = (forms + forms.swapaxes(1, 2)) @ (flat / nobs)
    terms = (doubled * flat).sum(1) / 2
    (above, below), (up, down) = terms.sum(1), doubled - (terms / nobs)[:, None]
    with np.errstate(all="ignore"):
        return ((up - above / below * down) / below).reshape(cells.shape)
