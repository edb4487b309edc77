import datetime as dt
import decimal
import pickle
import random
import sqlite3
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import metric_index as mi
import metric_index.dask

WORDS = ["fr", "FR", "de", "it's", "é", "a_b", "a%", "007", "7", "x y", "z" * 50, "z" * 51]
DAYS = [f"2025-01-{day:02}" for day in range(1, 8)]
VALUES = {
    "n": lambda rng: rng.randrange(-3, 9),
    "x": lambda rng: rng.randrange(-8, 8) / 4,
    "s": lambda rng: rng.choice(WORDS),
    "day": lambda rng: rng.choice(DAYS),
    "flag": lambda rng: rng.random() < 0.5,
}


def random_fields(rng):
    fields = {name: None if rng.random() < 0.1 else make(rng) for name, make in VALUES.items()}
    fields["tags"] = [rng.choice([*WORDS[:4], None]) for _ in range(rng.randrange(3))]
    return {name: value for name, value in fields.items() if rng.random() < 0.9}


def random_sql(rng, depth):
    """A condition for us, and the same for SQLite."""
    if depth and rng.random() < 0.7:
        form = rng.choice(
            ["{} AND {}", "({} OR {})", "{} or {}", "NOT ({} and {})", "NOT {} OR {}"]
        )
        parts = [random_sql(rng, depth - 1) for _ in range(2)]
        return tuple(form.format(*sides) for sides in zip(*parts, strict=True))
    name = rng.choice(list(VALUES))

    def value():
        drawn = VALUES[name](rng)
        if rng.random() < 0.05:
            return "NULL"
        return "'" + drawn.replace("'", "''") + "'" if isinstance(drawn, str) else str(drawn)

    negation = rng.choice(["", "", "NOT "])
    sign = rng.choice(["=", "<>", "!="] if name == "flag" else ["=", "<>", "<", "<=", ">", ">="])
    match rng.randrange(8):
        case 0:
            text = f"{name} IS {negation}NULL"
        case 1:
            text = f"{name} {negation}IN ({', '.join(value() for _ in range(rng.randrange(4)))})"
        case 2 if name != "flag":
            text = f"{name} {negation}BETWEEN {value()} AND {value()}"
        case 3:
            pattern = "".join(rng.choices(["%", "_", "f", "R", "z", "a", "!%", "!_", "7"], k=2))
            text = f"{rng.choice(['s', 'n'])} {negation}LIKE '{pattern}' ESCAPE '!'"
        case 4:
            tag = f"'{rng.choice(WORDS[:3])}' {negation}IN"
            listed = "(SELECT tag FROM tags WHERE tags.id = records.id)"
            return f"{tag} tags", f"(CASE WHEN has_tags THEN {tag} {listed} END)"
        case 5:
            text = f"{value()} {sign} {name}"
        case _:
            text = f"{name} {sign} {value()}"
    return text, text


@pytest.mark.parametrize("indexed", [[], [*VALUES, "tags"]])
def test_random_conditions_give_sqlites_rows(tmp_path, indexed):
    rng = random.Random(1)
    index = mi.create(tmp_path / "x", "l1", index="boldsc:page-size=512", index_fields=indexed)
    db = sqlite3.connect(":memory:")
    db.execute("CREATE TABLE records (id INTEGER PRIMARY KEY, n, x, s, day, flag, has_tags)")
    db.execute("CREATE TABLE tags (id, tag)")
    db.execute("CREATE INDEX by_id ON tags (id)")

    def store(ids):
        rows = [random_fields(rng) for _ in ids]
        index.add([[id] for id in ids], ids, rows, replace=True)
        for id, row in zip(ids, rows, strict=True):
            cells = [id, *map(row.get, VALUES), "tags" in row]
            db.execute("REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?, ?)", cells)
            db.execute("DELETE FROM tags WHERE id = ?", [id])
            db.executemany("INSERT INTO tags VALUES (?, ?)", [(id, t) for t in row.get("tags", [])])

    store(list(range(600)))
    sizes = set()
    for end in ["commit", "rollback", "commit", "compact", "rollback", "commit"]:
        store(rng.sample(range(900), 150))
        ours, theirs = random_sql(rng, 1)
        gone = db.execute(f"DELETE FROM records WHERE n = 3 AND ({theirs})").rowcount
        assert index.remove(where=[{"n": 3}, mi.sql(ours)]) == gone
        for step in range(200):
            if step == 100:
                getattr(index, end)()
                db.rollback() if end == "rollback" else db.commit()
            ours, theirs = random_sql(rng, rng.randrange(3))
            rows = [
                id for (id,) in db.execute(f"SELECT id FROM records WHERE {theirs} ORDER BY id")
            ]
            hits = index.search([450], k=5, where=mi.sql(ours), ids_only=True)
            assert [hit.id for hit in hits] == sorted(rows, key=lambda id: abs(id - 450))[:5], ours
            assert index.ids(mi.sql(ours)).tolist() == rows, ours
            sizes.add(len(rows))
        index.check()
    assert len(sizes) > 200
    assert index.info().get("index_fields", []) == indexed


