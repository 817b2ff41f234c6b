"""The results of `explain`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .record import Json, Record
from .run_result import RunResult, remarks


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


def _group_table(run: ExplainResult, grouping: str, max_ranked: int) -> str:
    groups = run.groupings[grouping]
    shown = groups[:max_ranked] if grouping in ("mapping", "space", "page") else groups
    rows = (_group_row(run, grouping, group) for group in shown)
    size = f"T={run.window}" if run.frames is None else f"n={run.frames}"
    return markup.table(rows, len(groups), f"{run.label} at {size} on {run.trace}")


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
