"""Times `metric-index build` beside other builds, and counts the bytes that bulk work moves.

    pip install numpy scipy pykdtree
    python builds.py target/release/metric-index --words /usr/share/dict/american-english-insane

Ours is a whole process, from a file of data to a synced index. The k-d trees start from an array
and stay in memory. `--also OTHER` times another `metric-index` in the same turns. The bytes are
counted by Linux, as all that a process reads and writes.
"""

import argparse
import os
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from pykdtree.kdtree import KDTree
from scipy.spatial import cKDTree

ROUNDS = 5
OBJECTS = 1_000_000
SMALL_CACHE = "--cache=4MiB"

Job = Callable[[], object]


def write_hashes(path: Path, count: int, *, named: bool = False) -> Path:
    """Random 64-bit hashes, one on each line or in a table beside their files' names."""
    random = np.random.default_rng(count)
    with path.open("w") as file:
        file.write("path,hash\n" if named else "")
        for first in range(0, count, OBJECTS):
            lines = random.bytes(8 * min(OBJECTS, count - first)).hex("\n", 8).split()
            if named:
                lines = [f"{first + at}.jpg,{line}" for at, line in enumerate(lines)]
            file.write("\n".join(lines) + "\n")
    return path


def run(*line: str | Path) -> int:
    """Runs a command, and gives the bytes that it has read and written."""
    child = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    counts = dict(row.split(": ") for row in Path(f"/proc/{child.pid}/io").read_text().splitlines())
    if child.wait() != 0:
        raise subprocess.CalledProcessError(child.returncode, line)
    return int(counts["rchar"]) + int(counts["wchar"])


def fill_sqlite(words: Path, path: Path) -> None:
    database = sqlite3.connect(path)
    with database, words.open() as lines:
        database.execute("CREATE TABLE words (word TEXT)")
        database.executemany("INSERT INTO words VALUES (?)", ((it.rstrip("\n"),) for it in lines))
        database.execute("CREATE INDEX by_word ON words (word)")
    database.close()


def race(title: str, jobs: dict[str, Job], output: Path) -> None:
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            output.unlink(missing_ok=True)
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    print(f"| {title} |", "; ".join(f"{name} {it:.2f} s" for name, it in best.items()), "|")


def times(binary: Path, other: Path | None, words: Path, folder: Path) -> None:
    output = folder / "output"
    points = np.random.default_rng(0).random((OBJECTS, 3), dtype=np.float32)
    np.save(folder / "points.npy", points)
    trees: dict[str, Job] = {"SciPy": partial(cKDTree, points), "pykdtree": partial(KDTree, points)}
    sqlite: dict[str, Job] = {"SQLite": partial(fill_sqlite, words, output)}
    print("| Data | Best of five |\n|---|---|")
    for title, data, metric, peers in [
        ("hashes", write_hashes(folder / "hashes.hex", OBJECTS), "hamming", {}),
        ("3-d points", folder / "points.npy", "l2", trees),
        ("words", words, "levenshtein", sqlite),
    ]:
        line: list[str | Path] = ["build", data, output, f"--metric={metric}"]
        jobs: dict[str, Job] = {
            "one thread": partial(run, binary, *line, "--threads=1"),
            "two threads": partial(run, binary, *line, "--threads=2"),
        }
        if other is not None:
            jobs["the other binary"] = partial(run, other, *line)
        race(title, jobs | peers, output)


def bytes_for_each_record(binary: Path, count: int, folder: Path) -> dict[str, float]:
    index = folder / "index"
    build = partial(run, binary, "build", "--metric=hamming", "--force", SMALL_CACHE)
    table = write_hashes(folder / "table.csv", count, named=True)
    moved = {"build --key": build(table, index, "--key=path")}
    moved["build"] = build(write_hashes(folder / "hashes.hex", count), index)
    moved["export"] = run(binary, "export", index, SMALL_CACHE)
    moved["compact"] = run(binary, "compact", index, SMALL_CACHE)
    moved["join --groups"] = run(binary, "join", index, "--radius=0", "--groups", SMALL_CACHE)
    moved["the file's size"] = index.stat().st_size
    return {name: total / count for name, total in moved.items()}


def growth(binary: Path, folder: Path) -> None:
    small, large = (bytes_for_each_record(binary, it, folder) for it in (500_000, 4_000_000))
    print("| Bytes for each hash | 500,000 | 4,000,000 | Ratio |\n|---|---|---|---|")
    for name, less in small.items():
        print(f"| {name} | {less:.0f} | {large[name]:.0f} | {large[name] / less:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--words", type=Path, required=True)
    parser.add_argument("--also", type=Path)
    parser.add_argument("--only", choices=["times", "growth"])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if given.only != "growth":
            times(given.binary.resolve(), given.also, given.words, Path(name))
        if given.only != "times":
            growth(given.binary.resolve(), Path(name))


if __name__ == "__main__":
    main()
