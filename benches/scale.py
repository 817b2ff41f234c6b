"""How time and memory grow."""

import socket
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import workloads
from harness import (
    LRU,
    PAGEMATA,
    WORK,
    Row,
    Timing,
    at_most,
    best_of,
    pagemata_job,
    require_equal,
    timed,
)

PRODUCERS = 32


def uniform_trace(references: str) -> Path:
    name = f"uniform-{references}.txt"
    return workloads.generated(name, "uniform", "--pages", "1M", "--length", references)


def length() -> Iterator[Row]:
    """Ten times the references."""
    short_trace = uniform_trace("20M")
    long_trace = uniform_trace("200M")
    short, long = best_of(pagemata_job(LRU, short_trace), pagemata_job(LRU, long_trace))
    yield at_most("ten times the references (200M): time", long.cpu / short.cpu, 11)
    note = f"{long.peak_mib():.0f} MiB"
    yield at_most("the same: memory", long.peak_bytes / short.peak_bytes, 1.05, note=note)

    run_look_ahead = pagemata_job("run -p opt -p vmin -n 100k -T 500k --limit 100M", long_trace)
    look_ahead = run_look_ahead()
    what = "`opt` and `vmin` on 100M references"
    yield at_most(what, look_ahead.peak_mib(), 1024, " MiB", note=f"{look_ahead.cpu:.1f} s")


def loop_trace(pages: str) -> Path:
    name = f"loop-{pages}.txt"
    return workloads.generated(name, "loop", "--scatter", "--pages", pages, "--length", "20M")


def breadth() -> Iterator[Row]:
    """Ten times the distinct pages, with page numbers all over 64 bits."""
    narrow_trace = loop_trace("1M")
    wide_trace = loop_trace("10M")
    narrow, wide = best_of(pagemata_job(LRU, narrow_trace), pagemata_job(LRU, wide_trace))
    what = "ten times the distinct pages (10M): memory"
    note = f"{wide.peak_mib():.0f} MiB; {wide.cpu:.2f} s against {narrow.cpu:.2f} s"
    yield at_most(what, wide.peak_bytes / narrow.peak_bytes, 10, note=note)

    command = "run -p lru,fifo,clock,arc,sieve -n 10k..400k+10k --max-memory 4GiB"
    run_in_waves = pagemata_job(command, wide_trace)
    waves = run_in_waves()
    statuses = [result["status"] for result in waves.results()]
    require_equal("runs in waves", statuses, ["ok"] * 200)
    what = "200 runs over 10M pages, with `--max-memory 4GiB`"
    yield at_most(what, waves.peak_mib(), 4096, " MiB", note=f"{waves.wall:.0f} s of wall time")


def run_from_pipe(references: int) -> Timing:
    """Times the two default policies on a stream that `generate` writes."""
    generate = [str(PAGEMATA), "generate", "loop", "--pages", "100k", "--length", str(references)]
    options = ["--json", "-n", "50k", "-T", "50k"]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as producer:
        timing = timed(PAGEMATA, "run", "-", *options, stdin=producer.stdout)
    counted = [result["references"] for result in timing.results()]
    require_equal("a stream", counted, [references, references])
    return timing


def worst_latency() -> float:
    """The longest time from a reference to its report, in seconds.

    The first reference is among them, and has to wait for the format to be detected.
    """
    command = [str(PAGEMATA), "run", "-", "--json", "--every", "1"]
    delays = []
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as host:
        assert host.stdin and host.stdout
        for page in range(50):
            time.sleep(0.03)
            start = time.perf_counter()
            host.stdin.write(b"%d\n" % page)
            host.stdout.readline()
            delays.append(time.perf_counter() - start)
        host.communicate()
    return max(delays)


def send(socket_path: Path, content: bytes) -> None:
    """Waits until something listens on the socket, and sends it the content."""
    with socket.socket(socket.AF_UNIX) as producer:
        while producer.connect_ex(str(socket_path)) != 0:
            time.sleep(0.01)
        producer.sendall(content)


def run_with_many_producers() -> Timing:
    """Times `run --listen` while each producer sends it a million references."""
    socket_path = WORK / "producers.sock"
    content = workloads.generated("million.txt", "zipf", "--length", "1M").read_bytes()

    def send_all() -> None:
        with ThreadPoolExecutor(PRODUCERS) as threads:
            sends = [threads.submit(send, socket_path, content) for _ in range(PRODUCERS)]
            for sending in sends:
                sending.result()

    options = ["--json", "-p", "lru", "-n", "100", "--producers", str(PRODUCERS)]
    return timed(PAGEMATA, "run", "--listen", socket_path, *options, meanwhile=send_all)


def streams() -> Iterator[Row]:
    """A long live stream, and many producers."""
    short = run_from_pipe(100_000_000)
    long = run_from_pipe(1_000_000_000)
    what = "memory after a stream of 1,000M, over that after 100M"
    yield at_most(what, long.peak_bytes / short.peak_bytes, 1.05, note=f"{long.peak_mib():.1f} MiB")

    what = "from a slow producer's reference to its report, the worst of 50"
    yield at_most(what, 1000 * worst_latency(), 200, " ms")

    timing = run_with_many_producers()
    received = sum(result["references"] for result in timing.results())
    lost = PRODUCERS * 1_000_000 - received
    what = f"references lost by {PRODUCERS} producers of 1M each"
    yield at_most(what, lost, 0, note=f"{timing.wall:.1f} s of wall time")
