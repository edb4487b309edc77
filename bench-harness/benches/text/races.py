"""Races the measures of text against the fastest tools for each, on one thread.

    pip install numpy scikit-learn rapidfuzz simstring-rust sp_matmul_rs datasketch
    python races.py target/release/metric-index

Ours is timed as a whole process, on all the queries. A peer gets the first of them, with their
trigrams or vectors ready-made, and only its search is timed. Their answers must agree.
"""

import argparse
import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from corpora import Corpus, companies, paragraphs, phrases, trigrams
from datasketch import MinHash, MinHashLSH
from program import Answers, Program, timed
from rapidfuzz import fuzz, process
from rapidfuzz.distance import JaroWinkler
from simstring_rust import database, extractors, measures, searcher
from sklearn.datasets import dump_svmlight_file
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.preprocessing import normalize
from sp_matmul_rs import sp_matmul_topn

PEER_QUERIES = 512
ROUNDS = 2

#: The similarities that a peer found for each query.
Scores = list[list[float]]
Peer = Callable[[], Scores]


def race(
    program: Program, corpus: Corpus, row: str, flags: str, peers: dict[str, Peer], queries: str
) -> None:
    ours = math.inf
    theirs = dict.fromkeys(peers, math.inf)
    for _ in range(ROUNDS):
        run = program.query(queries, flags)
        ours = min(ours, run.seconds / len(corpus.queries))
        for name, peer in peers.items():
            seconds, scores = timed(peer)
            theirs[name] = min(theirs[name], seconds / len(scores))
            require_agreement(run.answers(len(corpus.queries)), scores, f"{row}, {name}")
    name = min(theirs, key=lambda name: theirs[name])
    size = program.file_bytes() / program.file_bytes("stored.txt")
    print(
        f"| {corpus.name} | {row} | {ours * 1e6:.1f} | {name} {theirs[name] * 1e6:.0f} "
        f"| {theirs[name] / ours:.1f}x | {size:.1f} |",
        flush=True,
    )


def require_agreement(ours: Answers, theirs: Scores, race: str) -> None:
    for query, (found, scores) in enumerate(zip(ours, theirs, strict=False)):
        own = [similarity for _, similarity in found if similarity > 0]
        other = sorted((score for score in scores if score > 0), reverse=True)
        if len(own) != len(other) or not np.allclose(own, other, rtol=0, atol=1e-5):
            raise AssertionError(f"{race}: query {query} gives {own}, and the peer {other}")


def least_flag(least: float) -> str:
    return f"--min-similarity {least}" if least else ""


def rapidfuzz_peers(corpus: Corpus, scorer: Any, scale: int, least: float) -> dict[str, Peer]:
    queries = corpus.queries[:PEER_QUERIES]
    matcher = process.Matcher(corpus.stored, scorer=scorer)
    # A little lower, since RapidFuzz's own rounding can drop a score of just the threshold.
    cutoff = max(0.0, least * scale - 1e-6 * scale)

    def topk() -> Scores:
        best = matcher.topk(queries, k=1, score_cutoff=cutoff)
        return [
            [float(score)] for score in np.where(best.indices >= 0, best.scores, 0)[:, 0] / scale
        ]

    def cdist() -> Scores:
        scores = process.cdist(queries, corpus.stored, scorer=scorer, score_cutoff=cutoff)
        return [[float(score)] for score in scores.max(axis=1) / scale]

    return {"RapidFuzz topk": topk, "RapidFuzz cdist": cdist}


def race_ratio(program: Program, corpus: Corpus) -> None:
    program.build("stored.txt", "--metric ratio")
    for least in (0.8, 0.9, 0):
        peers = rapidfuzz_peers(corpus, fuzz.ratio, 100, least)
        race(
            program,
            corpus,
            f"best ratio, {least}",
            f"--k 1 {least_flag(least)}",
            peers,
            "asked.txt",
        )


def race_jaro_winkler(program: Program, corpus: Corpus) -> None:
    program.build("stored.txt", "--metric jaro-winkler")
    for least in (0.9, 0):
        peers = rapidfuzz_peers(corpus, JaroWinkler.similarity, 1, least)
        flags = f"--k 1 {least_flag(least)}"
        race(program, corpus, f"best jaro-winkler, {least}", flags, peers, "asked.txt")


class ReadyTrigrams:
    """Gives SimString the same trigrams as ours, at the price of one look-up."""

    def __init__(self, texts: list[str]) -> None:
        self.apply = {text: trigrams(text) for text in texts}.__getitem__


