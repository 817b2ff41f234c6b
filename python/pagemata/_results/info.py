"""The results of `info`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._plots.text import printable
from . import markup
from .data_frame import data_frame
from .document import Document
from .record import Record
from .run_result import coarse_remark

if TYPE_CHECKING:
    import pandas


class ProcessInfo(Record):
    """One process of a recorded program."""

    command: str
    exit_status: int | None
    distinct_pages: int
    peak_pages: int
    space: int
    """The number of its address space."""


class RecordInfo(Record):
    """One record of a trace, and what it was taken for."""

    text: str
    read_as: str


class TraceInfo(Record):
    """A trace's format, size and bounds."""

    trace: str
    format: str
    reason: str
    """Why the trace was read as that format."""
    compression: str | None
    references: int
    distinct_pages: int
    page_size: int
    footprint: int
    """The bytes in the distinct pages."""
    reads: int
    writes: int
    fetches: int
    used_once: int
    """The pages that have exactly one reference."""
    address_spaces: int
    f_min: float
    """The least fault rate of any policy."""
    s_max: float
    """The greatest success rate of any policy."""
    skipped_records: int
    peak_pages: int
    """The most pages that are touched and not yet freed at one time."""
    first_records: list[RecordInfo]

    # Of a recorded program.
    command: str | None
    exit_status: int | None
    exit_signal: int | None
    partial: bool | None
    """True if the trace stops before the program did, or has gaps."""
    quantum: int | None
    """For a coarse trace, the instructions in a quantum."""
    processes: list[ProcessInfo]

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the one row that the command prints with `--csv`."""
        return data_frame([self._json], [], TraceInfo)

    def _facts(self) -> dict[str, str]:
        """Give the fields that a person reads, by their names as attributes."""
        facts = {
            "format": self.format,
            "reason": self.reason,
            "compression": self.compression,
            "command": self.command,
            "exit_status": markup.count(self.exit_status),
            "partial": "yes" if self.partial else None,
            "quantum": f"{self.quantum:,} instructions" if self.quantum else None,
            "references": markup.count(self.references),
            "distinct_pages": markup.count(self.distinct_pages),
            "peak_pages": markup.count(self.peak_pages),
            "page_size": f"{self.page_size:,} bytes",
            "footprint": f"{self.footprint:,} bytes",
            "address_spaces": markup.count(self.address_spaces),
            "reads": markup.count(self.reads),
            "writes": markup.count(self.writes),
            "fetches": markup.count(self.fetches),
            "used_once": markup.count(self.used_once),
            "f_min": markup.rate(self.f_min),
            "s_max": markup.rate(self.s_max),
            "skipped_records": markup.count(self.skipped_records or None),
        }
        return {name: str(text) for name, text in facts.items() if text}

    def _repr_html_(self) -> str:
        facts = self._facts()
        rows = (markup.Row({"field": name, "value": text}) for name, text in facts.items())
        return markup.block([markup.table(rows, len(facts), self.trace)])

    def __repr__(self) -> str:
        lines = [self.trace, *(f"  {name:<16} {text}" for name, text in self._facts().items())]
        return "\n".join(map(printable, lines))


class InfoResults(Document[TraceInfo]):
    """A description of each trace."""

    results: list[TraceInfo]

    def _html_parts(self) -> Iterator[str]:
        yield markup.table(map(_row, self), len(self))
        yield markup.notes(coarse_remark(info.quantum) for info in self if info.quantum)


def _row(info: TraceInfo) -> markup.Row:
    cells = {
        "trace": info.trace,
        "format": info.format or None,
        "partial": "yes" if info.partial else None,
        "references": markup.count(info.references),
        "distinct pages": markup.count(info.distinct_pages),
        "peak pages": markup.count(info.peak_pages),
        "used once": markup.count(info.used_once),
        "writes": markup.count(info.writes),
        "least fault rate": markup.rate(info.f_min),
        "skipped records": markup.count(info.skipped_records or None),
    }
    return markup.Row(cells)
