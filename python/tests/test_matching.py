"""`match` and `dedup`, against comparing all rows with all."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from rapidfuzz import process
from rapidfuzz.distance import Indel, JaroWinkler, Levenshtein

import metric_index as mi
from support import command

SEVERAL = ["name:jaro-winkler,weight=2", "street", "zip:exact", "age:l1,within=10"]


def people(rng, count):
    """With copies, near copies, ties and empty cells."""

    def texts(kinds, length):
        stems = ["".join(rng.choice(list("abcdefgh"), length)) for _ in range(kinds)]
        typed = [rng.choice(stems) + "".join(rng.choice(["a", "b"], n % 2)) for n in range(count)]
        return [None if rng.random() < 0.05 else text for text in typed]

    columns = {"name": texts(count, 6), "street": texts(count // 2, 9), "zip": texts(40, 3)}
    frame = pd.DataFrame({**columns, "age": rng.integers(0, 60, count)})
    frame = frame.iloc[rng.integers(0, count, count)].reset_index(drop=True)
    frame["name"] = frame["name"].where(rng.random(count) < 0.7, frame["name"].str[1:])
    frame["cc"] = rng.choice(np.array(["FR", "DE", None]), count, p=[0.9, 0.07, 0.03])
    return frame.assign(rank=rng.integers(1, 5, count), n=np.arange(count))


def of_texts(left, right, scorer, missing):
    matrix = process.cdist(left.fillna(""), right.fillna(""), scorer=scorer, dtype=np.float64)
    return np.where(
        np.logical_or.outer(left.isna().to_numpy(), right.isna().to_numpy()), missing, matrix
    )


def costs(left, right, on, least, by):
    """Less is better, and infinity is no match."""
    if on == "name:levenshtein":
        cost = of_texts(left.name, right.name, Levenshtein.distance, np.inf)
        cost[cost > (np.inf if least is None else least)] = np.inf
    else:
        street = of_texts(left.street, right.street, Indel.normalized_similarity, 0).round(14)
        name = of_texts(left.name, right.name, JaroWinkler.similarity, 0).round(14)
        zip = of_texts(left.zip, right.zip, Levenshtein.distance, 1) == 0
        age = (
            (1 - abs(np.subtract.outer(left.age.to_numpy(), right.age.to_numpy())) / 10)
            .clip(0)
            .round(14)
        )
        mean = street if on == "street:ratio" else ((2 * name + street + zip + age) / 5).round(14)
        cost = np.where((mean >= (least or 0)) & (mean > 0), -mean, np.inf)
    if by:
        cost[of_texts(left.cc, right.cc, Levenshtein.distance, 1) > 0] = np.inf
    return cost


def threshold(on, least):
    return {"radius" if on == "name:levenshtein" else "min_similarity": least}


@pytest.mark.parametrize(
    ("on", "least", "k", "ties", "by", "prefer"),
    [
        ("name:levenshtein", 2, 1, "first", None, None),
        ("name:levenshtein", None, 2, "all", "cc", "rank"),
        ("street:ratio", 0.8, "all", "first", "cc", None),
        ("street:ratio", None, 1, "drop", None, None),
        (SEVERAL, 0.8, "all", "first", None, "rank"),
        (SEVERAL, 0.6, 3, "first", "cc", "rank"),
        (SEVERAL, None, 1, "all", None, None),
    ],
)
def test_a_match_is_that_of_all_pairs(rng, on, least, k, ties, by, prefer):
    both = people(rng, 2000)
    left, right = both[:100], both[100:]
    options = dict(threshold(on, least), k=k, ties=ties, by=by, prefer=prefer)
    found = mi.match(left, right, on, how="left", **options)
    expected = []
    for row, cost in enumerate(costs(left, right, on, least, by)):
        order = np.lexsort((-right["rank"] * bool(prefer), cost))
        order = order[np.isfinite(cost[order])]
        best = order if k == "all" else order[:k]
        if ties == "all" and len(best):
            best = order[cost[order] <= cost[best[-1]]]
        if ties == "drop" and len(order) > 1 and cost[order[0]] == cost[order[1]]:
            best = []
        expected += [(row, at + 100, abs(cost[at])) for at in best] or [(row, -1, -1)]
    score = "distance" if on == "name:levenshtein" else "similarity"
    rows = found[["n", "right.n", score]].fillna(-1).to_numpy(float)
    assert (rows[:, 1] >= 0).sum() > 10
    np.testing.assert_allclose(rows, expected, rtol=0, atol=1e-13)


def clusters(cost, method, rank):
    is_near = np.isfinite(cost)
    order = np.argsort(-rank, kind="stable")
    labels = np.full(len(cost), -1)
    if method == "leader":
        kept = []
        for row in order:
            nearest = min(kept, key=cost[row].__getitem__, default=row)
            labels[row] = nearest if is_near[row, nearest] else row
            kept += [row] * (labels[row] == row).item()
        return labels
    if method == "butina":
        order = order[np.argsort(-is_near.sum(1)[order], kind="stable")]
    for head in order:
        waiting = [head] if labels[head] < 0 else []
        labels[waiting] = head
        while waiting:
            taken = np.flatnonzero(is_near[waiting.pop()] & (labels < 0))
            labels[taken] = head
            waiting += list(taken) if method == "connected" else []
    return labels


@pytest.mark.parametrize("method", ["leader", "connected", "butina"])
@pytest.mark.parametrize(
    ("on", "least", "by"), [("name:levenshtein", 2, "cc"), (SEVERAL, 0.8, None)]
)
def test_clusters_are_those_of_all_pairs(rng, method, on, least, by):
    data = people(rng, 700)
    options = dict(threshold(on, least), method=method, by=by, prefer="rank")
    expected = clusters(costs(data, data, on, least, by), method, data["rank"].to_numpy())
    assert mi.dedup(data, on, label=True, **options)["cluster"].tolist() == expected.tolist()


def test_counts_decide_the_direction():
    umis = ["AAAA", "AAAT", "AATT", "AAAC", "AAAT", "GGGG"]
    data = pd.DataFrame({"umi": umis, "reads": [10, 2, 1, 6, 3, 1]})
    options = {"on": "umi:mismatches", "radius": 1, "method": "directional", "label": True}
    assert mi.dedup(data, prefer="reads", **options)["cluster"].tolist() == [0, 0, 0, 3, 0, 5]
    assert mi.dedup(data, **options)["cluster"].tolist() == [1, 1, 1, 1, 1, 5]


def test_a_chain_keeps_both_of_its_ends():
    data = pd.DataFrame({"word": ["aa", "ab", "bb"]}, index=[7, 8, 9])
    assert mi.dedup(data, "word:levenshtein", radius=1).index.tolist() == [7, 9]
    assert mi.dedup(data, "word:levenshtein", radius=1, method="connected").index.tolist() == [7]


def test_a_similarity_of_exactly_the_threshold_is_found():
    left = pd.DataFrame([["abcde", *"xxxxx"]], columns=list("wabcde"))
    right = pd.DataFrame([["abcdx", *"xxxxy"]], columns=list("wabcde"))
    for on in ["w:ratio", [f"{name}:exact" for name in "abcde"], "w:levenshtein,within=5"]:
        assert mi.match(left, right, on, min_similarity=0.8)["similarity"].tolist() == [0.8]


@pytest.mark.parametrize("measure, scorer", [("ratio", Indel), ("jaro-winkler", JaroWinkler)])
def test_unusual_texts_and_a_common_ending_give_the_pairs_of_a_scan(measure, scorer):
    rng = np.random.default_rng(5)

    def word(length):
        return "".join(rng.choice(list("abcdefgh"), length))

    unusual = ["?!?!?!", "北京市朝阳区建国路", "🙂🙃🎉🚀🌍🙂", word(70), word(260), "a" * 300]
    stored = pd.Series(unusual + [word(7) + " ltd" for _ in range(5000)])
    asked = stored[:60].str[1:]
    left = pd.DataFrame({"name": asked, "i": asked.index})
    right = pd.DataFrame({"name": stored, "j": stored.index})
    found = mi.match(left, right, f"name:{measure}", k=len(right), min_similarity=0.8333)
    matrix = of_texts(asked, stored, scorer.normalized_similarity, 0)
    assert sorted(zip(found["i"], found["right.j"], strict=True)) == list(
        map(tuple, np.argwhere(matrix >= 0.8333))
    )
    assert np.allclose(found["similarity"], matrix[found["i"], found["right.j"]])


def test_many_copies_cost_no_more_than_one(caplog):
    copies = pd.DataFrame({"name": ["Acme Ltd"] * 20_000, "town": "Lyon"})
    with caplog.at_level("INFO", "metric_index"):
        assert len(mi.match(copies, copies, ["name", "town"])) == 20_000
    assert "20000 matched, 0 unmatched, 20000 tied" in caplog.text
    assert len(mi.dedup(copies, "name", min_similarity=0.9)) == 1


@pytest.mark.parametrize("make_right", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_the_result_is_of_the_kind_of_left(make, make_right):
    left = make({"name": ["José", "zzz", None], "similarity": [1, 2, 3]})
    right = make_right({"name": ["JOSE"], "code": [2**62 + 1]})
    found = mi.match(left, right, "name", how="left")
    assert type(found) is type(left)
    assert pa.table(found).to_pydict() == {
        "name": ["José", "zzz", None],
        "left.similarity": [1, 2, 3],
        "right.name": ["JOSE", None, None],
        "right.code": [2**62 + 1, None, None],
        "similarity": [1, None, None],
    }
    assert len(mi.match(left, right, "name", how="anti")) == 2
    assert len(mi.match(left, right, "name:exact", fold="none")) == 0
    assert len(mi.match(left, right[:0], "name", how="left")) == 3
    assert mi.match(left[:0], right, "name").shape == (0, 5)
    assert type(mi.dedup(left, "name", min_similarity=0.5, label=True)) is type(left)


def test_places_vectors_hashes_and_sets():
    stores = pd.DataFrame({"lon": [2.35, 4.84], "lat": [48.86, 45.76], "name": ["Paris", "Lyon"]})
    homes = pd.DataFrame({"lat": [45.7, None, 48.8], "lon": [4.8, 1, 2.3]})
    for options in [{"metric": "haversine"}, {"on": "lon,lat:haversine"}]:
        found = mi.match(homes, stores, radius="20km", **options)
        assert found["right.name"].tolist() == ["Lyon", "Paris"]
    data = pd.DataFrame(
        {
            "v": [[1, 0], [0, 1], [2, 0.1]],
            "h": [1, -2, 3],
            "s": [{"a", "b"}, {"c"}, {"a", "b", "d"}],
        }
    )
    assert mi.dedup(data, "v:cosine", min_similarity=0.9).index.tolist() == [0, 1]
    assert mi.dedup(data, "h:hamming", radius=1).index.tolist() == [0, 1]
    assert mi.dedup(data, "s:jaccard", min_similarity=0.6).index.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"on": "nmae"}, 'no column "nmae".*"name".*"lat"'),
        ({"on": "name", "by": "cc"}, 'no column "cc"'),
        ({"on": "name:l2"}, "text takes a metric such as ratio"),
        ({"on": "lat,lon"}, "places haversine"),
        ({"on": "lat,lon:haversine"}, "record 1.*latitude 95.*skip_invalid="),
        ({"on": ["name:levenshtein", "lat"]}, "within=D"),
        ({"on": ["name", "lat"], "radius": 1}, "min_similarity="),
        ({"on": "name:fuzzy"}, "fuzzy.*jaro-winkler"),
        ({}, "give on="),
    ],
)
def test_a_refusal_says_what_to_do(options, cause):
    data = pd.DataFrame({"name": ["a", "b"], "lat": [1.5, 95], "lon": [2.5, 3]})
    with pytest.raises(ValueError, match=cause):
        mi.match(data, data, **options)


def test_the_command_gives_the_same_rows_from_scratch_files(rng):
    both = people(rng, 3000)
    both[:200].to_csv("left.csv", index=False)
    both[200:].to_parquet("right.parquet")
    flags = [f"--on={on}" for on in SEVERAL] + ["--min-similarity=0.8", "--by=cc", "--cache=0"]
    printed = pd.read_csv(io.StringIO(command("match", "left.csv", "right.parquet", *flags)))
    found = mi.match(both[:200], both[200:], SEVERAL, min_similarity=0.8, by="cc")
    pd.testing.assert_frame_equal(printed, found, check_dtype=False)
