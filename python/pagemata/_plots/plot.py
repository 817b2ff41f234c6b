"""`plot` for results that are runs or curves: checks the arguments, and chooses the figure."""

import warnings
from collections.abc import Iterable

from matplotlib.axes import Axes

from .._errors import PagemataWarning, UsageError
from .baseline import change_name, changes_from
from .canvas import Canvas
from .change import draw_change
from .grid import make_grid
from .heatmap import draw_heatmap
from .misses import draw_misses
from .points import PlotData, Point
from .selection import Name, omission_warnings, select


def plot(
    data: PlotData,
    kind: str,
    *,
    baseline: str | None,
    x: str | None,
    y: str | None,
    trace: Name | Iterable[Name] | None,
    policy: str | Iterable[str] | None,
    ax: Axes | None,
) -> Axes:
    _check_arguments(kind, baseline, x, y)
    canvas = Canvas(ax)
    selection = select([*data.points, *data.unsound], trace, policy)
    points = list(filter(selection.includes, data.points))
    _require_distinct_traces(points)
    left_out = list(filter(selection.includes, data.unsound))
    messages: list[str] = []

    if not points:
        ax = canvas.open_empty()
    elif kind == "misses":
        traces = {point.trace for point in points}
        yardsticks = [point for point in data.yardsticks if point.trace in traces]
        ax = draw_misses(canvas, points, yardsticks, selection.labels)
    elif kind == "change":
        baseline = data.default_baseline if baseline is None else baseline
        # The baseline's own runs are the line at 0.
        others = [point for point in points if point.label != baseline]
        changes, unmatched = changes_from(baseline, others or points, data)
        left_out += unmatched
        if changes:
            ax = draw_change(canvas, changes, selection.labels, change_name(baseline, points))
        else:
            ax = canvas.open_empty()
    else:
        grid = make_grid(points, x, y)
        if baseline is None:
            ax, messages = draw_heatmap(canvas, grid, None, "Miss ratio (%)")
        else:
            points = [point for cell in grid.cells.values() for point in cell.values()]
            changes, unmatched = changes_from(baseline, points, data)
            left_out += unmatched
            ax, messages = draw_heatmap(canvas, grid, changes, change_name(baseline, points))

    for message in omission_warnings(left_out) + messages:
        # The warning points past the result's method, at its caller.
        warnings.warn(message, PagemataWarning, stacklevel=3)
    return ax


def _check_arguments(kind: str, baseline: str | None, x: str | None, y: str | None) -> None:
    if kind not in ("misses", "change", "heatmap"):
        raise UsageError(f'kind= is "misses", "change" or "heatmap", and not {kind!r}')
    for keyword, value in (("baseline", baseline), ("x", x), ("y", y)):
        if value is not None and not isinstance(value, str):
            raise UsageError(f"{keyword}= takes a name as the results have it, and not {value!r}")
    if kind != "heatmap" and (x is not None or y is not None):
        raise UsageError('x= and y= are for kind="heatmap"')
    if kind == "misses" and baseline is not None:
        raise UsageError('baseline= is for kind="change" and kind="heatmap"')


def _require_distinct_traces(points: list[Point]) -> None:
    """Traces are told apart by name, so two of one name would be drawn as one."""
    misses: dict[tuple[object, ...], int] = {}
    for point in points:
        run = (point.trace, point.label, point.frames, point.window)
        if misses.setdefault(run, point.misses) != point.misses:
            raise UsageError(f"two different traces are both named {point.trace!r}")
