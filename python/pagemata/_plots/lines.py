"""Lines against memory, on a logarithmic axis."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

from .canvas import literal
from .points import Point
from .style import Style

_MAX_MARKERS = 32


def set_memory_axis(ax: Axes, points: Sequence[Point]) -> bool:
    """Return True if the axis is in bytes, as it is when every point has a page size."""
    in_bytes = all(point.page_bytes for point in points)
    unit = "bytes" if in_bytes else "frames"
    has_frames = {point.frames is not None for point in points}
    if has_frames == {True}:
        label = f"Memory ({unit})"
    elif has_frames == {False}:
        label = f"Mean resident memory ({unit})"
    else:
        label = f"Memory ({unit}, mean where it varies)"
    ax.set_xlabel(literal(label))
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_locator(_PowersOfTwo())
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(_bytes_tick if in_bytes else _frames_tick))
    return in_bytes


def draw_line(
    ax: Axes, values: Sequence[tuple[Point, float]], style: Style, label: str, in_bytes: bool
) -> Line2D:
    """Draw a value for each point of one policy on one trace."""
    values = sorted(values, key=lambda pair: pair[0].memory)
    memory = [point.memory * ((point.page_bytes or 1) if in_bytes else 1) for point, _ in values]
    is_steps = all(point.holds_until_next for point, _ in values)
    has_markers = len(values) <= _MAX_MARKERS and not is_steps
    (line,) = ax.plot(
        memory,
        [value for _, value in values],
        label=label,
        color=style.colour,
        linestyle=style.dashes,
        linewidth=1.4,
        drawstyle="steps-post" if is_steps else "default",
        marker=style.marker if has_markers else "none",
        markersize=5,
        # Hollow markers leave each other visible where policies tie.
        markerfacecolor="none",
        markeredgewidth=1.1,
    )
    return line


class _PowersOfTwo(Locator):
    """As many ticks as fit, at powers of 2. A narrow range gets evenly spaced ones."""

    def view_limits(self, vmin: float, vmax: float) -> tuple[float, float]:
        """Show at least a factor of 2, so that sizes that are nearly equal look so."""
        if not 0 < vmin <= vmax < 2 * vmin:
            return vmin, vmax
        middle = math.sqrt(vmin * vmax)
        return middle / math.sqrt(2), middle * math.sqrt(2)

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        room = max(3, self.axis.get_tick_space() * 2 // 3)
        exponents = range(math.ceil(math.log2(low)), math.floor(math.log2(high)) + 1)
        if len(exponents) >= 3:
            stride = math.ceil(len(exponents) / room)
            return [2.0**exponent for exponent in exponents if exponent % stride == 0]
        step = 2.0 ** math.ceil(math.log2((high - low) / min(room, 6)))
        if high - low > 2:
            step = max(step, 1)
        return [index * step for index in range(math.ceil(low / step), int(high / step) + 1)]


def _frames_tick(frames: float, _position: object) -> str:
    return f"{frames:,.10g}"


def _bytes_tick(amount: float, _position: object) -> str:
    for unit in ("B", "KiB", "MiB", "GiB", "TiB"):
        if amount < 1024:
            return f"{amount:.4g} {unit}"
        amount /= 1024
    return f"{amount:.4g} PiB"
