"""The searches of an index."""

from typing import Any

import numpy as np

from . import _frames, _native
from ._codec import READING, Codec, by_names, current
from ._conditions import warn_if_misread
from ._native import Hit
from ._rows import as_id, as_ids, as_rows, count
from ._types import Distances, Ids, Pairs, Radius, Rows, Where


class Searches:
    """Every answer is that of a linear scan, ordered by distance and then id.

    Each limit that is given applies. `k` is the most neighbors. `radius` is the greatest distance,
    and may be a text such as "5km" for places. `min_similarity` serves the metrics that have one.
    Both are inclusive. `where` is a dict of the values that fields must equal, a test such as
    "year>=2000", what `sql` gives, or a list of those. `among` is the only ids that may be found.
    `threads=0` means one for each core.
    """

    _handle: _native.Handle
    _codec: Codec

    def search(
        self,
        query: Any,
        k: int | None = None,
        *,
        radius: Radius | None = None,
        min_similarity: float | None = None,
        where: Where | None = None,
        among: Any = None,
        ids_only: bool = False,
    ) -> list[Hit]:
        """The neighbors of one object. `ids_only` saves reading their objects and fields."""
        codec = self._current_codec()
        if hasattr(query, "iloc") and query.ndim == 1 and codec.layout.kind != "value":
            query = self._row_by_names(query)
        limits = (k, radius, min_similarity, where, _among(among))
        hits = self._handle.search(codec.encode(query), limits, None if ids_only else codec.decode)
        self._check_meaning(where, len(hits))
        return hits

    def search_by_id(
        self,
        id: int,
        k: int | None = None,
        *,
        radius: Radius | None = None,
        min_similarity: float | None = None,
        where: Where | None = None,
        among: Any = None,
        ids_only: bool = False,
    ) -> list[Hit]:
        """The neighbors of a stored record, without that record."""
        limits = (k, radius, min_similarity, where, _among(among))
        decode = None if ids_only else self._codec.decode
        hits = self._handle.search_by_id(as_id(id), limits, decode)
        self._check_meaning(where, len(hits))
        return hits

    def knn(
        self,
        queries: Any,
        k: int,
        *,
        where: Where | None = None,
        among: Any = None,
        threads: int = 0,
    ) -> tuple[Distances, Ids]:
        """The distances and the ids of the `k` nearest records, with a row for each query.

        There are fewer than `k` columns if fewer records pass `where`, or exist.
        """
        rows = self._rows(queries)
        found = self.range(rows, k=k, where=where, among=among, threads=threads)
        return by_query(found, count(rows), min(k, self._handle.count()))

    def range(
        self,
        queries: Any,
        radius: Radius | None = None,
        *,
        min_similarity: float | None = None,
        k: int | None = None,
        where: Where | None = None,
        among: Any = None,
        threads: int = 0,
    ) -> Pairs:
        """For each neighbor of each query: the query's position, the id and the distance."""
        batch = self._current_codec().encode_many(self._rows(queries))
        limits = (k, radius, min_similarity, where, _among(among))
        found = _pairs(self._handle.search_batch(batch, limits, threads))
        self._check_meaning(where, len(found[0]))
        return found

    def join(
        self,
        radius: Radius | None = None,
        *,
        min_similarity: float | None = None,
        k: int | None = None,
        where: Where | None = None,
        among: Any = None,
        threads: int = 0,
    ) -> Pairs:
        """Each close pair of records once: the smaller id, the larger id and their distance.

        With `k`, each record's id with its `k` nearest others. `where` applies to both sides.
        """
        limits = (k, radius, min_similarity, where, _among(among))
        found = _pairs(self._handle.join(limits, threads))
        self._check_meaning(where, len(found[0]))
        return found

    def groups(
        self,
        radius: Radius | None = None,
        *,
        min_similarity: float | None = None,
        k: int | None = None,
        where: Where | None = None,
        among: Any = None,
        threads: int = 0,
    ) -> list[Ids]:
        """The ids of each group of two or more records that the pairs of `join` connect."""
        limits = (k, radius, min_similarity, where, _among(among))
        members, ends = self._handle.groups(limits, threads)
        self._check_meaning(where, len(members))
        return np.split(np.frombuffer(members, np.uint64), np.frombuffer(ends, np.int64))[:-1]

    def _current_codec(self) -> Codec:
        if self._codec.is_provisional:
            self._codec = current(self._codec, self._handle)
        return self._codec

    def _rows(self, queries: Any) -> Rows:
        if _frames.is_frame(queries):
            queries, _ = by_names(queries, self._codec.layout.kind, self._handle.property(READING))
        return as_rows(queries, "queries")

    def _row_by_names(self, row: Any) -> Any:
        """A row of a pandas frame has the names of the columns."""
        names = [str(name) for name in row.index]
        is_place = self._codec.layout.kind == "place"
        columns, _ = _native.read_frame_names(names, is_place, self._handle.property(READING))
        return row.iloc[columns].infer_objects()

    def _check_meaning(self, where: Where | None, found: int) -> None:
        if where is not None and not found:
            warn_if_misread(where, self._handle.has_none)


def _among(ids: Any) -> bytes | None:
    return None if ids is None else as_ids(ids).tobytes()


def by_query(found: Pairs, queries: int, columns_if_empty: int) -> tuple[Distances, Ids]:
    """The distances and the ids of equally many neighbors for each query, a query in each row."""
    _, ids, distances = found
    shape = (queries, len(ids) // queries if queries else columns_if_empty)
    return distances.reshape(shape), ids.reshape(shape)


def _pairs(columns: tuple[bytearray, bytearray, bytearray]) -> Pairs:
    first, second, distances = columns
    return (
        np.frombuffer(first, np.uint64),
        np.frombuffer(second, np.uint64),
        np.frombuffer(distances, np.float64),
    )
