"""pagemata against libCacheSim, which is called the peer here."""

import statistics
import sys
from pathlib import Path

import workloads
from harness import Job, Timing, best_of, pagemata_job, require_equal, self_timed_job, timed
from tables import Markdown, columns, heading, paragraph, ratio, row, seconds
from workloads import EIGHT_SIZES, Workload

POLICIES = ["lru", "fifo", "clock", "arc", "s3-fifo", "sieve", "lirs", "opt"]
# The peer's LIRS is another variant, so the counts differ.
UNCHECKED = {"lirs"}


def peer_job(workload: Workload, trace: Path, policy: str, frames: int) -> Job:
    """A run of the peer. Its CPU time is that of its C loop alone, without Python's start."""
    return self_timed_job("peer.py", trace, policy, frames, workload.references)


def compare(workload: Workload, trace: Path, policy: str) -> tuple[Timing, Timing]:
    """Our timing and the peer's."""
    ours, theirs = best_of(
        pagemata_job(f"run -p {policy} -n {workload.frames}", trace),
        peer_job(workload, trace, policy, workload.frames),
    )
    what = f"{policy} on {trace.name}"
    if policy not in UNCHECKED:
        require_equal(what, ours.misses(), theirs.misses())
    print(f"{what}: {seconds(ours.cpu)} against {seconds(theirs.cpu)}", file=sys.stderr)
    return ours, theirs


def least_and_mean(ratios: list[float]) -> list[str]:
    return [f"{min(ratios):.1f}", f"**{statistics.geometric_mean(ratios):.1f}**"]


def workload_rows(workload: Workload) -> Markdown:
    """A row for each form of the workload, and one for both."""
    ratios_of_all_forms = []
    for form, trace in workload.forms().items():
        ratios = []
        cells = []
        for policy in POLICIES:
            # The peer's Belady needs the next uses that only the binary form has.
            if policy == "opt" and form != "binary":
                cells.append("-")
                continue
            ours, theirs = compare(workload, trace, policy)
            ratios.append(theirs.cpu / ours.cpu)
            cells.append(f"{ratio(theirs.cpu, ours.cpu)} ({seconds(ours.cpu)})")
        yield row(f"{workload.name}, {form}", *cells, *least_and_mean(ratios))
        ratios_of_all_forms += ratios
    if len(workload.forms()) > 1:
        blanks = [""] * len(POLICIES)
        yield row(f"{workload.name}, both", *blanks, *least_and_mean(ratios_of_all_forms))


def policies() -> Markdown:
    """The 8 policies on each workload, against libCacheSim. This is the longest part."""
    yield heading("Against libCacheSim")
    yield paragraph(
        "Each cell is libCacheSim's CPU time over ours, and then ours. Binary is `oracleGeneral`,\n"
        "which libCacheSim needs for `opt`."
    )
    yield columns("workload", *(f"`{policy}`" for policy in POLICIES), "least", "geometric mean")
    for workload in workloads.every_workload():
        yield from workload_rows(workload)


def zstd() -> Markdown:
    """`lru` on a compressed trace, beside `zstd` alone and against libCacheSim."""
    workload = workloads.hashed()
    trace = workloads.compressed(workload.binary)
    ours, alone, theirs = best_of(
        pagemata_job(f"run -p lru -n {workload.frames}", trace),
        lambda: timed("zstd", "-dc", trace, keeps_output=False),
        peer_job(workload, trace, "lru", workload.frames),
    )
    require_equal(f"lru on {trace.name}", ours.misses(), theirs.misses())

    yield heading("A compressed trace")
    yield paragraph("This is `lru` on the hashed workload under `zstd -3`.")
    yield columns("what", "ours", "the other", "ratio")
    yield row(
        "our wall time over that of `zstd -dc` alone",
        seconds(ours.wall),
        seconds(alone.wall),
        ratio(ours.wall, alone.wall),
    )
    yield row(
        "libCacheSim's CPU time over ours",
        seconds(ours.cpu),
        seconds(theirs.cpu),
        ratio(theirs.cpu, ours.cpu),
    )


def grid() -> Markdown:
    """The 8 policies at 8 sizes, against libCacheSim."""
    workload = workloads.zipf()
    trace = workload.binary
    run_whole_grid = pagemata_job("run -j 2 -p", POLICIES, "-n", EIGHT_SIZES, trace)

    # The peer takes minutes, so it runs once, with ours before every third of its policies.
    our_timings = []
    their_cpu = 0.0
    for index, policy in enumerate(POLICIES):
        if index % 3 == 0:
            our_timings.append(run_whole_grid())
        their_timings = [peer_job(workload, trace, policy, frames)() for frames in EIGHT_SIZES]
        their_cpu += sum(timing.cpu for timing in their_timings)
        if policy not in UNCHECKED:
            our_results = our_timings[0].results()
            our_misses = [result["misses"] for result in our_results if result["policy"] == policy]
            their_misses = [timing.misses()[0] for timing in their_timings]
            require_equal(f"{policy} at 8 sizes", our_misses, their_misses)
    # Our best would flatter us beside the peer's only run.
    our_cpu = statistics.median(timing.cpu for timing in our_timings)
    our_wall = statistics.median(timing.wall for timing in our_timings)

    yield heading("Many sizes")
    yield paragraph(
        f"These are the 8 policies at 8 sizes from {EIGHT_SIZES[0]:,} to {EIGHT_SIZES[-1]:,}"
        " frames, on Zipf from binary.\n"
        "libCacheSim makes each run once. Our times are the medians of three runs of one command."
    )
    yield columns("libCacheSim's CPU time", "ours", "ratio", "our wall time on two cores")
    yield row(seconds(their_cpu), seconds(our_cpu), ratio(their_cpu, our_cpu), seconds(our_wall))
