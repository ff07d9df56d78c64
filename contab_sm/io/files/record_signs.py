"""Telling a file of records from a table of counts, when no variable is named."""

import string
from itertools import pairwise

from contab_sm._messages import say
from contab_sm.counts.mistakes import IDENTIFIER
from contab_sm.counts.notation import is_number, numeric_values
from contab_sm.counts.weights import is_frequency_name
from contab_sm.io.files.lines import Cell, Line, filled, quoted


def likely_header(lines: list[Line]) -> Line:
    """The first line that is about as full as the fullest."""
    sizes = [len(filled(line.cells)) for line in lines]
    enough = max(max(sizes) - 1, min(max(sizes), 2))
    return next(line for line, n in zip(lines, sizes, strict=True) if n >= enough)


def records_error(lines: list[Line], reason: str, certain: bool = True) -> ValueError:
    """The error for a file that cannot be taken as a table of counts."""
    names = [cell for cell in likely_header(lines).cells if cell != ""]
    if len(names) == 1:
        return ValueError(
            say(
                "The file has only one column, starting {}. If its fields have an "
                "unusual separator, give it with `sep=`.",
                quoted(names),
            )
        )
    if len(lines) == 1:
        return ValueError(f"The file has a header ({quoted(names)}) but no data.")
    message = say(
        "The file does not look like a table of counts: {reason}. If it holds "
        "records, name two of its columns with `rows=` and `columns=`, and any "
        "frequencies with `weights=`. Its columns are {}.",
        quoted(names, 30),
        reason=reason,
    )
    if not certain:
        message += say(
            " If it does hold counts, say what it has labels for: "
            "`labels='both'`, 'rows', 'columns' or 'none'."
        )
    return ValueError(message)


def long_form_names(lines: list[Line]) -> tuple[str, str, str] | None:
    """The variables and frequencies, in the layout of R's as.data.frame(table)."""
    header = likely_header(lines)
    names = [str(cell) for cell in header.cells if cell != ""]
    if len(names) != 3 or not is_frequency_name(names[2], surely=True):
        return None
    body = [
        cells[: filled(cells)[-1] + 1]
        for number, cells in lines
        if number > header.number and len(filled(cells)) > 1
    ]
    body = [cells for cells in body if len(cells) > 2]
    pairs = [(cells[-3], cells[-2]) for cells in body]
    if len(pairs) < 2 or len(set(pairs)) < len(pairs):
        return None
    # A crosstab can have a category called "Freq" too. Its other columns then hold
    # counts, whose pairs do not form the full grid that pairs of labels do.
    first, second = ({pair[i] for pair in pairs} for i in (0, 1))
    has_row_names = any(len(filled(cells)) > 3 for cells in body)
    if (
        not any(map(is_number, second))
        or (len(pairs) == len(first) * len(second) and min(len(first), len(second)) > 1)
        or (len(first) < len(pairs) and not has_row_names)
        or (names[2] == "Freq" and len(pairs) > 100)
    ):
        return names[0], names[1], names[2]
    return None


def sign_of_records(
    corner: str, rows: list[str], columns: list[str], counts: list[list[Cell]]
) -> str | None:
    """Why a block of numbers may well be no table of counts, if there is a reason.

    `counts` is given column by column. `rows` or `columns` is empty for a side
    with no labels.
    """
    size = len(counts[0])
    if len(set(rows)) < len(rows):
        repeated = next(a for a, b in pairwise(sorted(rows)) if a == b)
        return f"{repeated!r} occurs more than once in its first column"
    # Variables have names, which do not recur as row labels and are not numbers.
    if len({*rows} & {*columns}) > 1:
        return None
    if sum(map(is_number, columns)) > 1:
        sides = numeric_values(rows), numeric_values(columns)
        if all(sides) and not all(_in_order(side or []) for side in sides):
            return "its first line and first column hold numbers in no order"
        return None
    if size > 2 and IDENTIFIER.fullmatch(corner):
        return f"its first column, {corner!r}, looks like an identifier"
    if corner and len(counts) == 1:
        return "it has only one column of numbers"

    numbered = numeric_values(rows) if columns else None
    if numbered and corner and not _in_order(numbered):
        return f"the numbers in its first column, {corner!r}, are in no order"
    if numbered and size > 20:
        return "it has many numbered lines under named columns"
    # Codes such as 0 and 1 recur down a column, which counts seldom do.
    is_serial = len({row.rstrip(string.digits) for row in rows}) == 1  # P1, P2, ...
    fewest, share = (4, 2 / 3) if numbered or is_serial else (6, 1 / 3)
    coded = sum(len(set(column)) <= share * size for column in counts)
    if size >= fewest and coded >= min(2, len(counts)):
        return "its columns repeat a few values, as coded answers do"
    return None


def _in_order(values: list[float]) -> bool:
    steps = {high - low for low, high in pairwise(values)}
    return steps == {-1} or all(step > 0 for step in steps)
