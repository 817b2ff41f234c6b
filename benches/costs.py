"""What each feature costs beside a plain run."""

import statistics
import subprocess
import time

import workloads
from harness import PAGEMATA, ROOT, WORK, Argument, Job, best_of, pagemata_job, require_equal
from tables import Markdown, columns, heading, paragraph, ratio, row, seconds
from workloads import EIGHT_SIZES

C_PLUGIN = WORK / "liblru-log.so"
LRU_PLUGINS = {
    "in Rust": ROOT / "target/release/liblru_so.so",
    "in C": C_PLUGIN,
    "in C, with h and g alone": WORK / "liblru-plain.so",
    "the same on a linked list": WORK / "liblru-c.so",
}


def plugin_costs(sizes: list[int], rounds: int) -> list[str]:
    """A cell for each of `LRU_PLUGINS`."""
    trace = workloads.zipf().binary
    policies: list[Argument] = ["lru", *LRU_PLUGINS.values()]
    jobs = [pagemata_job("run -p", policy, "-n", sizes, trace) for policy in policies]
    built_in, *timings = best_of(*jobs, rounds=rounds)
    for name, timing in zip(LRU_PLUGINS, timings, strict=True):
        require_equal(f"LRU as a plugin {name}", timing.misses(), built_in.misses())
    return [f"{ratio(timing.cpu, built_in.cpu)} ({seconds(timing.cpu)})" for timing in timings]


def plugins() -> Markdown:
    """LRU as a plugin, beside the built-in one."""
    yield heading("Plugins")
    yield paragraph(
        "Each cell is the CPU time of LRU as a plugin over that of the built-in `lru`, on Zipf\n"
        "from binary, and then the plugin's. The first two take stretches, as `lru` does."
    )
    yield columns("sizes", *LRU_PLUGINS)
    yield row("one", *plugin_costs([workloads.zipf().frames], rounds=5))
    yield row("the 8 above", *plugin_costs(EIGHT_SIZES, rounds=3))


def rows_beside(plain: Job, jobs: dict[str, Job]) -> Markdown:
    """For each job, its CPU time and that over the plain job's."""
    base, *timings = best_of(plain, *jobs.values())
    for name, timing in zip(jobs, timings, strict=True):
        yield row(name, seconds(timing.cpu), ratio(timing.cpu, base.cpu))


def others() -> Markdown:
    """Model B, the Linux policies and readahead, beside one run of `lru`."""
    yield heading("Other policies, and readahead")
    yield columns("from binary", "CPU time", "in plain runs of `lru`")

    zipf = workloads.zipf()
    jobs = {}
    for policy in ["ws", "ptr"]:
        command = f"run -p {policy} -T 500k"
        jobs[f"`{policy}` on Zipf, with a window of 500,000"] = pagemata_job(command, zipf.binary)
    for policy in ["linux-lru", "mglru"]:
        jobs[f"`{policy}` on Zipf"] = pagemata_job(f"run -p {policy} -n", zipf.frames, zipf.binary)
    yield from rows_beside(zipf.lru_job(), jobs)

    p2 = workloads.p2()
    if p2 is not None:
        command = f"run -n {p2.frames} --prefetch readahead -p"
        jobs = {}
        for policy in ["lru", "mglru"]:
            jobs[f"`{policy}` on P2, with readahead"] = pagemata_job(command, policy, p2.binary)
        yield from rows_beside(p2.lru_job(), jobs)


def judging() -> Markdown:
    """`--confine`, an audit and `explain`."""
    zipf = workloads.zipf()

    def on_zipf(command: str, policy: Argument) -> Job:
        return pagemata_job(command, "-p", policy, "-n", zipf.frames, zipf.binary)

    yield heading("Judging and explaining")
    yield columns("on Zipf from binary", "CPU time", "ratio")

    free, confined, unaudited, audited = best_of(
        on_zipf("run", C_PLUGIN),
        on_zipf("run --confine", C_PLUGIN),
        on_zipf("compare --no-audit", C_PLUGIN),
        on_zipf("compare", C_PLUGIN),
    )
    require_equal("a confined plugin", confined.misses(), free.misses())
    what = "LRU in C with `--confine`, over the same without"
    yield row(what, seconds(confined.cpu), ratio(confined.cpu, free.cpu))
    added = audited.cpu - unaudited.cpu
    what = "what its audit adds to `compare`, over one `run` of it"
    yield row(what, seconds(added), ratio(added, free.cpu))

    plain, explained = best_of(
        on_zipf("run", "fifo,lru"), on_zipf("explain --baseline lru", "fifo")
    )
    [result] = explained.results()
    for key, groups in result["groupings"].items():
        sums = [sum(group[field] for group in groups) for field in ["misses", "baseline_misses"]]
        require_equal(f"explain by {key}", sums, plain.misses())
    what = "`explain -p fifo --baseline lru`, over one `run` of the two"
    yield row(what, seconds(explained.cpu), ratio(explained.cpu, plain.cpu))


def start_up_seconds() -> float:
    """The median wall time of a run that has almost nothing to do."""
    walls = []
    for _ in range(51):
        start = time.perf_counter()
        subprocess.run([PAGEMATA, "run", "-s", "abbcbadcaa"], stdout=subprocess.DEVNULL, check=True)
        walls.append(time.perf_counter() - start)
    return statistics.median(walls)


def commands() -> Markdown:
    """Starting up, reading lackey's text, and `check`."""
    yield heading("Everything else")
    yield columns("what", "measured")
    what = "a run on ten references, from start to exit, as the median of 51"
    yield row(what, f"{1000 * start_up_seconds():.1f} ms")

    text = workloads.lackey_text()
    [timing] = best_of(pagemata_job("run -p lru -n 64", text))
    megabytes = text.stat().st_size / 1e6
    yield row("lackey's text through `lru`", f"{megabytes / timing.cpu:,.0f} MB a CPU second")

    check = pagemata_job("check", C_PLUGIN)
    yield row("`check` of LRU in C, in wall time, from one run", seconds(check().wall))
