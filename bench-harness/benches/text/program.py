"""Running `metric-index` on texts, in a folder of its own."""

import os
import subprocess
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

#: For each query, the ids that were found with their similarities.
Answers = list[list[tuple[int, float]]]


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


@dataclass
class Run:
    seconds: float
    peak_mib: float
    output: str

    def rows(self) -> list[tuple[int, int, float]]:
        """The two ids of each line, and their similarity."""
        cells = (line.split("\t") for line in self.output.splitlines())
        return [(int(a), int(b), 1 - float(distance)) for a, b, distance in cells]

    def answers(self, queries: int) -> Answers:
        answers: Answers = [[] for _ in range(queries)]
        for query, found, similarity in self.rows():
            answers[query].append((found, similarity))
        return answers


@dataclass
class Program:
    binary: Path
    folder: Path

    def write(self, name: str, lines: Iterable[str]) -> None:
        with (self.folder / name).open("w", encoding="utf-8") as file:
            file.writelines(line + "\n" for line in lines)

    def run(self, arguments: str) -> Run:
        """Times the whole process. GNU time gives its memory, which would else include Python's."""
        peak = self.folder / "peak"
        line = ["time", "-f%M", f"-o{peak}", str(self.binary.resolve()), *arguments.split()]
        start = time.perf_counter()
        done = subprocess.run(line, cwd=self.folder, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise RuntimeError(done.stderr)
        return Run(seconds, int(peak.read_text()) / 1024, done.stdout)

    def build(self, data: str, flags: str) -> Run:
        return self.run(f"build {data} index --force {flags}")

    def query(self, queries: str, flags: str) -> Run:
        return self.run(f"query index --from {queries} --ids-only --threads 1 {flags}")

    def file_bytes(self, name: str = "index") -> int:
        return os.path.getsize(self.folder / name)
