"""The table's methods that fit models."""

from contab_sm.counts.labelled import Counts


class ModelMethods:
    _counts: Counts
