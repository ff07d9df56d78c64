"""The ``contab-sm`` command, for people who have only a file."""

import argparse
import inspect
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn, TextIO

from contab_sm import __version__, datasets
from contab_sm._checks import ContingencyWarning, check_alpha
from contab_sm._messages import flag, for_command, message_of
from contab_sm.counts.tally import MISSING_RULES
from contab_sm.datasets._observed import DATASETS
from contab_sm.inference.estimators import NAMED_ESTIMATORS
from contab_sm.inference.intervals.methods import METHODS
from contab_sm.io.files.layout import LABELS
from contab_sm.io.files.numbers import DECIMAL_MARKS
from contab_sm.measures.registry import MEASURES
from contab_sm.report.page import Page
from contab_sm.table.two_way import ContingencyTable

_PROGRAM = "contab-sm"
_MEASURE_OPTIONS = ("lam", "theta", "response", "estimator")
_FILE_OPTIONS = (
    *("rows", "columns", "weights", "missing", "na_values", "order", "nobs"),
    *("labels", "sheet", "encoding", "sep", "decimal"),
)
_SIDE_ORDERS = {"rows": "row_order", "columns": "column_order"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{_PROGRAM}: error: {message} (see --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return 0, or 1 for bad data, or 2 for bad usage."""
    try:
        status = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        # Without this, Python's own last flush would fail again, and say so.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            _report("error", f"The output cannot be written: {error.strerror}.")
        return 1
    return status


def _run(argv: Sequence[str] | None) -> int:
    parser = _parser()
    try:
        args = parser.parse_args(argv)
        _check_usage(args, parser)
    except SystemExit as stop:
        return int(stop.code or 0)

    source = f"{args.file}: " if args.file else ""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ContingencyWarning)
        try:
            table = _table(args)
            source = ""
            summary = _summary(table, args).for_command()
        except Exception as error:
            _report("error", source + _cause(error))
            return 1
    for message in dict.fromkeys(message_of(warning.message) for warning in caught):  # type: ignore[arg-type]
        _report("warning", for_command(message))
    _write(getattr(summary, f"as_{args.format}")().rstrip("\n"), sys.stdout)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=_PROGRAM,
        usage="%(prog)s (FILE | --dataset NAME) [options]",
        description="Effect sizes for a contingency table. With no --measure, it "
        "prints the counts, the tests and every measure that applies.",
        epilog=f"Example: {_PROGRAM} survey.csv --rows smoking --columns health "
        "--measure cramer_f --lam 0 1",
        allow_abbrev=False,
    )
    parser.register("type", None, _text)
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}

    def choice(group: Any, name: str, words: Any, text: str, **more: Any) -> None:
        words = [word for word in words if word]
        text = f"{text}: {', '.join(words)}"
        group.add_argument(name, choices=words, metavar="NAME", help=text, **more)

    add = parser.add_argument
    add("file", nargs="?", type=str, metavar="FILE", help="CSV, TSV, xlsx or Parquet")
    choice(parser, "--dataset", DATASETS, "a built-in table in place of a file")
    add("--version", action="version", version=f"%(prog)s {__version__}")

    group = parser.add_argument_group("records (without these, FILE holds counts)")
    add = group.add_argument
    add("--rows", metavar="COLUMN", help="the variable on the table's rows")
    add("--columns", metavar="COLUMN", help="the variable on the table's columns")
    add("--weights", metavar="COLUMN", help="a column of frequencies")
    choice(group, "--missing", MISSING_RULES, "missing values (default drop)")
    add("--na-values", metavar="TEXT", help="missing, like an empty field", **many)

    group = parser.add_argument_group("reading the file")
    add = group.add_argument
    add("--order", metavar="LABEL", help="both variables' categories in order", **many)
    add("--row-order", metavar="LABEL", help="the same, for the rows only", **many)
    add("--column-order", metavar="LABEL", help="for the columns only", **many)
    add("--nobs", type=float, metavar="N", help="the sample size behind proportions")
    choice(group, "--labels", LABELS, "what a table of counts has labels for")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1251")
    add("--sep", type=_separator, metavar="CHAR", help="the separator, or the word tab")
    add("--decimal", choices=DECIMAL_MARKS, metavar="MARK", help="a point or a comma")

    group = parser.add_argument_group("analysis")
    add = group.add_argument
    choice(group, "--measure", MEASURES, "one measure")
    add("--lam", type=_number, metavar="X", help="one or more (default 1)", **many)
    add("--theta", type=_number, metavar="X", help="in place of --lam", **many)
    choice(group, "--response", ["rows", "columns", "none"], "what is predicted")
    choice(group, "--estimator", NAMED_ESTIMATORS, "default plugin")
    choice(group, "--interval", METHODS, "default wald", default="wald")
    add("--alpha", type=float, default=0.05, help="significance level (default 0.05)")
    add("--seed", type=int, help="makes a simulated interval reproducible")
    formats = ["text", "csv", "html", "latex"]
    choice(group, "--format", formats, "default text", default="text")
    return parser


def _text(argument: str) -> str:
    """Recover UTF-8 text that an ASCII locale could not decode."""
    return argument.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _separator(text: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number; put spaces between values, and FILE first"
        ) from None


def _given(args: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    values = {name: getattr(args, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _check_usage(args: argparse.Namespace, parser: argparse.ArgumentParser) -> None:
    """Refuse, before any long read, every option that would have no effect."""
    if (args.file is None) == (args.dataset is None):
        parser.error("give either a FILE, before the options, or --dataset NAME")
    if args.dataset:
        for name in _given(args, (*_FILE_OPTIONS, *_SIDE_ORDERS.values())):
            parser.error(f"{flag(name)} applies to a file, not to --dataset")
    if args.order and (args.row_order or args.column_order):
        parser.error("give either --order, or --row-order and --column-order")
    for name in _given(args, _MEASURE_OPTIONS):
        if args.measure is None:
            parser.error(f"{flag(name)} needs --measure")
        if (
            name != "estimator"
            and name not in inspect.signature(MEASURES[args.measure].kind).parameters
        ):
            parser.error(f"{flag(name)} does not apply to {args.measure}")
    if args.lam and args.theta:
        parser.error("give either --lam or --theta")
    simulated = [name for name, method in METHODS.items() if method.random]
    if args.seed is not None and args.interval not in simulated:
        parser.error(f"--seed needs a simulated --interval: {', '.join(simulated)}")
    if args.seed is not None and args.seed < 0:
        parser.error("--seed must be 0 or more")
    try:
        check_alpha(args.alpha)
    except ValueError as error:
        parser.error(for_command(message_of(error)))


def _table(args: argparse.Namespace) -> ContingencyTable:
    if args.dataset:
        return ContingencyTable(datasets.load(args.dataset))
    options = _given(args, _FILE_OPTIONS)
    for side, name in _SIDE_ORDERS.items():
        if labels := getattr(args, name):
            options.setdefault("order", {})[side] = labels
    return ContingencyTable.from_file(args.file, **options)


def _summary(table: ContingencyTable, args: argparse.Namespace) -> Page:
    subject: Any = table
    if args.measure:
        options = _given(args, _MEASURE_OPTIONS)
        for name in ("lam", "theta"):
            if len(options.get(name, ())) == 1:
                options[name] = options[name][0]
        if args.response == "none":
            options["response"] = None
        estimator = options.pop("estimator", "plugin")
        subject = table._estimate_each(
            MEASURES[args.measure].kind, estimator, **options
        )
    return subject.summary(alpha=args.alpha, method=args.interval, rng=args.seed)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}."
    if isinstance(error, ValueError | ImportError):
        return for_command(message_of(error))
    return f"Unexpected {error!r}"


def _report(level: str, message: str) -> None:
    _write(f"{_PROGRAM}: {level}: {' '.join(message.splitlines())}", sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    """Print, with escapes for what the stream's encoding cannot hold."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)
