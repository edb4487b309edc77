"""Writes the Parquet files whose metadata or types matter. Needs pandas and PyArrow."""

import json
import struct
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).parent


def write(name: str, table: pa.Table, **options: Any) -> None:
    pq.write_table(table, FOLDER / f"{name}.parquet", write_statistics=False, **options)


sales = pd.DataFrame({"store": [10, 20], "x": [1.5, -3], "y": [2.0, 4]})
write("means", pa.Table.from_pandas(sales.groupby("store").mean()))

POINTS = [(2.25, 48.5), (-70.5, -33.75)]
binary = [struct.pack("<BIdd", 1, 1, x, y) for x, y in POINTS]
pairs = [{"x": x, "y": y} for x, y in POINTS]
for name, shapes, described in [
    ("geometry", binary, {"encoding": "WKB", "crs": {"type": "GeographicCRS"}}),
    ("geometry-pairs", pairs, {"encoding": "point"}),
    ("projected", binary, {"encoding": "WKB", "crs": {"type": "ProjectedCRS"}}),
]:
    geo = {"version": "1.1.0", "primary_column": "site", "columns": {"site": described}}
    table = pa.table({"hq_lat": [1.0, 3.0], "hq_lon": [2.0, 4.0], "site": shapes})
    write(name, table.replace_schema_metadata({"geo": json.dumps(geo)}))

types = {
    "v": pa.array([[Decimal("1.5"), 2], [-3, 4]], pa.list_(pa.decimal128(5, 2))),
    "until": pa.array([datetime(9999, 12, 31), datetime(1600, 1, 2, 3, 4, 5, 6)]),
    "wide": pa.array([10**50 + 1, -(10**50)], pa.decimal256(60, 0)),
}
write("types", pa.table(types), compression="brotli", use_deprecated_int96_timestamps=True)

write("part-xy", pa.table({"x": pa.array([1.5], "f4"), "y": pa.array([2], "f4")}))
write("part-yx", pa.table({"y": pa.array([4], "f4"), "x": pa.array([-3], "f4")}))
write("part-wider", pa.table({"x": [0.1], "y": [0.2]}))
