"""What recording a program costs, and how true the recording is."""

import random
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from harness import (
    MIB,
    PAGEMATA,
    WORK,
    Argument,
    Job,
    Row,
    at_most,
    best_of,
    job,
    pagemata_job,
    print_table,
    timed,
)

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


def recording() -> Iterator[Row]:
    """`record` in each mode, beside the program alone and under `valgrind --tool=none`."""
    table = []
    for name, program in [("gzip", gzip), ("sort", sort)]:
        command = program(5)
        alone, no_tool, coarse, exact = best_of(
            job(*command),
            job("valgrind", "--tool=none", *command),
            record_job("coarse.pgt", command, QUANTUM),
            record_job("exact.pgt", command),
        )
        seconds = [f"{timing.cpu:.2f} s" for timing in (alone, no_tool, coarse, exact)]
        sizes = [(WORK / trace).stat().st_size / MIB for trace in ("coarse.pgt", "exact.pgt")]
        table.append([name, *seconds, *(f"{size:.0f} MiB" for size in sizes)])
        what = f"`record` of {name} over `--tool=none`"
        yield at_most(f"{what}: every reference", exact.cpu / no_tool.cpu, 20)
        yield at_most(f"{what}: with a quantum", coarse.cpu / no_tool.cpu, 2.5)
    headings = ["program", "alone", "`--tool=none`", "coarse", "exact", "coarse file", "exact file"]
    print_table(headings, table)

    # gzip's own memory does not depend on its input.
    short = record_job("exact.pgt", gzip(1))()
    long = record_job("exact.pgt", gzip(10))()
    what = "the largest process of a recording that is ten times as long: memory"
    yield at_most(what, long.peak_bytes / short.peak_bytes, 1.1, note=f"{long.peak_mib():.0f} MiB")

    # Lackey would take many minutes on the programs above.
    matrix: Command = [WORK / "matrix"]
    ours, lackey = best_of(
        record_job("exact.pgt", matrix), record_job("exact.pgt", matrix, "--recorder=lackey")
    )
    yield Row(
        "`record` of matrix.c: ours, and lackey", f"{ours.cpu:.1f} s, {lackey.cpu:.1f} s", "", ""
    )


def working_set_misses(points: list[dict[str, Any]], frames: int) -> float | None:
    """The misses at a mean size, between the two windows around it."""
    for below, above in pairwise(points):
        if below["mean_resident"] <= frames < above["mean_resident"]:
            span = above["mean_resident"] - below["mean_resident"]
            share = (frames - below["mean_resident"]) / span
            return float(below["misses"] + share * (above["misses"] - below["misses"]))
    return None


def misses_by_policy(trace: Path, sizes: list[int]) -> dict[str, list[float | None]]:
    frames = ",".join(map(str, sizes))
    misses: dict[str, list[float | None]] = {}
    for result in pagemata_job(f"run -p lru -p clock -p arc -n {frames}", trace)().results():
        misses.setdefault(result["policy"], []).append(result["misses"])
    # A window counts references, so the two traces are compared at the same mean size.
    windows = ",".join(str(round(64 * 1.1**step)) for step in range(190))
    [curve] = pagemata_job(f"curve -p ws -T {windows}", trace)().results()
    misses["ws"] = [working_set_misses(curve["points"], size) for size in sizes]
    return misses


def error_of(coarse: float | None, exact: float | None) -> float | None:
    return None if coarse is None or exact is None else 100 * (coarse / exact - 1)


def quantum() -> Iterator[Row]:
    """The error in misses that a quantum of 10,000 instructions makes."""
    table = []
    worst = 0.0
    programs = [("gzip", gzip(5)), ("sort", sort(5)), ("Python", python_dict(300_000))]
    for name, command in programs:
        record_job("exact.pgt", command)()
        record_job("coarse.pgt", command, QUANTUM)()
        exact = misses_by_policy(WORK / "exact.pgt", SIZES)
        coarse = misses_by_policy(WORK / "coarse.pgt", SIZES)
        for policy in exact:
            errors = list(map(error_of, coarse[policy], exact[policy]))
            cells = ["-" if error is None else f"{error:+.1f}%" for error in errors]
            table.append([name, policy, *cells])
            if policy == "lru":
                from_256_up = errors[SIZES.index(256) :]
                worst = max(worst, *(abs(error or 0) for error in from_256_up))
    print_table(["program", "policy", *map(str, SIZES)], table)
    yield at_most("a quantum's worst error for LRU, from 256 frames up", worst, 2, "%")


def peaks() -> Iterator[Row]:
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
    table = []
    worst = 0.0
    for name, command in programs:
        kernel = timed(*command).peak_mib()
        record_job("coarse.pgt", command, QUANTUM)()
        [info] = pagemata_job("info", WORK / "coarse.pgt")().results()
        ours = max(process["peak_pages"] for process in info["processes"]) * PAGE_BYTES / MIB
        table.append([name, f"{kernel:.1f} MiB", f"{ours:.1f} MiB"])
        worst = max(worst, abs(ours - kernel) / (kernel / 10 + 3))
    print_table(["program", "the kernel's peak", "the recording's"], table)
    yield at_most("the worst error of a peak, over 10% and 3 MiB", worst, 1)
