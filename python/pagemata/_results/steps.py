"""The results of `steps`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .record import Json, Record
from .run_result import RunResult, remarks


class Step(Record):
    """What a run did with one reference."""

    _SHOWN = "t page output state released"

    t: int
    page: str
    output: str
    prefetched: list[str] | None
    """The pages that were prefetched after the reference. None without a prefetcher."""
    state: list[str]
    """S(t), after any prefetches."""
    released: list[str]
    substring: int | None
    """L(t, n), in Model A."""
    delta: int | None
    """Δ(t-1, T), in Model B. It is 1 for a miss."""
    recurrent: bool
    gauge: str | None
    freed: list[str]
    """The pages that were freed just before the reference."""

    # In the frames view.
    outcome: str | None
    by_frame: list[str | None] | None
    """The page in each frame, or None for an empty one."""
    marks: list[str | None] | None
    hand: int | None


class StepsResult(RunResult):
    """A run, with each of its steps."""

    steps: list[Step]
    loading_string: list[str]
    initial_loading_period: int | None
    """In Model A, the first t at which the state is as large as it will be."""
    mark_name: str | None
    """In the frames view, what the steps' `marks` are, such as `use bit`."""


class StepsResults(Document[StepsResult]):
    """A result for each trace, policy and size. `to_pandas` has a row for each step."""

    results: list[StepsResult]

    def _rows(self) -> Iterator[Json]:
        names = ["trace", "policy", "params", "frames", "window", "frees", "quantum"]
        for run in self:
            of_run = {name: run._json.get(name) for name in names}
            for step in run._json["steps"]:
                yield of_run | step

    def _html_parts(self) -> Iterator[str]:
        row_count = sum(len(run._json["steps"]) + bool(run.error) for run in self)
        yield markup.table((row for run in self for row in _step_rows(run)), row_count)
        yield markup.notes(remarks(self))


def _step_rows(run: StepsResult) -> Iterator[markup.Row]:
    for step in run.steps:
        cells = {
            "t": markup.count(step.t),
            "freed": markup.words(step.freed),
            "page": step.page,
            "output": step.output,
            "outcome": step.outcome,
            "state": markup.words(step.state),
            "by frame": markup.words(step.by_frame),
            run.mark_name or "marks": markup.words(step.marks),
            "hand": markup.count(step.hand),
            "released": markup.words(step.released),
            "prefetched": markup.words(step.prefetched),
            "gauge": step.gauge,
        }
        yield markup.Row(run._naming_cells() | cells)
    if run.error:
        yield markup.Row(run._naming_cells(), run.error)
