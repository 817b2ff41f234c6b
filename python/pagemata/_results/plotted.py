"""The `plot` method of the documents that hold runs or curves."""

import os
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal

from .._plots import require_matplotlib
from .._plots.points import PlotData, Point, Unsound
from .document import Document, Result
from .run_result import RunResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind = Literal["misses"] | Literal["change", "heatmap"]
TraceNames = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_REASONS = {
    "failed": "that failed",
    "interrupted": "cut short by an interruption",
    "running": "from the middle of a trace",
    "missing": "that the sweep has yet to run",
}


class PlottedDocument(Document[Result]):
    def plot(
        self,
        kind: Kind | None = None,
        *,
        baseline: str | None = None,
        x: str | None = None,
        y: str | None = None,
        trace: TraceNames | None = None,
        policy: str | Iterable[str] | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the results with matplotlib, and return the Axes.

        Results that failed, are unfinished or are not reproducible are left out, with a warning.

        Args:
            kind: "misses" is miss ratio against memory. "change" is the percent change in misses
                from a baseline, or in cost if runs have one. "heatmap" is a policy's miss ratio
                over two parameters, or its change if `baseline` is given. The default is "heatmap"
                with `x` or `y`, "change" with `baseline` or for a comparison that has baselines,
                and otherwise "misses".
            baseline: The label of a baseline or of a policy in the results. For "change" the
                default is the first baseline, or else `lru`. A policy in the results is set
                against the runs that have as many frames.
            x: The parameter along a heat map's columns, or "frames" or "window". By default the
                axes are the parameters that vary, and then the size.
            y: The same for its rows.
            trace: The trace or traces to draw, by name or by file name. The default is all.
            policy: The policy or policies to draw, by name or by label. The default is all.
            ax: The Axes to draw on. The default is one in a new figure.
        """
        require_matplotlib()
        from .._plots.plot import plot

        if kind is None and (x is not None or y is not None):
            kind = "heatmap"
        elif kind is None:
            kind = self._default_kind() if baseline is None else "change"
        data = self._plot_data()
        return plot(data, kind, baseline=baseline, x=x, y=y, trace=trace, policy=policy, ax=ax)

    def _default_kind(self) -> Kind:
        return "misses"

    @abstractmethod
    def _plot_data(self) -> PlotData: ...


def unsound_by_status(trace: str, label: str, status: str) -> Unsound:
    return Unsound(trace, label, _REASONS[status])


def data_of_runs(
    runs: Iterable[tuple[RunResult, Mapping[str, float | None]]], caught: Iterable[str] = ()
) -> PlotData:
    """Take each run with its baselines' misses or cost.

    `caught` has the labels that are not reproducible on some trace. As in a ranking, they are left
    out on all traces.
    """
    caught = set(caught)
    data = PlotData([], [])
    for run, baselines in runs:
        if run.status != "ok":
            data.unsound.append(unsound_by_status(run.trace, run.label, run.status))
        elif run.label in caught:
            data.unsound.append(
                Unsound(run.trace, run.label, "of a policy that is not reproducible")
            )
        else:
            data.points.append(point_of_run(run)._replace(baselines=baselines))
    return data


def point_of_run(run: RunResult) -> Point:
    # A plugin that joined a live stream is set apart from its earlier versions.
    label = run.label if run.started_at is None else f"{run.label} from {run.started_at}"
    return Point(
        trace=run.trace,
        label=label,
        params=run.params,
        frames=run.frames,
        window=run.window,
        mean_resident=run.mean_resident,
        misses=run.misses,
        miss_rate=run.miss_rate,
        cost=run.cost,
        page_bytes=run.page_bytes,
        is_coarse=run.quantum is not None,
        ignored_frees=run.frees is None,
        requested_size=run.requested_size,
    )
