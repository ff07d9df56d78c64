"""Text files: finding the separator and splitting the lines.

The csv module does the splitting. pandas is faster, but when it reads in chunks
or with ``usecols`` it cuts over-long lines short without a word, and those are
the lines whose values have slipped into the wrong column.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from contab_sm._messages import say
from contab_sm.io.files.decoding import choose_encoding
from contab_sm.io.files.exports import from_stata
from contab_sm.io.files.lines import HEAD_LINES, Sheet

# In order of preference: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;,|"
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_MARKDOWN_RULE = re.compile(r"(?=.*---)[-|:+\s]*")


@contextmanager
def open_delimited(
    path: Path, encoding: str | None, sep: str | None
) -> Iterator[Sheet]:
    """The lines of a CSV, TSV or similar file."""
    if sep is not None and (
        not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'
    ):
        raise ValueError(
            say("`sep=` must be one character, such as ';'; got {sep!r}.", sep=sep)
        )
    encoding, notes = choose_encoding(path, encoding)
    with path.open(encoding=encoding) as file:
        head = [file.readline().lstrip("\ufeff"), *islice(file, HEAD_LINES)]
        if hint := _EXCEL_HINT.fullmatch(head[0]):
            sep, head[0] = sep or hint[1], "\n"
        if sep is None and (export := from_stata(head)):
            yield replace(export, notes=notes + export.notes)
            return
        sep = sep or _detect_separator("".join(head))
        yield Sheet(_split(chain(head, file), sep), sep, notes)


def _detect_separator(sample: str) -> str:
    """The separator that splits the most lines into the same number of fields."""
    unquoted = _QUOTED.sub("q", sample).split("\n")
    lines = [re.sub(" +", " ", line.strip(" ")) for line in unquoted]

    def agreement(sep: str) -> int:
        widths = Counter(line.count(sep) for line in lines if sep in line)
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    # Titles and labels are full of spaces, so a space is the last resort.
    if agreement(best) < min(2, agreement(" ")) and agreement(" ") > 1:
        return " "
    return best if agreement(best) else ","


def _split(lines: Iterable[str], sep: str) -> Iterator[tuple[int, list[str]]]:
    # Without strict, an unclosed quote swallows the lines that follow it.
    reader = csv.reader(
        _unpadded(lines, sep), delimiter=sep, skipinitialspace=True, strict=True
    )
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            say(
                "Line {number} cannot be split at {sep!r} ({error}). Look there for a "
                "stray or unclosed quotation mark, or give the separator with "
                "`sep=`.",
                number=number,
                sep=sep,
                error=error,
            )
        ) from None


def _unpadded(lines: Iterable[str], sep: str) -> Iterator[str]:
    """The lines without the padding that the csv module would trip on."""
    mark = re.escape(sep)
    # A quoted field, which may be closed and then padded, or else any other field.
    field = re.compile(rf'(?P<quoted> *"[^"]*(?:""[^"]*)*(?P<end>")?) *|[^{mark}]+')
    in_quotes = False
    for line in lines:
        if "\x00" in line:
            line = line.replace("\x00", "")
        if sep == " ":
            line = line.strip() + "\n"
        elif '"' in line and ('" ' in line or line.count('"') % 2):
            # A field that is still open from the line before is opened again.
            fields = list(field.finditer('"' * in_quotes + line))
            line = field.sub(lambda x: x["quoted"] or x[0], '"' * in_quotes + line)
            line = line[in_quotes:]
            in_quotes = bool(fields[-1]["quoted"]) and not fields[-1]["end"]
        yield "\n" if sep == "|" and _MARKDOWN_RULE.fullmatch(line) else line
