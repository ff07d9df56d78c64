"""From a table and the command's flags to the page that is printed."""

import argparse
from typing import Any

import pandas as pd

from contab_sm.cli.flags import MEASURE_SETTINGS, given
from contab_sm.cli.reading import SCORE_OPTIONS, scores_by_label
from contab_sm.cli.tests import STRATIFIED_TESTS, TESTS
from contab_sm.measures.registry import MEASURES
from contab_sm.report import blocks
from contab_sm.report.hypotheses import hypotheses_block, pvalue_text
from contab_sm.report.page import Block, Page
from contab_sm.table.strata_overview import default_measure
from contab_sm.table.stratified import StratifiedTable
from contab_sm.table.two_way import ContingencyTable

Table = ContingencyTable | StratifiedTable


def analyse(table: Table, args: argparse.Namespace) -> Page:
    """Run the one analysis that the flags ask for."""
    if args.test:
        return _test(table, args)
    if isinstance(table, StratifiedTable):
        return _groups(table, args)
    if args.model:
        return table.fit_model(args.model).summary(args.alpha)
    if args.compare_models:
        frame = table.compare_models()
        return _with_counts(table, _frame_block(frame, "Models"), frame.attrs["notes"])
    if args.proportions:
        shares = table.proportions(args.proportions, args.alpha)
        whole = (
            "the table" if args.proportions == "all" else f"their {args.proportions}"
        )
        headers, title = (
            blocks.estimate_headers(args.alpha),
            f"Cells as shares of {whole}",
        )
        return _with_counts(table, blocks.frame_block(shares, headers, title), [])
    if not args.measure:
        return _summary(table, args)
    kind, estimator = MEASURES[args.measure].kind, args.estimator or "plugin"
    result: Any = table._estimate_each(kind, estimator, **_settings(table, args))
    page = _summary(result, args)
    if args.test_value is not None:
        page.tables.append(hypotheses_block([result.test_value(args.test_value)]))
    return page


def _summary(subject: Any, args: argparse.Namespace) -> Page:
    # Programs read CSV, so it never gains a line of its own accord.
    method = args.interval or ("wald" if args.format == "csv" else None)
    return subject.summary(alpha=args.alpha, method=method, rng=args.seed)


def _groups(table: StratifiedTable, args: argparse.Namespace) -> Page:
    if args.measure:
        measure = MEASURES[args.measure].kind(**_settings(table, args))
    else:
        measure = default_measure(table._counts)
    if args.by:
        return _summary(table.estimate(measure, args.estimator or "plugin"), args)
    return table.summary(
        measure, args.pooling, estimator=args.estimator, alpha=args.alpha
    )


def _settings(table: Table, args: argparse.Namespace) -> dict[str, Any]:
    """The measure's parameters."""
    options = given(args, MEASURE_SETTINGS) | _scores(table, args)
    for name in ("lam", "theta"):
        if len(options.get(name, ())) == 1:
            options[name] = options[name][0]
    if args.response == "none":
        options["response"] = None
    return {MEASURE_SETTINGS[name]: value for name, value in options.items()}


def _scores(table: Table, args: argparse.Namespace) -> dict[str, Any]:
    axes = table._counts.rows, table._counts.columns
    typed = given(args, SCORE_OPTIONS)
    return {name: scores_by_label(scores, *axes) for name, scores in typed.items()}


def _test(table: Table, args: argparse.Namespace) -> Page:
    test = (TESTS | STRATIFIED_TESTS)[args.test]
    options = given(args, test.options) | _scores(table, args)
    if args.test_method:
        options["method"] = args.test_method
    if args.seed is not None:
        options["rng"] = args.seed
    found = test.run(table, **options)
    if isinstance(found, pd.DataFrame):
        title = f"Cells against independence, adjusted by {args.adjust or 'holm'}"
        found["observed"] = found["observed"].map(blocks.count_text)
        return _with_counts(table, _frame_block(found, title), [])
    return _with_counts(table, hypotheses_block([found]), [])


def _frame_block(frame: pd.DataFrame, title: str) -> Block:
    pvalues = {x: frame[x].map(pvalue_text) for x in frame if x.startswith("pvalue")}
    return blocks.frame_block(frame.assign(**pvalues), title=title)


def _with_counts(table: Table, block: Block, notes: list[str]) -> Page:
    """A result under the counts that it comes from, which shows a stray category."""
    return Page([*table._page().tables, block], [*table.notes, *notes])
