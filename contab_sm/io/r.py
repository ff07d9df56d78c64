"""Tables to and from R, through rpy2.

Only rpy2's low-level interface touches the data. It is the same in rpy2 3.5 and 3.6,
it ignores whichever converter the user has activated, and it parses no R code, so a
label can never be run.
"""

import os
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from contab_sm.counts.categories import missing_label
from contab_sm.counts.labelled import Counts, is_whole, read_counts

_LIBRARY_PATH = "LD_LIBRARY_PATH"
_INSTALL_RPY2 = (
    'pip install rpy2 (with R 4.5 or newer) or pip install "rpy2==3.5.17" (with an '
    "older R)"
)


def start_r() -> ModuleType:
    """Start R and return ``rpy2.robjects``, or say how to make that possible."""
    search_path = os.environ.get(_LIBRARY_PATH)
    try:
        from rpy2 import robjects

        # Upgrading rpy2 from 3.5 to 3.6 can leave folders that import but are empty.
        from rpy2.robjects import r  # noqa: F401
    # An rpy2 that does not suit R fails with cffi's own error, among others.
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "rpy2":
            raise ImportError(
                f"This needs R and rpy2. Install R, then run {_INSTALL_RPY2}."
            ) from error
        raise ImportError(
            f"rpy2 is installed but cannot start R ({type(error).__name__}: {error}). "
            "Check that R --version works. If it does, run pip uninstall rpy2 "
            f"rpy2-rinterface rpy2-robjects, then {_INSTALL_RPY2}."
        ) from error
    finally:
        # rpy2 puts R's folders first, so that child processes of this Python can load
        # the system's libpython and fail. This process no longer reads the variable.
        os.environ.pop(_LIBRARY_PATH, None)
        if search_path is not None:
            os.environ[_LIBRARY_PATH] = search_path
    return robjects


def counts_from_r(obj: Any, nobs: float | None = None) -> Counts:
    """Read an R ``table``, ``xtabs``, ``ftable`` or matrix, with its dimnames."""
    r = start_r().rinterface
    base = r.baseenv
    if not isinstance(obj, r.Sexp):
        raise TypeError(
            f"from_r takes an R table or matrix; got {type(obj).__name__}. An active "
            "NumPy or pandas converter strips an R table of its labels as it is "
            "fetched: fetch it inside `with rpy2.robjects.default_converter."
            "context():`. A Python table goes to ContingencyTable directly."
        )
    if "ftable" in obj.rclass:
        obj = base["as.table"](obj)
    if not base["is.array"](obj)[0] or not base["is.numeric"](obj)[0]:
        raise TypeError(
            "from_r takes a numeric R table or matrix; got an object of class "
            f"{obj.rclass[0]!r} and type {base['typeof'](obj)[0]!r}. In R, table() or "
            "xtabs() counts records, and as.matrix() converts a data frame of counts."
        )
    shape = tuple(base["dim"](obj))
    if len(shape) != 2:
        raise ValueError(
            f"A contingency table has two dimensions, but this R table has "
            f"{len(shape)}. In R, marginSums(x, c(1, 2)) sums over further ones."
        )

    # R itself turns an integer NA, which is stored as -2**31, into NaN.
    values = np.array(list(base["as.double"](obj))).reshape(shape, order="F")
    dimnames = base["dimnames"](obj)
    if dimnames is r.NULL:
        return read_counts(values, nobs)
    rows, columns = _axes(r, dimnames, shape)
    return read_counts(pd.DataFrame(values, rows, columns), nobs)


def counts_to_r(counts: Counts) -> Any:
    """An R ``table``, of integers if the counts are such, with named dimnames."""
    robjects = start_r()
    r = robjects.rinterface
    cells = counts.values.ravel(order="F")
    # R's sums of integers overflow to NA, so the total has to fit too.
    if is_whole(cells) and cells.sum() < 2**31:
        vector = r.IntSexpVector(cells.astype(int).tolist())
        matrix = robjects.vectors.IntMatrix
    else:
        vector = r.FloatSexpVector(cells.tolist())
        matrix = robjects.vectors.FloatMatrix

    axes = (counts.rows, counts.columns)
    dimnames = r.ListSexpVector(
        [r.StrSexpVector([str(label) for label in axis]) for axis in axes]
    )
    names = ["" if axis.name is None else str(axis.name) for axis in axes]
    dimnames.do_slot_assign("names", r.StrSexpVector(names))
    array = r.baseenv["array"](vector, r.IntSexpVector(counts.values.shape), dimnames)
    return matrix(r.baseenv["as.table"](array))


def _axes(r: ModuleType, dimnames: Any, shape: tuple[int, ...]) -> list[pd.Index]:
    """The rows' and the columns' labels, each named after its variable."""
    # Indexing an rpy2 list would pass the element through the active converter.
    element = r.baseenv["[["]
    labels = [_strings(r, element(dimnames, axis)) for axis in (1, 2)]
    names = _strings(r, r.baseenv["names"](dimnames)) or [None, None]
    missing = missing_label(*(pd.Index(side) for side in labels))
    return [
        _axis([missing if x is None else x for x in side], size).rename(name or None)
        for side, name, size in zip(labels, names, shape, strict=True)
    ]


def _axis(labels: list[str], size: int) -> pd.Index:
    if not labels:
        return pd.RangeIndex(size)
    # addmargins and rbind give "" to each category that has no name.
    if labels.count("") > 1:
        return pd.Index([label or place for place, label in enumerate(labels)])
    return pd.Index(labels)


def _strings(r: ModuleType, vector: Any) -> list[str | None]:
    """An R character vector as a list, with None for NA. NULL has no elements."""
    if vector is r.NULL:
        return []
    is_missing = r.baseenv["is.na"](vector)
    texts = r.baseenv["enc2utf8"](vector)
    return [None if na else text for text, na in zip(texts, is_missing, strict=True)]
