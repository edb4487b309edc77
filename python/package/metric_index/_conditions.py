"""Conditions in SQL, the values in any condition, and the warning for one that is misread."""

import datetime
import decimal
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import FrameType
from typing import Any

import numpy as np

from . import _native

#: The signs of MongoDB's operators, which several vector stores have taken over.
_OPERATORS = {
    "$eq": "=",
    "$ne": "<>",
    "$lt": "<",
    "$lte": "<=",
    "$gt": ">",
    "$gte": ">=",
    "$in": "IN",
    "$nin": "NOT IN",
}


class Condition:
    """What `sql` gives. Any `where` takes it, alone or in a list."""

    def __init__(self, conditions: _native.Conditions, maker: Callable[..., Any], *given: Any):
        self._conditions = conditions
        self._maker = maker
        self._given = given

    def __reduce__(self) -> tuple[Any, ...]:
        return self._maker, self._given

    def __repr__(self) -> str:
        return f"{self._maker.__name__}({', '.join(map(repr, self._given))})"


def sql(condition: str, *values: Any) -> Condition:
    """A condition as SQL has it after WHERE, with SQL's rules for NULL.

    Each `?` takes the next of `values`, which stays a value whatever it holds. `IN ?` takes a list,
    a set or an array.
    """
    values = tuple(tuple(_items(value)) if _is_many(value) else value for value in values)
    return Condition(_native.Conditions.sql(condition, values), sql, condition, *values)


def without_warnings(where: Any) -> Condition:
    """The same condition, for a part of the records in which finding nothing says little."""
    return Condition(_native.Conditions(where), without_warnings, where)


def _is_many(value: object) -> bool:
    is_single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_single


def _items(values: Any) -> Iterable[Any]:
    """A column's own iterator would widen a `float32`."""
    if hasattr(values, "to_pylist"):
        return list(values.to_pylist())
    is_float32 = str(getattr(values, "dtype", "")).lower() == "float32"
    return np.asarray(values, np.float32) if is_float32 else values


def typed(value: Any) -> tuple[str, Any]:
    """The type that a value has in a condition, and its plain form. The native code asks."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float32):
        return "float32", float(value)
    if isinstance(value, np.ndarray) and value.dtype == np.float32 and value.ndim == 1:
        return "float32s", value.tolist()
    if isinstance(value, np.datetime64) and not np.isnat(value):
        is_year = np.datetime_data(value.dtype)[0] == "Y"
        return "time", f"{value}-01" if is_year else str(value)
    # pandas' NaT is a date that does not equal itself.
    if isinstance(value, datetime.date) and value == value:
        return "time", value.isoformat()
    if isinstance(value, decimal.Decimal):
        is_whole = value.is_finite() and value == value.to_integral_value()
        return "other", int(value) if is_whole else float(value)
    return "other", value


def warn_if_misread(where: Any, has_none: Callable[[Any], bool]) -> None:
    """For a call that found nothing: warns of a test that looks like an expression.

    `has_none` says whether no record passes a test. If some do, the test meant what it said.
    """
    for test, advice in _expressions(where):
        if has_none(test):
            warnings.warn(
                f"no record passes where={test!r:.400}, whose value is taken literally; "
                f"for an expression, write where={advice:.800}",
                stacklevel=_level_of_caller(),
            )


def _expressions(where: Any) -> Iterator[tuple[Any, str]]:
    """Each test that looks like an expression, with the call of `sql` that it seems to mean."""
    for test in where if isinstance(where, list | tuple) else [where]:
        if isinstance(test, str) and (meant := _native.sql_for(test)):
            yield test, _call(meant)
        elif isinstance(test, Mapping):
            for name, value in test.items():
                if advice := _advice(name, value):
                    yield {name: value}, advice


def _advice(name: str, value: Any) -> str | None:
    field = _native.sql_name(name)
    if isinstance(value, str):
        if compared := re.fullmatch(r"([<>]=?|!=) *(-?[0-9.]+)", value):
            return _call(f"{field} {compared[1]} {compared[2]}")
        meant = _native.sql_for(f"{name}={value}")
        return meant and _call(meant)
    if isinstance(value, Mapping) and value:
        signs = [_OPERATORS.get("$" + key.lstrip("$"), key) for key in value]
        if all(sign in _OPERATORS.values() for sign in signs):
            return _call(" AND ".join(f"{field} {sign} ?" for sign in signs), *value.values())
        return _call(f"{field} > ?", 0) if any(key.startswith("$") for key in value) else None
    return _call(f"{field} IN ?", list(value)) if _is_many(value) else None


def _call(*arguments: Any) -> str:
    return f"mi.sql({', '.join(map(repr, arguments))})"


def _level_of_caller() -> int:
    """The `stacklevel` of the first frame outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        level += 1
        frame = frame.f_back
    return level
