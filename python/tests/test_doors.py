"""The same data means the same, whichever way it comes in."""

import datetime as dt
import tracemalloc
import uuid
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import metric_index as mi
import metric_index.dask as mid
from support import command, filled

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]
FIELDS = ["cc", "open", "day", "share", "n"]


def test_one_table_through_every_door(rng):
    count = 40
    table = pd.DataFrame(
        {
            "lon": rng.uniform(-170, 170, count).round(4),
            "lat": rng.uniform(-80, 80, count).round(4),
            "cc": pd.Categorical(rng.choice(np.array(["FR", "DE", None]), count)),
            "open": rng.random(count) < 0.5,
            "day": pd.Timestamp("2025-01-01")
            + pd.to_timedelta(rng.integers(0, 4, count) * 12, "h"),
            "share": rng.choice([0.1, 0.2, 0.3], count).astype("f4"),
            "n": rng.choice([1, 2, np.nan], count),
        }
    )
    table.to_csv("a.csv", index=False)
    table.to_parquet("a.parquet")
    table.assign(share=table.share.astype(str).astype(float)).to_excel("a.xlsx", index=False)
    doors = [mi.build(f"a.{end}", end, "haversine") for end in ("csv", "parquet", "xlsx")]
    arrow = pa.table(table)
    for frame in (arrow, pl.from_arrow(arrow)):
        doors.append(filled("haversine", frame.select(["lon", "lat"]), None, frame.select(FIELDS)))
    doors.append(filled("haversine", table[["lon", "lat"]], None, table[FIELDS]))
    columns = {name: table[name].to_numpy() for name in FIELDS}
    doors.append(filled("haversine", table[["lat", "lon"]].to_numpy(), None, columns))
    frame = dd.from_pandas(table, npartitions=1)
    shards = mid.build(frame, "shards", "haversine", column=["lon", "lat"], fields=FIELDS)
    doors.append(mi.open(shards.paths[0]))

    noon = dt.datetime(2025, 1, 1, 13, tzinfo=dt.timezone(dt.timedelta(hours=1)))
    conditions = [
        ("cc=FR", table.cc == "FR"),
        (mi.sql("cc IS NULL"), table.cc.isna()),
        ({"open": True}, table.open),
        ("open!=True", ~table.open),
        ({"day": dt.date(2025, 1, 2)}, table.day == "2025-01-02"),
        ({"day": noon}, table.day == "2025-01-01 12:00"),
        ({"day": np.datetime64("2025-01-01")}, table.day == "2025-01-01"),
        ("day<2025-01-02", table.day < "2025-01-02"),
        ({"share": np.float32(0.2)}, table.share == np.float32(0.2)),
        ("share<=0.2", table.share <= np.float32(0.2)),
        ({"n": 2}, table.n == 2),
        (mi.sql("n IS NULL"), table.n.isna()),
    ]
    for number, index in enumerate(doors):
        assert index.objects(range(count)).tolist() == table[["lat", "lon"]].to_numpy().tolist()
        for where, passes in conditions:
            assert index.ids(where).tolist() == np.flatnonzero(passes).tolist(), (number, where)
    assert shards.knn(table[["lon", "lat"]], 1)[0].max() == 0


@pytest.mark.parametrize("make", FRAMES)
def test_a_later_frame_is_put_in_the_order_of_the_first(make):
    filled("l1", make({"x": [1.0], "y": [5.0]}), path="x").close()
    with mi.open("x", "w") as index:
        index.add(make({"y": [7.0], "x": [2.0]}))
        index.add(make({"b": [3.0], "a": [9.0]}))
        assert index.objects([0, 1, 2]).tolist() == [[1, 5], [2, 7], [3, 9]]
        assert index.knn(make({"y": [5.0], "x": [1.0]}), 1)[0] == 0
        assert index.search(pd.Series({"y": 5, "x": 1}), 1)[0].distance == 0
    Path("q.csv").write_text("y,x\n5,1\n")
    assert command("query", "x", "--from", "q.csv", "--k", "1") == "0\t0\t0\n"


@pytest.mark.parametrize(
    "column",
    [
        pa.array(["a", None, "b"]).dictionary_encode(),
        pa.chunked_array([pa.array(["a", None, "b"]).dictionary_encode()]),
        pl.Series(["a", None, "b"], dtype=pl.Categorical),
        pd.Series(["a", None, "b"], dtype="category"),
        np.ma.array(["a", "x", "b"], mask=[0, 1, 0]),
    ],
)
def test_a_null_is_missing(column):
    index = mi.create(None, "levenshtein")
    with pytest.raises((TypeError, ValueError), match="record 1|masked"):
        index.add(column)
    assert index.add(column, fields={"f": column}, skip_invalid=True).tolist() == [0, 2]
    assert list(index.records()) == [(0, "a", {"f": "a"}), (2, "b", {"f": "b"})]


