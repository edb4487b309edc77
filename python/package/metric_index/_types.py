"""Names for the types that several modules take and give."""

import os
import uuid
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._conditions import Condition

Path: TypeAlias = str | os.PathLike[str]
Key: TypeAlias = str | int | uuid.UUID
Ids: TypeAlias = NDArray[np.uint64]
Distances: TypeAlias = NDArray[np.float64]

#: Query positions or ids, ids, and the distances between them, as three arrays of one length.
Pairs: TypeAlias = tuple[Ids, Ids, Distances]

#: A number, or for places a text such as "5km".
Radius: TypeAlias = float | str

#: The values that fields must equal, a test such as "year>=2000", what `sql` gives, or a list.
Test: TypeAlias = Mapping[str, Any] | str | Condition
Where: TypeAlias = Test | Sequence[Test]

#: Many objects that can be counted and sliced: a list, an array or a SciPy CSR matrix.
Rows: TypeAlias = Any

#: Many objects as the native code takes them: a list, or equal sizes of bytes and their number.
Batch: TypeAlias = list[Any] | tuple[bytes, int]

#: Objects, the bytes of their ids, and their fields.
Chunk: TypeAlias = tuple[Batch, bytes | None, list[Any] | None]
