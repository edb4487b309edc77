"""Checks `trigram` against PostgreSQL's `pg_trgm` on real names, and races its GIN index.

    pip install "psycopg[binary]"
    python postgres.py target/release/metric-index "host=127.0.0.1 user=postgres"

The database must have the encoding UTF-8 and the extension `pg_trgm`.
Only temporary tables are made. The names of regions are those of Debian's `iso-codes`.
"""

import json
import random
import sys
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

import psycopg
from corpora import company_names, mistyped, phrases
from program import Answers, Program, timed

CHECKED_QUERIES = 1000
RACED_QUERIES = 300


def load(database: Any, texts: list[str]) -> None:
    database.execute("drop table if exists pg_temp.texts")
    database.execute("create temporary table texts (id integer, text text)")
    with database.cursor().copy("copy texts from stdin") as copy:
        for row in enumerate(texts):
            copy.write_row(row)
    database.execute("create index on texts using gin (text gin_trgm_ops)")
    database.execute("analyze texts")


def search(database: Any, queries: list[str], least: float) -> Answers:
    # A little lower, since its similarities are single floats.
    database.execute(f"set pg_trgm.similarity_threshold = {least - 1e-6}")
    sql = "select id, similarity(text, %(query)s) from texts where text %% %(query)s"
    return [database.execute(sql, {"query": query}).fetchall() for query in queries]


def check(program: Program, database: Any, name: str, names: list[str]) -> None:
    """Half the queries are names that have more than ASCII, as far as there are so many."""
    source = random.Random(1)
    names = sorted({unicodedata.normalize("NFC", text).strip() for text in names} - {""})
    others = [text for text in names if not text.isascii()]
    chosen = source.sample(others, min(len(others), CHECKED_QUERIES // 2))
    chosen += source.sample(names, CHECKED_QUERIES - len(chosen))
    queries = [mistyped(text, 0.1, source) for text in chosen]
    program.write("stored.txt", names)
    program.write("asked.txt", queries)
    program.build("stored.txt", "--metric trigram --format lines")
    ours = program.query("asked.txt", "--min-similarity 0.4 --format lines").answers(len(queries))
    load(database, names)
    pairs = differing = 0
    for query, own, other in zip(queries, ours, search(database, queries, 0.4), strict=True):
        own_scores, other_scores = dict(own), dict(other)
        for id in own_scores.keys() | other_scores.keys():
            pairs += 1
            if abs(own_scores.get(id, 0) - other_scores.get(id, 0)) > 1e-6:
                differing += 1
                print(f"  {query!r}, {names[id]!r}: {own_scores.get(id)}, {other_scores.get(id)}")
    print(f"{len(names)} {name}, {len(others)} not ASCII: {differing} of {pairs} pairs differ")


def race(program: Program, database: Any) -> None:
    corpus = phrases(16_000)
    program.write("stored.txt", corpus.stored)
    program.write("asked.txt", corpus.queries)
    program.build("stored.txt", "--metric trigram")
    load(database, corpus.stored)
    run = program.query("asked.txt", "--min-similarity 0.5")
    seconds, theirs = timed(lambda: search(database, corpus.queries[:RACED_QUERIES], 0.5))
    for own, other in zip(run.answers(len(corpus.queries)), theirs, strict=False):
        assert dict(own).keys() == dict(other).keys()
    print(
        f"phrases at 0.5, µs: ours {run.seconds / len(corpus.queries) * 1e6:.1f}, "
        f"PostgreSQL {seconds / RACED_QUERIES * 1e6:.0f}"
    )


def main() -> None:
    binary, connection = sys.argv[1:]
    regions = json.loads(Path("/usr/share/iso-codes/json/iso_3166-2.json").read_bytes())["3166-2"]
    with tempfile.TemporaryDirectory() as folder, psycopg.connect(connection) as database:
        database.execute("set enable_seqscan = off")
        program = Program(Path(binary), Path(folder))
        check(program, database, "companies", company_names())
        check(program, database, "regions", [region["name"] for region in regions])
        race(program, database)


if __name__ == "__main__":
    main()
