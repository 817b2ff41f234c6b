"""Times commands."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target/bench"
PAGEMATA = ROOT / "target/release/pagemata"
MIB = 1 << 20

# A list is passed with commas between its items.
Argument = str | int | Path | list[int] | list[str]


def results_in(document: bytes) -> list[dict[str, Any]]:
    """The results in a JSON document that pagemata wrote."""
    results: list[dict[str, Any]] = json.loads(document)["results"]
    return results


@dataclass
class Timing:
    """What a command cost, and what it printed."""

    cpu: float  # Seconds, summed over every thread and child.
    wall: float  # Seconds.
    peak_bytes: int
    output: bytes

    def results(self) -> list[dict[str, Any]]:
        return results_in(self.output)

    def misses(self) -> list[int]:
        return [result["misses"] for result in self.results()]

    def peak_mib(self) -> float:
        return self.peak_bytes / MIB


# Each call runs a command once, and times it.
Job = Callable[[], Timing]


def spelled(argument: Argument) -> str:
    if isinstance(argument, list):
        return ",".join(str(item) for item in argument)
    return str(argument)


def timed(*command: Argument, stdin: IO[bytes] | None = None, keeps_output: bool = True) -> Timing:
    """Runs a command, which must succeed."""
    arguments = [spelled(argument) for argument in command]
    with (
        tempfile.TemporaryFile() as stdout,
        tempfile.TemporaryFile() as stderr,
        tempfile.NamedTemporaryFile() as peak_kib,
    ):
        # GNU time reads the peak memory, since a direct child's would start at this process's.
        under_time = ["/usr/bin/time", "-f", "%M", "-o", peak_kib.name, *arguments]
        output = stdout if keeps_output else subprocess.DEVNULL
        start = time.perf_counter()
        child = subprocess.Popen(under_time, stdin=stdin, stdout=output, stderr=stderr)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        # Popen must be told that the child has been waited for.
        child.returncode = status

        if status != 0:
            stderr.seek(0)
            errors = stderr.read().decode(errors="replace")
            raise RuntimeError(f"{' '.join(arguments)} failed:\n{errors}")
        stdout.seek(0)
        return Timing(
            cpu=usage.ru_utime + usage.ru_stime,
            wall=wall,
            peak_bytes=int(peak_kib.read()) * 1024,
            output=stdout.read(),
        )


def job(*command: Argument) -> Job:
    return lambda: timed(*command)


def self_timed_job(script: str, *arguments: Argument) -> Job:
    """A script in this folder that prints the CPU time of one part of its work, as `cpu`."""

    def run() -> Timing:
        timing = timed(sys.executable, ROOT / "benches" / script, *arguments)
        timing.cpu = json.loads(timing.output)["cpu"]
        return timing

    return run


def pagemata_job(command: str, *more: Argument) -> Job:
    """A pagemata command that prints JSON. `command` is split at its spaces."""
    return job(PAGEMATA, *command.split(), *more, "--json")


def best_of(*jobs: Job, rounds: int = 3) -> list[Timing]:
    """Each job's least figures. The jobs take turns, since a machine's speed drifts."""
    timings_by_job: list[list[Timing]] = [[] for _ in jobs]
    for _ in range(rounds):
        for run, timings in zip(jobs, timings_by_job, strict=True):
            timings.append(run())
    return [_least(timings) for timings in timings_by_job]


def _least(timings: list[Timing]) -> Timing:
    return Timing(
        cpu=min(timing.cpu for timing in timings),
        wall=min(timing.wall for timing in timings),
        peak_bytes=min(timing.peak_bytes for timing in timings),
        output=timings[0].output,
    )


def require_equal(what: str, first: object, second: object) -> None:
    """Fails the part if two answers differ, since their times then mean nothing."""
    if first != second:
        raise RuntimeError(f"{what}: the counts differ: {first} and {second}")