@pytest.mark.parametrize(
    ("metric", "objects", "lines"),
    [
        ("l2", [[1.0], [1, 2], None, [3, np.nan], [4, 5]], "x,y\n1\n1,2\n,\n3,nan\n4,5\n"),
        (
            "haversine",
            [(95, 0), (1, 2), "x", (1, 2, 3), (4, 5)],
            "lat,lon\n95,0\n1,2\nx,1\n1,2,3\n4,5",
        ),
        ("hamming", ["0f", "00ff", "xyz", None, "ff00"], "0f\n00ff\nxyz\n0ff\nff00\n"),
    ],
)
def test_an_invalid_row_is_skipped_and_uses_up_its_id(caplog, metric, objects, lines):
    for make in (list, iter):
        index = mi.create(None, metric)
        assert index.add(make(objects), skip_invalid=True).tolist() == [1, 4]
    assert "left out 3 as invalid: record 0" in caplog.text
    name = "a.hex" if metric == "hamming" else "a.csv"
    Path(name).write_text(lines)
    with pytest.raises(ValueError):
        mi.build(name, "x", metric)
    with mi.build(name, "x", metric, skip_invalid=True) as built:
        assert list(built) == [1, 4]
        assert np.array_equal(built.objects([1, 4]), index.objects([1, 4]))
    assert "left out 3 rows as invalid: line" in caplog.text
    command("insert", "x", name, "--skip-invalid")
    assert list(mi.open("x")) == [1, 4, 6, 9]


@pytest.mark.parametrize("values", [[2**100, 1], [[1, 2], [3, 4]], [True, None]])
def test_dask_may_not_turn_values_into_text(values):
    table = pd.DataFrame({"word": ["a", "b"], "f": pd.Series(values, dtype=object)})
    makers = [lambda: dd.from_pandas(table, 2), lambda: dd.from_map(lambda _: table, [0])]
    for make in makers:
        with pytest.raises(ValueError, match="'f'.*dataframe.convert-string"):
            mid.build(make(), "shards", "levenshtein", column="word", fields=["f"])
    with dask.config.set({"dataframe.convert-string": False}):
        shards = mid.build(makers[0](), "shards", "levenshtein", column="word", fields=["f"])
    assert mi.open(shards.paths[0]).fields(0) == {"f": values[0]}


class BitVector:
    """As RDKit's, whose FPS text for these bits is "0180"."""

    def GetOnBits(self):  # noqa: N802
        return [0, 15]

    def GetNumBits(self):  # noqa: N802
        return 16


@pytest.mark.parametrize("bits", [None, 16])
def test_a_bit_vector_is_its_own_text(bits):
    index = filled("tanimoto", [BitVector()], bits=bits)
    as_array = np.isin(np.arange(16), [0, 15])
    for query in ["0180", BitVector(), as_array]:
        assert index.search(query, 1)[0].similarity == 1
    with pytest.warns(match="bit order"):
        assert filled("tanimoto", ["0180"]).search(BitVector(), 1)[0].similarity == 1
    with pytest.warns(match="bit order"):
        filled("tanimoto", [as_array]).search("0180", 1)


def test_image_hashes_and_uuids():
    image_hash = type("ImageHash", (), {"__str__": lambda _: "00ff00ff00ff00ff"})()
    key = uuid.UUID(int=7)
    index = filled("hamming", [image_hash], fields={"code": [key]}, key="code")
    assert index.search(0x00FF00FF00FF00FF, radius=0, where={"code": key})[0].id == index.id_of(key)
    assert index.remove(keys=[key]) == 1


def test_counts_are_not_taken_for_bits_in_silence():
    for counts in ([[3, 17, 250], [4, 17, 9000]], np.array([[0, 2, 5]], "u1")):
        with pytest.warns(match="packed bits.*sets"):
            filled("jaccard", counts)


def test_both_doors_refuse_a_tiny_number_and_keep_their_reading_of_zeros_and_ones():
    np.save("tiny.npy", [[1e-60, 1]])
    with pytest.raises(ValueError, match="does not fit"):
        mi.build("tiny.npy", "x", "l2", dtype="f4")
    with pytest.raises(ValueError, match="does not fit"):
        filled("l2", np.load("tiny.npy"), dtype="f4")
    np.save("bits.npy", np.eye(3, dtype="i8"))
    assert mi.build("bits.npy", "x", "hamming").info()["metric_parameters"] == "bits=192"
    assert filled("hamming", np.load("bits.npy")).info()["metric_parameters"] == "bits=3"


@pytest.mark.filterwarnings("ignore:.*sets=True")
def test_a_wide_sparse_matrix_is_never_made_dense(rng):
    width = 2**20
    ones = (np.repeat(np.arange(20), 36), rng.choice(width, 20 * 36, replace=False))
    matrix = sparse.csr_array((np.ones(20 * 36), ones), shape=(20, width))
    tracemalloc.start()
    index = filled("jaccard", matrix, index="boldsc:sketch=off")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 20 * width // 8
    assert index[3] == np.packbits(matrix[[3]].toarray() > 0).tobytes()
