"""Matching each partition of a Dask frame against one table."""

from dataclasses import dataclass
from typing import Any

import dask

from .. import _frames, _tables
from ._strings import require_unchanged


@dataclass(frozen=True)
class _Right:
    """Wrapped, so that Dask neither looks inside nor divides it."""

    frame: Any

    def get(self) -> "_Right":
        return self


def match_partitions(left: Any, right: Any, **options: Any) -> Any:
    for frame in (left, right):
        if _frames.is_dask(frame):
            require_unchanged(frame, list(frame.columns))
    if _frames.is_dask(right):
        right = right.compute()
    right = _frames.like(left._meta, right)
    # This raises a wrong option or column here, and not in every task.
    meta = _tables.match(left._meta, right.iloc[:0], **options)
    shared = dask.delayed(_Right(right).get)()
    matched = left.map_partitions(_match, shared, options, meta=meta, enforce_metadata=False)
    return matched.clear_divisions()


def _match(partition: Any, right: _Right, options: dict[str, Any]) -> Any:
    return _tables.match(partition, right.frame, **options)
