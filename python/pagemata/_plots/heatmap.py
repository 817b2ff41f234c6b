"""Miss ratio, or change from a baseline, over two parameters."""

import math
import statistics

import numpy
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from .baseline import Change
from .canvas import Canvas, literal, set_title, trace_title
from .grid import SIZE, TRACE, Conditions, Grid, Value, size_axis_name
from .points import Point
from .text import listing, percent_change, signed, wrapped

_MAX_ANNOTATED_COLUMNS = 16
_MAX_ANNOTATED_ROWS = 24


def draw_heatmap(
    canvas: Canvas, grid: Grid, changes: list[Change] | None, value_name: str
) -> tuple[Axes, list[str]]:
    """Draw the changes, or else the miss ratios, in percent. Also return what to warn of.

    Every cell is a mean over the same conditions. One that lacks a run for any is left blank.
    """
    change_of = {id(change.point): change for change in changes or []}
    cells = {
        place: {
            conditions: point
            for conditions, point in runs.items()
            if changes is None or id(point) in change_of
        }
        for place, runs in grid.cells.items()
    }
    all_conditions = {conditions for runs in cells.values() for conditions in runs}
    values = numpy.full((len(grid.rows), len(grid.columns)), math.nan)
    incomplete = []
    for (column, row), runs in cells.items():
        index = grid.rows.index(row), grid.columns.index(column)
        if not runs or len(runs) < len(all_conditions):
            incomplete.append(f"({column}, {row})")
        elif changes is None:
            values[index] = 100 * statistics.fmean(point.miss_rate for point in runs.values())
        else:
            values[index] = _mean_change([change_of[id(point)] for point in runs.values()])
    warnings = []
    if incomplete:
        warnings.append(
            "the heat map leaves blank the cells that lack some of the runs that others are a mean "
            f"of: {listing(incomplete)}"
        )
    if numpy.isnan(values).all():
        return canvas.open_empty(), warnings

    width = min(max(2.2 + 0.62 * len(grid.columns), 5.2), 12)
    height = min(max(1.5 + 0.4 * len(grid.rows), 3.2), 10)
    ax = canvas.open(width, height)
    image = _draw_cells(ax, values, is_change=changes is not None)
    is_cut = numpy.nanmax(values) > image.get_clim()[1]
    bar = ax.figure.colorbar(image, ax=ax, extend="max" if is_cut else "neither")
    bar.set_label(literal(wrapped(value_name, 34)))
    if changes is not None:
        bar.formatter = FuncFormatter(lambda percent, _: signed(round(percent, 9)))
    sample = next(point for runs in cells.values() for point in runs.values())
    _label_axes(ax, grid, sample)
    mean = "Mean" if changes is None else "Geometric mean"
    set_title(ax, *_title(grid.policy, sample, all_conditions, mean))
    return ax, warnings


def _mean_change(changes: list[Change]) -> float:
    """Take the geometric mean of the ratios as a ranking does, with no count taken as under 1."""
    if len(changes) == 1:
        return changes[0].percent
    logarithms = [
        math.log(max(change.point.cost_or_misses, 1) / max(change.of_baseline, 1))
        for change in changes
    ]
    return 100 * math.expm1(statistics.fmean(logarithms))


def _draw_cells(ax: Axes, values: NDArray[numpy.float64], is_change: bool) -> AxesImage:
    least = float(numpy.nanmin(values))
    if is_change:
        # No fall passes 100%, so a scale that is centred on 0 ends there at the latest.
        reach = min(max(-least, _top_of_scale(numpy.abs(values))), 100) or 1
        colours = colormaps["RdBu_r"]
        scale = Normalize(-reach, reach)
    else:
        colours = colormaps["viridis_r"]
        scale = Normalize(least, _top_of_scale(values))
    image = ax.imshow(
        values, cmap=colours, norm=scale, origin="lower", aspect="auto", interpolation="none"
    )
    rows, columns = values.shape
    if columns > _MAX_ANNOTATED_COLUMNS or rows > _MAX_ANNOTATED_ROWS:
        return image
    for (row, column), value in numpy.ndenumerate(values):
        if math.isnan(value):
            ax.text(column, row, "n/a", ha="center", va="center", fontsize="small")
            continue
        red, green, blue, _ = colours(scale(value))
        is_dark = 0.299 * red + 0.587 * green + 0.114 * blue < 0.5
        text = percent_change(value) if is_change else f"{value:#.3g}".rstrip(".")
        colour = "white" if is_dark else "black"
        ax.text(column, row, text, ha="center", va="center", fontsize="small", color=colour)
    return image


def _top_of_scale(values: NDArray[numpy.float64]) -> float:
    """End the colours at Tukey's outer fence, so that one bad cell does not wash out the rest."""
    first, third, greatest = numpy.nanpercentile(values, [25, 75, 100])
    fence = third + 3 * (third - first)
    return float(min(fence, greatest) if third > first else greatest)


def _label_axes(ax: Axes, grid: Grid, sample: Point) -> None:
    for axis, name, values in ((ax.xaxis, grid.x, grid.columns), (ax.yaxis, grid.y, grid.rows)):
        texts = [str(value) for value in values]
        if name == SIZE:
            name = size_axis_name(sample)
            texts = [text.removeprefix("n=").removeprefix("T=") for text in texts]
        stride = math.ceil(len(values) / 20)
        shown = [literal(wrapped(text, 10)) for text in texts[::stride]]
        axis.set_ticks(range(0, len(values), stride), shown)
        axis.set_label_text(literal(wrapped(name, 40)))
    ax.grid(False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _title(policy: str, sample: Point, all_conditions: set[Conditions], mean: str) -> list[str]:
    """Say what all cells share, and what each is a mean over."""
    values: dict[str, set[Value]] = {}
    for conditions in all_conditions:
        for name, value in conditions:
            values.setdefault(name, set()).add(value)
    heading = f"{policy} (estimated)" if sample.is_estimate else policy
    if len(values[TRACE]) == 1:
        heading += f" on {trace_title(sample)}"
    if len(values.get(SIZE, ())) == 1:
        heading += f" at {sample.size_name}"
    plurals = {TRACE: "traces", SIZE: "sizes"}
    averaged = [
        f"{len(own):,} {plurals.get(name, f'values of {name}')}"
        for name, own in values.items()
        if len(own) > 1
    ]
    if not averaged:
        return [heading]
    return [heading, f"{mean} of {len(all_conditions):,} runs: {', '.join(averaged)}"]
