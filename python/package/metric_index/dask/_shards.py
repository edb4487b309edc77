"""Searching all the shards of a folder.

No record is in two shards. So the neighbors within a radius are those of all the shards together,
and the k nearest are among the k nearest of each. Every task gives such rows as three arrays, and
the same merge orders and cuts them, a few at a time.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from pathlib import Path
from typing import Any

import dask
import numpy as np

from .. import _frames, _open, _types
from .._conditions import warn_if_misread, without_warnings
from .._design import metric_name
from .._index import Index
from .._metric import Metric
from .._rows import as_ids, as_rows, count
from .._searches import by_query
from .._types import Distances, Ids, Pairs, Radius, Rows, Where
from . import _manifest
from ._strings import require_unchanged

#: The answers that one task merges.
_FAN_IN = 8
#: The objects of one shard that a join holds at a time, as queries for another.
_QUERIES_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class _Search:
    """What all the tasks of a search share. Each opens its shards, and closes them."""

    metric: Metric | None
    cache: int | str | None
    radius: Radius | None
    min_similarity: float | None
    k: int | None
    where: Where | None
    among: Ids | None
    threads: int

    def __post_init__(self) -> None:
        if self.k is None and self.radius is None and self.min_similarity is None:
            raise TypeError("give k, radius or min_similarity")

    def _open(self, shard: Path) -> Index:
        return _open.open(shard, metric=self.metric, cache=self.cache)

    def _limits(self) -> dict[str, Any]:
        names = ("radius", "min_similarity", "k", "where", "among", "threads")
        return {name: getattr(self, name) for name in names}

    def answer(self, shard: Path, queries: Rows) -> Pairs:
        with self._open(shard) as index:
            return index.range(queries, **self._limits())

    def has_none(self, shard: Path, test: Where) -> bool:
        with self._open(shard) as index:
            return len(index.ids(test)) == 0

    def join(self, shard: Path, other: Path) -> Pairs:
        """The neighbors that the records of one shard have in another, or in the same."""
        if shard == other:
            with self._open(shard) as index:
                return index.join(**self._limits())
        parts = []
        with self._open(shard) as source, self._open(other) as target:
            all_ids = source.ids(self.where)
            if self.among is not None:
                all_ids = np.intersect1d(all_ids, self.among)
            for start in range(0, len(all_ids), _QUERIES_AT_ONCE):
                ids = all_ids[start : start + _QUERIES_AT_ONCE]
                positions, found, distances = target.range(source.objects(ids), **self._limits())
                parts.append((ids[positions], found, distances))
        first, second, distances = _concatenate(parts)
        if self.k is None:
            return np.minimum(first, second), np.maximum(first, second), distances
        return first, second, distances


class Shards:
    """A folder of shards, whose searches give exactly what one index of all the records gives.

    The arguments are those of `Index`. `threads` is for each task.
    """

    def __init__(
        self,
        folder: _types.Path,
        metric: str | Metric | None = None,
        cache: int | str | None = None,
    ) -> None:
        folder = Path(folder).absolute()
        manifest = _manifest.read(folder)
        if metric is not None and metric_name(metric) != manifest.metric:
            raise ValueError(
                f"{folder}: the metric is {manifest.metric}, not {metric_name(metric)}"
            )
        #: The index files.
        self.paths = [folder / name for name in manifest.shards]
        self._records = manifest.records
        self._metric = metric if isinstance(metric, Metric) else None
        self._cache = cache

    def __len__(self) -> int:
        return self._records

    def knn(
        self,
        queries: Any,
        k: int,
        *,
        where: Where | None = None,
        among: Any = None,
        threads: int = 1,
    ) -> tuple[Distances, Ids]:
        """The distances and the ids of the `k` nearest records, with a row for each query."""
        rows = _as_queries(queries)
        found = self.range(rows, k=k, where=where, among=among, threads=threads)
        return by_query(found, count(rows), min(k, len(self)))

    def range(
        self,
        queries: Any,
        radius: Radius | None = None,
        *,
        min_similarity: float | None = None,
        k: int | None = None,
        where: Where | None = None,
        among: Any = None,
        threads: int = 1,
    ) -> Pairs:
        """For each neighbor of each query: the query's position, the id and the distance."""
        search = self._search(radius, min_similarity, k, where, among, threads)
        # One node of the graph for all the tasks, and wrapped, so that Dask does not look inside.
        rows = dask.delayed(_Queries(_as_queries(queries)).get)()
        tasks = [dask.delayed(search.answer)(path, rows) for path in self.paths]
        return self._checked(_compute(tasks, k, by_distance=True), search, where)

    def join(
        self,
        radius: Radius | None = None,
        *,
        min_similarity: float | None = None,
        k: int | None = None,
        where: Where | None = None,
        among: Any = None,
        threads: int = 1,
    ) -> Pairs:
        """Each close pair of records once, or with `k` each record with its `k` nearest others."""
        search = self._search(radius, min_similarity, k, where, among, threads)
        if k is None:
            pairs = list(combinations_with_replacement(self.paths, 2))
        else:
            pairs = list(product(self.paths, self.paths))
        tasks = [dask.delayed(search.join)(*pair) for pair in pairs]
        return self._checked(_compute(tasks, k, by_distance=k is not None), search, where)

    def _search(
        self,
        radius: Radius | None,
        min_similarity: float | None,
        k: int | None,
        where: Where | None,
        among: Any,
        threads: int,
    ) -> _Search:
        where = None if where is None else without_warnings(where)
        among = None if among is None else as_ids(among)
        return _Search(self._metric, self._cache, radius, min_similarity, k, where, among, threads)

    def _checked(self, found: Pairs, search: _Search, where: Where | None) -> Pairs:
        """Gives the warning that one index would, here and not in the workers."""

        def has_none(test: Where) -> bool:
            ask = dask.delayed(search.has_none)
            return all(dask.compute(*(ask(path, without_warnings(test)) for path in self.paths)))

        if len(found[0]) == 0:
            warn_if_misread(where, has_none)
        return found


