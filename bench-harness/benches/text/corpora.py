"""The texts of the benchmarks, from Debian's `wordnet-base`, `ieee-data` and `pci.ids`."""

import csv
import random
import re
import string
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

LEGAL_SUFFIXES = re.compile(
    r"\b(inc|incorporated|corp|corporation|co|company|ltd|limited|llc|gmbh|ag|sa|ab|bv|plc|kg|oy)\b"
)


@dataclass
class Corpus:
    name: str
    stored: list[str]
    queries: list[str]


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def trigrams(text: str) -> list[str]:
    padded = [f"  {word} " for word in words(text)]
    return sorted({word[at : at + 3] for word in padded for at in range(len(word) - 2)})


def mistyped(text: str, share: float, source: random.Random) -> str:
    """With this share of its letters replaced, dropped, or given another before them."""
    letters = list(text)
    for at in source.sample(range(len(text)), max(1, round(share * len(text)))):
        other = source.choice(string.ascii_lowercase)
        letters[at] = source.choice([other, "", other + text[at]])
    return "".join(letters).strip() or text


def with_queries(name: str, texts: set[str], count: int) -> Corpus:
    """Half the queries are stored texts with a tenth of their letters mistyped. Half are new."""
    source = random.Random(1)
    shuffled = source.sample(sorted(texts), len(texts))
    unseen, stored = shuffled[: count // 2], shuffled[count // 2 :]
    queries = unseen + [mistyped(text, 0.1, source) for text in source.sample(stored, count // 2)]
    return Corpus(name, stored, source.sample(queries, len(queries)))


def glosses() -> Iterator[str]:
    for path in sorted(Path("/usr/share/wordnet").glob("data.*")):
        for line in path.read_text(encoding="latin-1").splitlines():
            yield line.partition(" | ")[2]


def phrases(queries: int) -> Corpus:
    """WordNet's definitions of 15 to 64 letters, in lowercase without punctuation."""
    found = {" ".join(words(gloss.partition(";")[0])) for gloss in glosses()}
    return with_queries("phrases", {text for text in found if 15 <= len(text) <= 64}, queries)


def company_names() -> list[str]:
    """As the IEEE's registers of network addresses spell them."""
    found: set[str] = set()
    for path in Path("/usr/share/ieee-data").glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            found.update(" ".join(row["Organization Name"].split()) for row in csv.DictReader(file))
    return sorted(found - {""})


def companies(queries: int) -> Corpus:
    found = {" ".join(words(name)) for name in company_names()}
    return with_queries("companies", {name for name in found if name.isascii() and name}, queries)


def bare(name: str) -> str:
    """A company's name without its case, punctuation and legal suffixes."""
    return " ".join(LEGAL_SUFFIXES.sub("", " ".join(words(name.replace(".", "")))).split())


def vendors() -> Corpus:
    """The PCI vendors that are among the companies, under another spelling."""
    stored = company_names()
    lines = Path("/usr/share/misc/pci.ids").read_text(encoding="utf-8").splitlines()
    names = {line[6:] for line in lines if re.match("[0-9a-f]{4}  ", line)} - set(stored)
    known = set(map(bare, stored)) - {""}
    return Corpus("vendors", stored, sorted(name for name in names if bare(name) in known))


def paragraphs(count: int) -> list[str]:
    """Five glosses each. Every fifth paragraph is an earlier one with up to four words changed."""
    source = random.Random(1)
    sentences = sorted({" ".join(words(gloss)) for gloss in glosses()} - {""})
    made: list[str] = []
    for number in range(count):
        if number % 5 < 4:
            made.append(" ".join(source.sample(sentences, 5)))
            continue
        copy = source.choice(made).split()
        for _ in range(source.randint(0, 4)):
            copy[source.randrange(len(copy))] = source.choice(source.choice(sentences).split())
        made.append(" ".join(copy))
    return made
