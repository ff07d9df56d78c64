"""The page on which several results stand side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from contab_sm.report import blocks
from contab_sm.report.hypotheses import hypotheses_block, pvalue_text
from contab_sm.report.notes import pooled_notes
from contab_sm.report.page import Block, Cell, Page
from contab_sm.results.second_opinions import Opinion, common_advice, second_opinions
from contab_sm.results.single import MeasureResult


def page_of_several(
    results: Sequence[MeasureResult],
    frame: pd.DataFrame,
    title: str,
    of_one_table: bool,
    alpha: float,
    method: str | None,
) -> Page:
    """`frame` is their summary frame. With no `method`, second opinions are added."""
    opinions: Sequence[Opinion | None] = [None] * len(results)
    too_slow: list[str] = []
    if method is None:
        method, (opinions, too_slow) = "wald", second_opinions(results, alpha)
    limits = frame[["ci_lower", "ci_upper"]].to_numpy()
    notes = [
        result._notes(method, (low, high), opinion)
        for result, (low, high), opinion in zip(results, limits, opinions, strict=True)
    ]
    frame = frame.set_axis(blocks.estimate_headers(alpha), axis=1)
    first = results[0]
    heading: list[list[Cell]] = [
        *first._heading(),
        ["Interval:", blocks.interval_text(alpha, method)],
    ]
    if first.concentration is not None:
        frame["concentration"] = [result.concentration for result in results]
    tests = []
    if of_one_table:
        heading += blocks.size_lines(first._counts, first.nobs)
        if shown := first._shown_tests[0]:
            tests.append(hypotheses_block(shown))
    else:
        sizes = [blocks.count_text(result.nobs) for result in results]
        frame["n"] = np.array(sizes, dtype=object)
        if first._counts.design is not None:
            dfs = [
                blocks.count_text(np.nan_to_num(result._sample.df))
                for result in results
            ]
            frame["df"] = np.array(dfs, dtype=object)
        leading = [next(iter(result._shown_tests[0]), None) for result in results]
        if names := [test.name for test in leading if test]:
            heading.append(["Test:", "; ".join(dict.fromkeys(names))])
            frame["p"] = [pvalue_text(x.pvalue if x else np.nan) for x in leading]
    beneath = [opinion and opinion.row() for opinion in opinions]
    parts = [Block(heading, title=title), blocks.frame_block(frame, beneath=beneath)]
    remarks = [*common_advice(opinions), *pooled_notes(notes, frame.index), *too_slow]
    return Page(parts + tests, remarks)
