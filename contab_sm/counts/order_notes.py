"""What is said when a result depends on an order that nobody declared."""

from collections.abc import Mapping

import pandas as pd

from contab_sm._messages import listed, note
from contab_sm.counts.pairing import has_known_order


def order_notes(axes: Mapping[str, pd.Index]) -> list[str]:
    """Say so if an order is only that in which the categories happen to stand.

    `axes` holds the labels under the words that the note uses for each axis.
    """
    unsure = [
        f"{name} ({listed(labels)})"
        for name, labels in axes.items()
        if not has_known_order(labels)
    ]
    if not unsure:
        return []
    return [
        note(
            "undeclared order",
            "The order of the categories matters, but was not declared for {}. Text "
            "is often sorted alphabetically: set the order with ordered categoricals "
            "or `order=`.",
            " and ".join(unsure),
        )
    ]
