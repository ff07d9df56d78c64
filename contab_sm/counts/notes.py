"""Notes that are also warnings, since a script that reads a number sees no note."""

from typing import Any

from contab_sm._checks import warn
from contab_sm._messages import Message, note


def warning(kind: str, template: str, /, *values: Any, **named: Any) -> Message:
    """Make a `note`, issue it as a `ContingencyWarning`, and return it."""
    message = note(kind, template, *values, **named)
    warn(message)
    return message
