"""The Python values that stand for a JSON-like one. The native code asks for those it meets."""

import datetime
import decimal
import uuid
from collections.abc import Mapping

import numpy as np

from . import _native


def plain(value: object) -> object:
    """The None, bool, int, float, str, list or dict that is stored for a value of another type."""
    # By name, since pandas may not be installed.
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else str(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, uuid.UUID) or type(value).__name__ == "ImageHash":
        return str(value)
    if isinstance(value, decimal.Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, np.floating):
        return float(value)
    if isinstance(value, np.bool_ | np.integer) and not isinstance(value, np.timedelta64):
        return value.item()
    if isinstance(value, np.ndarray):
        return list(value) if value.dtype.kind in "mM" else value.tolist()
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(
        f"a value of type {type(value).__name__} cannot be stored; "
        "give None, a bool, a number, a str, or a list or dict of those"
    )


def plain_field(value: object) -> object:
    """The same in a field, where a `float32` is its shortest decimal."""
    if isinstance(value, np.float32):
        return _native.shortest(float(value))
    if isinstance(value, np.ndarray) and value.dtype == np.float32:
        return list(value) if value.ndim else value[()]
    return plain(value)
