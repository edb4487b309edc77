"""The measures of text and of sets."""

import random

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from rapidfuzz import fuzz, process
from rapidfuzz.distance import JaroWinkler
from sklearn.feature_extraction.text import TfidfVectorizer

import metric_index as mi
import metric_index.dask as mid
from support import assert_same


def texts(count, seed, alphabets=("ab ", "abcdefgh  ", "aAé水😀 \t\x1c\u2003")):
    source = random.Random(seed)
    sizes = [source.randrange(source.choice([4, 12, 70, 300])) for _ in range(count)]
    return ["".join(source.choices(source.choice(alphabets), k=size)) for size in sizes]


def all_similarities(index, queries):
    distances, ids = index.knn(queries, len(index))
    return 1 - np.take_along_axis(distances, np.argsort(ids, axis=1), axis=1)


@pytest.mark.parametrize(
    ("metric", "scorer", "scale"),
    [
        ("ratio", fuzz.ratio, 100),
        ("token-sort", fuzz.token_sort_ratio, 100),
        ("jaro-winkler", JaroWinkler.similarity, 1),
    ],
)
def test_similarities_are_rapidfuzzs(metric, scorer, scale):
    stored, queries = texts(400, 1), texts(100, 2)
    index = mi.create(None, metric)
    index.add(stored)
    expected = process.cdist(queries, stored, scorer=scorer, dtype=np.float64) / scale
    np.testing.assert_allclose(all_similarities(index, queries), expected, rtol=0, atol=1e-14)
    best = 1 - index.knn(queries, 1)[0][:, 0]
    np.testing.assert_allclose(best, expected.max(axis=1), rtol=0, atol=1e-14)
    assert [index[id] for id in index] == stored


def test_tfidf_is_scikit_learns_on_the_first_add():
    def trigrams(text):
        return [f"  {word} "[at : at + 3] for word in text.split() for at in range(len(word) + 1)]

    stored = ["x " + text for text in texts(200, 1, ["abcdef "])]
    vectors = TfidfVectorizer(analyzer=trigrams, binary=True).fit_transform(stored)
    with mi.create("names", "tfidf") as index:
        assert index.search("x", k=1) == []
        index.add(iter(stored))
    found = all_similarities(mi.open("names", metric="tfidf"), stored[:20])
    np.testing.assert_allclose(found, (vectors[:20] @ vectors.T).toarray(), rtol=0, atol=1e-13)


def test_few_texts_get_a_warning_and_then_advice():
    with pytest.warns(UserWarning, match="only 2 texts"):
        index = mi.create(None, "tfidf", fit=["Ácme", "apex"], fold="accents")
    assert "advice" not in index.info()
    index.add(["acme"] * 20)
    assert index.search("ácme", k=1)[0].similarity == 1
    assert "2 texts" in index.info()["advice"]
    with pytest.raises(ValueError, match="fit= is for tfidf"):
        mi.create(None, "ratio", fit=["a"])
    with pytest.raises(TypeError, match="record 1"):
        mi.create(None, "tfidf", fit=["a", 7])


def test_shards_share_one_fit():
    frame = pd.DataFrame({"name": texts(300, 1, ["abcdef "])})
    shards = mid.build(dd.from_pandas(frame, npartitions=4), "shards", "tfidf", column="name")
    index = mi.create(None, "tfidf")
    index.add(frame["name"])
    queries = texts(20, 2, ["abcdefg "])
    assert_same(shards.knn(queries, 3), index.knn(queries, 3))


def test_shingles_keep_their_size():
    with mi.create("documents", "shingles:2") as index:
        index.add(["To be, or not"])
    hit = mi.open("documents", metric="shingles:2").search("to be or", k=1)[0]
    assert hit.similarity == 0.66666666666667


def test_sets_of_strings_and_integers():
    with mi.create("baskets", "jaccard") as index:
        index.add([{"tea", 7}, frozenset({"7", 2**64 - 1}), set()])
        with pytest.raises(TypeError, match="a set holds str"):
            index.add([{1.5}])
    index = mi.open("baskets")
    assert [(hit.object, hit.similarity) for hit in index.search({7}, k=1)] == [({"tea", 7}, 0.5)]
    assert index[1] == {"7", 2**64 - 1}
    with pytest.raises(TypeError, match="single str"):
        index.search("tea", k=1)


def test_wide_sparse_rows_and_lists_are_sets_on_request():
    matrix = scipy.sparse.csr_array(([2, 0, 5, 1], [3, 4, 2**20 - 1, 3], [0, 3, 4]), (2, 2**20))
    index = mi.create(None, "jaccard", sets=True)
    index.add(matrix)
    index.add([[9, 3, 3], np.array([9])])
    assert [index[id] for id in index] == [{3, 2**20 - 1}, {3}, {3, 9}, {9}]
    assert index.knn(matrix, 1)[1].tolist() == [[0], [1]]
    with pytest.raises(ValueError, match="sets= is for jaccard"):
        mi.create(None, "hamming", sets=True)