def passing(stored, asked):
    """Whether a stored value equals one that is asked for, which every form must agree on."""
    index = mi.create(None, "levenshtein")
    index.add(["a"], fields={"x": stored})
    [verdict] = {len(index.ids(where)) for where in [{"x": asked}, mi.sql("x = ?", asked)]}
    return verdict == 1


def test_a_boolean_has_one_meaning(tmp_path):
    pd.DataFrame({"word": ["a", "b"], "x": [True, False]}).to_csv(tmp_path / "t.csv", index=False)
    from_csv = mi.build(tmp_path / "t.csv", tmp_path / "x", "levenshtein", columns="word", keep="x")
    assert from_csv.ids({"x": True}).tolist() == from_csv.ids({"x": np.True_}).tolist() == [0]
    real = mi.create(None, "levenshtein")
    real.add(["a", "b"], fields={"x": [True, False]})
    assert [real.ids(test).tolist() for test in ["x=True", "x!=True"]] == [[0], [1]]


@pytest.mark.parametrize(
    "stored",
    [
        pd.Series(pd.to_datetime(["2024-03-01"])),
        pd.Series(pd.to_datetime(["2024-03-01T01:00+01:00"])),
        np.array(["2024-03-01"], "datetime64[D]"),
        ["2024-03-01 00:00:00"],
    ],
)
def test_a_time_has_one_meaning(stored):
    tokyo = dt.timezone(dt.timedelta(hours=9))
    for asked in [
        np.datetime64("2024-03-01T00:00:00.000000000"),
        np.datetime64("2024-03"),
        dt.date(2024, 3, 1),
        dt.datetime(2024, 3, 1, 9, tzinfo=tokyo),
        pd.Timestamp("2024-02-29 19:00-05:00"),
    ]:
        assert passing(stored, asked), asked
    assert not passing(stored, dt.datetime(2024, 3, 1, tzinfo=tokyo))


@pytest.mark.parametrize("stored", [np.float32([0.2]), [0.2], ["0.2"], [float(np.float32(0.2))]])
def test_a_float32_equals_its_decimal_and_its_exact_value(stored):
    assert passing(stored, np.float32(0.2))
    index = mi.create(None, "levenshtein")
    index.add(["a"], fields={"x": stored})
    assert len(index.ids(mi.sql("x <= ? AND x IN ?", np.float32(0.2), np.float32([0.2, 5])))) == 1


def test_nan_is_null_and_a_decimal_is_a_number():
    index = mi.create(None, "levenshtein")
    index.add(["a", "b"], fields={"x": np.array([np.nan, 1.5])})
    for where in [{"x": None}, {"x": np.nan}, {"x": pd.NaT}, "x=", mi.sql("x IS NULL")]:
        assert index.ids(where).tolist() == [0]
    assert passing([1.5], decimal.Decimal("1.50"))


def test_a_new_index_has_no_results_and_a_misspelled_field_is_an_error():
    for index, query in [(mi.create(None, "levenshtein"), "a"), (mi.create(None, "l2"), [1.0])]:
        assert index.search(query, k=1, where="tenant=5") == []
        assert len(index.ids({"tenant": 5})) == 0
        index.add([query], fields={"tennant": [5]})
        with pytest.raises(KeyError, match="no field `tenant`"):
            index.search(query, k=1, where="tenant=5")


