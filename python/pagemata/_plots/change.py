"""Change from a baseline: as lines on one trace, as bars on a few, and as boxes on many."""

import statistics
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter

from .baseline import Change
from .canvas import Canvas, add_grid, legend_label, literal, series_names, set_title, trace_title
from .lines import draw_line, set_memory_axis
from .style import GREY, style_at
from .text import percent_change, short_names, signed, wrapped

_MAX_BAR_GROUPS = 18
_MAX_BARS_IN_GROUP = 7
_MAX_BARS = 64
_MAX_ANNOTATED_BARS = 40

# A fall cannot pass 100%, and a rise that is many times that would flatten all the rest.
_MAX_LINEAR_PERCENT = 300


def draw_change(canvas: Canvas, changes: list[Change], labels: list[str], axis_name: str) -> Axes:
    points = [change.point for change in changes]
    names = series_names(points)
    traces = {point.trace for point in points}
    groups = {(point.trace, point.size_name) for point in points}
    fits_bars = (
        len(groups) <= _MAX_BAR_GROUPS
        and len(names) <= _MAX_BARS_IN_GROUP
        and len(changes) <= _MAX_BARS
    )
    if len(traces) == 1 and len(groups) > 1:
        return _draw_lines(canvas, changes, labels, names, axis_name)
    if fits_bars:
        return _draw_bars(canvas, changes, labels, names, axis_name)
    return _draw_boxes(canvas, changes, labels, names, axis_name)


def _draw_lines(
    canvas: Canvas, changes: list[Change], labels: list[str], names: dict[str, str], axis_name: str
) -> Axes:
    ax = canvas.open()
    in_bytes = set_memory_axis(ax, [change.point for change in changes])
    for label, name in names.items():
        # A change moves wherever either curve does, so no point's value holds until the next.
        values = [
            (change.point._replace(holds_until_next=False), change.percent)
            for change in changes
            if change.point.label == label
        ]
        draw_line(ax, values, style_at(labels.index(label)), legend_label(name), in_bytes)
    _set_change_axis(ax, "y", changes, axis_name)
    add_grid(ax)
    set_title(ax, trace_title(changes[0].point))
    canvas.add_legend(ax)
    return ax


def _draw_bars(
    canvas: Canvas, changes: list[Change], labels: list[str], names: dict[str, str], axis_name: str
) -> Axes:
    """Draw a group for each trace and size, with a bar for each policy."""
    sizes_by_trace: dict[str, dict[str, None]] = {}
    for change in changes:
        sizes_by_trace.setdefault(change.point.trace, {})[change.point.size_name] = None
    centres: dict[tuple[str, str], float] = {}
    for trace_index, (trace, sizes) in enumerate(sizes_by_trace.items()):
        for size in sizes:
            centres[trace, size] = len(centres) + 0.5 * trace_index

    # A group has runs of one model, and keeps a place for each policy of that model.
    is_model_a = {change.point.label: change.point.frames is not None for change in changes}
    peers = {
        label: [other for other in names if is_model_a[other] == is_model_a[label]]
        for label in names
    }
    bars_in_group = max(map(len, peers.values()))
    bar_width = 0.8 / bars_in_group
    inches = 1.2 + len(centres) * max(0.5, 0.21 * bars_in_group)
    ax = canvas.open(width=min(max(inches, 5.6), 12))

    for label, name in names.items():
        own = [change for change in changes if change.point.label == label]
        offset = (peers[label].index(label) - (len(peers[label]) - 1) / 2) * bar_width
        style = style_at(labels.index(label))
        bars = ax.bar(
            [centres[change.point.trace, change.point.size_name] + offset for change in own],
            [change.percent for change in own],
            bar_width,
            label=legend_label(name),
            **style.of_bars(),
        )
        if len(changes) <= _MAX_ANNOTATED_BARS:
            texts = [percent_change(change.percent) for change in own]
            rotation = 90 if len(changes) > 10 else 0
            ax.bar_label(bars, texts, padding=2, fontsize="x-small", rotation=rotation)

    ax.use_sticky_edges = False
    ax.margins(x=0.02 if len(centres) > 1 else 0.4, y=0.18)
    _label_groups(ax, centres)
    _set_change_axis(ax, "y", changes, axis_name)
    add_grid(ax, "y")
    canvas.add_legend(ax)
    return ax


