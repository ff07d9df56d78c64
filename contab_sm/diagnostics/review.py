"""The pass over a tally, which settles what its labels mean.

It runs once a call, whatever the source and however many tables follow. For each
variable it takes out totals and missing values, types and labels the rest, and puts
them in order. Then it warns of what still looks mistaken, once for each cause.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note, plural, say
from contab_sm._typing import BoolArray, FloatArray
from contab_sm.counts.codes import Codes, Variable, changed, plain_index
from contab_sm.counts.request import Request
from contab_sm.counts.survey.crossing import in_subset
from contab_sm.counts.tally import SAS_ZERO, Tally, is_zero
from contab_sm.counts.weights import checked_weights
from contab_sm.diagnostics import missing_values as missing
from contab_sm.diagnostics.labels import as_numbers, lookalikes, typed_labels
from contab_sm.diagnostics.notation import numeric_values, tidy
from contab_sm.diagnostics.order import arranged
from contab_sm.diagnostics.records_or_counts import is_import_id, looks_like_identifier
from contab_sm.diagnostics.suspicions import Suspicion, warned
from contab_sm.diagnostics.totals import is_total_word, totals_in_long_form
from contab_sm.diagnostics.value_labels import under_value_labels
from contab_sm.diagnostics.weights import Columns, weight_suspicions

# Of more labels than this, only so many are searched for codes for missing values.
_MANY_LABELS = 60
_TRUTH = {"true": True, "false": False}


class Review:
    """How the variables of a request are to be read, and the `notes` on that.

    Parameters
    ----------
    tallies
        For each of the request's keys, a tally by that column and any subset.

    Attributes
    ----------
    variables
        By column, its categories. The codes say where each label of the tally goes,
        and the last one where a missing value does.
    lacking
        The number of records without a value, for each column that has some.
    """

    def __init__(
        self, source: Columns, request: Request, tallies: Mapping[Hashable, Tally]
    ) -> None:
        first = next(iter(tallies.values()))
        if not len(first):
            raise ValueError("There are no records to count.")
        if request.weights is not None:
            checked_weights(first, request.weights)
        self._request, self._orders = request, request.orders()
        self._others = {name for _, name in request.others}
        self._notes = list(first.notes)
        self._suspicions: list[Suspicion] = []
        self._labels = {name: x.keys[name].labels for name, x in tallies.items()}
        self._totals: dict[Hashable, BoolArray] = {}
        self.variables: dict[Hashable, Variable] = {}

        for name, tally in tallies.items() if request.weights is not None else ():
            self._find_totals(name, tally)
        records = {
            name: _by_label(tally.keys[name], self._records(tally))
            for name, tally in tallies.items()
        }
        for name, tally in tallies.items():
            self.variables[name] = self._values(name, tally.keys[name], records[name])
        self._give_types()
        self.lacking = {
            name: count
            for name, variable in self.variables.items()
            if (count := records[name][variable.codes < 0].sum())
        }
        for name, tally in tallies.items():
            variable = self.variables[name]
            self._suspicions += lookalikes(variable.labels.rename(variable.name))
            if name in request.variables:
                self._check_labels(name, self._sizes(name, tally, records[name]))
        for name in tallies:
            self.variables[name] = self._categories(name)
        self._apply_missing()
        for name, variable in self.variables.items():
            self.variables[name] = replace(variable, labels=variable.axis())
        first = replace(first, sums=_zero_as_sum(first))
        self._suspicions += weight_suspicions(source, request, first)
        self.notes = (*dict.fromkeys(self._notes), *warned(self._suspicions))

    def applied(self, tally: Tally) -> Tally:
        """Any tally of the same records, with the `categories` of its keys.

        The cells of totals are left without records.
        """
        keys, categories = dict(tally.keys), {}
        for name, key in tally.keys.items():
            if variable := self.variables.get(name):
                codes = variable.codes[self._at(name, key)]
                categories[name] = variable.with_codes(codes)
            if name in self._others:
                keys[name] = _for_its_value(key)
        records = self._records(tally, whole=True)
        sums = _zero_as_sum(tally)
        return changed(
            tally, keys=keys, records=records, sums=sums, categories=categories
        )

    def _at(self, name: Hashable, key: Variable) -> Codes:
        """A key's codes, as positions among the labels that were reviewed."""
        labels = self._labels[name]
        if key.labels is labels or key.labels.equals(labels):
            return key.codes
        found = labels.astype(object).get_indexer(key.labels.astype(object))
        return np.append(found, -1)[key.codes]

    def _records(self, tally: Tally, whole: bool = False) -> FloatArray:
        """Each cell's records: 0 for totals and, unless `whole`, outside the subset."""
        records, subset = tally.records, self._request.subset
        for name in self._totals.keys() & tally.keys.keys():
            records = records * ~self._totals[name][self._at(name, tally.keys[name])]
        if subset is not None and not whole:
            keys = {subset: _for_its_value(tally.keys[subset])}
            records = records * np.asarray(in_subset(replace(tally, keys=keys), subset))
        return records

    def _find_totals(self, name: Hashable, tally: Tally) -> None:
        """Counts in long form may have lines of totals, as a table has margins."""
        request, key = self._request, tally.keys[name]
        if key.labels.dtype.kind != "O" and not key.value_labels:
            return
        sides = {request.rows: "row", request.columns: "column"}
        side = "stratum" if name in request.groups else sides.get(name, "category")
        totals, notes = totals_in_long_form(
            tally, name, tally.sums[request.weights], side, self._suspicions
        )
        if totals:
            self._totals[name] = np.isin(np.arange(len(key.labels) + 1), totals)
            self._notes += notes
        if totals and len(request.variables) > 2 and {*request.keys} - {*tally.keys}:
            text = f"The totals in {key.name!r} are still counted in the other tables."
            self._suspicions.append(
                Suspicion("doubtful totals", text, "Leave them out.")
            )

    def _values(self, name: Hashable, key: Variable, records: FloatArray) -> Variable:
        """A column less its missing values, with one entry for each raw label.

        Working on the labels and not the cells lets one review serve many tallies.
        """
        variable = _zero_as_label(key.with_codes(np.r_[: len(key.labels), -1]))
        variable = variable.with_codes(np.where(records > 0, variable.codes, -1))
        if not variable.declared:
            variable = variable.keeping(variable.totals(records) > 0)
        elif name in self._totals:
            variable = variable.keeping(~self._totals[name][:-1])
        untyped = variable.untyped or name in self._totals
        coded = key.value_labels
        if codes := missing.MissingCodes.of(self._request.na_values, name):
            gone = codes.among(variable.labels)
            gone += [code for code, label in coded.items() if label in codes]
            variable = _without(variable, gone)
        if variable.labels.dtype.kind != "O":
            return variable

        kept = {*coded, *self._orders.get(name, ())}
        labels = variable.labels.tolist()
        if markers := [x for x in missing.plainly_missing(labels) if x not in kept]:
            variable, untyped = _without(variable, markers), True
            text = (
                "In {!r}, {} stands beside numbers or truth values, and was taken as "
                "missing. To keep it as a category, list it in `order=`."
            )
            self._notes.append(note("missing marker", text, key.name, listed(markers)))
        labels = variable.labels.tolist()
        blanks = [x for x in labels if isinstance(x, str) and not tidy(x)]
        blanks = [x for x in blanks if x not in kept and not variable.declared]
        # Beside a single other value, a blank is the "no" of a tick box.
        if blanks and (name in self._orders or len(labels) - len(blanks) != 1):
            count = variable.totals(records)[variable.labels.isin(blanks)].sum()
            variable = _without(variable, blanks)
            self._suspicions.append(
                Suspicion(
                    "blank labels",
                    f"{key.name!r} is blank in {plural(count, 'record')}, which was "
                    "taken as missing.",
                    say(
                        'Say so with `na_values=""`, or list the blank in `order=` to '
                        "keep it as a category."
                    ),
                )
            )
        return replace(variable, untyped=untyped)

    def _give_types(self) -> None:
        """Make numbers of the labels that are text only for the sake of others."""
        for name in self._request.numeric:
            labels = self.variables[name].labels
            if labels.inferred_type == "string" and (values := numeric_values(labels)):
                self.variables[name] = self.variables[name].relabelled(values)
            self.variables[name] = replace(self.variables[name], untyped=False)
        untyped = [name for name, x in self.variables.items() if x.untyped]
        pair = [x for x in untyped if x in (self._request.rows, self._request.columns)]
        for names in [pair, *([name] for name in untyped if name not in pair)]:
            sides = typed_labels(*(self.variables[x].labels.tolist() for x in names))
            for name, labels in zip(names, sides, strict=True):
                self.variables[name] = self.variables[name].relabelled(labels)

    def _sizes(self, name: Hashable, tally: Tally, records: FloatArray) -> FloatArray:
        """The observations of each category, among the records that will be counted."""
        request = self._request
        dropping = self.lacking.keys() & tally.keys.keys()
        if dropping or request.weights is not None:
            amounts = self._records(tally)
            if request.weights is not None:
                weights = tally.sums[request.weights]
                amounts = np.where(amounts > 0, np.maximum(amounts, weights), 0.0)
            for other in dropping if request.missing == "drop" else ():
                at = self._at(other, tally.keys[other])
                amounts = amounts * (self.variables[other].codes[at] >= 0)
            records = _by_label(tally.keys[name], amounts)
        return self.variables[name].totals(records)

    def _check_labels(self, name: Hashable, totals: FloatArray) -> None:
        """Find the labels of a variable that are probably no categories."""
        variable, request = self.variables[name], self._request
        labels, levels, nobs = variable.labels, np.count_nonzero(totals), totals.sum()
        if len(labels) > _MANY_LABELS:
            # A code that matters lies at an end of the numbers, or is a common text.
            ranked = (labels if labels.dtype.kind in "iuf" else totals).argsort()
            chosen = ranked[np.r_[: _MANY_LABELS // 2, -_MANY_LABELS // 2 : 0]]
            totals, labels = totals[chosen], labels[chosen]
        sizes = dict(zip(labels.tolist(), totals.tolist(), strict=True))

        if name not in self._orders and labels.dtype.kind in "iufO":
            doubted = missing.probably_missing(sizes, variable.value_labels)
            self._suspicions += missing.missing_code_suspicions(variable, doubted)
            if variable.untyped:
                self._notes += missing.kept_notes(
                    [label for label in sizes if label not in doubted],
                    say("If that stands for missing values, list it in `na_values=`."),
                )
        lone = [x for x, n in sizes.items() if n == 1 and is_total_word(x, surely=True)]
        if lone and request.weights is None and name not in self._orders:
            text = f"One record has {lone[0]!r} as its value of {variable.name!r}."
            remedy = "If that is a line of totals, leave it out."
            self._suspicions.append(Suspicion("doubtful totals", text, remedy))
        if any(map(is_import_id, sizes)):
            text = (
                f"{variable.name!r} holds the question and the ImportId from the "
                "header of a Qualtrics export, counted as answers."
            )
            remedy = "Leave out those two records, or read the file with from_file."
            self._suspicions.append(Suspicion("header among records", text, remedy))
        is_meant = variable.declared or name in request.numeric
        if not is_meant and looks_like_identifier(int(levels), nobs):
            text = (
                "{!r} has {:,} levels for {}. If it is an identifier or a measurement, "
                "a nominal measure will be large whatever the data."
            )
            observations = plural(nobs, "observation")
            self._notes.append(
                note("identifier", text, variable.name, levels, observations)
            )

    def _categories(self, name: Hashable) -> Variable:
        """A variable under any value labels, and in order."""
        variable, order = self.variables[name], self._orders.get(name)
        if name in self._request.numeric:
            return arranged(replace(variable, codebook=None), order)
        if variable.codebook and variable.codebook.order == "lost" and order is None:
            text = (
                "{!r} was an ordered categorical, but the file has not kept that "
                "order. Its values are sorted; give any other order with `order=`."
            )
            self._notes.append(note("lost order", text, variable.name))
        gone = missing.MissingCodes.of(self._request.na_values, name)
        return arranged(under_value_labels(variable, gone), order)

    def _apply_missing(self) -> None:
        """Apply ``missing=``, but for dropping, which depends on the table."""
        rule = self._request.missing
        if rule == "drop" or not self.lacking:
            return
        axes = [variable.labels for variable in self.variables.values()]
        label = missing.missing_label(*(x for x in axes if x.dtype.kind == "O"))
        for name, count in list(self.lacking.items()):
            variable, how_many = self.variables[name], plural(count, "record")
            if rule == "raise":
                raise ValueError(
                    say(
                        'Column {!r} is missing in {}. Use `missing="drop"` to leave '
                        'those out, or `missing="category"` to keep them.',
                        variable.name,
                        how_many,
                    )
                )
            if name in self._request.numeric:
                continue
            text = "{!r} is missing in {}, counted under {!r}."
            if self._request.groups and name not in self._request.groups:
                text = "Over all groups, " + text
            if variable.ordered or pd.api.types.is_numeric_dtype(variable.labels):
                text += " That category has no place in the order; it comes last."
            self._notes.append(
                note("missing as category", text, variable.name, how_many, label)
            )
            codes = variable.codes.astype(np.intp)
            self.variables[name] = replace(
                variable,
                codes=np.where(codes < 0, len(variable.labels), codes),
                labels=pd.Index([*variable.labels, label], tupleize_cols=False),
                ordered=False,
            )
            del self.lacking[name]


def _by_label(key: Variable, amounts: FloatArray) -> FloatArray:
    """The sum of the cells' amounts for each label, and last for a missing value."""
    sums = np.bincount(key.codes.astype(np.intp) + 1, amounts, len(key.labels) + 1)
    return np.append(sums[1:], sums[0])


def _without(variable: Variable, labels: list[Any]) -> Variable:
    if not labels:
        return variable
    variable = variable.keeping(~variable.labels.isin(labels))
    return replace(variable, labels=plain_index(variable.labels))


def _zero_as_label(key: Variable) -> Variable:
    """With the label 0 in place of `SAS_ZERO`."""
    if key.labels.dtype.kind != "f":
        return key
    zeros = is_zero(key.labels) & (key.labels != 0)
    return key.relabelled(key.labels.where(~zeros, 0.0)) if zeros.any() else key


def _zero_as_sum(tally: Tally) -> dict[Hashable, FloatArray]:
    """A tally's sums, with 0 for each of nothing but `SAS_ZERO`."""
    sums = dict(tally.sums)
    for name, values in sums.items():
        if values.min(initial=1) < SAS_ZERO[1] * 2**53:
            tiny = (values >= SAS_ZERO[0]) & (values <= SAS_ZERO[1] * tally.records)
            sums[name] = np.where(tiny, 0.0, values)
    return sums


def _for_its_value(key: Variable) -> Variable:
    """A column of a design or a subset, as numbers or truth values if it holds such."""
    if key.labels.dtype.kind != "O":
        return _zero_as_label(key)
    markers = missing.plainly_missing(key.labels.tolist())
    if not (markers or key.untyped):
        return key
    key = _without(key, markers)
    texts = [tidy(label) for label in key.labels.tolist()]
    if all(text.casefold() in _TRUTH for text in texts):
        return key.relabelled([_TRUTH[text.casefold()] for text in texts])
    numbers = as_numbers(texts) or numeric_values(texts) or []
    return key.relabelled(numbers) if len(set(numbers)) == len(texts) else key
