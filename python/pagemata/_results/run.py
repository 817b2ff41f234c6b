"""The results of `run`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .run_result import RUN_COLUMNS, RunResult, remarks


class RunResults(Document[RunResult]):
    """A result for each trace, policy and size."""

    _COLUMNS = RUN_COLUMNS

    results: list[RunResult]

    def _html_parts(self) -> Iterator[str]:
        rows = (markup.Row(run._cells(), run.error) for run in self)
        yield markup.table(rows, len(self))
        yield markup.notes(remarks(self))
