"""Tables in LaTeX that stay on the page, with no package but booktabs.

A tabular breaks neither across pages nor at the margin, so a large table is set in
parts, each with its header and its labels.
"""

from collections.abc import Iterable, Iterator, Sequence

from contab_sm.report.escape import display_width, for_latex

# What fits on a page of the article class at 12 points, under a title.
_ROWS = 34
_CHARACTERS = 84

Texts = Sequence[Sequence[str]]


def latex_list(texts: Texts, title: str) -> str:
    """Names beside their values, which may run over several lines."""
    return _centred(title, [_tabular(r"lp{0.7\linewidth}", map(_row, texts))])


def latex_grid(texts: Texts, title: str, stubs: int) -> str:
    """A header and its rows. The first `stubs` columns are labels."""
    tabulars = []
    for columns in _panels(texts, stubs):
        header, *rows = panel = [[row[at] for at in columns] for row in texts]
        layout = "l" * stubs + "r" * (len(columns) - stubs)
        head = [_row(header), r"\midrule"]
        parts = max(1, -(-len(rows) // _ROWS))
        if parts > 1:
            # An invisible row of the widest cells gives all parts the same columns.
            widest = (max(x, key=display_width) for x in zip(*panel, strict=True))
            cells = " & ".join(rf"\hphantom{{{_cell(x)}}}" for x in widest)
            head.insert(0, cells + r" \\[-\normalbaselineskip]")
        for part in range(parts):
            body = rows[part * len(rows) // parts : (part + 1) * len(rows) // parts]
            tabulars.append(_tabular(layout, [*head, *map(_row, body)]))
    return _centred(title, tabulars)


def _panels(texts: Texts, stubs: int) -> Iterator[list[int]]:
    """The columns that stand side by side."""
    widths = [2 + max(map(display_width, x)) for x in zip(*texts, strict=True)]
    # Beside very long labels nothing fits, and more panels would not help.
    room = max(_CHARACTERS - sum(widths[:stubs]), _CHARACTERS // 2)
    columns: list[int] = []
    for at in range(stubs, len(widths)):
        if columns and sum(widths[x] for x in [*columns, at]) > room:
            yield [*range(stubs), *columns]
            columns = []
        columns.append(at)
    yield [*range(stubs), *columns]


def _cell(text: str) -> str:
    indent = (len(text) - len(text.lstrip(" "))) // 2
    return r"\quad " * indent + for_latex(text[2 * indent :])


def _row(cells: Iterable[str]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _tabular(layout: str, rows: Iterable[str]) -> str:
    start, end = rf"\begin{{tabular}}{{{layout}}}", r"\end{tabular}"
    return "\n".join([start, r"\toprule", *rows, r"\bottomrule", end])


def _centred(title: str, tabulars: list[str]) -> str:
    heading = rf"\textbf{{{for_latex(title)}}}\par\nopagebreak\smallskip"
    body = "\n\\par\\medskip\n".join(tabulars)
    return "\n".join(
        [r"\begin{center}", *[heading] * bool(title), body, r"\end{center}"]
    )
