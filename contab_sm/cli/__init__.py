"""The ``contab-sm`` command, for people who have only a file."""

from contab_sm.cli.run import main

__all__ = ["main"]
