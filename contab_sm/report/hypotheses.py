"""How tests are printed."""

from collections.abc import Sequence

from contab_sm.inference.hypothesis_tests import HypothesisTest, degrees_of_freedom
from contab_sm.report.page import Block, Cell

_HEADERS = {
    "chi2": ["chi2", "df", "P>chi2"],
    "F": ["F", "df", "P>F"],
    "z": ["z", "df", "P>|z|"],
    "t": ["t", "df", "P>|t|"],
}
_MIXED_HEADERS = ["statistic", "df", "p"]


def pvalue_text(pvalue: float) -> Cell:
    """A p-value, which is never shown as 0."""
    return "<1e-300" if pvalue < 1e-300 else float(pvalue)


def hypotheses_block(tests: Sequence[HypothesisTest], title: str = "") -> Block:
    """One row for each test, under the headers of their distribution."""
    kinds = {test.distribution for test in tests}
    only = kinds.pop() if len(kinds) == 1 else ""
    headers = ["Test", *_HEADERS.get(only, _MIXED_HEADERS)]
    rows: list[list[Cell]] = [
        [
            test.name,
            "" if test.distribution == "exact" else test.statistic,
            ", ".join(degrees_of_freedom(test)),
            pvalue_text(test.pvalue),
        ]
        for test in tests
    ]
    if not any(row[2] for row in rows):
        del headers[2]
        for row in rows:
            del row[2]
    return Block(rows, headers, title)
