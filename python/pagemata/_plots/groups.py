"""The misses of each group that `explain` found, as bars."""

import warnings
from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._errors import PagemataWarning, UsageError
from .canvas import Canvas, add_grid, legend_label, literal, set_title
from .points import GroupedRun, Unsound
from .selection import Name, omission_warnings, select
from .style import style_at
from .text import listing, short_names, wrapped

# The default is the first of these that the results have.
_AXIS_NAMES = {
    "mapping": "Mapping",
    "space": "Address space",
    "distance": "Reuse distance (pages)",
    "time": "Time (references)",
    "page": "Page",
    "use": "Use of the page",
}
_RANKED_GROUPINGS = ("mapping", "space", "page")
_MAX_RANKED_GROUPS = 10
_MAX_ANNOTATED_SERIES = 3
_THE_REST = "(the rest)"


def plot_groups(
    runs: list[GroupedRun],
    unsound: list[Unsound],
    *,
    by: str | None,
    trace: Name | Iterable[Name] | None,
    policy: str | Iterable[str] | None,
    ax: Axes | None,
) -> Axes:
    canvas = Canvas(ax)
    own_runs = [run for run in runs if run.baseline_of is None]
    selection = select([*own_runs, *unsound], trace, policy)
    chosen = list(filter(selection.includes, own_runs))
    baselines = [
        run for run in runs if run.trace in selection.traces and run.baseline_of in selection.labels
    ]
    traces = short_names(run.trace for run in chosen)
    if len(traces) > 1:
        raise UsageError(f"groups are of one trace; give trace= one of {listing(traces.values())}")

    if chosen:
        groupings = [name for name in _AXIS_NAMES if name in chosen[0].groupings]
        if by is not None and by not in groupings:
            raise UsageError(f"the results have no groups by {by!r}, only by {listing(groupings)}")
        ax = _draw(canvas, chosen + baselines, by or groupings[0])
        set_title(ax, *traces.values())
    else:
        ax = canvas.open_empty()
    for message in omission_warnings(filter(selection.includes, unsound)):
        # The warning points past the result's method, at its caller.
        warnings.warn(message, PagemataWarning, stacklevel=3)
    return ax


def _draw(canvas: Canvas, runs: list[GroupedRun], by: str) -> Axes:
    # Runs of one size share a run of the baseline, which is drawn once.
    series: dict[str, dict[str, int]] = {}
    names = _shown_groups(runs, by)
    for run in runs:
        groups = run.groupings[by]
        misses = {name: groups[name] for name in names}
        if any(len(each.groupings[by]) > len(names) for each in runs):
            misses[_THE_REST] = sum(groups.values()) - sum(misses.values())
        role = "" if run.baseline_of is None else " (baseline)"
        series[f"{run.label} at {run.size_name}{role}"] = misses

    rows = [wrapped(name, 36) for name in next(iter(series.values()))]
    lines = max(row.count("\n") + 1 for row in rows)
    row_inches = max(0.08 + 0.14 * lines, 0.05 + 0.13 * len(series))
    name_inches = 0.07 * max(len(line) for row in rows for line in row.split("\n"))
    ax = canvas.open(5 + name_inches, min(max(2.6, 1.1 + row_inches * len(rows)), 14))
    height = 0.8 / len(series)
    for index, (name, misses) in enumerate(series.items()):
        style = style_at(index)
        bars = ax.barh(
            [row - 0.4 + (index + 0.5) * height for row in range(len(rows))],
            list(misses.values()),
            height,
            label=legend_label(name),
            **style.of_bars(),
        )
        if len(series) <= _MAX_ANNOTATED_SERIES:
            texts = [f"{count:,}" for count in misses.values()]
            ax.bar_label(bars, texts, padding=2, fontsize="x-small")
    ax.margins(x=0.14)
    ax.set_yticks(range(len(rows)), map(literal, rows), fontsize="small")
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_ylabel(_AXIS_NAMES[by])
    ax.set_xlabel("Misses")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda misses, _: f"{misses:,.0f}"))
    add_grid(ax, "x")
    canvas.add_legend(ax)
    return ax


def _shown_groups(runs: list[GroupedRun], by: str) -> list[str]:
    """A run names only its first ranked groups, so take those that every run names."""
    first = runs[0].groupings[by]
    if by not in _RANKED_GROUPINGS:
        return list(first)
    shared = [name for name in first if all(name in run.groupings[by] for run in runs)]
    return [name for name in shared if name != _THE_REST][:_MAX_RANKED_GROUPS]
