"""What a new index is to be. Its first objects decide whatever the user has left open."""

import contextlib
import operator
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from . import _arrays, _native
from ._codec import Bits, Codec, Dense, Layout, Places, Sparse
from ._metric import Metric
from ._rows import count, is_sparse
from ._sets import Sets, is_set
from ._types import Batch, Rows
from ._weights import Weights

_DTYPES = ("float32", "float64", "uint8")
_MAX_DIMENSION = 2**20
_MAX_BITS = 2**27
_JUDGED_AT_ONCE = 4096


def codec_of(layout: Layout, metric: str | Metric) -> Codec:
    classes: dict[str, type[Codec]] = {
        "dense": Dense,
        "sparse": Sparse,
        "place": Places,
        "bits": Bits,
        "set": Sets,
    }
    return classes.get(layout.kind, Codec)(layout, metric if isinstance(metric, str) else "")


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
        name = metric_name(self.metric)
        if self.kind == "bits":
            starts = range(0, count(rows), _JUDGED_AT_ONCE)
            chunks = (_arrays.bit_strings(rows[at : at + _JUDGED_AT_ONCE]) for at in starts)
            return Layout(*_native.guess_layout(name, chunks))
        takes_maps = name in ("angle", "cosine") and isinstance(rows, list)
        takes_maps = takes_maps and (isinstance(rows[0], Mapping) or is_sparse(rows[0]))
        # A list may mix types, so all of it decides.
        sample = rows if isinstance(rows, list) and not takes_maps else rows[:1]
        layout = Layout(
            *_native.guess_layout(name, [_arrays.vectors(sample, takes_maps=takes_maps)])
        )
        return layout._replace(dtype=self.dtype or layout.dtype)

    def sound_objects(self, rows: Rows) -> Rows:
        """Those objects that can give a layout, where the others are to be skipped."""
        if not isinstance(rows, list) or self.known_layout():
            return rows
        layouts = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for item in islice((item for item in rows if item is not None), _JUDGED_AT_ONCE):
                with contextlib.suppress(TypeError, ValueError):
                    layouts.append(
                        (len(item) if isinstance(item, Sized) else 0, self.layout_for([item]), item)
                    )
        if layouts and layouts[0][1].kind in ("set", "sparse"):
            return [item for _, layout, item in layouts if layout.kind == layouts[0][1].kind]
        usual = Counter(length for length, _, _ in layouts).most_common(1)
        return [item for length, _, item in layouts if length == usual[0][0]]

    def create(self, path: str | None, layout: Layout) -> _native.Handle:
        metric = (self.metric, self.weights.stored if self.weights else None)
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
        super().__init__(Layout(design.kind), "")
        self._design = design

    def encode(self, item: Any) -> bytes:
        self.encode_many(item if is_sparse(item) and item.ndim == 2 else [item])
        return b"\x01"

    def encode_many(self, rows: Rows, noun: str = "query", first: int = 0) -> Batch:
        if count(rows):
            codec_of(self._design.layout_for(rows), "").encode_many(rows, noun, first)
        return [b"\x01"] * count(rows)
