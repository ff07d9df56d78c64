"""How tests are printed."""

from collections.abc import Iterable

from contab_sm.inference.hypothesis_tests import HypothesisTest
from contab_sm.report.page import Block, Cell


def pvalue_text(pvalue: float) -> Cell:
    """A p-value, which is never shown as 0."""
    return "<1e-300" if pvalue < 1e-300 else float(pvalue)


def hypotheses_block(tests: Iterable[HypothesisTest], title: str = "") -> Block:
    """One row for each test."""
    rows: list[list[Cell]] = [
        [test.name, test.statistic, test.df, pvalue_text(test.pvalue)] for test in tests
    ]
    return Block(rows, ["Test", "chi2", "df", "P>chi2"], title)
