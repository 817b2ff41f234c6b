"""What every figure needs: an Axes, literal text, a grid and a legend."""

from collections.abc import Sequence
from typing import Literal

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from .._errors import UsageError
from .points import Point
from .style import GREY
from .text import short_names, wrapped

_MAX_ENTRIES_INSIDE = 8
_LEGEND_LINES_PER_COLUMN = 22
_TEX_ESCAPES = {ord(character): f"\\{character}" for character in "$%&#_{}"} | {
    ord("\\"): r"\textbackslash{}",
    ord("^"): r"\^{}",
    ord("~"): r"\~{}",
}


class Canvas:
    """The caller's Axes, or else one in a new figure."""

    def __init__(self, ax: Axes | None) -> None:
        if ax is not None and not isinstance(ax, Axes):
            raise UsageError(f"ax= takes one matplotlib Axes, and not a {type(ax).__name__}")
        self._given = ax
        self._figure: Figure | None = None

    def open(self, width: float = 5.6, height: float = 3.6) -> Axes:
        """Give the Axes. The size, in inches, is that of a new figure."""
        if self._given is not None:
            return self._given
        from matplotlib import pyplot

        self._figure, ax = pyplot.subplots(figsize=(width, height), layout="constrained")
        ax.spines[["top", "right"]].set_visible(False)
        return ax

    def open_empty(self) -> Axes:
        ax = self.open()
        ax.text(0.5, 0.5, "No results to draw", ha="center", va="center", transform=ax.transAxes)
        return ax

    def add_legend(self, ax: Axes, further_handles: Sequence[Artist] = ()) -> None:
        """Put the legend in a corner that has no data, or else to the right of the Axes."""
        handles = [*ax.get_legend_handles_labels()[0], *further_handles]
        ax.autoscale_view()
        if len(handles) <= _MAX_ENTRIES_INSIDE:
            for corner in ("upper right", "lower left", "upper left", "lower right"):
                legend = ax.legend(
                    handles=handles, loc=corner, frameon=False, fontsize="small", handlelength=3
                )
                if _is_free(ax, legend.get_window_extent()):
                    return
        lines = sum(str(handle.get_label()).count("\n") + 1 for handle in handles)
        legend = ax.legend(
            handles=handles,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
            ncols=1 + (lines - 1) // _LEGEND_LINES_PER_COLUMN,
            frameon=False,
            fontsize="small",
            handlelength=3,
            labelspacing=0.35,
        )
        self._make_room(ax, legend.get_window_extent())

    def _make_room(self, ax: Axes, legend: Bbox) -> None:
        """Widen a figure of our own. In another, narrow the Axes, as a colour bar does."""
        if self._figure is not None:
            width, height = self._figure.get_size_inches()
            dpi = self._figure.dpi
            needed_height = legend.height / dpi + 0.9
            self._figure.set_size_inches(width + legend.width / dpi, max(height, needed_height))
        elif ax.figure.figure.get_layout_engine() is None:
            share_kept = max(0.4, 1 - legend.width / ax.bbox.width)
            ax.set_position(ax.get_position().shrunk(share_kept, 1))


def _is_free(ax: Axes, legend: Bbox) -> bool:
    """True if a box lies within the Axes, and is clear of all that is drawn there."""
    if legend.width > 0.8 * ax.bbox.width or legend.height > 0.8 * ax.bbox.height:
        return False
    box = legend.padded(6)
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if path.intersects_bbox(box, filled=False) or box.count_contains(path.vertices):
            return False
    return not any(box.overlaps(each.get_window_extent()) for each in [*ax.patches, *ax.texts])


def literal(text: str) -> str:
    """Escape text, so that neither matplotlib nor TeX reads markup in it."""
    if matplotlib.rcParams["text.usetex"]:
        return text.translate(_TEX_ESCAPES)
    return text.replace("$", r"\$")


def legend_label(name: str) -> str:
    label = literal(wrapped(name, 36))
    # A legend hides a label that starts with an underscore.
    return f" {label}" if label.startswith("_") else label


def add_grid(ax: Axes, axis: Literal["both", "x", "y"] = "both") -> None:
    ax.grid(True, axis=axis, color=GREY, alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)


def set_title(ax: Axes, *lines: str) -> None:
    ax.set_title(literal("\n".join(wrapped(line, 64) for line in lines)), fontsize="medium")


def trace_title(point: Point) -> str:
    name = short_names([point.trace])[point.trace]
    return f"{name} (coarse trace)" if point.is_coarse else name


def series_names(points: Sequence[Point]) -> dict[str, str]:
    """Name each label, and say which are estimates, and which ignored frees that others did not."""
    kinds = dict.fromkeys((point.trace, point.label, point.ignored_frees) for point in points)
    traces_with_frees = {trace for trace, _, ignored in kinds if not ignored}
    names = {label: label for _, label, _ in kinds}
    for trace, label, ignored in kinds:
        if ignored and trace in traces_with_frees:
            names[label] = f"{label} (frees ignored)"
    for label in {point.label for point in points if point.is_estimate}:
        names[label] += " (estimated)"
    return names
