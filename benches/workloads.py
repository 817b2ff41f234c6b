"""The benchmark's traces. Each is made once, under target/bench."""

import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness import PAGEMATA, ROOT, WORK, Argument, timed


@dataclass
class Workload:
    """A trace in text form, and the number of frames to run it with."""

    name: str
    text: Path
    frames: int

    def binary(self) -> Path:
        return converted(self.text, f"{self.text.stem}.oracleGeneral.bin")


def generated(name: str, *options: Argument) -> Path:
    path = WORK / name
    if not path.exists():
        timed(PAGEMATA, "generate", *options, "-o", path)
    return path


def converted(source: Path, name: str) -> Path:
    path = WORK / name
    if not path.exists():
        timed(PAGEMATA, "convert", source, "-o", path)
    return path


def repeated(name: str, read_content: Callable[[], bytes], line_count: int) -> Path:
    """A file that repeats some content until it has `line_count` lines."""
    path = WORK / name
    if not path.exists():
        lines = read_content().splitlines(keepends=True)
        # The file gets its name only when it is whole, so that a later run never takes a part.
        unfinished = path.with_suffix(".tmp")
        with unfinished.open("wb") as file:
            for written in range(0, line_count, len(lines)):
                file.writelines(lines[: line_count - written])
        unfinished.rename(path)
    return path


def zipf() -> Workload:
    text = generated("zipf.txt", "zipf", "--length", "20M", "--pages", "1M")
    return Workload("Zipf", text, frames=100_000)


def scattered_zipf() -> Workload:
    text = generated("scattered.txt", "zipf", "--length", "20M", "--pages", "1M", "--scatter")
    return Workload("Zipf, scattered", text, frames=100_000)


def public_trace(path: str) -> Path | None:
    """One of the public traces, if PAGEMATA_CORPUS names their folder."""
    corpus = os.environ.get("PAGEMATA_CORPUS")
    if not corpus:
        return None
    return Path(corpus) / "traces" / path


def p2() -> Workload | None:
    source = public_trace("arc/P2.lis.zst")
    if source is None:
        return None
    return Workload("P2", converted(source, "p2.txt"), frames=32_768)


def gcc() -> Workload | None:
    source = public_trace("address/gcc.trace.gz")
    if source is None:
        return None
    once = converted(source, "gcc-once.txt")
    text = repeated("gcc.txt", once.read_bytes, line_count=20_000_000)
    return Workload("gcc", text, frames=64)


def recordings() -> list[Path]:
    """The three compressed lackey logs in traces/."""
    return sorted(ROOT.glob("traces/*.lackey.zst"))


def lackey_text() -> Path:
    """The recordings as plain text, one after another, repeated."""

    def read_records() -> bytes:
        logs = subprocess.check_output(["zstd", "-dcq", *recordings()])
        lines = logs.splitlines(keepends=True)
        # Valgrind's own messages start with "==".
        return b"".join(line for line in lines if not line.startswith(b"=="))

    return repeated("programs.lackey", read_records, line_count=30_000_000)
