"""The public names for frames."""

from contab_sm.analyses import association_matrix, estimate

__all__ = ["association_matrix", "estimate"]
