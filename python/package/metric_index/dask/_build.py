"""Building one shard from each partition."""

import contextlib
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import dask
import numpy as np

from .. import _open, _types
from .._design import Design, metric_name
from .._errors import FormatError
from .._metric import Metric
from .._rows import as_list
from .._types import Ids
from .._weights import Weights
from . import _manifest
from ._shards import Shards
from ._strings import require_unchanged

#: The most ids, of 8 bytes each, that one task compares in the search for a repeated one.
_IDS_IN_A_TASK = 1 << 25


@dataclass(frozen=True)
class _Plan:
    """What all the tasks of a build share."""

    folder: Path
    build: str
    metric: str | Metric
    column: str | list[str] | None
    id_column: str | None
    fields: list[str]
    options: dict[str, Any]
    skip_invalid: bool

    def open(self, shard: "_Shard") -> Any:
        return _open.open(self.folder / shard.name, metric=self.metric)

    def all_objects(self, partitions: list[Any]) -> Iterator[Any]:
        """Those of one partition after another, so that only one is in memory here."""
        for partition in partitions:
            objects = partition if self.column is None else partition[self.column]
            texts = as_list(objects.compute(), "objects")
            yield from (text for text in texts if isinstance(text, str) or not self.skip_invalid)

    def write_shard(self, partition: Any, number: int, first_id: int) -> "_Shard | None":
        if len(partition) == 0:
            return None
        objects = partition if self.column is None else partition[self.column]
        if self.id_column is None:
            ids = np.arange(first_id, first_id + len(partition))
        else:
            ids = partition[self.id_column]
        fields = {name: partition[name] for name in self.fields}
        name = _manifest.new_shard_name(self.build, number)
        with _open.create(self.folder / name, self.metric, **self.options) as index:
            stored = index.add(objects, ids, fields, skip_invalid=self.skip_invalid)
            if len(stored) == 0:
                index.close()
                return None
            info = index.info()
        layout = f"{info['object_type']} {info['metric_parameters']}"
        return _Shard(name, layout, len(stored), int(stored.min()), int(stored.max()))

    def split_ids(self, shard: "_Shard", parts: int) -> list[Ids]:
        """Equal ids of different shards come into the same part, and the parts are about equal."""
        with self.open(shard) as index:
            ids = index.ids()
        part_of_id = (ids * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) % np.uint64(parts)
        return [ids[part_of_id == part] for part in range(parts)]


@dataclass(frozen=True)
class _Shard:
    name: str
    layout: str
    records: int
    lowest_id: int
    highest_id: int