def _label_groups(ax: Axes, centres: dict[tuple[str, str], float]) -> None:
    """Name the size under each group, and the trace under its sizes."""
    size_names = [literal(size) for _, size in centres]
    ax.set_xticks(list(centres.values()), size_names, fontsize="small")
    traces = short_names(trace for trace, _ in centres)
    middles = [
        statistics.fmean(centre for (own, _), centre in centres.items() if own == trace)
        for trace in traces
    ]
    width = max(8, max(56, 6 * len(centres)) // len(traces))
    trace_names = [literal(wrapped(name, width)) for name in traces.values()]
    # A minor tick is dropped by default where it meets a major one.
    ax.xaxis.remove_overlapping_locs = False
    ax.set_xticks(middles, trace_names, minor=True, fontsize="small")
    ax.tick_params(axis="x", which="major", length=0, pad=4)
    ax.tick_params(axis="x", which="minor", length=0, pad=17)
    ax.set_xlabel("Memory size and trace")


def _draw_boxes(
    canvas: Canvas, changes: list[Change], labels: list[str], names: dict[str, str], axis_name: str
) -> Axes:
    """Draw a row for each policy, with a dot for each run. The best median is at the top."""
    percents: dict[str, list[float]] = {label: [] for label in names}
    for change in changes:
        percents[change.point.label].append(change.percent)
    order = sorted(names, key=lambda label: statistics.median(percents[label]))
    row_names = [wrapped(names[label], 44) for label in order]
    lines = max(name.count("\n") + 1 for name in row_names)
    name_inches = 0.07 * max(len(line) for name in row_names for line in name.split("\n"))
    ax = canvas.open(5 + name_inches, max(2.6, 1.3 + (0.12 + 0.14 * lines) * len(order)))

    has_boxes = any(len(values) > 1 for values in percents.values())
    for row, label in enumerate(order):
        values = percents[label]
        colour = style_at(labels.index(label)).colour
        if len(values) > 1:
            first, median, third = statistics.quantiles(values, n=4, method="inclusive")
            ax.barh(row, third - first, 0.62, left=first, color=colour, alpha=0.3, linewidth=0)
            ax.vlines(median, row - 0.31, row + 0.31, color="black", linewidth=1.4, zorder=3)
        ax.plot(
            values,
            [row] * len(values),
            "o",
            label=legend_label(names[label]),
            color=colour,
            markersize=3.5 if has_boxes else 5,
            markeredgewidth=0,
            alpha=0.7 if has_boxes else 1,
        )
    ax.use_sticky_edges = False
    ax.set_yticks(range(len(order)), map(literal, row_names), fontsize="small")
    ax.set_ylim(len(order) - 0.4, -0.6)
    _set_change_axis(ax, "x", changes, axis_name)
    add_grid(ax, "x" if has_boxes else "both")

    point = changes[0].point
    if has_boxes:
        trace_count = len({change.point.trace for change in changes})
        set_title(ax, f"A dot for each run on {trace_count:,} traces, with quartiles")
    elif len({(change.point.trace, change.point.size_name) for change in changes}) == 1:
        set_title(ax, f"{trace_title(point)} at {point.size_name}")
    return ax


def _set_change_axis(ax: Axes, which: Literal["x", "y"], changes: list[Change], name: str) -> None:
    """Draw the baseline at 0, and label the axis."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    draw_rule = ax.axvline if which == "x" else ax.axhline
    draw_rule(0, color=GREY, linewidth=1, zorder=1.8)
    name = wrapped(name, 44)
    greatest = max(change.percent for change in changes)
    if greatest > _MAX_LINEAR_PERCENT:
        set_scale = ax.set_xscale if which == "x" else ax.set_yscale
        set_scale("symlog", linthresh=100, linscale=1.5)
        high_ticks = [300] if greatest < 1000 else [10**exponent for exponent in range(3, 12)]
        axis.set_major_locator(FixedLocator([-100, -50, 0, 50, 100, *high_ticks]))
        ax.autoscale(axis=which)
        name += "\n(logarithmic above +100)"
    axis.set_major_formatter(FuncFormatter(lambda percent, _: signed(round(percent, 9), ".10g")))
    axis.set_label_text(literal(name))
