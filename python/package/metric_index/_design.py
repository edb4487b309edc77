"""What a new index is to be. Its first objects decide whatever the user has left open."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _native
from ._bits import Bits, infer_bits
from ._codec import Codec, Layout
from ._metric import Metric
from ._rows import count, is_sparse
from ._sets import Sets, is_set
from ._types import Batch, Rows
from ._vectors import Dense, Places, Sparse, as_matrix
from ._weights import Weights

#: The property in which the command keeps how it read the data.
READING = "metric-index.reading"

_DTYPES = ("float32", "float64", "uint8")
_MAX_DIMENSION = 2**20
_MAX_BITS = 2**27


def codec_of(layout: Layout, reading: str | None = None) -> Codec:
    match layout.kind:
        case "dense":
            return Dense(layout.dtype, layout.size)
        case "sparse":
            return Sparse(layout.dtype)
        case "place":
            return Places()
        case "set":
            return Sets()
        case "bits":
            return Bits(layout.size, reading)
        case _:
            return Codec()


def metric_name(metric: str | Metric) -> str:
    """The name that a file records."""
    if isinstance(metric, Metric):
        return metric.name
    if not isinstance(metric, str):
        raise TypeError("a metric is the name of a built-in one, or Metric(name, function)")
    return _native.describe_metric(metric)[0]


@dataclass(frozen=True)
class Design:
    """The arguments of `create`, checked."""

    metric: str | Metric
    spec: str = "boldsc"
    fold: str | None = None
    cache: str | None = None
    dimension: int | None = None
    dtype: str | None = None
    bits: int | None = None
    sets: bool = False
    weights: Weights | None = None

    def __post_init__(self) -> None:
        _native.check_spec(self.spec)
        name = metric_name(self.metric)
        if self.sets and (name != "jaccard" or isinstance(self.metric, Metric)):
            raise ValueError(f"sets= is for jaccard, not {name}")
        kind = self.kind
        for option, its_kind in [
            ("dimension", "dense"),
            ("dtype", "dense"),
            ("bits", "bits"),
            ("fold", "text"),
        ]:
            if getattr(self, option) is not None and kind != its_kind:
                raise ValueError(
                    f"{option}= does not apply to the metric {metric_name(self.metric)}"
                )
        if self.dtype not in (None, *_DTYPES):
            raise ValueError(f"dtype must be float32, float64 or uint8, not {self.dtype}")
        if self.dimension is not None:
            _checked_size("the dimension", self.dimension, _MAX_DIMENSION)
        if self.bits is not None:
            _checked_size("the number of bits", self.bits, _MAX_BITS)

    @property
    def kind(self) -> str:
        """That of the layout, except that vectors count as dense."""
        if isinstance(self.metric, Metric):
            return "value"
        return "set" if self.sets else _native.describe_metric(self.metric)[1]

    @property
    def is_fitted(self) -> bool:
        """Whether the metric has weights that come from texts."""
        return isinstance(self.metric, str) and metric_name(self.metric) == "tfidf"

    @property
    def waits_for_texts(self) -> bool:
        return self.is_fitted and self.weights is None

    def fitted_to(self, texts: Iterable[str] | Weights) -> "Design":
        return replace(self, weights=Weights.fit(texts, self.fold))

    def known_layout(self) -> Layout | None:
        """The layout, if it needs no objects to tell."""
        if self.kind == "dense":
            dtype = self.dtype or "float64"
            return Layout("dense", dtype, self.dimension) if self.dimension else None
        if self.kind == "bits":
            return Layout("bits", size=self.bits) if self.bits else None
        return Layout("place", "float64", 2) if self.kind == "place" else Layout(self.kind)

    def layout_for(self, rows: Rows) -> Layout:
        """The layout that suits one or more objects."""
        if known := self.known_layout():
            return known
        if metric_name(self.metric) == "jaccard" and isinstance(rows, list) and is_set(rows[0]):
            return Layout("set")
        if self.kind == "bits":
            return Layout(
                "bits", size=_checked_size("the number of bits", infer_bits(rows), _MAX_BITS)
            )
        sample = rows if is_sparse(rows) else rows[0]
        takes_sparse = metric_name(self.metric) in ("angle", "cosine")
        if takes_sparse and (is_sparse(sample) or isinstance(sample, Mapping)):
            is_narrow = getattr(sample, "dtype", None) == np.float32
            return Layout("sparse", self.dtype or ("float32" if is_narrow else "float64"))
        # A list may mix types, so all of it decides.
        matrix = as_matrix(rows if isinstance(rows, list) else rows[:1])
        dtypes = {"uint8": "uint8", "float16": "float32", "float32": "float32"}
        dtype = self.dtype or dtypes.get(matrix.dtype.name, "float64")
        return Layout(
            "dense", dtype, _checked_size("the dimension", matrix.shape[1], _MAX_DIMENSION)
        )

    def create(self, path: str | None, layout: Layout) -> _native.Handle:
        metric = (self.metric, self.weights and self.weights.stored)
        return _native.create(path, metric, layout, self.spec, self.fold, self.cache)

    def create_stand_in(self, layout: Layout | None = None) -> _native.Handle:
        """An empty index in memory. Without a layout, its objects are single bytes."""
        layout = layout or Layout(self.kind, "uint8", 8 if self.kind == "bits" else 1)
        metric = (self.metric, _native.fit([], None)[0])
        return _native.create(None, metric, layout, "boldsc", self.fold, self.cache)


def _checked_size(name: str, size: int, most: int) -> int:
    if not 1 <= operator.index(size) <= most:
        raise ValueError(f"{name} must be from 1 to {most:,}, not {size}")
    return size


class Undecided(Codec):
    """For the queries of an index that waits for its first objects.

    An empty stand-in answers them. So a query of any sound shape becomes that index's one byte.
    """

    def __init__(self, design: Design) -> None:
        self._design = design

    def encode(self, item: Any) -> bytes:
        self.encode_many(item if is_sparse(item) and item.ndim == 2 else [item])
        return b"\x01"

    def encode_many(self, rows: Rows) -> Batch:
        if count(rows):
            codec_of(self._design.layout_for(rows)).encode_many(rows)
        return [b"\x01"] * count(rows)
