"""Creating, opening and building an index."""

import errno
import json
import logging
import os
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._codec import Layout, current
from ._design import Design, Undecided, codec_of, metric_name
from ._index import Index
from ._metric import Metric
from ._types import Path
from ._weights import Weights


def create(
    path: Path | None,
    metric: str | Metric,
    *,
    index: str = "boldsc",
    key: str | None = None,
    index_fields: str | Sequence[str] = (),
    fold: str | None = None,
    cache: int | str | None = None,
    dimension: int | None = None,
    dtype: DTypeLike | None = None,
    bits: int | None = None,
    sets: bool = False,
    fit: Iterable[str] | Weights | None = None,
) -> Index:
    """Creates an empty index, in a file that must not exist, or in memory if `path` is None.

    `index` is the kind of index with any settings, such as "egnat:arity=20". `key` names the field
    that is each record's unique name. `index_fields` names those on which conditions must be fast.
    `fold` is "case", "accents" or "case,accents". `cache` is the most memory for pages, in bytes or
    as "64MiB".

    The first `add` gives vectors their dimension and type, and bit strings their length, and only
    then is the file made. With `bits` or `dimension` it is made now, and `dtype` is float64 unless
    it is given.

    Under "jaccard", Python's sets are sets. With `sets`, so are lists and the rows of a sparse
    matrix, which otherwise are bits. Under "tfidf", the texts of `fit` give the weights, or else
    those of the first `add` do.
    """
    path = None if path is None else _absolute(path)
    dtype = None if dtype is None else np.dtype(dtype).name
    design = Design(metric, index, fold, _size(cache), dimension, dtype, bits, sets)
    if fit is not None:
        if not design.is_fitted:
            raise ValueError(f"fit= is for tfidf, not {metric_name(metric)}")
        design = design.fitted_to(fit)
    if not isinstance(key, str | None):
        raise TypeError("key must be the name of a field")
    indexed = [index_fields] if isinstance(index_fields, str) else list(index_fields)
    if not all(isinstance(name, str) for name in indexed):
        raise TypeError("index_fields must be the names of fields")
    if layout := None if design.waits_for_texts else design.known_layout():
        handle = design.create(path, layout)
        created = Index(handle, current(codec_of(layout, metric), handle), path)
    else:
        _require_free(path)
        codec = codec_of(Layout("text"), metric) if design.waits_for_texts else Undecided(design)
        created = Index(design.create_stand_in(), codec, path, design=design)
    if key is not None:
        created.set_key(key)
    created.set_index_fields(indexed)
    if layout and (key is not None or indexed):
        created.commit()
    return created


def open(
    path: Path,
    mode: Literal["r", "w"] = "r",
    *,
    metric: str | Metric | None = None,
    cache: int | str | None = None,
    wait: float | None = None,
) -> Index:
    """Opens an index to read, or with `mode="w"` to read and change. Nothing is erased.

    A file that was created with a `Metric` needs it again. `wait` is the most seconds to wait for a
    file that another handle holds, before `LockedError`.
    """
    if mode not in ("r", "w"):
        raise ValueError(f'mode must be "r" or "w", not {mode!r}')
    path = _absolute(path)
    name = None if metric is None else metric_name(metric)
    function = metric if isinstance(metric, Metric) else None
    handle, layout = _native.open(path, function, mode == "w", _size(cache), wait)
    stored = json.loads(handle.info())[0]["metric"]
    codec = current(codec_of(Layout(*layout or ["value"]), stored), handle)
    reopen = partial(open, path, metric=metric, cache=cache, wait=wait) if mode == "r" else None
    opened = Index(handle, codec, path, reopen=reopen)
    if name is not None and stored != name:
        opened.close()
        raise ValueError(f"{path}: the file's metric is {stored}, not {name}")
    return opened


def build(
    data_path: Path,
    path: Path,
    metric: str,
    *,
    index: str = "boldsc",
    key: str | None = None,
    keep: str | Sequence[str] | None = None,
    fold: str | None = None,
    cache: int | str | None = None,
    force: bool = False,
    **reading: Any,
) -> Index:
    """Does what `metric-index build` does, and opens the new index to read.

    Each keyword is a flag of that command: `id_column="id"` is `--id-column id`, and `header=False`
    is `--header no`. The note on how the data was understood goes to the logger "metric_index".
    """
    if not isinstance(metric, str):
        raise TypeError(
            "build takes the name of a built-in metric; for a Metric, use create and add"
        )
    options = dict(reading, index=index, key=key, keep=keep, fold=fold, cache=cache, force=force)
    log = partial(logging.getLogger("metric_index").warning, "%s")
    _native.build(os.fspath(data_path), os.fspath(path), metric, as_flags(options), log)
    return open(path, cache=cache)


def as_flags(options: dict[str, Any]) -> list[str]:
    """The command's flags for these keywords."""
    return [flag for name, value in options.items() for flag in _flags(name, value)]


def _flags(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is None:
        return []
    if name in ("force", "sets", "skip_invalid", "unpacked"):
        return [flag] if value else []
    if name == "dtype" and value not in ("u8", "f32", "f64"):
        value = np.dtype(value).name
    if isinstance(value, bool):
        return [f"{flag}={'yes' if value else 'no'}"]
    return [f"{flag}={item}" for item in (value if isinstance(value, list | tuple) else [value])]


def _absolute(path: Path) -> str:
    """Unlike `os.path.abspath`, keeps each `..`, which after a link leads elsewhere."""
    name = os.fsdecode(path)
    return name if os.path.isabs(name) else os.path.join(os.getcwd(), name)


def _size(cache: int | str | None) -> str | None:
    return None if cache is None else str(cache)


def _require_free(path: str | None) -> None:
    """Raises now what creating the file would raise later."""
    if path is not None and os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
    if path is not None and not os.path.isdir(os.path.dirname(path)):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.path.dirname(path))
