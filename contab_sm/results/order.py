"""Warning the user who asks for an ordinal measure on an accidental order."""

from contab_sm.counts.labelled import Counts
from contab_sm.counts.order_notes import order_warnings
from contab_sm.measures.base import Measure

_GIVEN_BY_POSITION = ("scores", "weights", "row_scores", "col_scores")


def warn_of_order(measure: Measure, counts: Counts) -> list[str]:
    """Issue and return the warnings for the sides whose order the measure uses."""
    sides = measure.ordered_sides
    has_scores = any(getattr(measure, x, None) is not None for x in _GIVEN_BY_POSITION)
    scored = [x for x in sides if has_scores and x not in measure.scored_by_position]
    return order_warnings(counts, sides, scored)
