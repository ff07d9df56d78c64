"""From ratings in wide, long or counted form to each item's counts by category.

The source tallies, so items with the same ratings arrive as one row. The labels of all
raters are then reviewed together, as one variable.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from contab_sm._checks import is_several
from contab_sm._messages import either, kind_of, listed, note, plural, say
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.codes import (
    Codebook,
    Codes,
    Variable,
    code_type,
    concatenated,
    plain_index,
)
from contab_sm.counts.labelled import Counts
from contab_sm.counts.request import Request, check_column
from contab_sm.counts.tally import MAX_CELLS, Tally
from contab_sm.diagnostics.labels import lookalikes
from contab_sm.diagnostics.missing_values import plainly_missing
from contab_sm.diagnostics.notation import tidy
from contab_sm.diagnostics.ratings import identifiers, mistaken_layout
from contab_sm.diagnostics.review import Review
from contab_sm.diagnostics.suspicions import Suspicion, warned
from contab_sm.diagnostics.totals import find_totals
from contab_sm.io.frames import PandasSource
from contab_sm.io.source import Source

_RATING = "rating"


@dataclass(frozen=True, eq=False)
class RatedItems:
    """The items that have two ratings or more.

    Attributes
    ----------
    counts, frequency
        For each row, its ratings in each category, and the items that it stands for.
    paired
        Which of all the rows that were read these are.
    row, label, rater
        For each rating that was read, in those rows. Counted ratings have no raters.
    """

    counts: sparse.csr_matrix
    frequency: FloatArray
    notes: tuple[str, ...]
    paired: BoolArray
    row: Codes
    label: Variable
    rater: Variable | None

    @cached_property
    def categories(self) -> pd.Index:
        return self.label.axis()

    @cached_property
    def each_rating(self) -> tuple[Codes, Codes, Variable]:
        """The row in `counts`, the category and the rater of each rating there."""
        if self.rater is None:
            raise ValueError("Counted ratings do not say which rater gave which.")
        kept = self.paired[self.row] & (self.label.codes >= 0)
        row = (np.cumsum(self.paired) - 1)[self.row[kept]]
        return row, self.label.codes[kept], _in_use(self.rater, kept)

    @property
    def raters(self) -> pd.Index | None:
        return self.rater and self.each_rating[2].labels

    def merged(self) -> tuple[sparse.csr_matrix, FloatArray]:
        """`counts` and `frequency` with equal rows as one, where that is quick."""
        base, categories = int(self.counts.data.max()) + 1, self.counts.shape[1]
        if base**categories >= 2**53:
            return self.counts, self.frequency
        numbers = self.counts @ float(base) ** np.arange(categories)
        row, distinct = pd.factorize(numbers.astype(np.int64), sort=True)
        examples = np.empty(len(distinct), int)
        examples[row] = np.arange(len(row))
        return self.counts[examples], np.bincount(row, self.frequency).astype(float)

    def labelled(self, values: FloatArray, axis: pd.Index | None = None) -> Counts:
        """A table of pairs of ratings, or a stack, by default with the categories."""
        axis = self.categories if axis is None else axis
        codebooks = (self.label.codebook,) if self.label.codebook else ()
        found = Counts(values, axis, axis, self.notes, codebooks=codebooks)
        return replace(found, from_records=True, units="Items")


def chosen_columns(
    names: list[Hashable], option: str, given: Iterable[Hashable] | None, item: Hashable
) -> list[Hashable]:
    """The columns that were listed, or else all but the items' identifiers."""
    if item is not None:
        check_column("item", item, names)
    if given is None:
        given = [name for name in names if name != item]
    chosen: list[Any] = list(given) if is_several(given) else [given]
    for name in chosen:
        check_column(option, name, names)
    if item in chosen or len(set(chosen)) < len(chosen):
        raise ValueError(say("`{}` and `item` must name different columns.", option))
    if not chosen:
        raise ValueError("There are no columns of ratings.")
    return chosen


