"""What a curve costs beside one run, and how true a sampled one is."""

import statistics
from pathlib import Path

import workloads
from harness import Timing, best_of, pagemata_job, require_equal
from tables import Markdown, columns, heading, paragraph, ratio, row, seconds
from workloads import TWELVE_SIZES


def require_equal_to_a_run(timing: Timing, trace: Path) -> None:
    """Holds the middle point of a curve to a run at that size."""
    [curve] = timing.results()
    point = curve["points"][len(curve["points"]) // 2]
    size = "frames" if curve["model"] == "A" else "window"
    run_at_point = pagemata_job(f"run -p {curve['policy']} --{size} {point[size]}", trace)
    require_equal(f"the curve of {curve['policy']}", [point["misses"]], run_at_point().misses())


def exact() -> Markdown:
    """The curves that take one pass, beside one run of `lru`."""
    workload = workloads.zipf()
    commands = ["curve -p lru", "curve -p ws", "curve -p opt"]
    lru, *timings = best_of(
        workload.lru_job(),
        *(pagemata_job(command, workload.binary) for command in commands),
    )

    yield heading("Curves")
    yield paragraph(f"On Zipf from binary, one run of `lru` takes {seconds(lru.cpu)}.")
    yield columns("the whole curve", "CPU time", "in runs of `lru`", "wall time")
    for command, timing in zip(commands, timings, strict=True):
        require_equal_to_a_run(timing, workload.binary)
        cost = ratio(timing.cpu, lru.cpu)
        yield row(f"`{command}`", seconds(timing.cpu), cost, seconds(timing.wall))


def miss_percent_by_frames(timing: Timing) -> dict[int, float]:
    [curve] = timing.results()
    return {point["frames"]: 100 * point["miss_rate"] for point in curve["points"]}


def sampled() -> Markdown:
    """The cost and the error of `curve --sample`."""
    yield paragraph(
        f"This is `curve -p s3-fifo --sample 1%` at 12 sizes from {TWELVE_SIZES[0]:,} to"
        f" {TWELVE_SIZES[-1]:,} frames, from binary.\n"
        "An error is in percentage points of miss rate, against the same command without"
        " `--sample`, which runs once."
    )
    yield columns(
        "workload", "CPU time", "in runs of `lru`", "mean error", "largest error", "unsampled"
    )
    for workload in workloads.available(workloads.zipf(), workloads.p2()):
        run_unsampled = pagemata_job("curve -p s3-fifo -n", TWELVE_SIZES, workload.binary)
        unsampled = run_unsampled()
        lru, estimate = best_of(
            workload.lru_job(),
            pagemata_job("curve -p s3-fifo --sample 1% -n", TWELVE_SIZES, workload.binary),
            rounds=5,
        )
        true_rates = miss_percent_by_frames(unsampled)
        estimates = miss_percent_by_frames(estimate)
        errors = [abs(estimates[frames] - true_rates[frames]) for frames in TWELVE_SIZES]
        yield row(
            workload.name,
            seconds(estimate.cpu),
            ratio(estimate.cpu, lru.cpu),
            f"{statistics.mean(errors):.2f}",
            f"{max(errors):.2f}",
            seconds(unsampled.cpu),
        )
