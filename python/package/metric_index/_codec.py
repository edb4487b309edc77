"""How objects pass to the native code and back."""

from typing import Any, NamedTuple

from ._rows import is_sparse
from ._types import Batch, Rows


class Layout(NamedTuple):
    """What all the objects of an index have in common."""

    #: "text", "dense", "sparse", "bits", "set", "place", or "value" under a user's metric.
    kind: str
    #: The type of a vector's elements.
    dtype: str = "uint8"
    #: The dimension, or the number of bits.
    size: int = 0


class Codec:
    """For text and JSON-like values, which the native code converts itself."""

    def encode(self, item: Any) -> Any:
        """One object, as the native code takes it."""
        return item

    def encode_many(self, rows: Rows) -> Batch:
        if is_sparse(rows):
            raise TypeError("this metric does not take a sparse matrix")
        return rows if isinstance(rows, list) else list(rows.tolist())

    def decode(self, stored: Any) -> Any:
        """One object, as the user gets it."""
        return stored

    def decode_many(self, stored: list[Any]) -> Rows:
        return [self.decode(item) for item in stored]

    def reading(self) -> str | None:
        """What the command must know to read later files like the objects encoded so far."""
        return None
