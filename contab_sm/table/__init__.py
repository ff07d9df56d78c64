"""The tables that users start from, with their methods grouped by what they measure."""

from contab_sm.table.two_way import ContingencyTable

__all__ = ["ContingencyTable"]
