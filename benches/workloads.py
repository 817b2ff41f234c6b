"""The benchmark's traces. Each is made once, under target/bench."""

import os
import random
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO

from harness import PAGEMATA, ROOT, WORK, Argument, Job, pagemata_job, timed

REFERENCES = 20_000_000
ZIPF_PAGES = 1_000_000
ZIPF_FRAMES = 100_000
WIDE_PAGES = 10_000_000
EIGHT_SIZES = [1000 * size for size in [1, 2, 5, 10, 20, 50, 100, 200]]
TWELVE_SIZES = [1000 * size for size in [10, 15, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480]]


class Workload:
    """A trace, and the number of frames to run it with. `binary` is in the oracleGeneral format."""

    def __init__(
        self, name: str, description: str, frames: int, binary: Path, text: Path | None = None
    ) -> None:
        self.name = name
        self.description = description
        self.frames = frames
        self.binary = binary
        self.text = text

        run_lru = self.lru_job()
        [result] = run_lru().results()
        self.references: int = result["references"]
        self.distinct_pages: int = result["distinct_pages"]

    def forms(self) -> dict[str, Path]:
        if self.text is None:
            return {"binary": self.binary}
        return {"text": self.text, "binary": self.binary}

    def lru_job(self) -> Job:
        """The run that other costs are multiples of. Reading binary hides the least of them."""
        return pagemata_job(f"run -p lru -n {self.frames}", self.binary)


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A file that gets its name only when it is whole, so that a later run never takes a part."""
    unfinished = path.with_suffix(".tmp")
    with unfinished.open("wb") as file:
        yield file
    unfinished.rename(path)


def generated(name: str, *options: Argument) -> Path:
    path = WORK / name
    if not path.exists():
        timed(PAGEMATA, "generate", *options, "-o", path)
    return path


def converted(source: Path, name: str, *options: Argument) -> Path:
    path = WORK / name
    if not path.exists():
        timed(PAGEMATA, "convert", source, *options, "-o", path)
    return path


def as_binary(text: Path) -> Path:
    return converted(text, f"{text.stem}.oracleGeneral.bin")


def compressed(source: Path) -> Path:
    path = WORK / f"{source.name}.zst"
    if not path.exists():
        with writing(path) as file:
            subprocess.run(["zstd", "-3", "-cq", source], stdout=file, check=True)
    return path


def repeated(name: str, read_content: Callable[[], bytes]) -> Path:
    """A file that repeats some content until it has `REFERENCES` lines."""
    path = WORK / name
    if not path.exists():
        lines = read_content().splitlines(keepends=True)
        with writing(path) as file:
            for written in range(0, REFERENCES, len(lines)):
                file.writelines(lines[: REFERENCES - written])
    return path


def zipf_options() -> list[Argument]:
    return ["zipf", "--length", REFERENCES, "--pages", ZIPF_PAGES]


def shuffled_zipf() -> Path:
    """`generate` numbers pages by rank, which would put the popular ones in few cache lines."""
    path = WORK / "zipf-shuffled.txt"
    if not path.exists():
        by_rank = generated("zipf.txt", *zipf_options())
        line_of_rank = [b"%d\n" % page for page in range(ZIPF_PAGES)]
        random.Random(1).shuffle(line_of_rank)
        with by_rank.open("rb") as ranks, writing(path) as file:
            file.writelines(line_of_rank[int(rank)] for rank in ranks)
    return path


@cache
def zipf() -> Workload:
    description = f"Exponent 1, over {ZIPF_PAGES:,} pages in shuffled order"
    text = shuffled_zipf()
    return Workload("Zipf", description, ZIPF_FRAMES, as_binary(text), text)


@cache
def hashed() -> Workload:
    description = "The same with page numbers all over 64 bits, as the public collections have"
    binary = generated("hashed.oracleGeneral.bin", *zipf_options(), "--scatter")
    return Workload("hashed", description, ZIPF_FRAMES, binary)


def public_trace(path: str) -> Path | None:
    """One of the public traces, if PAGEMATA_CORPUS names their folder."""
    corpus = os.environ.get("PAGEMATA_CORPUS")
    if not corpus:
        return None
    return Path(corpus) / "traces" / path


@cache
def p2() -> Workload | None:
    source = public_trace("arc/P2.lis.zst")
    if source is None:
        return None
    text = converted(source, "p2.txt")
    return Workload("P2", "A disk trace from the ARC paper", 32_768, as_binary(text), text)


@cache
def gcc() -> Workload | None:
    source = public_trace("address/gcc.trace.gz")
    if source is None:
        return None
    once = converted(source, "gcc-once.txt")
    text = repeated("gcc.txt", once.read_bytes)
    return Workload("gcc", "A program's 4 KiB pages, repeated", 64, as_binary(text), text)


def available(*candidates: Workload | None) -> list[Workload]:
    return [workload for workload in candidates if workload is not None]


def every_workload() -> list[Workload]:
    return available(zipf(), hashed(), p2(), gcc())


def short_zipf() -> Path:
    """The first tenth of Zipf, for policies in Python."""
    name = "zipf-shuffled-short.oracleGeneral.bin"
    return converted(shuffled_zipf(), name, "--limit", REFERENCES // 10)


def wide_loop() -> Path:
    """A loop over many pages, with numbers all over 64 bits."""
    options: list[Argument] = ["--scatter", "--pages", WIDE_PAGES, "--length", REFERENCES]
    return generated("wide-loop.txt", "loop", *options)


def lackey_text() -> Path:
    """The lackey logs in traces/ as plain text, one after another, repeated."""

    def read_records() -> bytes:
        logs = subprocess.check_output(["zstd", "-dcq", *sorted(ROOT.glob("traces/*.lackey.zst"))])
        lines = logs.splitlines(keepends=True)
        # Valgrind's own messages start with "==".
        return b"".join(line for line in lines if not line.startswith(b"=="))

    return repeated("programs.lackey", read_records)
