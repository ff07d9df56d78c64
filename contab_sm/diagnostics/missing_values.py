"""Which labels are missing values: those that are said to be, and those in disguise."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from contab_sm._messages import listed, note, say
from contab_sm.counts.codes import Variable
from contab_sm.diagnostics.labels import label_key
from contab_sm.diagnostics.notation import is_number
from contab_sm.diagnostics.suspicions import Suspicion

MISSING = "(missing)"

# What programs write in place of a value.
_MARKER = re.compile(
    r"n/?a|n\.a\.|<na>|nan|nat|none|null|\\n|[-?]|\.[a-z]?"
    r"|#(n/a|div/0!|value!|ref!|name\?|num!|null!)",
    re.IGNORECASE,
)
# These are as often an answer, a test result, sodium or a name.
_ALSO_LABELS = ("None", "none", "NONE", "-", "Na", "Nan", "Nat")
_TRUTH_VALUES = ("true", "false", "t", "f")
_SHORT_CODE = re.compile(r"[A-Z][A-Z0-9]{0,3}")
# What codebooks call an answer that was not given, in the commonest languages.
_NO_ANSWER = re.compile(
    r"\W*(-?\d+\W+)?("
    r"refus(al|ed|e|é)?( to (answer|say|respond))?|declined? to (answer|say|state)"
    r"|(do not|don.?t|does not|doesn.?t) know|dk|can(.?t|not) (say|choose)"
    r"|prefers? not to (say|answer|respond|disclose)|no (answer|response|reply|data)"
    r"|not (applicable|asked|answered|stated|ascertained|available|reported|known)"
    r"|inapplicable|iap|missing|unknown|skipped|non.?response"
    r"|wei(ß|ss) nicht|keine angabe|verweigert|ne sait pas|nsp|sans réponse"
    r"|no sabe|no contesta|ns/nc|não sabe|non sa|non risponde|weet niet"
    r")\W*($|[/,(].*|or .*)",
    re.IGNORECASE,
)
_LONG_CODE = re.compile(r"-?(9+[5-9]|66+|77+|88+)")


class MissingCodes:
    """The values that ``na_values=`` declares missing, as text or as numbers."""

    def __init__(self, values: Any) -> None:
        if not pd.api.types.is_list_like(values):
            values = [] if values is None else [values]
        self._keys = set(map(label_key, values))

    @classmethod
    def of(cls, na_values: Any, name: Hashable) -> "MissingCodes":
        """The codes of one column, from a value, a list, or a dict of them."""
        return cls(na_values.get(name) if isinstance(na_values, Mapping) else na_values)

    def __bool__(self) -> bool:
        return bool(self._keys)

    def __contains__(self, value: object) -> bool:
        return bool(self._keys) and label_key(value) in self._keys

    def among(self, labels: pd.Index) -> list[Any]:
        """Those of a variable's labels that are missing."""
        if labels.dtype.kind in "iuf":  # of a million numbers, only a few come close
            numbers = [key for key in self._keys if not isinstance(key, str)]
            values = np.asarray(labels, float)[:, None]
            labels = labels[np.isclose(values, np.array(numbers, float)).any(1)]
        return [label for label in labels.tolist() if label in self]


def missing_label(*taken: Iterable[Any]) -> str:
    """A label for missing values that looks like none of the real ones."""
    keys = {label_key(label, loosely=True) for labels in taken for label in labels}
    label, number = MISSING, 1
    while label_key(label, loosely=True) in keys:
        number += 1
        label = f"(missing {number})"
    return label


def looks_missing(label: Any) -> bool:
    """Whether other programs would take this text for a missing value."""
    return isinstance(label, str) and _MARKER.fullmatch(label.strip()) is not None


def means_no_answer(label: Any) -> bool:
    """Whether a label is "Refused", "Don't know" or the like."""
    return isinstance(label, str) and _NO_ANSWER.fullmatch(label) is not None


def plainly_missing(labels: Sequence[Any]) -> list[str]:
    """Texts such as "NA" beside numbers or truth values, where they mean no other."""
    markers = [x for x in labels if looks_missing(x)]
    if not markers:
        return []
    others = [str(x).strip() for x in labels if x not in markers]
    is_typed = (x.casefold() in _TRUTH_VALUES or is_number(x) for x in others if x)
    if not (any(others) and all(is_typed)):
        return []
    return [x for x in markers if x.strip() not in _ALSO_LABELS]


