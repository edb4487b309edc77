"""Sets of strings and integers."""

from collections.abc import Set
from typing import Any

from ._codec import Codec
from ._rows import is_sparse, require_many
from ._types import Batch, Rows


def is_set(item: object) -> bool:
    return isinstance(item, Set)


class Sets(Codec):
    """Takes any collection, or a sparse row for its columns that are not zero. Gives a set."""

    def encode(self, item: Any) -> Any:
        if not is_sparse(item):
            require_many(item, "a set")
            return item.tolist() if hasattr(item, "tolist") else item
        rows = _columns_of(item.reshape(1, -1) if item.ndim == 1 else item)
        if len(rows) != 1:
            raise ValueError(f"give one set, not the shape {item.shape}; knn takes many")
        return rows[0]

    def encode_many(self, rows: Rows, noun: str = "query", first: int = 0) -> Batch:
        return _columns_of(rows) if is_sparse(rows) else [self.encode(row) for row in rows]


def _columns_of(matrix: Any) -> list[list[int]]:
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    columns = matrix.indices.tolist()
    bounds = matrix.indptr.tolist()
    return [columns[start:end] for start, end in zip(bounds, bounds[1:], strict=False)]
