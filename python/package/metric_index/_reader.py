"""Whatever reads an index and is no search."""

import json
import os
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn, TypeVar, cast

import numpy as np

from . import _native
from ._codec import Codec
from ._errors import ClosedError
from ._rows import MAX_ID, as_id, as_ids
from ._searches import Searches
from ._types import Ids, Key, Path, Where

_Self = TypeVar("_Self", bound="Reader")

#: The records that an iterator reads at a time.
_CHUNK = 256


class Record(NamedTuple):
    """All that an index holds under one id."""

    id: int
    object: Any
    fields: dict[str, Any]


@dataclass
class Changes:
    """Counts the calls after which an iterator may not go on."""

    count: int = 0


class _ClosedHandle:
    def __getattr__(self, name: str) -> NoReturn:
        raise ClosedError("the index is closed")


_CLOSED = cast(_native.Handle, _ClosedHandle())


class Reader(Searches):
    """The part of an `Index` that changes nothing, and all of a snapshot.

    Like a dict from ids to objects, it has `len`, `in` and `[id]`, and iterates over its ids.
    """

    def __init__(
        self, handle: _native.Handle, codec: Codec, lender: "Reader | None" = None
    ) -> None:
        self._handle = handle
        self._codec = codec
        self._owns_handle = lender is None
        self._changes: Changes = Changes() if lender is None else lender._changes

    def __len__(self) -> int:
        return self._handle.count()

    def __contains__(self, id: object) -> bool:
        contains = self._handle.contains
        return isinstance(id, int | np.integer) and 0 <= int(id) <= MAX_ID and contains(int(id))

    def __getitem__(self, id: int) -> Any:
        [(stored, _)] = self._handle.records(np.uint64(as_id(id)).tobytes(), False)
        return self._codec.decode(stored)

    def get(self, id: int, default: Any = None) -> Any:
        """The object under `id`, or else the default."""
        try:
            return self[id]
        except KeyError:
            return default

    def objects(self, ids: Any) -> Any:
        """The objects under these ids: a matrix of dense vectors or places, or else a list."""
        records = self._handle.records(as_ids(ids).tobytes(), False)
        return self._codec.decode_many([stored for stored, _ in records])

    def fields(self, id: int) -> dict[str, Any]:
        """The fields of the record under `id`."""
        return self._handle.fields(as_id(id))

    def id_of(self, key: Key) -> int:
        """The id of the record with this key, or else a `KeyError`."""
        id = self._handle.id_of(key_text(key))
        if id is None:
            raise KeyError(key)
        return id

    def ids(self, where: Where | None = None) -> Ids:
        """The ids of all the records that pass `where`, in rising order."""
        ids = np.frombuffer(self._handle.ids(where), np.uint64)
        self._check_meaning(where, len(ids))
        return ids

    def __iter__(self) -> Iterator[int]:
        return self._until_changed(map(int, self.ids()), self._changes.count)

    def records(self, where: Where | None = None) -> Iterator[Record]:
        """The records that pass `where`, by rising id, as of one commit."""
        snapshot = self.snapshot()
        return self._until_changed(snapshot._read(snapshot.ids(where)), self._changes.count)

    def _read(self, ids: Ids) -> Iterator[Record]:
        for start in range(0, len(ids), _CHUNK):
            chunk = ids[start : start + _CHUNK]
            records = self._handle.records(chunk.tobytes(), True)
            for id, (stored, fields) in zip(chunk.tolist(), records, strict=True):
                yield Record(id, self._codec.decode(stored), fields)

    def _until_changed(self, items: Iterator[Any], changes: int) -> Iterator[Any]:
        while self._changes.count == changes and not self.closed:
            item = next(items, None)
            if item is None:
                return
            yield item
        self._require_open()
        raise RuntimeError("the index was changed during iteration; iterate over ids() instead")

    def info(self) -> dict[str, Any]:
        """What `metric-index info --json` prints, always with `fields`, `key` and `journal`."""
        fields, key = self._handle.schema()
        info, advice = json.loads(self._handle.info())
        if advice is not None:
            info["advice"] = advice
        if indexed := self._handle.index_fields():
            info["index_fields"] = indexed
        return {**info, "fields": fields, "key": key, "journal": self.journal}

    def check(self) -> dict[str, int]:
        """Reads the whole index, and gives the shape of its tree or raises `DamagedError`."""
        return dict(json.loads(self._handle.check()))

    @property
    def journal(self) -> str:
        """How commits are made atomic: "rollback" or "wal"."""
        return self._handle.journal()

    def backup(self, path: Path) -> None:
        """Copies the last commit to a new file. A writer must commit or roll back first."""
        self._handle.backup(os.fspath(path))

    def snapshot(self) -> "Reader":
        """The index as of its latest commit, for several calls that must agree. Close it soon.

        Only a reader under `journal="wal"` can change between calls. A snapshot of any other
        handle shows what that handle shows, and lasts only while it is open.
        """
        pinned = self._handle.pinned()
        if pinned is None:
            return Reader(self._handle, self._codec, lender=self)
        return Reader(pinned, self._codec)

    @property
    def closed(self) -> bool:
        return self._handle is _CLOSED

    def _require_open(self) -> None:
        if self.closed:
            raise ClosedError("the index is closed")

    def close(self) -> None:
        """Releases the file, and discards whatever is not committed."""
        if self._owns_handle and not self.closed:
            self._handle.close()
        self._handle = _CLOSED

    def __enter__(self: _Self) -> _Self:
        self._require_open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("only an index that was opened for reading can be pickled, as its path")


def key_text(key: Key) -> str:
    if isinstance(key, uuid.UUID):
        return str(key)
    if isinstance(key, bool) or not isinstance(key, str | int | np.integer):
        raise TypeError(f"a key is a str, an int or a UUID, not {type(key).__name__}")
    return key if isinstance(key, str) else str(int(key))