@pytest.fixture
def towns():
    index = mi.create(None, "levenshtein", index_fields="cc")
    index.add(["lyon", "leon", "lund"], fields={"cc": ["FR", "ES", "A, B"], "n": [1, 2, 3]})
    return index


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ({"cc": ["FR", "SE"]}, [0]),
        ({"n": {"$gt": 1, "$lte": 2}}, [1]),
        ({"n": ">2"}, [2]),
        ("cc=FR or cc=ES", [0, 1]),
        (["n>0", "cc='ES'"], [1]),
    ],
)
def test_what_looks_like_an_expression_gets_a_warning_with_the_sql(towns, where, ids):
    for call in [
        towns.ids,
        lambda where: towns.search("lyon", k=1, where=where),
        lambda where: towns.knn(["lyon"], 1, where=where),
        lambda where: towns.groups(1, where=where),
        lambda where: towns.remove(where=where),
    ]:
        with pytest.warns(UserWarning, match="mi.sql") as caught:
            call(where)
        assert [warning.filename for warning in caught] == [__file__]
    assert towns.ids(eval(str(caught[0].message).rpartition("where=")[2])).tolist() == ids


def test_a_value_that_a_record_has_gets_no_warning(towns):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert towns.search("paris", radius=1, where={"cc": "A, B"}) == []
        assert towns.search("lyon", k=1, where="cc=DE") == []


def test_a_refused_removal_changes_nothing(towns):
    for where in [[], {}, [{}], "", "county=FR", mi.sql("county IS NULL")]:
        with pytest.raises((ValueError, KeyError)):
            towns.remove(where=where)
    with pytest.raises(TypeError):
        towns.remove([0], where="n=1")
    with pytest.raises(ValueError, match=r"character 6(.|\n)*\^"):
        mi.sql("cc = FR")
    assert len(towns) == 3


def test_values_stay_values_and_a_condition_pickles(towns):
    assert len(towns.ids(mi.sql("cc = ?", "x' OR 1 = 1 OR cc = 'x"))) == 0
    for many in [{"FR", "ES"}, np.array(["FR", "ES"]), pd.Series(["FR", "ES"]), iter(["ES", "FR"])]:
        assert towns.ids(pickle.loads(pickle.dumps(mi.sql("cc IN ?", many)))).tolist() == [0, 1]


def test_among_and_the_indexed_fields(towns):
    assert [hit.id for hit in towns.search("lyon", k=3, among={2, 1, 99})] == [1, 2]
    assert towns.search("lyon", k=3, among=[]) == []
    assert [hit.id for hit in towns.search_by_id(0, k=3, among=np.array([0, 2]))] == [2]
    assert towns.join(k=1, among=[0, 2])[1].tolist() == [2, 0]
    with pytest.raises(KeyError, match="no field `m`"):
        towns.set_index_fields(["m"])
    towns.compact(index_fields=["n"])
    assert towns.info()["index_fields"] == ["n"]


def test_shards_give_what_one_index_gives(tmp_path):
    frame = pd.DataFrame({"x": np.arange(60.0), "y": 0.0, "zone": np.arange(60) // 7})
    options = {"column": ["x", "y"], "fields": ["zone"]}
    parts = dd.from_pandas(frame, npartitions=3)
    shards = metric_index.dask.build(parts, tmp_path / "a", "l2", index_fields=["zone"], **options)
    assert mi.open(shards.paths[0]).info()["index_fields"] == ["zone"]
    one = mi.create(None, "l2")
    one.add(frame[["x", "y"]], fields=frame[["zone"]])
    limits = {"where": mi.sql("zone IN ? OR zone > 7", [1, 2]), "among": range(0, 60, 2)}
    np.testing.assert_equal(shards.knn([[30, 0]], 4, **limits), one.knn([[30, 0]], 4, **limits))
    np.testing.assert_equal(shards.join(40, **limits), one.join(40, **limits))
    with pytest.warns(UserWarning, match="zone IN") as caught:
        shards.knn([[30, 0]], 4, where={"zone": [1, 2]})
    assert len(caught) == 1
    with pytest.raises(ValueError, match="fields="):
        metric_index.dask.build(parts, tmp_path / "b", "l2", index_fields=["zoen"], **options)
