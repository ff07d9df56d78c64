"""What every measure is, and what the engine asks of it."""

from __future__ import annotations

import copy
import dataclasses
import functools
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from contab_sm._checks import warn
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.autodiff.cells import Tables, chunks
from contab_sm.autodiff.jet import Constant, Jet
from contab_sm.counts.labelled import categories_of
from contab_sm.io.arrays import population_counts
from contab_sm.io.arrays import without_pandas as without_pandas

#: The labels of a table's rows or columns, or a range if they have none.
Categories: TypeAlias = tuple[Hashable, ...] | range

# Rounding errors: in our own formulas, and at most in a user's.
_END_TOLERANCE = 1e-13
_BOUNDS_SLACK = 1e-9


@dataclass(slots=True)
class Expansion:
    """A measure's value on a batch of tables, and the sums of its derivatives.

    With gradient g and Hessian H: `curvature` is half the sum of p diag(H), `drift`
    is the sum of g, and `interaction` is 1' H (p g).
    """

    value: FloatArray
    gradient: FloatArray = None  # type: ignore[assignment]
    curvature: Constant = np.nan
    drift: Constant = np.nan
    interaction: Constant = np.nan


class Parts(NamedTuple):
    """One table's measure, split among its cells, categories, pairs or cuts."""

    kind: Literal["cells", "rows", "columns", "pairs", "cuts"]
    columns: dict[str, FloatArray]


class Surrogate(NamedTuple):
    """A smooth test statistic for a measure that a few observations can take to 0.

    `floor` is its value at the null model. `start` is a table like the data, on which
    the measure is about as large as `statistic`.
    """

    statistic: Measure
    floor: float
    start: FloatArray