def read_wide(
    source: Source, raters: list[Hashable], were_named: bool, order: Any, na_values: Any
) -> RatedItems:
    """A row for each item, and a column for each rater."""
    tally = source.tally(raters)
    columns, items = list(tally.keys.values()), tally.records.sum()
    notes = (*tally.notes, *warned(mistaken_layout(columns, items, were_named)))
    label = replace(
        concatenated(columns),
        name=_RATING,
        untyped=any(x.untyped for x in columns),
        codebook=_shared_codebook(columns),
    )
    label, found = _reviewed(
        label, np.tile(tally.records, len(raters)), order, na_values
    )
    rater, row = np.indices((len(raters), len(tally)), np.int32).reshape(2, -1)
    names = pd.Index([x.name for x in columns], tupleize_cols=False, name="rater")
    who = Variable("rater", rater, names)
    return _rated(row, label, tally.records, notes + found, who)


def read_long(
    source: Source,
    item: Hashable,
    rater: Hashable,
    label: Hashable,
    order: Any,
    na_values: Any,
) -> RatedItems:
    """A record for each rating."""
    for option, name in ("item", item), ("rater", rater), ("label", label):
        check_column(option, name, source.names)
    if len({item, rater, label}) < 3:
        raise ValueError(say("`item`, `rater` and `label` must be different columns."))
    tally = source.tally([item, rater, label])
    what, notes = _reviewed(tally.keys[label], tally.records, order, na_values)
    who, found = _reviewed(tally.keys[rater], tally.records)
    found = tuple(x for x in found if kind_of(x) == "lookalike labels")
    notes, which = (*tally.notes, *notes, *found), tally.keys[item]
    if which.labels.dtype.kind == "O":
        names = which.labels.tolist()
        gaps = [x for x in names if not tidy(x)] + plainly_missing(names)
        which = which.keeping(~which.labels.isin(gaps))
        if (which.totals(tally.records) == 1).any():  # as a misspelt one would be
            notes += warned(lookalikes(which.labels.rename(item)))

    kept = np.flatnonzero((what.codes >= 0) & (which.codes >= 0) & (who.codes >= 0))
    ratings = tally.records[kept].sum()
    if lost := tally.records[what.codes >= 0].sum() - ratings:
        text = "Left out for lack of {!r} or {!r}: {}."
        notes += (note("dropped records", text, item, rater, plural(lost, "rating")),)
    pair = which.codes[kept].astype(np.int64) * len(who.labels) + who.codes[kept]
    _, first, same = np.unique(pair, return_index=True, return_inverse=True)
    if len(clashes := kept[what.codes[kept] != what.codes[kept[first[same]]]]):
        at = clashes[0]
        own = kept[pair == pair[kept == at]]
        raise ValueError(
            f"Rater {listed(who.labels[[who.codes[at]]])} gave item "
            f"{listed(which.labels[[which.codes[at]]])} different labels: "
            f"{listed(what.labels[what.codes[own]].unique())}. Keep one label for each "
            "item and rater, or give a second occasion a rater's name of its own."
        )
    if repeats := ratings - len(first):
        text = "Left out as repeats of the same item, rater and label: {}."
        notes += (note("repeats", text, plural(repeats, "record")),)
    what, who, which = (x.with_codes(x.codes[kept[first]]) for x in (what, who, which))
    items = (np.bincount(which.codes) > 0).astype(float)
    return _rated(which.codes, what, items, notes, who)


def read_counted(
    source: Source, categories: list[Hashable], order: Any = None
) -> RatedItems:
    """A row for each item, and a column that counts its ratings in each category."""
    tally = source.tally(categories)
    columns = list(tally.keys.values())
    counts = np.array([_whole_numbers(column) for column in columns])
    names, suspicions = [column.name for column in columns], list[Suspicion]()
    totals, notes = find_totals(counts * tally.records, names, "column", suspicions)
    suspicions += identifiers(columns, tally.records.sum())
    notes = [*tally.notes, *notes, *warned(suspicions)]
    counts = np.delete(counts, totals, 0)
    labels = plain_index([x for at, x in enumerate(names) if at not in totals])
    category, row = np.nonzero(counts)
    label = Variable(_RATING, category, labels, True, untyped=columns[0].untyped)
    label, found = _reviewed(label, counts[category, row], order=order)
    amounts = counts[category, row]
    return _rated(row, label, tally.records, (*notes, *found), None, amounts)


def _whole_numbers(column: Variable) -> FloatArray:
    """A column of counts, in which a blank stands for 0."""
    texts = pd.Series([*(tidy(x) or "0" for x in column.labels), "0"])
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    wrong = ~(np.isfinite(numbers) & (numbers >= 0) & (numbers == numbers.round()))
    if wrong.any():
        raise ValueError(
            say(
                "Column {!r} holds {}, but must count ratings in whole numbers. If it "
                "identifies the items, give it as `item=`. If each column is a rater, "
                "use {}.",
                column.name,
                listed(column.labels[wrong[:-1]], 3),
                either("Ratings(data)", "--raters"),
            )
        )
    return numbers[column.codes]


