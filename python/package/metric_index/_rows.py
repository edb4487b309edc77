"""From whatever holds many things to a list or an array."""

import array
import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _frames, _native
from ._types import Ids, Rows

MAX_ID = 2**64 - 1


def is_sparse(rows: object) -> bool:
    """Whether this is a SciPy sparse matrix or array."""
    return hasattr(rows, "tocsr")


def count(rows: Rows) -> int:
    return int(rows.shape[0]) if is_sparse(rows) else len(rows)


def require_many(values: object, name: str) -> None:
    """Refuses what is iterable only by accident, such as a single str."""
    is_single = isinstance(values, str | bytes | bytearray | Mapping)
    if is_single or not (isinstance(values, Iterable) or hasattr(values, "__array__")):
        given = type(values).__name__
        raise TypeError(f"{name} must be a list, an array or the like, not a single {given}")


def as_array(values: Any) -> np.ndarray[Any, Any]:
    """Like `np.asarray`, which would take the values under a mask for real ones."""
    rows = values if isinstance(values, list) else [values]
    if any(isinstance(row, np.ma.MaskedArray) and np.ma.is_masked(row) for row in rows):
        raise ValueError("the array has masked values; fill them or leave them out")
    return np.asarray(values)


def as_rows(objects: Any, name: str, *, skips: bool = False) -> Rows:
    """Takes any iterable, array, data frame, column or sparse matrix.

    A null is None, or NaN among numbers. A mask is an error, unless the caller `skips` such rows.
    """
    if isinstance(objects, list):
        return objects
    if is_sparse(objects):
        if objects.ndim != 2:
            raise ValueError(
                f"{name} must have a row for each vector, not the shape {objects.shape}"
            )
        return objects.tocsr()
    require_many(objects, name)
    if not hasattr(objects, "__array__"):
        return copied(objects)
    if skips and isinstance(objects, np.ma.MaskedArray) and np.ma.is_masked(objects):
        return [None if np.ma.is_masked(row) else np.asarray(row)[()] for row in objects]
    if _frames.has_nulls(objects):
        return as_list(objects, name)
    rows = as_array(objects)
    if _frames.is_eager(objects) and rows.dtype.kind != "f":
        columns = _frames.columns_of(objects)
        if any(map(_frames.has_nulls, columns)):
            return list(map(list, zip(*(as_list(it, name) for it in columns), strict=True)))
    if rows.ndim == 0:
        raise TypeError(f"{name} must be a list, an array or the like, not a single value")
    return rows.tolist() if rows.dtype.kind in "OUT" else rows


def copied(objects: Iterable[Any]) -> list[Any]:
    """Lists what a generator gives. It may give one array again and again, with new contents."""
    return [item.copy() if isinstance(item, np.ndarray) else item for item in objects]


def as_list(column: Any, name: str) -> list[Any]:
    """The values of a column as Python's own, with None for those that pandas calls missing."""
    require_many(column, name)
    if hasattr(column, "isna"):
        values = zip(column.tolist(), column.isna().tolist(), strict=True)
        return [None if is_missing else value for value, is_missing in values]
    if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
        return list(column)
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)


def as_field(column: Any, name: str) -> list[Any]:
    """The values of a column as a field stores them, which is as they come from Parquet."""
    values = as_list(column, name)
    if _frames.holds_float32(column):
        return [_narrow(value) for value in values]
    if _frames.holds_numbers(column):
        return [None if type(it) is float and it != it else it for it in values]
    return values


def _narrow(value: Any) -> Any:
    if isinstance(value, list | np.ndarray):
        return [_narrow(item) for item in value]
    return None if value is None or value != value else _native.shortest(value)


def as_ids(ids: Any) -> Ids:
    rows = as_rows(ids, "ids")
    if count(rows) == 0:
        return np.empty(0, np.uint64)
    if isinstance(rows, list):
        try:
            return np.frombuffer(array.array("Q", rows), np.uint64)
        except OverflowError:
            raise ValueError("an id must be from 0 to 2**64 - 1") from None
        except TypeError as error:
            raise TypeError(f"ids must be integers: {error}") from None
    if rows.dtype.kind not in "iu":
        raise TypeError(f"ids must be integers, not {rows.dtype}")
    if rows.ndim != 1:
        raise ValueError(f"ids must have one dimension, not the shape {rows.shape}")
    if rows.min() < 0:
        raise ValueError(f"an id must be from 0 to 2**64 - 1, not {rows.min()}")
    return np.asarray(rows, np.uint64)


def as_id(id: int) -> int:
    """For looking up: an integer that cannot be an id is a missing one."""
    if not 0 <= operator.index(id) <= MAX_ID:
        raise KeyError(f"id {id} is not in the index")
    return id
