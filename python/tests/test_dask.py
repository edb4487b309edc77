import json
import os
import signal
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client

import metric_index as mi
import metric_index.dask as mid
from support import assert_same, filled, words


@pytest.fixture(scope="module")
def cluster():
    """Two worker processes, which the client does not make the default."""
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", set_as_default=False, **options) as client:
        yield client


@pytest.fixture
def on_cluster(cluster):
    with dask.config.set(scheduler=cluster):
        yield


def table(rng, rows=120):
    ids = rng.permutation(10 * rows)[:rows]
    return pd.DataFrame({"id": ids, "word": words(rng, rows), "n": np.arange(rows) % 3})


def assert_like_one_index(shards, index, queries, radius, where=None):
    assert len(shards) == len(index)
    assert_same(shards.knn(queries, 4, where=where), index.knn(queries, 4, where=where))
    assert_same(
        shards.range(queries, radius, where=where), index.range(queries, radius, where=where)
    )
    assert_same(shards.join(radius, where=where), index.join(radius, where=where))
    assert_same(shards.join(k=2, where=where), index.join(k=2, where=where))


def assert_only_listed_files(folder="shards"):
    listed = json.loads(Path(folder, "manifest.json").read_text())["shards"]
    assert sorted(os.listdir(folder)) == ["manifest.json", *sorted(listed)]


@pytest.mark.usefixtures("on_cluster")
def test_shards_on_a_cluster_agree_with_one_index(rng):
    rows = table(rng)
    frame = dd.from_pandas(rows, npartitions=4)
    mid.build(frame, "shards", "damerau", column="word", id_column="id", fields=["n"])
    index = filled("damerau", rows.word, rows.id, rows[["n"]])
    assert_like_one_index(mid.open("shards"), index, words(rng, 15), 1)
    assert_like_one_index(mid.open("shards"), index, words(rng, 15), 2, where={"n": 1})


@pytest.mark.usefixtures("on_cluster")
def test_a_worker_is_killed_in_the_middle_of_a_shard(rng):
    marker = Path("killed").absolute()

    def gap(a, b):
        if 1000 in (a, b) and not marker.exists():
            marker.write_text(" ".join(os.listdir(marker.with_name("shards"))))
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return abs(a - b)

    numbers = [*rng.integers(0, 200, 59).tolist(), 1000]
    frame = dd.from_pandas(pd.DataFrame({"number": numbers}), npartitions=3)
    metric = mi.Metric("gap", gap)
    shards = mid.build(frame, "shards", metric, column="number")
    at_the_kill = marker.read_text().split()
    assert "manifest.json" not in at_the_kill
    assert set(at_the_kill) - set(os.listdir("shards")), "the killed task's file is cleared away"
    assert_only_listed_files()
    assert_like_one_index(shards, filled(metric, numbers), [3, 999], 2)


def test_arrays_and_many_shards(rng):
    points = rng.integers(0, 9, (60, 3)).astype("f4")
    shards = mid.build(da.from_array(points, chunks=(6, 2)), "shards", "l2")
    assert len(shards.paths) == 10
    assert_like_one_index(shards, filled("l2", points), points[:7], 2)


def test_columns_as_places_and_empty_partitions(rng):
    rows = pd.DataFrame(rng.uniform(0, 1, (40, 2)), columns=["lon", "lat"])
    frame = dd.from_pandas(rows, npartitions=4).map_partitions(lambda part: part[part.index >= 15])
    shards = mid.build(frame, "shards", "haversine", column=["lat", "lon"])
    places = rows[["lat", "lon"]][15:]
    assert_like_one_index(shards, filled("haversine", places), places, "20km")


def test_a_failed_build_leaves_the_folder_as_it_was():
    def build(hashes, ids, **options):
        frame = dd.from_pandas(pd.DataFrame({"hash": hashes, "id": ids}), npartitions=2)
        return mid.build(frame, "shards", "hamming", column="hash", id_column="id", **options)

    with dask.config.set(scheduler="synchronous"):
        with pytest.raises(ValueError, match="hexadecimal"):
            build(["0f", "no"], [1, 2])
        assert os.listdir("shards") == []
        with pytest.raises(FileNotFoundError):
            mid.open("shards")

        build(["0f", "ff"], [1, 2])
        with pytest.raises(FileExistsError):
            build(["0f", "ff"], [1, 2])
        with pytest.raises(ValueError, match="id 3 occurs in two"):
            build(["0f", "ff"], [3, 3], force=True)
        with pytest.raises(ValueError, match="bits="):
            build(["0f", "ffff"], [3, 4], force=True)
        assert_only_listed_files()
        assert mid.open("shards").knn(["0e"], 5)[1].tolist() == [[1, 2]]

        assert build(["0f", "ff"], [3, 4], force=True).knn(["0e"], 5)[1].tolist() == [[3, 4]]
        assert_only_listed_files()


def test_a_damaged_manifest_is_named():
    Path("manifest.json").write_text("[]")
    with pytest.raises(mi.FormatError, match="manifest"):
        mid.open(".")


@pytest.mark.usefixtures("on_cluster")
@pytest.mark.parametrize("how", ["inner", "left", "anti"])
def test_a_match_on_a_cluster_gives_the_rows_of_one_frame(rng, how):
    left, right = table(rng), table(rng, 30)
    options = {"on": "word", "by": "n", "min_similarity": 0.5, "how": how}
    found = mi.match(dd.from_pandas(left, npartitions=3), right, **options)
    assert isinstance(found, dd.DataFrame)
    computed = found.compute().reset_index(drop=True)
    assert computed.dtypes.to_dict() == found.dtypes.to_dict()
    assert computed.to_csv() == mi.match(left, right, **options).to_csv()
