"""Sets points against a baseline."""

from typing import NamedTuple

from .._errors import UsageError
from .points import PlotData, Point, Unsound
from .text import listing


class Change(NamedTuple):
    point: Point
    of_baseline: float
    """The baseline's misses, or its cost if the point has one. It is never 0."""

    @property
    def percent(self) -> float:
        return 100 * (self.point.cost_or_misses - self.of_baseline) / self.of_baseline


def changes_from(
    baseline: str, points: list[Point], data: PlotData
) -> tuple[list[Change], list[Unsound]]:
    """Give the change of each point that has one, and say why the others have none.

    A baseline that the operation did not hold its runs against is looked for among the runs.
    """
    _require_known(baseline, data)
    runs_of_baseline = {
        _conditions(point): point.cost_or_misses
        for point in data.points
        if point.label == baseline and point.frames is not None
    }
    changes = []
    left_out = []
    for point in points:
        amount = point.baselines.get(baseline, runs_of_baseline.get(_conditions(point)))
        if amount is None:
            reason = f"with no sound run of {baseline} in as many frames and with the same frees"
            left_out.append(Unsound(point.trace, point.label, reason))
        elif amount == 0:
            reason = f"where {baseline} has no misses, so that no change from it is defined"
            left_out.append(Unsound(point.trace, point.label, reason))
        else:
            changes.append(Change(point, amount))
    return changes, left_out


def change_name(baseline: str, points: list[Point]) -> str:
    measure = "cost" if any(point.cost is not None for point in points) else "misses"
    return f"Change in {measure} from {baseline} (%)"


def _conditions(point: Point) -> tuple[object, ...]:
    """Two runs can be set against each other only if these are equal."""
    return point.trace, point.frames, point.ignored_frees, point.cost is None


def _require_known(baseline: str, data: PlotData) -> None:
    known = [label for point in data.points for label in point.baselines]
    known += [point.label for point in data.points if point.frames is not None]
    known += [item.label for item in data.unsound]
    if data.points and baseline not in known:
        choices = f"baseline= can be {listing(known)}" if known else "none is of Model A"
        raise UsageError(
            f"the results have no baseline {baseline!r} to take a change from, and {choices}. "
            "compare() sets any policy beside a baseline at equal memory"
        )