def _as_queries(queries: Any) -> Rows:
    """A frame stays one, since each shard reads it by its names."""
    if _frames.is_dask(queries):
        require_unchanged(queries, list(queries.columns))
        queries = queries.compute()
    return queries if _frames.is_eager(queries) else as_rows(queries, "queries")


@dataclass(frozen=True)
class _Queries:
    rows: Rows

    def get(self) -> Rows:
        return self.rows


def open(
    folder: _types.Path, *, metric: str | Metric | None = None, cache: int | str | None = None
) -> Shards:
    """Reads the manifest of a folder that `build` made. `cache` is for each open shard."""
    return Shards(folder, metric, cache)


def _compute(tasks: list[Any], k: int | None, by_distance: bool) -> Pairs:
    merge = dask.delayed(_merge)
    # Without a k nothing is cut, so merging in steps would only sort the rows again.
    while k is not None and len(tasks) > _FAN_IN:
        groups = (tasks[start : start + _FAN_IN] for start in range(0, len(tasks), _FAN_IN))
        tasks = [merge(group, k, by_distance) for group in groups]
    first, second, distances = merge(tasks, k, by_distance).compute()
    return first, second, distances


def _merge(parts: list[Pairs], k: int | None, by_distance: bool) -> Pairs:
    """Orders the rows as one index does, and keeps `k` for each query or first id."""
    first, second, distances = _concatenate(parts)
    order = np.lexsort((second, distances, first) if by_distance else (second, first))
    if k is not None:
        in_order = first[order]
        rank = np.arange(len(order)) - np.searchsorted(in_order, in_order)
        order = order[rank < k]
    return first[order], second[order], distances[order]


def _concatenate(parts: list[Pairs]) -> Pairs:
    parts = [(np.empty(0, np.uint64), np.empty(0, np.uint64), np.empty(0)), *parts]
    first, second, distances = (np.concatenate(column) for column in zip(*parts, strict=True))
    return first, second, distances
