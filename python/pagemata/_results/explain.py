"""The results of `explain`."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from .._plots import require_matplotlib
from .._plots.points import GroupedRun, Unsound
from .._plots.text import size_name
from . import markup
from .document import Document
from .plotted import TraceNames, unsound_by_status
from .record import Json, Record
from .run_result import RunResult, remarks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Group(Record):
    """The references that have something in common, such as a mapping, and their misses."""

    name: str
    references: int
    misses: int
    baseline_misses: int | None


class ExplainResult(RunResult):
    """A run, with its misses by group."""

    baseline: RunResult | None
    groups: list[Group] | None
    """The groups, if exactly one grouping was asked for."""
    groupings: dict[str, list[Group]]
    """The groups by `mapping`, `space`, `page`, `use`, `distance` or `time`."""
    summary: str | None

    def _error(self) -> str | None:
        """Give its own error, or else its baseline's."""
        return self.error or (self.baseline.error if self.baseline else None)


class ExplainResults(Document[ExplainResult]):
    """A result for each trace, policy and size. `to_pandas` has a row for each group."""

    _COLUMNS = """
        trace policy params frames window status label baseline by name references misses
        baseline_misses error frees quantum prefetch
    """

    results: list[ExplainResult]

    def plot(
        self,
        *,
        by: str | None = None,
        trace: TraceNames | None = None,
        policy: str | Iterable[str] | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw each run's misses by group as bars, beside the baseline's, and return the Axes.

        Args:
            by: The grouping. The default is the first that the results have of "mapping", "space",
                "distance", "time", "page" and "use".
            trace: The trace to draw, by name or by file name. It is needed if there are several.
            policy: The policy or policies to draw, by name or by label. The default is all.
            ax: The Axes to draw on. The default is one in a new figure.
        """
        require_matplotlib()
        from .._plots.groups import plot_groups

        runs: list[GroupedRun] = []
        unsound = []
        for run in self:
            if run.status != "ok":
                unsound.append(unsound_by_status(run.trace, run.label, run.status))
                continue
            runs.extend(_grouped_runs(run))
            if run.baseline and run.baseline.status != "ok":
                reason = f"of {run.baseline.label}, the failed baseline of"
                unsound.append(Unsound(run.trace, run.label, reason))
        return plot_groups(runs, unsound, by=by, trace=trace, policy=policy, ax=ax)

    def _rows(self) -> Iterator[Json]:
        names = "trace policy params frames window status label frees quantum prefetch"
        for run in self:
            of_run = {name: run._json.get(name) for name in names.split()}
            of_run["baseline"] = run.baseline.label if run.baseline else None
            of_run["error"] = run._error()
            for grouping, groups in run.groupings.items():
                for group in groups:
                    yield of_run | {"by": grouping} | group._json
            if not any(run.groupings.values()):
                yield of_run

    def _html_parts(self) -> Iterator[str]:
        rows = (markup.Row(run._cells(), run._error()) for run in self)
        yield markup.table(rows, len(self))
        yield markup.notes(run.summary for run in self if run.summary)
        tables = [(run, grouping) for run in self for grouping in run.groupings]
        shown = tables[:12]
        # Ranked groups are many, and the first few say the most.
        max_ranked = 30 if len(tables) == 1 else 8
        for run, grouping in shown:
            yield _group_table(run, grouping, max_ranked)
        if len(tables) > len(shown):
            yield markup.note(f"{len(tables) - len(shown):,} more tables are left out.")
        yield markup.notes(remarks(self))


def _grouped_runs(run: ExplainResult) -> Iterator[GroupedRun]:
    """Give a run, and then its baseline's if that has figures."""
    own = {
        by: {group.name: group.misses for group in groups} for by, groups in run.groupings.items()
    }
    yield GroupedRun(run.trace, run.label, size_name(run.frames, run.window), own)
    baseline = run.baseline
    if baseline and baseline.status == "ok":
        of_baseline = {
            by: {group.name: group.baseline_misses or 0 for group in groups}
            for by, groups in run.groupings.items()
        }
        size = size_name(baseline.frames, baseline.window)
        yield GroupedRun(run.trace, baseline.label, size, of_baseline, baseline_of=run.label)


def _group_table(run: ExplainResult, grouping: str, max_ranked: int) -> str:
    groups = run.groupings[grouping]
    shown = groups[:max_ranked] if grouping in ("mapping", "space", "page") else groups
    rows = (_group_row(run, grouping, group) for group in shown)
    return markup.table(
        rows, len(groups), f"{run.label} at {size_name(run.frames, run.window)} on {run.trace}"
    )


def _group_row(run: ExplainResult, grouping: str, group: Group) -> markup.Row:
    cells = {
        grouping: group.name,
        "references": markup.count(group.references),
        "misses": markup.count(group.misses),
    }
    if run.baseline and group.baseline_misses is not None:
        difference = group.misses - group.baseline_misses
        cells[f"misses of {run.baseline.label}"] = markup.count(group.baseline_misses)
        cells["difference"] = markup.Number(f"{difference:+,}" if difference else "0")
    return markup.Row(cells)