def race_trigram(program: Program, corpus: Corpus) -> None:
    program.build("stored.txt", "--metric trigram")
    queries = corpus.queries[: 4 * PEER_QUERIES]
    stored = database.HashDb(extractors.CustomExtractor(ReadyTrigrams(corpus.stored + queries)))
    for text in corpus.stored:
        stored.insert(text)
    search = searcher.Searcher(stored, measures.Jaccard()).ranked_search
    for least in (0.5, 0.7):

        def peer(least: float = least - 1e-9) -> Scores:
            return [[score for _, score in search(query, least)] for query in queries]

        peers: dict[str, Peer] = {"simstring-rust": peer}
        race(program, corpus, f"all trigram, {least}", least_flag(least), peers, "asked.txt")


def race_tfidf(program: Program, corpus: Corpus) -> None:
    counts = CountVectorizer(analyzer=trigrams).fit_transform(corpus.stored + corpus.queries)
    size = len(corpus.stored)
    weights = 1 + np.log((1 + size) / (1 + counts[:size].getnnz(axis=0)))
    vectors = normalize(counts.multiply(weights).tocsr()).astype(np.float32)
    columns = vectors[:size].T.tocsr()
    queries = vectors[size : size + 4 * PEER_QUERIES]

    def peers(least: float) -> dict[str, Peer]:
        def peer() -> Scores:
            best = sp_matmul_topn(queries, columns, top_n=1, threshold=least or None)
            return [part.tolist() for part in np.split(best.data, best.indptr[1:-1])]

        return {"sp_matmul_rs": peer}

    program.build("stored.txt", "--metric tfidf")
    for least in (0, 0.8):
        flags = f"--k 1 {least_flag(least)}"
        race(program, corpus, f"best tfidf, {least}", flags, peers(least), "asked.txt")
    for name, rows in [("stored.svm", vectors[:size]), ("asked.svm", vectors[size:])]:
        dump_svmlight_file(rows, np.zeros(rows.shape[0]), str(program.folder / name))
    program.build("stored.svm", "--metric cosine --dtype f32 --keep none")
    race(program, corpus, "best sparse cosine", "--k 1", peers(0), "asked.svm")


def shingles(text: str) -> Iterator[bytes]:
    words = text.split()
    return (" ".join(words[at : at + 3]).encode() for at in range(len(words) - 2))


def race_shingles(program: Program) -> None:
    """From the texts to all pairs. MinHash only proposes pairs, and verifying them is not timed."""
    texts = paragraphs(50_000)
    program.write("paragraphs.txt", texts)

    def theirs(least: float) -> set[tuple[int, int]]:
        index = MinHashLSH(threshold=least, num_perm=128)
        pairs: set[tuple[int, int]] = set()
        for number, sketch in enumerate(MinHash.generator(map(shingles, texts), num_perm=128)):
            pairs.update((earlier, number) for earlier in index.query(sketch))
            index.insert(number, sketch, check_duplication=False)
        return pairs

    print("\n| Least similarity | Ours, s | datasketch, s | Pairs | It misses | Its false ones |")
    print("|---|---|---|---|---|---|")
    for least in (0.8, 0.5):
        build = program.build("paragraphs.txt", "--metric shingles")
        join = program.run(f"join index --min-similarity {least} --threads 1")
        pairs = {(a, b) for a, b, _ in join.rows()}
        seconds, proposed = timed(lambda least=least: theirs(least))  # type: ignore[misc]
        print(
            f"| {least} | {build.seconds + join.seconds:.2f} | {seconds:.1f} | {len(pairs)} "
            f"| {len(pairs - proposed)} | {len(proposed - pairs)} |"
        )


RACES = {
    "ratio": race_ratio,
    "jaro-winkler": race_jaro_winkler,
    "trigram": race_trigram,
    "tfidf": race_tfidf,
}
CORPORA = {"phrases": lambda: phrases(16_000), "companies": lambda: companies(8_000)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("binary", type=Path)
    parser.add_argument("--only", nargs="+", choices=[*RACES, "shingles"])
    parser.add_argument("--texts", nargs="+", choices=CORPORA, default=list(CORPORA))
    arguments = parser.parse_args()
    wanted = arguments.only or [*RACES, "shingles"]
    with tempfile.TemporaryDirectory() as folder:
        program = Program(arguments.binary, Path(folder))
        print("| Texts | Query, least similarity | Ours, µs | Peer | Speed-up | File over text |")
        print("|---|---|---|---|---|---|")
        for corpus in (CORPORA[name]() for name in arguments.texts):
            program.write("stored.txt", corpus.stored)
            program.write("asked.txt", corpus.queries)
            for name in RACES:
                if name in wanted:
                    RACES[name](program, corpus)
        if "shingles" in wanted:
            race_shingles(program)


if __name__ == "__main__":
    main()
