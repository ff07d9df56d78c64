"""The measures by name, where the summary, the command and the tests find them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from contab_sm.measures.base import Measure

Kind = TypeVar("Kind", bound=type[Measure])


class Section(Enum):
    """The parts of a table's summary. Each is shown only for tables that it suits."""

    ASSOCIATION = auto()
    PREDICTION = auto()
    #: Left out where risks or agreement fill the page.
    MORE_PREDICTION = auto()
    TWO_BY_TWO = auto()
    ORDINAL = auto()
    SQUARE = auto()
    ORDERED_AGREEMENT = auto()
    #: Raters mostly agree, and yet kappa is low.
    LOW_KAPPA = auto()
    ASYMMETRY = auto()
    #: With one pair of mirror cells, these would repeat the section above.
    SEVERAL_PAIRS = auto()
    ORDERED_SQUARE = auto()


@dataclass(frozen=True)
class Listing:
    """A measure's request for a row in a table's summary.

    Rows go by `rank` within their section. `suffix` follows the measure's name.
    """

    section: Section
    rank: int = 99
    suffix: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)


class Entry(NamedTuple):
    """A class of measures, and its rows in the summary."""

    kind: type[Measure]
    listings: tuple[Listing, ...]


MEASURES: dict[str, Entry] = {}


def register(name: str, *listings: Listing) -> Callable[[Kind], Kind]:
    """Enter a class under the name that the command takes for ``--measure``."""

    def enter(kind: Kind) -> Kind:
        if not kind._declares_bounds():
            raise TypeError(f"{kind.__name__} must declare its bounds.")
        MEASURES[name] = Entry(kind, listings)
        return kind

    return enter


def listed_in(section: Section) -> dict[str, Measure]:
    """The measures of one section of the summary, by the labels of their rows."""
    rows = [
        (listing.rank, name + listing.suffix, kind(**listing.settings))
        for name, (kind, listings) in MEASURES.items()
        for listing in listings
        if listing.section is section
    ]
    return {label: measure for _, label, measure in sorted(rows, key=lambda x: x[:2])}
