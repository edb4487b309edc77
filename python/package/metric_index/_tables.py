"""`match` and `dedup`: the commands of those names, on data frames."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal

import numpy as np

from . import _arrays, _frames, _native
from ._open import as_flags
from ._rows import as_list
from ._types import Radius

_LOG = logging.getLogger("metric_index")
_WARN = partial(_LOG.warning, "%s")
_FLAG = re.compile(r"(?<![\w\"-])--([a-z][a-z-]*)")

Names = str | Sequence[str] | None


def match(
    left: Any,
    right: Any,
    on: Names = None,
    *,
    metric: str | None = None,
    by: Names = None,
    k: int | Literal["all"] = 1,
    min_similarity: float | None = None,
    radius: Radius | None = None,
    how: Literal["inner", "left", "anti"] = "inner",
    ties: Literal["first", "all", "drop"] = "first",
    prefer: str | None = None,
    threads: int = 0,
    **options: Any,
) -> Any:
    """For each row of `left`, its best rows of `right`, as `metric-index match` gives them.

    Both are pandas or Polars frames or Arrow tables, and `left` may be a Dask frame. The result is
    of the kind of `left`: its columns, those of `right` as "right.NAME", and the scores.

    `on` is "COLUMNS[=RIGHT_COLUMNS][:METRIC[,weight=W][,within=D]]", or a list of those. The other
    keywords are the command's flags, such as `fold="none"`.
    """
    options.update(on=on, metric=metric, by=by, k=k, how=how, ties=ties, prefer=prefer)
    options.update(min_similarity=min_similarity, radius=radius)
    if _frames.is_dask(left):
        from .dask._match import match_partitions

        return match_partitions(left, right, threads=threads or 1, **options)
    left, right = (_frames.with_named_index(_require_frame(each)) for each in (left, right))
    with _in_keywords():
        tables = _table(left), _table(right)
        found = _native.match_frames(*tables, _flags(options, right), threads, _WARN)
    names, left_rows, right_rows, scores, note = found
    _LOG.info("%s", note)
    columns = _frames.take(left, np.frombuffer(left_rows, np.int64), may_lack=False)
    if len(names) > len(columns):
        right = _frames.like(left, right)
        may_lack = how.lower() == "left"
        columns += _frames.take(right, np.frombuffer(right_rows, np.int64), may_lack=may_lack)
        each = np.frombuffer(scores, np.float64).reshape(-1, len(names) - len(columns)).T
        columns += [_frames.column_like(left, score) for score in each]
    return _frames.assemble(left, _own_labels(left, names), columns)


def dedup(
    data: Any,
    on: Names = None,
    *,
    metric: str | None = None,
    by: Names = None,
    min_similarity: float | None = None,
    radius: Radius | None = None,
    method: Literal["leader", "connected", "butina", "directional"] = "leader",
    prefer: str | None = None,
    label: bool = False,
    threads: int = 0,
    **options: Any,
) -> Any:
    """The frame without its near-duplicates, as `metric-index dedup` gives it.

    With `label`, every row, and in "cluster" the position of the row that stands for it. A pandas
    frame keeps its index. `on` and the other keywords are as for `match`.
    """
    options.update(on=on, metric=metric, by=by, method=method, prefer=prefer)
    options.update(min_similarity=min_similarity, radius=radius)
    with _in_keywords():
        table = _table(_require_frame(data))
        names, labels, note = _native.dedup_frame(table, _flags(options, data), threads, _WARN)
    _LOG.info("%s", note)
    clusters = np.frombuffer(labels, np.int64)
    if label:
        return _frames.with_column(data, _own_labels(data, names), clusters)
    return _frames.rows_at(data, np.flatnonzero(clusters == np.arange(len(clusters))))


def _require_frame(frame: Any) -> Any:
    if not _frames.is_eager(frame):
        given = type(frame).__module__.partition(".")[0] + "." + type(frame).__name__
        raise TypeError(f"give a pandas or Polars frame, or an Arrow table, not a {given}")
    return frame


def _flags(options: dict[str, Any], frame: Any) -> list[str]:
    """As in `create`, Python's sets are sets under jaccard."""
    if "sets" not in options and re.search(
        "jaccard|tanimoto", f"{options['on']} {options['metric']}"
    ):
        head = _frames.rows_at(frame, np.arange(min(len(frame), 100)))
        cells = (as_list(column, "a column") for column in _frames.columns_of(head))
        options["sets"] = any(isinstance(cell, Set) for column in cells for cell in column)
    return as_flags(options)


@contextmanager
def _in_keywords() -> Iterator[None]:
    """The messages name the command's flags."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if type(error) in (TypeError, ValueError) and len(error.args) == 1:
            error.args = (_FLAG.sub(lambda flag: flag[1].replace("-", "_") + "=", str(error)),)
        raise


def _own_labels(frame: Any, names: list[str]) -> list[Any]:
    """A column of pandas keeps a label that is no text, unless it had to be renamed."""
    labels = _frames.names_of(frame)
    kept = [
        label if not isinstance(label, str) and (str(label) == name) else name
        for label, name in zip(labels, names, strict=False)
    ]
    return kept + names[len(labels) :]


def _table(frame: Any) -> tuple[list[str], int, Callable[[int], Any]]:
    names = [str(name) for name in _frames.names_of(frame)]
    return names, len(frame), lambda at: _cells(_frames.column_at(frame, at))


def _cells(column: Any) -> Any:
    """An array of numbers, or a list of cells."""
    if not _frames.has_nulls(column) and _frames.holds_numbers(column):
        values = np.asarray(column)
        if values.ndim == 1 and values.dtype.kind in "biuf":
            return _arrays.elements(values)
        return [_cell(value) for value in values]
    return [cell if type(cell) is str else _cell(cell) for cell in as_list(column, "a column")]


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, str | bytes | int | float | dict):
        return value
    if type(value).__name__ == "ImageHash":
        return str(value)
    if hasattr(value, "GetOnBits"):
        bits = np.zeros(value.GetNumBits(), bool)
        bits[list(value.GetOnBits())] = True
        return _arrays.elements(bits)
    if isinstance(value, Set):
        return list(value)
    if isinstance(value, list | tuple | np.ndarray):
        is_numbers = all(isinstance(item, int | float | np.number | np.bool_) for item in value[:1])
        if len(value) and is_numbers and (numbers := np.asarray(value)).dtype.kind in "biuf":
            return _arrays.elements(numbers)
        return list(value)
    return value.item() if isinstance(value, np.number | np.bool_) else str(value)
