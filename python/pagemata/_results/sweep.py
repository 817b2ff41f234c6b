"""The results of `sweep`, and of its dry run."""

from collections.abc import Iterator

from .._plots.points import PlotData
from . import markup
from .document import Document
from .plotted import PlottedDocument, data_of_runs
from .record import MaybeNone, Record
from .run_result import RUN_COLUMNS, RunResult, remarks
from .standings import NOT_REPRODUCIBLE, Baseline, Rank, WinRecord, standings_tables


class SweepRow(RunResult):
    """A run of a sweep."""

    trace_sha256: str | MaybeNone
    lru_misses: float | MaybeNone
    """LRU's misses at the run's mean memory."""
    lru_cost: float | None
    version: str | MaybeNone
    """The version of pagemata that ran it."""
    outdated: bool
    """True if that is another version."""
    reproducible: bool | None
    """What the audit of its policy found on this trace. None if there was none."""
    baselines: dict[str, Baseline | MaybeNone] | MaybeNone
    """The chosen ones by label, or None. One that cannot be set beside the run is None."""

    def _baseline_amounts(self, caught: set[str]) -> dict[str, float | None]:
        """Give the misses or cost of LRU, and of each chosen baseline that can be trusted."""
        amounts: dict[str, float | None] = {}
        for label, baseline in (self.baselines or {}).items():
            is_sound = baseline is not None and label not in caught
            amounts[label] = baseline._cost_or_misses() if is_sound else None
        if amounts.get("lru") is None:
            amounts["lru"] = self.lru_misses if self.cost is None else self.lru_cost
        return amounts

    def _cells(self) -> dict[str, str | None]:
        cells = super()._cells()
        if self.reproducible is False:
            cells["status"] = NOT_REPRODUCIBLE
        elif self.outdated:
            cells["status"] = f"from version {self.version}"
        return cells


class SweepResults(PlottedDocument[SweepRow]):
    """A result for each trace, policy and size that a sweep's folder holds or still lacks."""

    _COLUMNS = RUN_COLUMNS

    results: list[SweepRow]
    complete: bool
    """True if no row is missing or outdated."""
    ranking: list[Rank]
    records: list[WinRecord]
    """Empty unless baselines were chosen."""
    superseded: list[SweepRow]
    """The results of other versions of pagemata that the rows have replaced."""

    def _plot_data(self) -> PlotData:
        caught = {run.label for run in self if run.reproducible is False}
        data = data_of_runs(((run, run._baseline_amounts(caught)) for run in self), caught)
        chosen = (label for run in self for label in run.baselines or {})
        return data._replace(default_baseline=next(chosen, "lru"))

    def _html_parts(self) -> Iterator[str]:
        if not self.complete:
            yield markup.note("The sweep is not complete: some rows are missing or outdated.")
        yield from standings_tables(self.ranking, self.records)
        rows = (markup.Row(run._cells(), run.error) for run in self)
        yield markup.table(rows, len(self), "Runs")
        yield markup.notes(remarks(self))


class Backlog(Record):
    """What a sweep has left to do on one trace."""

    trace: str
    to_run: int | None
    """The number of runs. None if that depends on the trace, which has not been read."""
    stored: int
    error: str | None


class BacklogResults(Document[Backlog]):
    """A backlog for each trace."""

    results: list[Backlog]

    def _html_parts(self) -> Iterator[str]:
        yield markup.table(map(_backlog_row, self), len(self))


def _backlog_row(backlog: Backlog) -> markup.Row:
    cells = {
        "trace": backlog.trace,
        "stored": markup.count(backlog.stored),
        "to run": markup.count(backlog.to_run) or markup.Number("unknown"),
    }
    return markup.Row(cells, backlog.error)
