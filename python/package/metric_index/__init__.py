"""Exact similarity search under any metric, in one file.

>>> import metric_index as mi
>>> index = mi.create(None, "levenshtein")
>>> index.add(["kitten", "sitting"]).tolist()
[0, 1]
>>> index.search("sitten", k=1)
[Hit(id=0, distance=1.0, object='kitten', fields={})]
"""

from ._conditions import Condition, sql
from ._errors import ClosedError, DamagedError, Error, FormatError, LockedError, ReadOnlyError
from ._index import Index
from ._metric import Metric
from ._native import Hit, __version__
from ._open import build, create, open
from ._reader import Reader, Record
from ._tables import dedup, match

__all__ = [
    "ClosedError",
    "Condition",
    "DamagedError",
    "Error",
    "FormatError",
    "Hit",
    "Index",
    "LockedError",
    "Metric",
    "ReadOnlyError",
    "Reader",
    "Record",
    "__version__",
    "build",
    "create",
    "dedup",
    "match",
    "open",
    "sql",
]
