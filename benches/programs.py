"""What recording a program costs, and how true the recording is."""

import random
from itertools import pairwise
from pathlib import Path
from typing import Any

from harness import MIB, PAGEMATA, WORK, Argument, Job, best_of, job, pagemata_job, timed
from tables import Markdown, columns, mebibytes, row, seconds

Command = list[Argument]

PAGE_BYTES = 4096
QUANTUM = "--quantum=10k"
SIZES = [64, 128, 256, 1024, 4096]
# Debian's own, and no wrapper that the search path may hold.
PYTHON = "/usr/bin/python3"


def numbers(megabytes: int) -> Path:
    """A file of random numbers, one a line."""
    path = WORK / f"numbers-{megabytes}.txt"
    if not path.exists():
        generator = random.Random(1)
        count = megabytes * 1_000_000 // len("123456789\n")
        path.write_text("".join(f"{generator.randrange(10**9)}\n" for _ in range(count)))
    return path


def gzip(megabytes: int) -> Command:
    return ["gzip", "-c", numbers(megabytes)]


def sort(megabytes: int) -> Command:
    # Threads would interleave differently in each recording.
    return ["sort", "--parallel=1", numbers(megabytes)]


def python_dict(entries: int) -> Command:
    return [PYTHON, "-c", f"{{i: str(i) for i in range({entries})}}"]


def record_job(trace: str, command: Command, *flags: str) -> Job:
    return job(PAGEMATA, "record", "-o", WORK / trace, *flags, "--", *command)


def recording() -> Markdown:
    """`record` in each mode, beside the program alone and under `valgrind --tool=none`."""
    yield columns(
        "program", "alone", "`valgrind --tool=none`", "coarse", "exact", "coarse file", "exact file"
    )
    for name, command in [("`gzip`", gzip(5)), ("`sort`", sort(5))]:
        timings = best_of(
            job(*command),
            job("valgrind", "--tool=none", *command),
            record_job("coarse.pgt", command, QUANTUM),
            record_job("exact.pgt", command),
        )
        times = [seconds(timing.cpu) for timing in timings]
        sizes = [(WORK / trace).stat().st_size / MIB for trace in ("coarse.pgt", "exact.pgt")]
        yield row(name, *times, *map(mebibytes, sizes))

    yield ""
    yield columns("an exact recording", "measured")
    # gzip's own memory does not depend on its input.
    for megabytes in [1, 10]:
        timing = record_job("exact.pgt", gzip(megabytes))()
        yield row(f"`gzip` of {megabytes} MB: the largest process", mebibytes(timing.peak_mib()))
    # Lackey would take many minutes on the programs above.
    matrix: Command = [WORK / "matrix"]
    ours, lackey = best_of(
        record_job("exact.pgt", matrix), record_job("exact.pgt", matrix, "--recorder=lackey")
    )
    yield row("matrix.c", seconds(ours.cpu))
    yield row("matrix.c, by lackey", seconds(lackey.cpu))


def working_set_misses(points: list[dict[str, Any]], frames: int) -> float | None:
    """The misses at a mean size, between the two windows around it."""
    for below, above in pairwise(points):
        if below["mean_resident"] <= frames < above["mean_resident"]:
            span = above["mean_resident"] - below["mean_resident"]
            share = (frames - below["mean_resident"]) / span
            return float(below["misses"] + share * (above["misses"] - below["misses"]))
    return None


def misses_by_policy(trace: Path, sizes: list[int]) -> dict[str, list[float | None]]:
    misses: dict[str, list[float | None]] = {}
    for result in pagemata_job("run -p lru,clock,arc -n", sizes, trace)().results():
        misses.setdefault(result["policy"], []).append(result["misses"])
    # A window counts references, so the two traces are compared at the same mean size.
    windows = [round(64 * 1.1**step) for step in range(190)]
    [curve] = pagemata_job("curve -p ws -T", windows, trace)().results()
    misses["ws"] = [working_set_misses(curve["points"], size) for size in sizes]
    return misses


def error_of(coarse: float | None, exact: float | None) -> float | None:
    return None if coarse is None or exact is None else 100 * (coarse / exact - 1)


def quantum() -> Markdown:
    """The error in misses that a quantum of 10,000 instructions makes."""
    yield columns("program", "policy", *(f"{size:,}" for size in SIZES))
    programs = [("`gzip`", gzip(5)), ("`sort`", sort(5)), ("Python", python_dict(300_000))]
    for name, command in programs:
        record_job("exact.pgt", command)()
        record_job("coarse.pgt", command, QUANTUM)()
        exact = misses_by_policy(WORK / "exact.pgt", SIZES)
        coarse = misses_by_policy(WORK / "coarse.pgt", SIZES)
        for policy in exact:
            errors = map(error_of, coarse[policy], exact[policy])
            cells = ["-" if error is None else f"{error:+.1f}%" for error in errors]
            yield row(name, f"`{policy}`", *cells)


def peaks() -> Markdown:
    """The largest process's `peak_pages`, beside the kernel's maximum resident size."""
    index = (
        "create table t as select value, hex(randomblob(20)) h from generate_series(1, 5000);"
        "create index i on t(h);"
    )
    pipeline = f"sort --parallel=1 {numbers(5)} | uniq -c | wc -l"
    programs: list[tuple[str, Command]] = [
        ("sqlite3, an index of 5,000 rows", ["sqlite3", ":memory:", index]),
        ("`sort` of 5 MB", sort(5)),
        ("the same, piped through `uniq` and `wc`", ["sh", "-c", pipeline]),
        ("`read` 64 MiB into a buffer", [WORK / "subject", "read", 64 * MIB // PAGE_BYTES]),
        ("map, touch and unmap 2 MiB, 100 times", [WORK / "subject", "unmap", 100]),
        ("Python, a dict of a million entries", python_dict(1_000_000)),
    ]
    yield columns("program", "the kernel's peak", "the recording's")
    for name, command in programs:
        kernel = timed(*command).peak_mib()
        record_job("coarse.pgt", command, QUANTUM)()
        [info] = pagemata_job("info", WORK / "coarse.pgt")().results()
        ours = max(process["peak_pages"] for process in info["processes"]) * PAGE_BYTES / MIB
        yield row(name, f"{kernel:.1f} MiB", f"{ours:.1f} MiB")
