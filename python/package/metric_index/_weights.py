"""The weights of `tfidf`."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from . import _native
from ._rows import as_list

#: Fewer texts do not show which trigrams are common.
_ENOUGH_TEXTS = 100


@dataclass(frozen=True, repr=False)
class Weights:
    """As a file keeps them. The shards of one index share theirs."""

    stored: bytes

    @staticmethod
    def fit(texts: "Iterable[str] | Weights", fold: str | None) -> "Weights":
        if isinstance(texts, Weights):
            return texts
        rows = texts if isinstance(texts, Iterator) else as_list(texts, "fit")
        stored, count = _native.fit(rows, fold)
        if count < _ENOUGH_TEXTS:
            warnings.warn(
                f"the weights of tfidf come from only {count} texts, and never change; "
                "give more in the first add, or in create(..., fit=texts)",
                stacklevel=4,
            )
        return Weights(stored)
