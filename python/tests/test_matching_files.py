"""The files that `match` and `dedup` read and write."""

import gzip
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support import command

WORDS = "--metric levenshtein --radius 1"
NAMES = "--on name:levenshtein --radius 1"
FEATURE = '{"type":"Feature","properties":{},"geometry":{"type":"Point","coordinates":[%s,2]}}'


def run(line, status=0):
    return command(*line.split(), status=status)


@pytest.mark.parametrize(
    ("name", "flags", "encoding", "pieces"),
    [
        ("a.txt", WORDS, "utf-8", ["=cat\n\n", "=cot\n", "dog"]),
        ("a.csv", NAMES, "utf-8-sig", ["name;x\r\ncat; 1\r\n", 'cot;"a\r\nb"\r\n', '"dog";=2\r\n']),
        ("a.tsv", NAMES, "utf-16", ["name\tx\ncaté\t1\n", "cote\t2\n", "dog\t3\n"]),
        ("a.jsonl", NAMES, "utf-8", ['{ "name":"cat" }\n', '{"name":"cot"}\n', '{"x":1.50}\n']),
        (
            "a.fasta",
            "--on sequence:mismatches -r 1",
            "ascii",
            [">a\nAC\nGT\n", ">b\nACGA\n", ">c\nTT\n"],
        ),
        ("a.hex", "--metric hamming -r 1", "ascii", ["# x\n00ff a\r", "00fe b\r", "ff00 c\r"]),
        (
            "a.json",
            NAMES,
            "utf-8",
            ['[\n{"name":"cat"},\n', '{"name":"cot"},\n', '{"name":"dog"}\n]\n'],
        ),
        (
            "a.geojson",
            "--metric haversine -r 1km",
            "utf-8",
            [
                '{"type":"FeatureCollection","features":[\n' + FEATURE % 1 + ",\n",
                FEATURE % 1.001 + ",\n",
                FEATURE % 3 + '\n],"name":"x"}\n',
            ],
        ),
    ],
)
def test_kept_rows_stay_byte_for_byte_also_in_place(name, flags, encoding, pieces):
    Path(name).write_bytes("".join(pieces).encode(encoding))
    run(f"dedup {name} {flags} --out {name}")
    assert Path(name).read_bytes() == (pieces[0] + pieces[2]).encode(encoding)
    assert os.listdir() == [name]


def test_parquet_keeps_its_types():
    columns = {"name": ["cat", "cot", None, "dog"], "list": [[1, None], [2], None, []]}
    table = pa.table({**columns, "time": pa.array([1, 2, 3, None], pa.timestamp("ms", "UTC"))})
    pq.write_table(table, "a.parquet", row_group_size=3)
    run(f"dedup a.parquet {NAMES} --out b.parquet")
    assert pq.read_table("b.parquet") == pq.read_table("a.parquet").take([0, 2, 3])


def test_an_array_and_labels_give_csv():
    np.save("a.npy", np.array([[0, 0], [0, 0.5], [9, 9]], "f4"))
    assert run("dedup a.npy --metric l2 -r 1") == 'object\n"0,0"\n"9,9"\n'
    Path("a.csv").write_text("name,cluster\n=cat,a\n=cot,b\n")
    assert (
        run(f"dedup a.csv {NAMES} --label") == "name,left.cluster,cluster\n'=cat,a,0\n'=cot,b,0\n"
    )


def test_each_format_of_a_match():
    Path("a.jsonl").write_text('{"name":"cat","n":1}\n{"name":"zebra","late":[true]}\n')
    pd.DataFrame({"name": ["cot"], "x": [0.5]}).to_excel("b.xlsx", index=False)
    for name in ["out.jsonl", "out.parquet", "out.tsv.gz"]:
        run(f"match a.jsonl b.xlsx {NAMES} --how left --out {name}")
    rows = [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]
    right = {"right.name": "cot", "right.x": 0.5, "distance": 1}
    assert rows == [
        {"name": "cat", "n": 1, "late": None, **right},
        {"name": "zebra", "n": None, "late": [True], **dict.fromkeys(right)},
    ]
    assert pq.read_table("out.parquet").to_pylist() == [rows[0], {**rows[1], "late": "[true]"}]
    assert gzip.decompress(Path("out.tsv.gz").read_bytes()).count(b"\t") == 15


def test_an_empty_table_gives_a_header_alone():
    Path("a.csv").write_text("name,x\n")
    Path("b.csv").write_text("name\ncat\n")
    assert run("match a.csv b.csv --on name") == "name,x,right.name,similarity\n"
    assert run("match b.csv a.csv --on name") == "name,right.name,right.x,similarity\n"
    assert run(f"dedup a.csv {NAMES}") == "name,x\n"


def test_a_row_of_empty_cells_is_a_row():
    Path("a.csv").write_text("name,x\n,\ncat,1\n,\ncot,2\n,\n")
    assert (
        run(f"dedup a.csv {NAMES} --label") == "name,x,cluster\n,,0\ncat,1,1\n,,2\ncot,2,1\n,,4\n"
    )
    assert run(f"dedup a.csv {NAMES}") == "name,x\n,\ncat,1\n,\n,\n"


def test_an_index_is_matched_as_it_is():
    Path("old.csv").write_text("hash,path,size\n00ff00ff,a,1\n00ff00ff,b,2\n")
    Path("new.hex").write_text("00ff00fe\nff00ff00\n")
    run("build old.csv old.index --metric hamming")
    assert run("match new.hex old.index -r 2 --how anti") == "object\nff00ff00\n"
    header = "object,right.id,right.object,right.path,right.size,distance\n"
    assert run("match new.hex old.index -r 2") == header + "00ff00fe,0,00ff00ff,a,1,1\n"
    assert (
        run("match new.hex old.index -r 2 --prefer size") == header + "00ff00fe,1,00ff00ff,b,2,1\n"
    )
    run("match new.hex old.index --metric jaccard", status=1)


def test_a_failure_leaves_no_output():
    Path("a.csv").write_text("lat,lon\n1,2\n95,2\n")
    Path("out.csv").write_text("old")
    assert run("match a.csv a.csv --metric haversine", status=1) == ""
    run("match a.csv a.csv --metric haversine --out out.csv", status=1)
    assert sorted(os.listdir()) == ["a.csv", "out.csv"] and Path("out.csv").read_text() == "old"
    assert len(run("match a.csv a.csv --metric haversine --skip-invalid").splitlines()) == 2
