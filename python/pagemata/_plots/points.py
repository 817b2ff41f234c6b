"""What the figures are drawn from."""

from collections.abc import Mapping
from typing import NamedTuple

from .text import size_name


class Point(NamedTuple):
    """One policy's figures at one size on one trace."""

    trace: str
    label: str
    params: Mapping[str, int | float | str]
    frames: int | None
    window: int | None
    mean_resident: float
    misses: int
    miss_rate: float
    cost: float | None
    page_bytes: int | None
    is_coarse: bool
    ignored_frees: bool
    requested_size: str | None = None
    holds_until_next: bool = False
    """True if the misses are known to stay the same up to the policy's next point."""
    is_estimate: bool = False
    baselines: Mapping[str, float | None] = {}
    """By label, the misses or cost that the operation held it against. None where it could not."""

    @property
    def memory(self) -> float:
        """Its frames in Model A, and its mean resident frames in Model B."""
        return self.mean_resident if self.frames is None else self.frames

    @property
    def cost_or_misses(self) -> float:
        return self.misses if self.cost is None else self.cost

    @property
    def size_name(self) -> str:
        """Its size as it was asked for, so that `10%` is one size on all traces."""
        if self.frames is None or self.requested_size in (None, str(self.frames)):
            return size_name(self.frames, self.window)
        return str(self.requested_size)


class Unsound(NamedTuple):
    """A result that must not be drawn."""

    trace: str
    label: str
    reason: str


class PlotData(NamedTuple):
    points: list[Point]
    unsound: list[Unsound]
    default_baseline: str = "lru"
    yardsticks: tuple[Point, ...] = ()
    """Points of the baselines' own curves."""


class GroupedRun(NamedTuple):
    """A run's misses by group."""

    trace: str
    label: str
    size_name: str
    groupings: Mapping[str, Mapping[str, int]]
    """For each grouping, the misses of each group."""
    baseline_of: str | None = None
    """For a baseline's run, the label of the run that it is set beside."""
