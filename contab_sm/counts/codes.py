"""Text to integer codes, which takes most of the time in counting records."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

#: Positions in a list of labels, with -1 for a missing value.
Codes: TypeAlias = NDArray[np.signedinteger]

_PIECE = 2**15
_PROBE = 512


def recode(codes: Codes, positions: Codes, levels: int) -> Codes:
    """Look codes up in `positions`, keeping -1, in the narrowest type that fits."""
    return np.append(positions, -1).astype(np.min_scalar_type(-levels - 1))[codes]


def arrow_text_codes(text: Any) -> tuple[Codes, pd.Index]:
    """Look labels up among those of the first records: faster than collecting them."""
    import pyarrow.compute as pc

    if str(text.type) == "string_view":
        text = text.cast("large_string")
    labels = text[:_PIECE].unique().drop_null()
    codes = pc.index_in(text, labels)
    if codes.null_count > text.null_count:
        encoded = text.dictionary_encode().combine_chunks()
        codes, labels = encoded.indices, encoded.dictionary
    if codes.null_count:
        codes = codes.fill_null(-1)
    return codes.to_numpy(), pd.Index(pd.arrays.ArrowExtensionArray(labels))


def sorted_unless_ordered(labels: pd.Series) -> pd.Series:
    """For a categorical whose categories stand as an engine happened to meet them."""
    if labels.cat.ordered:
        return labels
    return labels.cat.reorder_categories(labels.cat.categories.sort_values())


def object_codes(values: np.ndarray) -> tuple[Codes, pd.Index]:
    """Work in pieces, because pandas goes over the objects several times."""
    pieces = []
    for piece in np.array_split(values, len(values) // _PIECE + 1):
        codes, labels = _by_identity(piece) or pd.factorize(piece)
        pieces.append((codes.astype(np.int16), labels))
    positions, labels = pd.factorize(np.concatenate([seen for _, seen in pieces]))
    ends = np.cumsum([len(seen) for _, seen in pieces])
    recoded = [
        recode(codes, found, len(labels))
        for (codes, _), found in zip(
            pieces, np.split(positions, ends[:-1]), strict=True
        )
    ]
    return np.concatenate(recoded), pd.Index(labels, dtype=object, tupleize_cols=False)


def _by_identity(piece: np.ndarray) -> tuple[Codes, np.ndarray] | None:
    """Code objects by their address, if the same few recur, as readers arrange.

    That spares hashing each text. Equal labels may come back more than once.
    """
    if len({*map(id, piece[:_PROBE])}) > _PROBE // 4:
        return None
    codes, addresses = pd.factorize(np.frombuffer(piece.tobytes(), np.intp))
    examples = np.empty(len(addresses), np.intp)
    examples[codes] = np.arange(len(piece))
    return codes, piece[examples]
