"""Builds and queries five million generated names.

python millions.py target/release/metric-index [COUNT]
"""

import itertools
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from corpora import glosses, mistyped, words
from program import Program

QUERIES = 1000


def names(seed: int) -> Iterator[str]:
    """Two or three of WordNet's words, of which some are far commoner than others."""
    source = random.Random(0)
    vocabulary = sorted({word for gloss in glosses() for word in words(gloss) if len(word) > 3})
    source.shuffle(vocabulary)
    weights = list(itertools.accumulate(1 / (rank + 50) for rank in range(len(vocabulary))))
    source.seed(seed)
    while True:
        yield " ".join(source.choices(vocabulary, cum_weights=weights, k=source.choice([2, 2, 3])))


def main() -> None:
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 5_000_000
    source = random.Random(1)
    queries = [mistyped(name, 0.1, source) for name in itertools.islice(names(1), QUERIES // 2)]
    queries += itertools.islice(names(2), QUERIES // 2)
    with tempfile.TemporaryDirectory() as folder:
        program = Program(Path(sys.argv[1]), Path(folder))
        program.write("stored.txt", itertools.islice(names(1), count))
        program.write("asked.txt", queries)
        print(f"{count} names take {program.file_bytes('stored.txt') >> 20} MiB\n")
        print(
            "| Measure | Build, s | Its peak, MiB | File, MiB | Best of 0.8, ms | Best, ms | Peak |"
        )
        print("|---|---|---|---|---|---|---|")
        for measure in ("ratio", "trigram", "tfidf"):
            build = program.build("stored.txt", f"--metric {measure}")
            runs = [
                program.query("asked.txt", f"--k 1 {it}") for it in ("--min-similarity 0.8", "")
            ]
            times = " | ".join(f"{run.seconds / QUERIES * 1e3:.2f}" for run in runs)
            peak = max(run.peak_mib for run in runs)
            print(
                f"| {measure} | {build.seconds:.1f} | {build.peak_mib:.0f} "
                f"| {program.file_bytes() >> 20} | {times} | {peak:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