def _shared_codebook(columns: list[Variable]) -> Codebook | None:
    books = [column.codebook for column in columns if column.codebook]
    meanings: dict[Any, str] = {}
    for book in books:
        for code, text in book.value_labels.items():
            if meanings.setdefault(code, text) != text:
                raise ValueError(
                    f"The code {code!r} means {text!r} in column {book.name!r}, and "
                    f"{meanings[code]!r} in another. Code all raters alike."
                )
    return replace(books[0], name=_RATING, value_labels=meanings) if books else None


def _reviewed(
    key: Variable,
    records: FloatArray,
    order: Any = None,
    na_values: Any = None,
) -> tuple[Variable, tuple[str, ...]]:
    """A column with its labels typed and ordered, and its missing values as -1."""
    if isinstance(order, Mapping) or isinstance(na_values, Mapping):
        raise ValueError(
            "order and na_values hold for all raters: give each as a list."
        )
    totals = np.bincount(key.codes.astype(np.intp) + 1, records, len(key.labels) + 1)
    seen = np.flatnonzero(totals)
    tally = Tally({key.name: key.with_codes(seen - 1)}, totals[seen].astype(float))
    request = Request(order=order, na_values=na_values, variable_list=[key.name])
    review = Review(PandasSource(pd.DataFrame()), request, {key.name: tally})
    found = review.variables[key.name]
    codes = found.codes.astype(code_type(len(found.labels)))
    return found.with_codes(codes.take(key.codes)), review.notes


def _rated(
    row: Codes,
    label: Variable,
    frequency: FloatArray,
    notes: tuple[str, ...],
    rater: Variable | None,
    amounts: FloatArray | None = None,
) -> RatedItems:
    """From the ratings, or with `amounts` their counts, less items with only one."""
    if len(label.labels) ** 2 > MAX_CELLS:
        raise ValueError(
            f"The ratings have {len(label.labels):,} different values, and the limit "
            f"is {MAX_CELLS**0.5:,.0f}. Leave out identifiers, or round measurements."
        )
    counts = _counted(row, label, len(frequency), amounts)
    sizes = counts @ np.ones(len(label.labels))
    if not (paired := sizes > 1).any():
        if rater and len(names := _in_use(rater, label.codes >= 0).labels) == 1:
            text = f"There is only one rater, {listed(names)}, and agreement needs two."
            raise ValueError(text)
        raise ValueError(
            "No item is rated twice, so there are no ratings to compare. Check that "
            "the raters share items, under the same identifiers."
        )
    for size, what in (1, "only one rating"), (0, "no rating"):
        if count := frequency[sizes == size].sum():
            text = "Left out, with {}: {}."
            notes += (note("single ratings", text, what, plural(count, "item")),)
    if not paired.all():
        counts, frequency = counts[paired], frequency[paired]
    notes = tuple(dict.fromkeys(notes))
    return RatedItems(counts, frequency, notes, paired, row, label, rater)


def _counted(
    row: Codes, label: Variable, rows: int, amounts: FloatArray | None
) -> sparse.csr_matrix:
    """Rows by categories. With few categories, a dense array is the quicker way."""
    width = len(label.labels) + 1
    cells = np.multiply(row, width, dtype=np.int64)
    cells += label.codes + 1
    if rows * width <= 4 * len(cells):
        totals = np.bincount(cells, amounts, rows * width)
        totals[::width] = 0
        cells = np.flatnonzero(totals > 0)
        totals = totals[cells]
    else:
        cells, place = np.unique(
            np.where(label.codes < 0, -1, cells), return_inverse=True
        )
        totals, cells = np.bincount(place, amounts)[cells >= 0], cells[cells >= 0]
    row = cells // width
    starts = np.append(0, np.bincount(row, minlength=rows).cumsum())
    parts = totals.astype(float), cells - row * width - 1, starts
    return sparse.csr_matrix(parts, (rows, width - 1))


def _in_use(key: Variable, kept: BoolArray) -> Variable:
    key = key.with_codes(key.codes[kept])
    return key.keeping(np.bincount(key.codes, minlength=len(key.labels)) > 0)
