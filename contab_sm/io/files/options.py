"""The arguments that say what to count in a file."""

from dataclasses import dataclass
from typing import Any

from contab_sm._messages import say
from contab_sm.counts.request import Request


@dataclass(frozen=True)
class Options:
    """The arguments of `read_file` that do not depend on the file's format."""

    request: Request
    nobs: float | None
    decimal: str | None
    labels: str | None


def refuse_options(what: str, **given: Any) -> None:
    """Refuse options that would have no effect on this kind of file."""
    for name, value in given.items():
        if value is not None:
            raise ValueError(
                say("`{name}=` does not apply to {what}.", name=name, what=what)
            )
