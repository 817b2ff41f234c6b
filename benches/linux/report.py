"""Shows the kernel's counts beside pagemata's."""

import csv
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tables import columns, row

from .cases import Case, Counts

TABLE_HEADINGS = [
    *["frames", "policy", "readahead"],
    *["kernel's misses", "our misses", "error"],
    *["kernel's loads", "our loads", "error"],
]
CSV_HEADINGS = [
    *["trace", "limit", "frames", "policy", "readahead"],
    *["misses", "loads", "our_misses", "our_loads"],
]


@dataclass(frozen=True)
class Comparison:
    case: Case
    kernel: Counts
    ours: Counts


def print_comparison_table(comparisons: Iterable[Comparison]) -> list[Comparison]:
    """Prints each comparison as it arrives, and returns them all."""
    print(f"\n{columns(*TABLE_HEADINGS)}", flush=True)
    printed = []
    for comparison in comparisons:
        print(row(*_table_row(comparison)), flush=True)
        printed.append(comparison)
    return printed


def _table_row(comparison: Comparison) -> list[str]:
    case = comparison.case
    return [
        f"{case.frames:,}",
        case.policy.value,
        "on" if case.readahead else "off",
        *_cells(comparison.kernel.misses, comparison.ours.misses),
        *_cells(comparison.kernel.loads, comparison.ours.loads),
    ]


def _cells(kernel: int, ours: int) -> list[str]:
    # The first reference always misses, so the kernel's count is never 0.
    error = (ours - kernel) / kernel
    return [f"{kernel:,}", f"{ours:,}", f"{error:+.2%}"]


def write_csv(path: Path, trace: Path, length: int, comparisons: list[Comparison]) -> None:
    """The column `limit` holds `length`, which is the number of references replayed."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with temporary.open("w", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(CSV_HEADINGS)
            for comparison in comparisons:
                writer.writerow([trace, length, *_csv_cells(comparison)])
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _csv_cells(comparison: Comparison) -> list[int | str]:
    return [
        comparison.case.frames,
        comparison.case.policy.value,
        int(comparison.case.readahead),
        comparison.kernel.misses,
        comparison.kernel.loads,
        comparison.ours.misses,
        comparison.ours.loads,
    ]
