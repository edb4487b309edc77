"""The arguments of `add`, cut into chunks so that converting them takes little memory."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any

from ._codec import Codec
from ._rows import as_field, as_ids, as_rows, copied, count
from ._types import Batch, Chunk, Rows

CHUNK = 4096
#: A chunk of large objects has fewer, so that they take about this much.
_CHUNK_BYTES = 2**24


class NewRecords:
    """Objects with their ids and fields. They can be read many times, unless they are a stream."""

    def __init__(self, objects: Any, ids: Any, fields: Any, *, skips: bool = False) -> None:
        self.skips = skips
        self.is_stream = isinstance(objects, Iterator)
        self._objects = objects if self.is_stream else as_rows(objects, "objects", skips=skips)
        self._names: list[str] | None = None
        #: Whatever has a value for each object, under the name that an error gives it.
        self._columns: dict[str, Any] = {}
        if ids is not None:
            self._columns["ids"] = ids if isinstance(ids, Iterator) else as_ids(ids)
        if hasattr(fields, "columns") and not isinstance(fields, Mapping):
            names = getattr(fields, "column_names", fields.columns)
            if len(set(names)) < len(names):
                raise ValueError("two columns of the fields have the same name")
            fields = {name: fields[name] for name in names}
        if isinstance(fields, Mapping):
            self._names = list(fields)
            for name, column in fields.items():
                self._add_column(f"the field {name!r}", column)
        elif fields is not None:
            self._add_column("fields", fields)
        if not self.is_stream:
            self._require_equal_lengths()

    def _add_column(self, name: str, column: Any) -> None:
        self._columns[name] = column if isinstance(column, Iterator) else as_field(column, name)

    def _require_equal_lengths(self) -> None:
        objects = count(self._objects)
        for name, column in self._columns.items():
            if isinstance(column, Iterator):
                column = self._columns[name] = list(islice(column, objects + 1))
            if len(column) != objects:
                raise _unequal(name, is_short=len(column) < objects, objects=objects)

    def sample(self) -> Rows:
        """All the objects, or the first of a stream."""
        if not self.is_stream:
            return self._objects
        first = copied(islice(self._objects, CHUNK))
        self._objects = chain(first, self._objects)
        return first

    def all_objects(self) -> Rows:
        """All the objects. Those of a stream are kept until they are stored."""
        if not self.is_stream:
            return self._objects
        objects = copied(self._objects)
        self._objects = iter(objects)
        return objects

    def chunks(self, codec: Codec) -> Iterator[Chunk]:
        start = 0
        kind, _, length = codec.layout
        most = max(
            1, min(CHUNK, _CHUNK_BYTES // max(1, length // 8 if kind == "bits" else length * 8))
        )
        while size := count(objects := _take(self._objects, start, most)):
            columns = {name: _take(column, start, size) for name, column in self._columns.items()}
            start += size
            for name, values in columns.items():
                if len(values) < size:
                    raise _unequal(name, is_short=True, objects=start)
            ids = as_ids(columns.pop("ids")).tobytes() if "ids" in columns else None
            yield self._encode(objects, codec, start - size), ids, self._fields(columns)
        for name, column in self._columns.items():
            if len(_take(column, start, 1)):
                raise _unequal(name, is_short=False, objects=start)

    def _encode(self, objects: Rows, codec: Codec, first: int) -> Batch:
        """Where objects may be skipped, the exception stands in the place of each."""
        try:
            return codec.encode_many(objects, "record", first)
        except (TypeError, ValueError):
            if not self.skips:
                raise
        return [_encode_or_refuse(item, codec) for item in objects]

    def _fields(self, columns: dict[str, Any]) -> list[Any] | None:
        if self._names is None:
            return columns.get("fields")
        rows = zip(*columns.values(), strict=True)
        return [dict(zip(self._names, row, strict=True)) for row in rows]


def _encode_or_refuse(item: Any, codec: Codec) -> Any:
    try:
        return ValueError("the object is missing") if item is None else codec.encode(item)
    except (TypeError, ValueError) as error:
        return error


def _take(values: Any, start: int, size: int) -> Any:
    if isinstance(values, Iterator):
        return copied(islice(values, size))
    return values[start : start + size]


def _unequal(name: str, *, is_short: bool, objects: int) -> ValueError:
    amount = "fewer" if is_short else "more"
    return ValueError(f"the lengths differ: {name} has {amount} values than the {objects} objects")
