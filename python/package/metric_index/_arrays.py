"""Python's values in the few forms that the native code takes. Its rules then read them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._rows import as_array, is_sparse
from ._types import Rows

#: An int, a str, bytes, the tuple of some arrays, or a list of those.
Given: TypeAlias = Any


def elements(numbers: NDArray[Any]) -> tuple[bytes, str]:
    """The bytes of an array, little-endian, and the name of their type."""
    name = f"{numbers.dtype.kind}{min(numbers.itemsize, 8)}"
    return numbers.astype("<" + name, copy=False).tobytes(), name


def _matrix(numbers: NDArray[Any], *, is_column: bool = False) -> Given:
    return *elements(numbers), len(numbers), is_column


def _entries(starts: Any, indices: Any, values: Any, width: int | None) -> Given:
    positions = (np.asarray(each).astype("<i8").tobytes() for each in (starts, indices))
    return *positions, *elements(as_numbers(values)), width


def _sparse(matrix: Any) -> Given:
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    return _entries(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])


def _sparse_row(item: Any, noun: str) -> Given:
    if item.ndim != 1 and item.shape[0] != 1:
        raise ValueError(f"give one {noun}, not the shape {item.shape}; knn takes many")
    return _sparse(item.reshape(1, -1))


def as_numbers(values: Any) -> NDArray[Any]:
    try:
        numbers = as_array(values)
    except ValueError as error:
        if isinstance(values, np.ndarray) or "masked" in str(error):
            raise
        raise ValueError("the vectors do not all have one dimension") from error
    if numbers.dtype.kind == "O" and all(isinstance(x, int | float) for x in numbers.flat):
        return numbers.astype(np.float64)
    if numbers.dtype.kind not in "biuf":
        given = "text" if numbers.dtype.kind in "SUT" else f"values of type {numbers.dtype}"
        raise TypeError(f"a vector holds real numbers, not {given}")
    return numbers


def vector(item: Any, *, takes_maps: bool) -> Given:
    if is_sparse(item):
        return _sparse_row(item, "vector")
    if takes_maps and isinstance(item, Mapping):
        indices = np.asarray(list(item))
        if len(indices) and indices.dtype.kind not in "iu":
            raise TypeError("the indices of a sparse vector must be integers")
        return _entries([0, len(item)], indices, list(item.values()), None)
    numbers = as_numbers(item)
    if numbers.ndim != 1:
        raise ValueError(f"give one vector, not the shape {numbers.shape}; knn takes many")
    return _matrix(numbers[np.newaxis])


def vectors(rows: Rows, *, takes_maps: bool) -> Given:
    if is_sparse(rows):
        return _sparse(rows)
    if isinstance(rows, list) and (takes_maps or is_sparse(rows[0])):
        return [vector(row, takes_maps=takes_maps) for row in rows]
    numbers = as_numbers(rows)
    if numbers.ndim != 2:
        raise ValueError(
            f"give a row for each vector, not the shape {numbers.shape}; one vector is [vector]"
        )
    return _matrix(numbers)


def bit_string(item: Any) -> Given:
    if isinstance(item, int | str | bytes):
        return item
    if isinstance(item, np.integer):
        return int(item)
    if isinstance(item, bytearray | memoryview):
        return bytes(item)
    # By name and by method, since neither ImageHash nor RDKit may be installed.
    if type(item).__name__ == "ImageHash":
        return str(item)
    if hasattr(item, "GetOnBits"):
        return np.fromiter(item.GetOnBits(), "<i8").tobytes(), item.GetNumBits()
    if is_sparse(item):
        return _sparse_row(item, "bit string")
    row = as_array(item)
    if row.ndim == 0:
        raise TypeError(
            "a bit string is an int, bytes, a hexadecimal str or an array, "
            f"not {type(item).__name__}"
        )
    if row.ndim != 1:
        raise ValueError(f"give one bit string, not the shape {row.shape}; knn takes many")
    return _rows_of_bits(row[np.newaxis])


def bit_strings(rows: Rows) -> Given:
    if is_sparse(rows):
        return _sparse(rows)
    if isinstance(rows, list):
        if isinstance(rows[0], np.integer) and (column := np.asarray(rows)).dtype.kind in "iu":
            return _matrix(column, is_column=True)
        if not isinstance(rows[0], list | tuple | np.ndarray):
            return [bit_string(item) for item in rows]
        try:
            rows = as_array(rows)
        except ValueError as error:
            if "masked" in str(error):
                raise
            raise ValueError(
                "the bit strings do not all have one length; lists of tokens need sets=True"
            ) from error
    if rows.ndim == 2:
        return _rows_of_bits(rows)
    if rows.ndim != 1:
        raise ValueError(f"give a row for each bit string, not the shape {rows.shape}")
    if rows.dtype.kind in "SV" and rows.dtype.names is None:
        # Not through `tolist`, whose elements would have lost their trailing zeros.
        return list(map(bytes, np.frombuffer(rows.tobytes(), np.uint8).reshape(len(rows), -1)))
    if rows.dtype.kind not in "iu":
        raise TypeError(
            f"a column of hashes holds integers, not {rows.dtype}; "
            "zeros and ones need a row for each bit string"
        )
    return _matrix(rows, is_column=True)


def _rows_of_bits(matrix: NDArray[Any]) -> Given:
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"an array of bits holds numbers, not {matrix.dtype}")
    return _matrix(matrix)
