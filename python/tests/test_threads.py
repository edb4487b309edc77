"""Threads that share an index lose nothing to each other's failures."""

import contextlib
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import metric_index as mi
from support import filled


def failing(words):
    yield from words
    raise ZeroDivisionError


def test_every_change_that_returned_and_was_committed_is_there():
    index = mi.create(None, "levenshtein", key="code")

    def work(thread):
        chance = random.Random(thread)
        own = set()
        for step in range(60):
            # One key in each call is also wanted by the other threads.
            keys = [f"{thread}-{step}-{n}" for n in range(5)] + [f"shared-{step}"]
            with contextlib.suppress(ValueError):
                index.add(keys, fields={"code": keys})
                own.update(keys)
            if own and chance.random() < 0.3:
                key = chance.choice(sorted(own - {it for it in own if "shared" in it}) or ["none"])
                assert index.remove(keys=[key]) == (key in own)
                own.discard(key)
            if chance.random() < 0.3:
                index.commit()
                with pytest.raises(ZeroDivisionError):
                    index.add(failing(["never"] * 5000 * (step % 20 == 0)))
        index.commit()
        return own

    with ThreadPoolExecutor(4) as pool:
        expected = set().union(*pool.map(work, range(4)))
    index.rollback()
    assert sorted(record.object for record in index.records()) == sorted(expected)
    assert sum("shared" in key for key in expected) == 60
    index.check()


@pytest.mark.parametrize("replace", [False, True])
def test_a_failing_stream_takes_back_only_itself_beside_another_thread(replace):
    index = filled("levenshtein", ["committed"], fields={"n": [1]})
    with ThreadPoolExecutor(1) as other:
        other.submit(index.add, ["theirs"]).result()
        before = list(index.records())
        ids = [0, 0, 1, *range(2, 6000)] if replace else range(2, 6000)
        with pytest.raises(ZeroDivisionError):
            index.add(failing(["mine"] * 5000), ids, replace=replace)
        other.submit(index.commit).result()
    assert list(index.records()) == before


def test_a_thread_is_told_if_its_changes_had_to_go():
    index = filled("levenshtein", ["committed"])
    with ThreadPoolExecutor(1) as other:
        other.submit(index.add, ["theirs"]).result()
        with pytest.raises(TypeError):
            index.add([None])
        index.rollback()
        with pytest.raises(mi.Error, match="another thread"):
            other.submit(index.commit).result()
        other.submit(index.commit).result()


def test_a_refused_field_or_distance_keeps_earlier_adds():
    index = mi.create(None, mi.Metric("gap", lambda a, b: abs(a - b)))
    index.add([1])
    with pytest.raises(ValueError, match="record 1.*1024 bytes"):
        index.add([2, 3], fields=[{}, {"n" * 1025: 1}])
    with pytest.raises(ValueError, match="record 1"):
        index.add([2, float("nan")])
    assert list(index.records()) == [(0, 1, {})] and index.info()["fields"] == []
