"""The arguments that say what to count in a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from contab_sm._messages import say
from contab_sm.io.files.labels import numeric_values
from contab_sm.io.files.lines import tidy


class MissingCodes:
    """The values that ``na_values=`` declares missing, as text or as numbers."""

    def __init__(self, na_values: Any) -> None:
        if isinstance(na_values, Mapping):
            raise ValueError(
                say("`na_values=` must be one value or a list, not a dict.")
            )
        if not pd.api.types.is_list_like(na_values):
            na_values = [] if na_values is None else [na_values]
        self.texts = {tidy(str(value)) for value in na_values}
        self._numbers = {x for text in self.texts for x in numeric_values([text]) or []}

    def __contains__(self, value: object) -> bool:
        if not self.texts:
            return False
        text = tidy(str(value))
        numbers = numeric_values([text]) or []
        return text in self.texts or not self._numbers.isdisjoint(numbers)


@dataclass(frozen=True)
class Options:
    """The arguments of `read_file` that do not depend on the file's format."""

    rows: Any
    columns: Any
    weights: Any
    missing: str
    order: Any
    nobs: float | None
    na_values: MissingCodes
    decimal: str | None
    labels: str | None

    @property
    def names(self) -> tuple[Any, Any, Any]:
        """The names of the row variable, the column variable and the weights."""
        return self.rows, self.columns, self.weights

    @property
    def names_records(self) -> bool:
        """Whether the caller named a column, and so said that these are records."""
        return any(name is not None for name in self.names)


def refuse_options(what: str, **given: Any) -> None:
    """Refuse options that would have no effect on this kind of file."""
    for name, value in given.items():
        if value is not None:
            raise ValueError(
                say("`{name}=` does not apply to {what}.", name=name, what=what)
            )
