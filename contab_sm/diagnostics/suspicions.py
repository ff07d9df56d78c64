"""Warnings that are gathered first, so that a call gives one for each cause."""

from collections.abc import Iterable
from typing import NamedTuple

from contab_sm._checks import warn
from contab_sm._messages import joined


class Suspicion(NamedTuple):
    """What looks mistaken in one variable, and the remedy for all of its kind."""

    kind: str
    text: str
    remedy: str


def warned(suspicions: Iterable[Suspicion]) -> tuple[str, ...]:
    """Issue a warning for each kind of suspicion, and return them as notes."""
    notes = as_notes(suspicions)
    for remark in notes:
        warn(remark)
    return tuple(notes)


def as_notes(suspicions: Iterable[Suspicion]) -> list[str]:
    """A note for each kind of suspicion."""
    by_kind: dict[str, list[Suspicion]] = {}
    for suspicion in dict.fromkeys(suspicions):
        by_kind.setdefault(suspicion.kind, []).append(suspicion)
    notes: list[str] = []
    for kind, found in by_kind.items():
        texts = [suspicion.text for suspicion in found[:5]]
        texts += [f"There are {len(found) - 5:,} more like it."] * (len(found) > 5)
        notes.append(joined(" ", [*texts, found[0].remedy], kind))
    return notes