def probably_missing(
    sizes: Mapping[Any, float], value_labels: Mapping[Any, str]
) -> list[Any]:
    """The codes that may stand for no value, given the records that each one has."""
    labels = {code: value_labels.get(code, code) for code in sizes}
    numbers = {
        key: code for code in sizes if not isinstance(key := label_key(code), str)
    }
    apart = _set_apart({value: sizes[code] for value, code in numbers.items()})
    # A last code for "Other" is set apart too, but is an answer.
    found = [numbers[x] for x in apart]
    found = [x for x in found if not str(labels[x]).casefold().startswith("other")]

    texts = [label for label in labels.values() if isinstance(label, str)]
    markers = [x for x in texts if looks_missing(x)]
    no_answers = [x for x in texts if means_no_answer(x)]
    others = [str(x) for x in labels.values() if x not in markers + no_answers]
    if not (others and all(map(is_number, others))):
        markers = [x for x in markers if x.strip() not in _ALSO_LABELS]
    if _are_short_codes(others or no_answers):  # NA is Namibia, and DK is Denmark
        markers = [x for x in markers if x != "NA"]
        no_answers = [x for x in no_answers if not _SHORT_CODE.fullmatch(x)]
    # Beside a single other label, "Refused" is one of two outcomes.
    named = markers + no_answers * (len(others) > 1)
    if len(found) == len(sizes):
        return []
    return [x for x in sizes if sizes[x] and (x in found or labels[x] in named)]


def missing_code_suspicions(
    variable: Variable, codes: Sequence[Any]
) -> Iterator[Suspicion]:
    """The suspicion of a variable's `probably_missing` codes, if there are any."""

    def shown(code: Any) -> str:
        label = variable.value_labels.get(code)
        return repr(code) if label is None else f"{code!r} ({label})"

    if codes:
        what = "a category" if len(codes) == 1 else "categories"
        yield Suspicion(
            "missing codes",
            f"{variable.name!r} holds {listed(codes, text=shown)}, counted as {what}.",
            say(
                "If that stands for a missing value, list it in `na_values=`; if it is "
                "a real category, list it in `order=`."
            ),
        )


def kept_notes(labels: Iterable[Any], advice: str) -> list[str]:
    """The note on labels such as "None", which other readers of text would drop."""
    kept = [label for label in dict.fromkeys(labels) if looks_missing(label)]
    what = "was kept as a category" if len(kept) == 1 else "were kept as categories"
    remark = note("kept as category", "{} {}. {}", listed(kept), what, advice)
    return [remark] if kept else []


def _are_short_codes(labels: Sequence[str]) -> bool:
    """Whether these are codes as for countries, and not initials or YES and NO."""
    return (
        all(map(_SHORT_CODE.fullmatch, labels))
        and any(len(label) > 1 for label in labels)
        and "YES" not in labels
    )


def _set_apart(sizes: Mapping[float, float]) -> list[float]:
    """The numbers off the scale, where codebooks put "refused" and the like."""
    long = [x for x in sizes if abs(x) < 1e15 and _LONG_CODE.fullmatch(f"{x:.15g}")]
    rest = sorted(set(sizes).difference(long))
    largest, lowest = max(map(abs, [0, *rest])), min([0, *rest])
    # 99, -99 or 777, far beyond the other codes or the only ones below zero.
    found = [x for x in long if abs(x) > 3 * largest or x < 0 == lowest]
    scale = [x for x in rest if x >= 0]
    if len(scale) < 2 or rest[0] < -9 or any(x % 1 for x in rest):
        return found

    def is_apart(codes: list[float], unused: float) -> bool:
        """Whether so many records would hardly have left so many points unused."""
        share = len(codes) / (len(codes) + unused)
        return share ** sum(sizes[x] for x in codes) < 0.001

    # -1, -2 or -9 under a scale that starts at 0 or 1.
    below = [x for x in rest if x < 0]
    if below and {-x for x in below} != set(scale) - {0}:
        found += [x for x in below if x <= -7 and not any(-7 < y < -3 for y in below)]
        near = [x for x in below if x not in found]
        # A scale around 0 reaches about as far on both sides, and seldom skips 0.
        if near and abs(scale[-1] + near[0]) > (2 if near[0] < -3 else 0):
            unused = scale[0] - near[-1] - 1
            skips_zero = scale[0] > 0 and -3 <= near[0] > -scale[-1]
            is_lopsided = scale[-1] > max(5, -3 * near[0])
            if skips_zero or is_lopsided or (unused > 1 and is_apart(near, unused)):
                found += near

    # 7, 8 or 9 over a scale that ends well short of them.
    above, scale = [x for x in scale if x >= 7], [x for x in scale if x < 7]
    if above and above[-1] <= 9 and len(scale) > 1 and scale[0] <= 1:
        holes = scale[-1] - scale[0] + 1 - len(scale)
        unused = above[-1] - scale[-1] - len(above)
        if above[-1] == 9 and unused > 2 and not holes:
            found += above
        # With a hole, only a 9 counts: 1, 2, 4, 8 are doses.
        elif holes <= (above[-1] == 9 and len(scale) > 2) and unused > 1:
            found += above if is_apart(above, unused) else []
    return found
