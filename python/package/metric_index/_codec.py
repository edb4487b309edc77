"""How objects pass to the native code and back."""

import struct
from typing import Any, NamedTuple

import numpy as np

from . import _arrays, _frames, _native
from ._rows import count, is_sparse
from ._types import Batch, Rows

#: The property in which an index keeps how its data was read.
READING = "metric-index.reading"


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

    #: Whether the index's first records, which are yet to come, may change how objects are read.
    is_provisional = False

    def __init__(self, layout: Layout, metric: str) -> None:
        self.layout = layout
        self.metric = metric

    def with_reading(self, reading: str | None) -> "Codec":
        return self

    def encode(self, item: Any) -> Any:
        """One object, as the native code takes it."""
        return item

    def encode_many(self, rows: Rows, noun: str = "query", first: int = 0) -> Batch:
        """An error calls an object a `noun`, and counts from `first`."""
        if is_sparse(rows):
            raise TypeError("this metric does not take a sparse matrix")
        return rows if isinstance(rows, list) else list(rows.tolist())

    def decode(self, stored: Any) -> Any:
        """One object, as the user gets it."""
        return stored

    def decode_many(self, stored: list[Any]) -> Rows:
        return [self.decode(item) for item in stored]


class _Numbers(Codec):
    """For the objects that the library's rules for arrays read."""

    def __init__(self, layout: Layout, metric: str, reading: str | None = None) -> None:
        super().__init__(layout, metric)
        self._dtype = np.dtype(layout.dtype).newbyteorder("<")
        self._reading = _native.Reading(layout, metric, reading)

    def with_reading(self, reading: str | None) -> Codec:
        return type(self)(self.layout, self.metric, reading)

    def _given(self, rows: Rows) -> _arrays.Given:
        return _arrays.vectors(rows, takes_maps=self.layout.kind == "sparse")

    def encode(self, item: Any) -> bytes:
        return self._reading.one(_arrays.vector(item, takes_maps=self.layout.kind == "sparse"))

    def encode_many(self, rows: Rows, noun: str = "query", first: int = 0) -> Batch:
        return self._reading.many(self._given(rows), noun, first) if count(rows) else []


class Dense(_Numbers):
    """Comes back as an array."""

    def encode(self, item: Any) -> bytes:
        shape = (self.layout.size,)
        if type(item) is np.ndarray and item.dtype == self._dtype and item.shape == shape:
            return item.tobytes()
        return super().encode(item)

    def decode(self, stored: bytes) -> Any:
        return np.frombuffer(stored, self._dtype).copy()

    def decode_many(self, stored: list[bytes]) -> Rows:
        return np.frombuffer(bytearray().join(stored), self._dtype).reshape(-1, self.layout.size)


class Places(Dense):
    """Latitude and longitude in degrees. One comes back as a tuple."""

    _PAIR = struct.Struct("<2d")

    def encode(self, item: Any) -> bytes:
        if type(item) is tuple and len(item) == 2 and type(item[0]) is type(item[1]) is float:
            return self._PAIR.pack(*item)
        return super().encode(item)

    def decode(self, stored: bytes) -> Any:
        return self._PAIR.unpack(stored)


class Sparse(_Numbers):
    """Takes the rows of any matrix, and dicts from index to value. Comes back as such a dict."""

    def decode(self, stored: bytes) -> Any:
        return dict(np.frombuffer(stored, [("index", "<u4"), ("value", self._dtype)]).tolist())


class Bits(_Numbers):
    """Comes back as bytes."""

    def _given(self, rows: Rows) -> _arrays.Given:
        return _arrays.bit_strings(rows)

    def encode(self, item: Any) -> bytes:
        return self._reading.one(_arrays.bit_string(item))

    def reading_after(self, first: Rows) -> str | None:
        """What an index without records should remember, if these are its first."""
        return self._reading.remembered_after(self._given(first))


def current(codec: Codec, handle: _native.Handle) -> Codec:
    """The codec with what the index now remembers of the order of its bits."""
    if not isinstance(codec, Bits):
        return codec
    is_empty = handle.count() == 0
    codec = codec.with_reading(handle.property(READING))
    codec.is_provisional = is_empty
    return codec


def by_names(objects: Any, kind: str, reading: str | None) -> tuple[Any, str | None]:
    """A frame with its columns in the index's order, and what the index should remember of it."""
    if not _frames.is_eager(objects) or kind in ("text", "set"):
        return objects, reading
    names = [str(name) for name in _frames.names_of(objects)]
    columns, remembered = _native.read_frame_names(names, kind == "place", reading)
    if columns != list(range(len(names))):
        objects = _frames.columns_at(objects, columns)
    return objects, remembered or None
