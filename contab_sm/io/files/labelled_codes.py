"""SPSS, Stata and SAS files, whose records hold codes that value labels explain."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._checks import import_extra
from contab_sm._messages import note, say
from contab_sm.counts.categories import arrange
from contab_sm.counts.codes import Variable
from contab_sm.counts.missing import MissingCodes, missing_code_notes
from contab_sm.counts.request import Request
from contab_sm.counts.tally import Tally, condensed
from contab_sm.io.files.source import TypedSource
from contab_sm.io.source import Names

# pyreadstat starts from the top of the file for each piece, so pieces are large.
PIECE_CELLS = 20_000_000


class LabelledSource(TypedSource):
    """A file that pyreadstat's ``read_{kind}`` reads."""

    def __init__(
        self, path: Path, kind: str, encoding: str | None, request: Request
    ) -> None:
        super().__init__(request)
        self._path, self._kind, self._encoding = path, kind, encoding
        # Without user_missing, the metadata omits the user-defined missing values.
        options = {"user_missing": True} if kind == "sav" else {}
        _, self._meta = self._read(path, kind, metadataonly=True, **options)
        self.names = list(self._meta.column_names)
        self._value_labels = dict(self._meta.variable_value_labels)
        self._notes: tuple[str, ...] = ()
        if kind == "sas7bdat":
            self._read_catalogue()

    def _read(self, path: Path, kind: str, **options: Any) -> Any:
        pyreadstat = import_extra("pyreadstat", "files")
        read = getattr(pyreadstat, f"read_{kind}")
        # pyreadstat 1.2 does not export the errors that are its own.
        own_error = getattr(pyreadstat, "PyreadstatError", pyreadstat.ReadstatError)
        try:
            return read(str(path), encoding=self._encoding, **options)
        except (pyreadstat.ReadstatError, own_error, UnicodeError) as error:
            raise ValueError(
                say(
                    "The file cannot be read as .{} ({}). If it is sound, name its "
                    "code page with `encoding=`.",
                    kind,
                    error,
                )
            ) from error

    def _read_catalogue(self) -> None:
        """SAS keeps value labels in a file of their own, beside the data."""
        for name in self._path.stem, "formats":
            path = self._path.with_name(f"{name}.sas7bcat")
            if path.is_file():
                formats = self._read(path, "sas7bcat")[1].value_labels
                for column, used in self._meta.variable_to_label.items():
                    # A format is used with a width and a point, as in GRADE8.
                    self._value_labels[column] = formats.get(used.rstrip("0123456789."))
                self._notes = (
                    note("catalogue", "Value labels were read from {!r}.", path.name),
                )
                return

    def _frames(self, names: Names, size: int | None = None) -> Iterator[pd.DataFrame]:
        size = size or max(PIECE_CELLS // len(names), 1)
        options = {"usecols": list(names), "row_limit": size}
        offset, total = 0, self._meta.number_rows
        while True:
            frame, _ = self._read(self._path, self._kind, row_offset=offset, **options)
            yield frame
            offset += size
            if len(frame) < size or offset == total:
                return

    def tally(
        self,
        keys: Names,
        sums: Names = (),
        squares: Names = (),
        *,
        table: Names = (),
        products: Names = (),
    ) -> Tally:
        tally = super().tally(keys, sums, squares, table=table, products=products)
        request = self._request.resolved(self.names)
        labelled, notes = {}, self._notes
        for name, key in tally.keys.items():
            labelled[name] = key = _as_written(key)
            if name in request.keys and (meanings := self._value_labels.get(name)):
                na = MissingCodes.of(request.na_values, name)
                kept = [not (x in na or meanings.get(x, x) in na) for x in key.labels]
                key = arrange(key.keeping(np.array(kept, dtype=bool)))
                if name in request.variables and request.order is None:
                    notes += missing_code_notes(key)
                labelled[name] = self._labelled(key, na)
        return condensed(replace(tally, keys=labelled, notes=notes))

    def _labelled(self, key: Variable, na: MissingCodes) -> Variable:
        """A variable under its value labels, in the order of its codes.

        A labelled code that no record has is kept if it lies between codes that occur,
        as it is then part of the scale.
        """
        meanings = self._value_labels[key.name]
        codes = key.labels.tolist()
        if codes and pd.api.types.is_numeric_dtype(key.labels):
            unused = [
                code
                for code, meaning in meanings.items()
                if not isinstance(code, str)
                and codes[0] < code < codes[-1]
                and not (code in na or meaning in na)
                and not self._is_user_missing(key.name, code)
            ]
            codes = sorted({*codes, *unused})
        texts = [str(meanings.get(code, code)) for code in codes]
        repeats = Counter(texts)
        labels = [
            text if repeats[text] == 1 else f"{text} ({code})"
            for code, text in zip(codes, texts, strict=True)
        ]
        positions = pd.Index(codes).get_indexer(key.labels)
        placed = key.recoded(positions, pd.Index(labels))
        return replace(placed, declared=True, ordered=True, listed=True)

    def _is_user_missing(self, name: Hashable, code: float) -> bool:
        ranges = self._meta.missing_ranges.get(name, [])
        return any(x["lo"] <= code <= x["hi"] for x in ranges)


def _as_written(key: Variable) -> Variable:
    """These programs store whole numbers as floats, and missing text as a blank."""
    labels = key.labels.tolist()
    if all(isinstance(x, float) and x.is_integer() for x in labels):
        return key.relabelled([int(x) for x in labels])
    return key.relabelled([None if x == "" else x for x in labels])
