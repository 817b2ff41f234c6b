"""The results of `run`."""

from collections.abc import Iterator

from .._plots.points import PlotData
from . import markup
from .plotted import PlottedDocument, data_of_runs
from .run_result import RUN_COLUMNS, RunResult, remarks


class RunResults(PlottedDocument[RunResult]):
    """A result for each trace, policy and size."""

    _COLUMNS = RUN_COLUMNS

    results: list[RunResult]

    def _plot_data(self) -> PlotData:
        return data_of_runs((run, {}) for run in self)

    def _html_parts(self) -> Iterator[str]:
        rows = (markup.Row(run._cells(), run.error) for run in self)
        yield markup.table(rows, len(self))
        yield markup.notes(remarks(self))
