"""What the Python package costs, beside the command and beside the peer's Python policies."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import (
    LRU,
    ROOT,
    Job,
    Row,
    at_least,
    at_most,
    best_of,
    pagemata_job,
    require_equal,
    self_timed_job,
    timed,
)
from workloads import Workload, generated, zipf


def call_job(name: str, trace: Path, frames: int) -> Job:
    """One of the calls in package_calls.py. Its CPU time is the call's alone."""
    return self_timed_job("package_calls.py", name, trace, frames)


def python() -> Iterator[Row]:
    """The Python package: an array, a short call, and LRU in Python beside libCacheSim's."""
    timed(sys.executable, "-m", "pip", "install", "--quiet", ROOT)

    workload = zipf()
    trace = workload.binary()
    jobs = [call_job("array", trace, workload.frames), pagemata_job(LRU, trace)]
    array, command = best_of(*jobs, rounds=5)
    require_equal("an array and its file", array.misses(), command.misses())
    note = f"{array.cpu:.2f} s and {command.cpu:.2f} s"
    yield at_most("pm.run on an array, over the command", array.cpu / command.cpu, 1, note=note)

    short = timed(sys.executable, ROOT / "benches/package_calls.py", "short")
    milliseconds = 1000 * json.loads(short.output)["wall"]
    yield at_most("pm.run on ten references", milliseconds, 2, " ms", "wall time, the median")

    text = generated("zipf-2M.txt", "zipf", "--length", "2M", "--pages", "1M")
    trace = Workload("Zipf", text, workload.frames).binary()
    jobs = [call_job(name, trace, workload.frames) for name in ("our_lru", "peers_lru")]
    ours, peers = best_of(*jobs, rounds=5)
    require_equal("LRU in Python", ours.misses(), peers.misses())
    note = f"{ours.cpu:.2f} s and {peers.cpu:.2f} s"
    yield at_least("LRU in Python, against PluginCache", peers.cpu / ours.cpu, 2.5, note=note)
