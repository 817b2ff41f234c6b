"""Miss ratio against memory."""

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .._errors import UsageError
from .canvas import Canvas, add_grid, legend_label, literal, series_names, set_title, trace_title
from .lines import draw_line, set_memory_axis
from .points import Point
from .style import DASHES, GREY, Style, style_at
from .text import short_names

# The yardsticks that every comparison has are grey, so that the policies stand out.
_USUAL_YARDSTICKS = {
    "lru": ("LRU", Style("#555555", "+", "solid", "")),
    "ws": ("working set", Style(GREY, "x", DASHES[1], "")),
    "opt": ("optimum", Style("#555555", ".", DASHES[2], "")),
    "vmin": ("optimum (vmin)", Style(GREY, "1", DASHES[3], "")),
}

# Miss ratios that span more than this factor get a logarithmic axis.
_MAX_LINEAR_SPAN = 20


def draw_misses(
    canvas: Canvas, points: list[Point], yardsticks: list[Point], labels: list[str]
) -> Axes:
    """Draw a line for each policy and trace. If there are several traces, dashes tell which."""
    traces = short_names(point.trace for point in points)
    if len(traces) > len(DASHES):
        raise UsageError(
            f"the misses of {len(traces):,} traces cannot be told apart in one figure. Pick up to "
            f'{len(DASHES)} with trace=, or use kind="change", which shows any number'
        )
    ax = canvas.open()
    drawn = {(point.trace, point.label) for point in points}
    yardsticks = [point for point in yardsticks if (point.trace, point.label) not in drawn]
    in_bytes = set_memory_axis(ax, points + yardsticks)
    looks = _looks(ax, points, yardsticks, labels)

    series: dict[str, dict[str, list[tuple[Point, float]]]] = {label: {} for label in looks}
    for point in points + yardsticks:
        series[point.label].setdefault(point.trace, []).append((point, point.miss_rate))
    trace_dashes = dict(zip(traces, DASHES, strict=False))
    policy_keys = []
    for label, (name, style) in looks.items():
        for trace, values in series[label].items():
            if len(traces) == 1:
                line = draw_line(ax, values, style, legend_label(name), in_bytes)
            else:
                dashed = style._replace(dashes=trace_dashes[trace])
                line = draw_line(ax, values, dashed, f"_{name} on {trace}", in_bytes)
            if (trace, label) not in drawn and label in _USUAL_YARDSTICKS:
                line.set(linewidth=1, markeredgewidth=0.8, zorder=1.9)
        policy_keys.append(_key(name, style._replace(dashes="solid"), line.get_marker()))

    _set_ratio_axis(ax)
    add_grid(ax)
    if len(traces) == 1:
        set_title(ax, trace_title(points[0]))
        canvas.add_legend(ax)
    else:
        trace_keys = [
            _key(name, Style(GREY, "", trace_dashes[trace], ""), "none")
            for trace, name in traces.items()
        ]
        canvas.add_legend(ax, policy_keys + trace_keys)
    return ax


def _looks(
    ax: Axes, points: list[Point], yardsticks: list[Point], labels: list[str]
) -> dict[str, tuple[str, Style]]:
    """Give each label its name in the legend, and a style that the Axes does not have yet."""
    first_style = len(ax.get_legend_handles_labels()[0])
    looks = {
        label: (name, style_at(first_style + labels.index(label)))
        for label, name in series_names(points).items()
    }
    others = dict.fromkeys(point.label for point in yardsticks if point.label not in looks)
    chosen = [label for label in others if label not in _USUAL_YARDSTICKS]
    for index, label in enumerate(chosen, start=first_style + len(labels)):
        looks[label] = (f"{label} (baseline)", style_at(index))
    return looks | {label: look for label, look in _USUAL_YARDSTICKS.items() if label in others}


def _key(name: str, style: Style, marker: object) -> Line2D:
    """Make an entry of the legend that stands for several lines."""
    return Line2D(
        [],
        [],
        label=legend_label(name),
        color=style.colour,
        linestyle=style.dashes,
        linewidth=1.4,
        marker=str(marker),
        markersize=5,
        markerfacecolor="none",
    )


def _set_ratio_axis(ax: Axes) -> None:
    least, greatest = ax.dataLim.intervaly
    if least > 0 and greatest > _MAX_LINEAR_SPAN * least:
        ax.set_yscale("log")
        if greatest < 300 * least:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_minor_formatter(NullFormatter())
        ax.set_ylim(auto=True)
    else:
        ax.set_yscale("linear")
        ax.set_ylim(0 if least > 0 else -0.03 * (greatest or 1), 1.08 * (greatest or 1), auto=False)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda ratio, _: literal(f"{100 * ratio:g}%")))
    ax.set_ylabel("Miss ratio")