class Measure(ABC):
    """The base of all measures: a function of a table of probabilities.

    A measure is frozen and picklable. Calling it on a table gives the population
    value; `ContingencyTable.estimate` gives an estimate with its uncertainty. The
    other methods are hooks for those who write a measure.

    Attributes
    ----------
    name, label : str
        The measure's name, without and with its parameters.
    bounds : tuple of float
        The range of its values. Either end may be infinite.

    See Also
    --------
    CustomMeasure : Turn a function into a measure.
    estimate : Estimate a measure on records, by group.
    simulate : See how well a measure can be estimated.

    Examples
    --------
    One object serves for a population's value, and for an estimate from a sample:

    >>> import contab_sm as cs
    >>> measure = cs.RiskRatio()
    >>> round(measure([[0.4, 0.1], [0.1, 0.4]]), 2)
    4.0
    >>> round(cs.ContingencyTable([[21, 4], [6, 19]]).estimate(measure).estimate, 2)
    3.5
    """

    name: str
    #: A subclass that leaves this as it is gets an error for a value beyond it.
    bounds: tuple[float, float] = (0.0, 1.0)
    scale: str
    #: The measure is a ratio, whose Wald interval is symmetric in its logarithm.
    log_scale = False
    #: The value where there is no association, agreement or asymmetry.
    no_effect = 0.0
    #: The interval to report where Wald's is unreliable.
    small_sample_method = "calibrated"
    #: Those of the intervals "score" and "exact" that the measure has. The first needs
    #: `fit_with_value` or `share_of`, and the second is that of the odds ratio.
    own_intervals: tuple[str, ...] = ()
    #: The score interval is the one to report, however large the sample.
    reports_score = False
    #: The score test compares two groups, and so takes the factor (n - 1) / n.
    score_compares_groups = False
    #: About how many times as long as Cramér's V it takes, which printing budgets for.
    relative_cost = 1
    #: The model that the measure departs from, if that has a test.
    null_model: Literal["independence", "symmetry", "homogeneity"] | None = None
    #: Rows and columns must have the same categories.
    square = False
    #: The order of the categories matters.
    ordinal = False
    #: Empty rows and columns count as absent.
    drops_empty = False
    #: A category that nobody used adds nothing, though it stays to hold its place.
    ignores_unused = False
    #: A measure that starts at 0 is 0 only where its null model holds.
    detects_any_departure = True
    #: Why the measure has no second derivatives, if it has none.
    why_not_smooth: str | None = None
    #: The rows and columns that `for_categories` has fitted the measure to. Equality
    #: ignores them, so a cache or a batch of tables must be keyed by these too.
    placement: tuple[Categories, Categories] | None = None
    #: The sides on which the positions 1, 2, 3 stand in for scores.
    scored_by_position: tuple[str, ...] = ()
    #: The value depends on the number of categories, used or not.
    counts_categories = False

    @abstractmethod
    def jet(self, tables: Tables) -> Jet:
        """The measure, written so that scaling a table does not change it."""

    def __call__(self, probabilities: Any) -> float:
        """The measure's value in a population.

        Parameters
        ----------
        probabilities : DataFrame or array_like
            The table of cell probabilities, on any scale.

        Returns
        -------
        float
            NaN, with a warning, where the measure is undefined.

        See Also
        --------
        ContingencyTable.estimate : An estimate from a sample, with its uncertainty.

        Examples
        --------
        The columns are independent of the rows, so there is no association:

        >>> import contab_sm as cs
        >>> cs.CramerV()([[0.1, 0.3], [0.15, 0.45]])
        0.0
        """
        measure, table = self.on_population(probabilities)
        value = float(measure.values(table[..., None])[0])
        if np.isnan(value):
            warn(measure.undefined_note(table))
        return value

    def probability_array(self, probabilities: Any) -> FloatArray:
        """Check a table of probabilities, and scale it to sum to 1."""
        return self.on_population(probabilities)[1]

    def on_population(self, probabilities: Any) -> tuple[Measure, FloatArray]:
        """The measure fitted to a table of probabilities, and that table's cells."""
        table = population_counts(probabilities, self.square, self.ordinal)
        measure = self.for_categories(*map(categories_of, (table.rows, table.columns)))
        measure.check_shape(table.values)
        return measure, table.values / table.values.sum()

    def for_categories(self, rows: Categories, columns: Categories) -> Measure:
        """An equal measure, whose weights or scores are in the order of this table."""
        return self

    def _placed(self, rows: Categories, columns: Categories) -> Any:
        """A copy with this `placement`."""
        measure = copy.copy(self)
        object.__setattr__(measure, "placement", (rows, columns))
        return measure

    def check_shape(self, counts: FloatArray) -> None:
        """Refuse a table, or a stack of them, that the measure does not apply to."""
        rows, columns = counts.shape[-2:]
        if self.square and rows != columns:
            raise ValueError(
                f"{self.name} needs a square table; got {rows} x {columns}."
            )

    def tables(self, counts: FloatArray, order: int = 0) -> Tables:
        """Prepare counts of shape (rows, columns, tables) for `expand`."""
        with np.errstate(all="ignore"):
            return Tables(counts, order, self.drops_empty)

    def values(self, counts: FloatArray) -> FloatArray:
        """The measure of each table in an array of shape (rows, columns, tables)."""
        rows, columns, count = counts.shape
        result = np.empty(count)
        for part in chunks(count, rows * columns):
            result[part] = self.expand(self.tables(counts[..., part])).value
        return result

    def expand(self, tables: Tables) -> Expansion:
        """The value, and derivatives up to the order of `tables`."""
        with np.errstate(all="ignore"):
            jet = self.jet(tables)
            result = Expansion(self._within_bounds(jet.value))
            if tables.order >= 1:
                result.gradient = jet.gradient
            if tables.order == 2:
                result.curvature, result.drift = jet.bias, jet.drift
                result.interaction = tables.mean_product(
                    jet.gradient, jet.gradient_drift
                )
        if self.drops_empty and not (tables.is_full and min(tables.p.shape[:2]) >= 2):
            result.value[~(np.minimum(*tables.occupied()) >= 2)] = np.nan
        return result

    def _within_bounds(self, value: FloatArray) -> FloatArray:
        """Put a value that only rounding keeps from an end of the range at that end."""
        low, high = self.bounds
        if not self._declares_bounds():
            self._refuse_beyond_bounds(value)
        value = np.where(value > high - _END_TOLERANCE, high, value)
        # A weak association of 1e-14 is real and is computed to full precision, so an
        # end at 0 has no tolerance. Each measure returns an exact 0 where it is due.
        value[value <= (low + _END_TOLERANCE if low else 0)] = low
        return value

    @classmethod
    @functools.cache
    def _declares_bounds(cls) -> bool:
        """Whether a subclass has stated its range."""
        return any("bounds" in vars(x) for x in cls.__mro__ if x is not Measure)

    def _refuse_beyond_bounds(self, value: FloatArray) -> None:
        """Refuse values that show `bounds` to be wrong, which clipping would hide."""
        low, high = self.bounds
        outside = (value < low - _BOUNDS_SLACK) | (value > high + _BOUNDS_SLACK)
        if outside.any():
            raise ValueError(
                f"{self.name} returned {value[outside][0]:g}, which is outside its "
                f"bounds {self.bounds}. Declare its range, whose ends may be infinite."
            )

    def adjusted(self, tables: Tables, value: FloatArray) -> FloatArray:
        """The plug-in estimate, for a measure with a correction of its own."""
        return value

    @property
    def has_own_correction(self) -> bool:
        """Whether `adjusted` does anything, so that the plug-in estimate needs n."""
        return False

    @property
    def takes_any_estimator(self) -> bool:
        """Whether another estimator may take the place of the measure's correction."""
        return not self.has_own_correction

    @property
    def signed(self) -> bool:
        """Whether the measure can lie on either side of its value of no effect."""
        return self.bounds[0] < self.no_effect < self.bounds[1]

    @property
    def ordered_sides(self) -> tuple[str, ...]:
        """Those of "rows" and "columns" whose order matters."""
        return ("rows", "columns") if self.ordinal else ()

    @property
    def symmetric(self) -> bool:
        """Whether exchanging rows and columns leaves the value as it is."""
        return self.predicted is None

    @property
    def predicted(self) -> str | None:
        """The side that holds the response, "rows" or "columns", if one does."""
        return getattr(self, "response", None)

    def parameters(self) -> dict[str, Any]:
        """The settings that a summary names. The response has a line of its own."""
        settings = {
            field.name: getattr(self, field.name)
            for field in dataclasses.fields(self)  # type: ignore[arg-type]
            if field.repr and field.name != "response"
        }
        return {name: value for name, value in settings.items() if value}

    @property
    def label(self) -> str:
        """The name with the parameters."""
        return self.label_without()

    def label_without(self, *omitted: str) -> str:
        """The name with all parameters but those that a table lists itself."""
        settings = ", ".join(
            f"{name}={_as_text(value)}"
            for name, value in self.parameters().items()
            if name not in omitted
        )
        return f"{self.name} ({settings})" if settings else self.name

    def undefined_note(self, counts: FloatArray) -> str:
        """Say why the value is NaN on this table."""
        if not counts.any():
            reason = "the table holds no observations"
        elif self.drops_empty and counts.any(1).sum() < 2:
            reason = "only one row is occupied, and association needs two"
        elif self.drops_empty and counts.any(0).sum() < 2:
            reason = "only one column is occupied, and association needs two"
        else:
            reason = self.why_undefined(counts)
        return f"{self.name} is undefined: {reason}."

    def why_undefined(self, counts: FloatArray) -> str:
        """The measure's own reason for a NaN, as a clause."""
        return "its formula overflows or has no value on this table"

    def notes(self, counts: FloatArray, value: float) -> list[str]:
        """What a reader should know about the plug-in `value` on this table."""
        return []

    def reading(self, rows: list[str], columns: list[str]) -> str | None:
        """What is compared with what, in words, given the table's labels as text."""
        return None

    def parts(self, tables: Tables, value: float) -> Parts:
        """What drives the value on one table, whose order is 1."""
        influence = tables.p * self.expand(tables).gradient
        return Parts("cells", {"influence": influence.ravel()})

    def from_phi_squared(
        self, phi_squared: FloatArray, rows: Constant, columns: Constant
    ) -> FloatArray | None:
        """The value for Pearson's statistic over n, if that determines it."""
        return None

    def fit_with_value(self, counts: FloatArray, value: float) -> FloatArray | None:
        """The most likely expected counts with this value, if a formula gives them."""
        return None

    def share_of(self, counts: FloatArray) -> BoolArray | None:
        """If the measure is a share of the observations in some cells, those cells."""
        return None

    def surrogate(self, smoothed: FloatArray, nobs: float) -> Surrogate | None:
        """A better test statistic than the plug-in value, given counts with no 0."""
        return None

    def ceiling(self) -> Measure | None:
        """A smoother measure that this one never exceeds, if that helps to bound it."""
        return None

    def pvalue_of_collapse(self, counts: FloatArray) -> float | None:
        """The one-sided p-value that one part makes the measure 0, if one part can."""
        return None

    def guide(self) -> Measure:
        """A smooth measure with the same range that rises with this one, or itself."""
        return self

    def why_not_normal(self, counts: FloatArray) -> str | None:
        """The measure's own reason, as a clause, that Wald's interval fails here."""
        return None

    def used_cells(self, counts: FloatArray) -> BoolArray:
        """All cells of one table, but for unused categories that play no part."""
        rows, columns = counts.any(1), counts.any(0)
        if self.square:
            rows = columns = rows | columns
        return np.outer(rows, columns) | (not (self.drops_empty or self.ignores_unused))


class AssociationMeasure(Measure):
    """A measure of the departure from independence."""

    bounds = (0.0, 1.0)
    null_model = "independence"
    scale = "0 (independence) to 1 (complete association)"
    drops_empty = True


def starts_at_independence(measure: Measure) -> bool:
    """Whether it is 0 at independence among the categories seen, and never below."""
    return measure.drops_empty and not measure.signed


def _as_text(value: Any) -> str:
    if callable(value):
        return getattr(value, "__name__", "a function")
    return f"{value:g}" if isinstance(value, float) else str(value)
