"""pagemata against libCacheSim, which is called the peer here."""

import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import workloads
from harness import (
    Job,
    Row,
    at_least,
    at_most,
    best_of,
    job,
    pagemata_job,
    print_table,
    require_equal,
    self_timed_job,
)
from workloads import Workload

POLICIES = ["lru", "fifo", "clock", "arc", "s3-fifo", "sieve", "lirs", "opt"]
# The peer's LIRS is another variant, so the counts differ.
UNCHECKED = {"lirs"}
SIZES = [1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000, 200_000]


def peer_job(trace: Path, policy: str, frames: int) -> Job:
    """A run of the peer. Its CPU time is that of its C loop alone, without Python's start."""
    return self_timed_job("peer.py", trace, policy, frames)


@dataclass
class Comparison:
    """Every policy on one form of one workload."""

    # The peer's CPU time over pagemata's, for each policy that was run.
    ratios: list[float]
    table_row: list[str]


def compare_policies(workload: Workload, form: str, trace: Path) -> Comparison:
    # The floor is the time that it takes just to read the file.
    (floor,) = best_of(job("dd", f"if={trace}", "of=/dev/null", "bs=128k"))
    ratios = []
    table_row = [f"{workload.name}, {form}", f"{floor.cpu:.3f} s"]
    for policy in POLICIES:
        # The peer's Belady needs the next uses that only the binary form has.
        if policy == "opt" and form != "binary":
            table_row.append("-")
            continue
        ours, theirs = best_of(
            pagemata_job(f"run -p {policy} -n {workload.frames}", trace),
            peer_job(trace, policy, workload.frames),
        )
        if policy not in UNCHECKED:
            require_equal(f"{policy} on {trace.name}", ours.misses(), theirs.misses())
        ratio = theirs.cpu / ours.cpu
        cell = f"**{ratio:.1f}** ({ours.cpu:.2f} s, {ours.cpu / floor.cpu:.0f} floors)"
        print(f"{workload.name} {form} {policy}: {cell}", file=sys.stderr)
        ratios.append(ratio)
        table_row.append(cell)
    return Comparison(ratios, table_row)


def policies() -> Iterator[Row]:
    """Each policy on each workload, from text and from binary."""
    # Each workload has a target for the least ratio, in each form.
    plan = [
        (workloads.zipf(), {"text": 5, "binary": 5}),
        (workloads.p2(), {"text": 4, "binary": 4}),
        (workloads.gcc(), {"text": 4, "binary": 2}),
    ]
    table_rows = []
    for workload, targets in plan:
        if workload is None:
            print("A workload is left out, since PAGEMATA_CORPUS is not set.", file=sys.stderr)
            continue
        traces = {"text": workload.text, "binary": workload.binary()}
        all_ratios = []
        for form, trace in traces.items():
            comparison = compare_policies(workload, form, trace)
            table_rows.append(comparison.table_row)
            all_ratios += comparison.ratios
            least_ratio = min(comparison.ratios)
            yield at_least(f"{workload.name}, {form}: the least ratio", least_ratio, targets[form])
        if workload.name == "Zipf":
            yield at_least("Zipf: the geometric mean", statistics.geometric_mean(all_ratios), 8)
    print_table(["workload", "floor", *POLICIES], table_rows)


def scattered() -> Iterator[Row]:
    """LRU on the Zipf workload with page numbers all over 64 bits."""
    workload = workloads.scattered_zipf()
    trace = workload.binary()
    ours, theirs = best_of(
        pagemata_job(f"run -p lru -n {workload.frames}", trace),
        peer_job(trace, "lru", workload.frames),
    )
    require_equal("lru on scattered pages", ours.misses(), theirs.misses())
    yield Row(
        what="`lru` on Zipf with scattered page numbers, binary",
        measured=f"{theirs.cpu / ours.cpu:.3g}",
        target="",
        note=f"{ours.cpu:.2f} s",
    )


def grid() -> Iterator[Row]:
    """The 8 policies at 8 sizes.

    The peer takes minutes, so it runs once, with ours before every third of its policies.
    """
    trace = workloads.zipf().binary()
    policy_list = ",".join(POLICIES)
    size_list = ",".join(str(size) for size in SIZES)
    run_whole_grid = pagemata_job(f"run -j 2 -p {policy_list} -n {size_list}", trace)

    our_timings = []
    their_cpu = 0.0
    for index, policy in enumerate(POLICIES):
        if index % 3 == 0:
            our_timings.append(run_whole_grid())
        their_timings = [peer_job(trace, policy, frames)() for frames in SIZES]
        their_cpu += sum(timing.cpu for timing in their_timings)
        if policy not in UNCHECKED:
            # Our results are in order of policy, and then of size.
            first = index * len(SIZES)
            our_misses = our_timings[0].misses()[first : first + len(SIZES)]
            their_misses = [timing.misses()[0] for timing in their_timings]
            require_equal(f"{policy} at 8 sizes", our_misses, their_misses)

    ours = min(our_timings, key=lambda timing: timing.cpu)
    note = f"{ours.cpu:.1f} s"
    yield at_least("8 policies at 8 sizes on Zipf, binary", their_cpu / ours.cpu, 15, note=note)
    yield at_most("its wall time on two cores, over its CPU time", ours.wall / ours.cpu, 0.6)