def build(
    frame: Any,
    folder: _types.Path,
    metric: str | Metric,
    *,
    column: str | Sequence[str] | None = None,
    id_column: str | None = None,
    fields: Sequence[str] = (),
    force: bool = False,
    skip_invalid: bool = False,
    **options: Any,
) -> Shards:
    """Builds an index from each partition of a Dask data frame, or each row chunk of a Dask array.

    `column` holds the objects; several columns make a vector or a place. Without `id_column`, ids
    are the positions of the rows. `fields` names the columns to keep. `force` replaces the index
    that the folder holds, once the new one is complete. `options` are those of `create`, apart
    from `key`. `skip_invalid` is that of `add`.
    """
    if "key" in options:
        raise TypeError("shards have no key, since none of them could keep it unique")
    # Raises a wrong option here, and not in every task.
    trial: dict[str, Any] = {**options, "index": "boldsc", "fit": None}
    _open.create(None, metric, **trial).close()
    fields = [fields] if isinstance(fields, str) else list(fields)
    indexed = options.get("index_fields", ())
    if unknown := set([indexed] if isinstance(indexed, str) else indexed) - set(fields):
        raise ValueError(f"index_fields names {min(unknown)!r}, which is not among fields=")
    plan = _Plan(
        Path(folder).absolute(),
        uuid.uuid4().hex[:12],
        metric,
        column if isinstance(column, str | None) else list(column),
        id_column,
        fields,
        options,
        skip_invalid,
    )
    if not force:
        _manifest.require_none(plan.folder)
    partitions, lengths = _partitions(frame, plan)
    if Design(metric).is_fitted:
        texts = options.get("fit")
        texts = plan.all_objects(partitions) if texts is None else texts
        plan.options["fit"] = Weights.fit(texts, options.get("fold"))
    plan.folder.mkdir(parents=True, exist_ok=True)
    builds = [plan.build]
    with contextlib.suppress(FileNotFoundError, FormatError):
        builds.append(_manifest.read(plan.folder).build)
    try:
        first_ids = accumulate(lengths, initial=0)
        write = dask.delayed(plan.write_shard)
        tasks = [write(part, number, next(first_ids)) for number, part in enumerate(partitions)]
        shards = [shard for shard in dask.compute(*tasks) if shard is not None]
        _require_one_layout(shards)
        _require_unique_ids(shards, plan)
        records = sum(shard.records for shard in shards)
        names = [shard.name for shard in shards]
        manifest = _manifest.Manifest(plan.build, metric_name(metric), records, names)
        _manifest.publish(plan.folder, manifest, replace=force)
        _manifest.sync(plan.folder)
    finally:
        for each in builds:
            _manifest.remove_unlisted(plan.folder, each)
    return Shards(plan.folder, metric)


def _partitions(frame: Any, plan: _Plan) -> tuple[list[Any], Sequence[int]]:
    """The delayed partitions, and their lengths if ids are to be positions."""
    if not dask.is_dask_collection(frame):
        raise TypeError(f"give a Dask data frame or array, not {type(frame).__name__}")
    if hasattr(frame, "columns"):
        if plan.column is None:
            raise TypeError("give column=, the column or columns that hold the objects")
        objects = [plan.column] if isinstance(plan.column, str) else plan.column
        ids = [] if plan.id_column is None else [plan.id_column]
        columns = list(dict.fromkeys([*objects, *ids, *plan.fields]))
        require_unchanged(frame, columns)
        frame = frame[columns]
    elif plan.column is not None or plan.id_column is not None or plan.fields:
        raise TypeError("column=, id_column= and fields= need a data frame")
    if hasattr(frame, "chunks"):
        frame = frame.rechunk(dict.fromkeys(range(1, frame.ndim), -1))
        partitions = list(frame.to_delayed().ravel())
        if not np.isnan(frame.chunks[0]).any():
            return partitions, frame.chunks[0]
    else:
        partitions = frame.to_delayed()
    if plan.id_column is not None:
        return partitions, [0] * len(partitions)
    return partitions, dask.compute(*map(dask.delayed(len), partitions))


def _require_one_layout(shards: list[_Shard]) -> None:
    layouts = sorted({shard.layout for shard in shards})
    if len(layouts) > 1:
        raise ValueError(
            f"the partitions hold different objects ({layouts[0]}, and {layouts[1]}); "
            "give dimension= and dtype=, or bits="
        )


def _require_unique_ids(shards: list[_Shard], plan: _Plan) -> None:
    in_order = sorted(shards, key=lambda shard: shard.lowest_id)
    if all(a.highest_id < b.lowest_id for a, b in pairwise(in_order)):
        return
    parts = sum(shard.records for shard in shards) // _IDS_IN_A_TASK + 1
    split = [dask.delayed(plan.split_ids)(shard, parts) for shard in shards]
    find = dask.delayed(_repeated_id)
    for id in dask.compute(*(find([ids[part] for ids in split]) for part in range(parts))):
        if id is not None:
            raise ValueError(f"id {id} occurs in two partitions")


def _repeated_id(parts: list[Ids]) -> int | None:
    ids = np.sort(np.concatenate(parts))
    repeated = ids[1:][ids[1:] == ids[:-1]]
    return int(repeated[0]) if len(repeated) else None
