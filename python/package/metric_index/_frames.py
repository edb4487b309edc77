"""The frames and columns of pandas, Polars and Arrow, none of which need be installed."""

import importlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _library(value: object) -> str | None:
    """That of the type, or of one that it derives from."""
    libraries = (each.__module__.partition(".")[0] for each in type(value).__mro__)
    return next((name for name in libraries if name in ("pandas", "polars", "pyarrow")), None)


def is_frame(value: object) -> bool:
    return hasattr(type(value), "columns") and not isinstance(value, Mapping)


def is_eager(value: object) -> bool:
    """Whether it is a frame whose rows are in memory."""
    return is_frame(value) and _library(value) is not None and hasattr(value, "shape")


def is_dask(value: object) -> bool:
    return hasattr(value, "__dask_graph__") and is_frame(value)


def names_of(frame: Any) -> list[Any]:
    """The names of the columns, which in pandas need not be text."""
    return list(frame.column_names if _library(frame) == "pyarrow" else frame.columns)


def column_at(frame: Any, at: int) -> Any:
    match _library(frame):
        case "pyarrow":
            return frame.column(at)
        case "polars":
            return frame.to_series(at)
        case _:
            return frame.iloc[:, at]


def columns_of(frame: Any) -> list[Any]:
    return [column_at(frame, at) for at in range(frame.shape[1])]


def columns_at(frame: Any, positions: list[int]) -> Any:
    match _library(frame):
        case "pyarrow":
            return frame.select(positions)
        case "polars":
            return frame[:, positions]
        case _:
            return frame.iloc[:, positions]


def rows_at(frame: Any, positions: NDArray[Any]) -> Any:
    return frame[positions] if _library(frame) == "polars" else frame.take(positions)


def has_nulls(column: Any) -> bool:
    """Whether a column marks values as missing in a way that an array would lose."""
    match _library(column):
        case "pyarrow" if hasattr(column, "null_count"):
            return bool(column.null_count)
        case "polars" if not is_frame(column):
            return bool(column.null_count())
        case "pandas" if not is_frame(column) and not isinstance(column.dtype, np.dtype):
            return bool(column.isna().any())
        case _:
            return False


def _type_name(column: Any) -> str:
    return str(getattr(column, "type" if _library(column) == "pyarrow" else "dtype", "")).lower()


def holds_numbers(column: Any) -> bool:
    """Whether its type is that of numbers, or of lists of them."""
    name = _type_name(column)
    is_other = re.search("struct|map|dict|int128|interval", name)
    return bool(re.search("int|float|double|bool", name)) and not is_other


def holds_float32(column: Any) -> bool:
    return holds_numbers(column) and bool(re.search(r"float32|\bfloat\b", _type_name(column)))


def with_named_index(frame: Any) -> Any:
    """An index of pandas that has a name is data, and becomes a column."""
    if _library(frame) != "pandas":
        return frame
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def like(model: Any, frame: Any) -> Any:
    """The frame as one of the model's library."""
    source, target = _library(frame), _library(model)
    if source == target:
        return frame
    arrow = importlib.import_module("pyarrow")
    if source == "pandas":
        frame = arrow.Table.from_pandas(frame, preserve_index=False)
    elif source == "polars":
        frame = frame.to_arrow()
    if target == "polars":
        return importlib.import_module("polars").from_arrow(frame)
    return frame.to_pandas(integer_object_nulls=True) if target == "pandas" else frame


def take(frame: Any, rows: NDArray[Any], *, may_lack: bool) -> list[Any]:
    """The columns with these rows. If they `may_lack`, -1 stands for a row of nulls."""
    if _library(frame) == "pandas":
        arrays = (_nullable(it) if may_lack else it.array for it in columns_of(frame))
        return [array.take(rows, allow_fill=may_lack) for array in arrays]
    positions = _with_nulls(frame, rows, rows < 0)
    if _library(frame) == "polars":
        return [column.gather(positions) for column in columns_of(frame)]
    return [column.take(positions) for column in columns_of(frame)]


def _nullable(column: Any) -> Any:
    """NumPy's integers and booleans cannot be missing, and would become floats and objects."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biu":
        return importlib.import_module("pandas").array(column.to_numpy())
    return column.array


def _with_nulls(model: Any, values: NDArray[Any], is_null: NDArray[Any]) -> Any:
    if _library(model) == "polars":
        column = importlib.import_module("polars").Series(values)
        return column.scatter(np.flatnonzero(is_null), None) if is_null.any() else column
    return importlib.import_module("pyarrow").array(values, mask=is_null)


def column_like(model: Any, numbers: NDArray[Any]) -> Any:
    """A column for a frame like the model, in which NaN is missing."""
    numbers = np.ascontiguousarray(numbers)
    return (
        numbers if _library(model) == "pandas" else _with_nulls(model, numbers, np.isnan(numbers))
    )


def assemble(model: Any, names: Sequence[Any], columns: Sequence[Any]) -> Any:
    library = importlib.import_module(_library(model) or "pandas")
    if library.__name__ == "pandas":
        # Without its type, a column of objects would be guessed at again.
        types = (
            getattr(column.dtype, "numpy_dtype", None)
            if type(column).__name__ == "NumpyExtensionArray"
            else None
            for column in columns
        )
        columns = [
            library.Series(*each)
            for each in zip(columns, [None] * len(columns), types, strict=True)
        ]
    named = dict(zip(names, columns, strict=True))
    return library.table(named) if library.__name__ == "pyarrow" else library.DataFrame(named)


def with_column(frame: Any, names: Sequence[Any], numbers: NDArray[Any]) -> Any:
    """The frame with one more column, and with these names."""
    if _library(frame) != "pandas":
        return assemble(frame, names, [*columns_of(frame), column_like(frame, numbers)])
    return frame.set_axis(names[:-1], axis=1).assign(**{names[-1]: numbers})
