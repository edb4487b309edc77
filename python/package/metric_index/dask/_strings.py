"""Dask turns every column of Python objects into text, unless it is told not to."""

from collections.abc import Iterator
from typing import Any

import dask
import pandas as pd
from dask.dataframe.dask_expr import new_collection


def require_unchanged(frame: Any, columns: list[Any]) -> None:
    """Fails if Dask has made text of values that were none, in one of these columns."""
    texts = [name for name in columns if isinstance(frame.dtypes[name], pd.StringDtype)]
    for source, partitions in _converted(frame.expr) if texts else ():
        # A column that the source lacks may be any that the frame lacks, under another name.
        is_renamed = any(name not in source.columns for name in texts)
        suspects = [
            name
            for name, dtype in source.dtypes.items()
            if pd.api.types.is_object_dtype(dtype)
            and (name in texts or (is_renamed and name not in frame.columns))
        ]
        if partitions is None:
            found = [_first_not_text(source, suspects)]
        else:
            parts = partitions.to_delayed() if suspects else []
            found = dask.compute(*(dask.delayed(_first_not_text)(it, suspects) for it in parts))
        for cause in filter(None, found):
            raise ValueError(
                f"{cause}, which Dask turns into text; make the frame under "
                'dask.config.set({"dataframe.convert-string": False})'
            )


def _converted(expression: Any) -> Iterator[tuple[Any, Any]]:
    """Each frame before its conversion: one of pandas, or the form and the partitions of Dask's."""
    for step in expression.walk():
        name = type(step).__name__
        if name == "ArrowStringConversion":
            before = new_collection(step.frame)
            before = before.to_frame() if before.ndim == 1 else before
            yield before._meta, before
        elif name.startswith("FromPandas") and step.operand("pyarrow_strings_enabled"):
            yield pd.DataFrame(step.operand("frame")._data), None


def _first_not_text(frame: Any, names: list[Any]) -> str | None:
    for name in names:
        for value in frame[name].dropna():
            if not isinstance(value, str):
                return f"the column {name!r} holds values of type {type(value).__name__}"
    return None
