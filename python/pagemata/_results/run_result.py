"""One run, as the results of several operations hold it."""

from collections.abc import Iterable, Iterator
from typing import Literal, TypeAlias

from . import markup
from .record import MaybeNone, Record

# stubtest takes a lone `Literal` of several values for a mistake, so these are unions.
Status: TypeAlias = Literal["ok"] | Literal["failed", "interrupted", "running", "missing"]
Model: TypeAlias = Literal["A"] | Literal["B"]
Params: TypeAlias = dict[str, int | float | str]

# The columns that a table of runs has, whether or not any run succeeded.
RUN_COLUMNS = """
    trace policy params model frames window status references distinct_pages q0 q1 q2 q2p q3 q4 q5
    faults misses taggings reutilisations writebacks success_rate fault_rate miss_rate mean_resident
    max_resident first_loads memory soft_faults hard_faults overcommitted_steps label plugin_path
    plugin_sha256 format skipped_records warnings error frees loads read_misses write_misses
    dirty_at_end requested_size
"""


class PluginFile(Record):
    """Which file a plugin came from, and what it held."""

    path: str
    sha256: str | MaybeNone
    dependencies: "list[PluginFile] | None"
    """The local files that its source includes, and the libraries that it finds beside it."""
    compiler: str | None
    """For a source file, the command that compiled it."""


class Counts(Record):
    """How many steps had each output."""

    q0: int
    q1: int
    q2: int
    q2p: int
    q3: int
    q4: int
    q5: int


class Interval(Record):
    """The figures of the references since the last report."""

    references: int
    misses: int
    success_rate: float
    fault_rate: float
    miss_rate: float
    mean_resident: float


class Part(Record):
    """One trace's part of a run on a mix."""

    trace: str
    references: int
    misses: int
    misses_alone: int
    """The misses on those same references, with the memory to itself."""


class RunResult(Record):
    """One policy at one size on one trace. If it failed, its figures are None."""

    _SHOWN = "trace label frames window status misses miss_rate error"

    trace: str
    policy: str
    params: Params
    """Every parameter's value, defaults included."""
    label: str
    """The policy's name, and the parameters that differ from their defaults."""
    model: Model | MaybeNone
    frames: int | None
    """The size, in Model A."""
    window: int | None
    """The size, in Model B."""
    requested_size: str | None
    """The size as it was asked for, such as `10%`. None if pagemata chose it."""
    status: Status
    error: str | None
    warnings: list[str] | None

    references: int | MaybeNone
    distinct_pages: int | MaybeNone
    counts: Counts | MaybeNone
    faults: int | MaybeNone
    misses: int | MaybeNone
    taggings: int | MaybeNone
    reutilisations: int | MaybeNone
    writebacks: int | None
    """None in Model B without a finite main memory."""
    success_rate: float | MaybeNone
    fault_rate: float | MaybeNone
    miss_rate: float | MaybeNone
    mean_resident: float | MaybeNone
    max_resident: int | MaybeNone
    first_loads: int | MaybeNone
    """The misses on a page never referenced before, or not since it was freed."""
    frees: int | None
    """The pages that were freed. None if the trace has frees, and they were ignored."""
    loads: int | MaybeNone
    """Misses and prefetches."""
    read_misses: int | MaybeNone
    write_misses: int | MaybeNone
    dirty_at_end: int | MaybeNone

    # With a finite main memory.
    memory: int | None
    soft_faults: int | None
    hard_faults: int | None
    overcommitted_steps: int | None

    # With a prefetcher.
    prefetch: str | None
    prefetches: int | None
    useful_prefetches: int | None

    # With a cost of writing.
    write_cost: float | None
    cost: float | None

    # On a recorded program.
    command: str | None
    exit_status: int | None
    exit_signal: int | None
    partial: bool | None
    """True if the trace stops before the program did, or has gaps."""
    quantum: int | None
    """For a coarse trace, the instructions in a quantum."""

    plugin: PluginFile | None
    format: str | None
    page_bytes: int | None
    """For a trace of addresses, the bytes in a page and so in a frame."""
    skipped_records: int | None
    started_at: int | None
    """For a plugin that joined a stream under way, the time of the first reference that it saw."""
    interval: Interval | None
    parts: list[Part] | None
    """On a mix, one for each trace."""

    def _naming_cells(self) -> dict[str, str | None]:
        """Give the cells that say which run a row of a notebook's table is about."""
        is_plain_size = self.requested_size in (str(self.frames), str(self.window))
        return {
            "trace": self.trace,
            "policy": self.label,
            "size": None if is_plain_size else self.requested_size,
            "frames": markup.count(self.frames),
            "window": markup.count(self.window),
            "status": None if self.status == "ok" else self.status,
        }

    def _cells(self) -> dict[str, str | None]:
        return self._naming_cells() | {
            "misses": markup.count(self.misses),
            "miss rate": markup.rate(self.miss_rate),
            "mean frames": markup.decimal(self.mean_resident),
            "write-backs": markup.count(self.writebacks),
            "hard faults": markup.count(self.hard_faults),
            "prefetches": markup.count(self.prefetches),
            "cost": markup.count(self.cost),
        }


def remarks(runs: Iterable[RunResult]) -> Iterator[str]:
    """Give what a reader has to know beside the figures of some runs."""
    for run in runs:
        if run.quantum:
            yield coarse_remark(run.quantum)
        if run.partial:
            yield f"{run.trace} is partial: it stops before the program did, or has gaps."
        if run.misses is not None and run.frees is None:
            yield frees_remark(run.label, run.trace)
        for warning in run.warnings or []:
            yield f"{run.label}: {warning}"


def coarse_remark(quantum: int) -> str:
    return (
        "A coarse trace has only a page's first reference and first write in each quantum of "
        f"{quantum:,} instructions."
    )


def frees_remark(label: str, trace: str) -> str:
    return f"{label} ignored the frees of {trace}."
