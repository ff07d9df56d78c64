"""Labels that differ, but probably mean the same."""

import re
import unicodedata
from typing import Any

import pandas as pd

from contab_sm._messages import listed
from contab_sm.counts.notation import tidy
from contab_sm.counts.notes import warning

# Only stops are dropped: "A+" and "A-", or "C" and "C#", are different things.
_LAST_STOPS = re.compile(r"(?<=[^\W_])[.,;:。、]+$")


def folded(label: object) -> str:
    """A label without its letter case, width, extra spaces and closing full stop."""
    text = str(label)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", tidy(text))
    return _LAST_STOPS.sub("", " ".join(text.split())).casefold()


def lookalike_notes(labels: pd.Index) -> tuple[str, ...]:
    """Warn of labels that are equal once `folded`. They stay apart."""
    if (
        labels.nlevels > 1
        or labels.dtype.kind != "O"
        or pd.api.types.is_numeric_dtype(labels)
    ):
        return ()
    spellings: dict[str, list[Any]] = {}
    for label in dict.fromkeys(labels.tolist()):
        spellings.setdefault(folded(label), []).append(label)
    alike = [listed(found) for found in spellings.values() if len(found) > 1]
    if not alike:
        return ()
    return (
        warning(
            "lookalike labels",
            "Some labels{} differ only in letter case, width, spaces, a closing stop "
            "or type: {}{}. They are counted as separate categories; if they mean the "
            "same, spell them alike.",
            "" if labels.name is None else f" of {labels.name!r}",
            "; ".join(alike[:5]),
            f"; and {len(alike) - 5:,} more sets" if len(alike) > 5 else "",
        ),
    )
