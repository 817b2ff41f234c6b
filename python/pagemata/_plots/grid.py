"""Puts one policy's points in the cells of a grid over two parameters."""

import re
from typing import NamedTuple

from .._errors import UsageError
from .points import Point
from .selection import policy_of
from .text import listing

Value = int | float | str

# A run's trace, and its values of whatever is not on an axis.
Conditions = tuple[tuple[str, Value], ...]

# These keys cannot be the names of parameters, since they have a space.
TRACE = "the trace"
SIZE = "the size"


class Grid(NamedTuple):
    policy: str
    x: str
    y: str
    """A parameter's name, or `SIZE`."""
    columns: list[Value]
    rows: list[Value]
    cells: dict[tuple[Value, Value], dict[Conditions, Point]]
    """By column and row."""


def make_grid(points: list[Point], x: str | None, y: str | None) -> Grid:
    policy, points = _one_policy(points, [name for name in (x, y) if name is not None])
    coordinates = _coordinates(points)
    x, y = _axes(policy, points[0], coordinates, x, y)
    cells: dict[tuple[Value, Value], dict[Conditions, Point]] = {}
    for point, place in zip(points, coordinates, strict=True):
        conditions = tuple(item for item in place.items() if item[0] not in (x, y))
        cells.setdefault((place[x], place[y]), {})[conditions] = point

    def in_order(axis: str) -> list[Value]:
        if axis == SIZE:
            by_size = sorted(points, key=lambda point: point.frames or point.window or 0)
            return list(dict.fromkeys(point.size_name for point in by_size))
        values = {place[axis] for place in coordinates}
        return sorted(values, key=lambda value: (isinstance(value, str), value))

    return Grid(policy, x, y, in_order(x), in_order(y), cells)


def size_axis_name(point: Point) -> str:
    return "window" if point.frames is None else "frames"


def _one_policy(points: list[Point], axes: list[str]) -> tuple[str, list[Point]]:
    """Find the policy that has the given axes. Of several, take the one whose parameters vary."""
    by_policy: dict[str, list[Point]] = {}
    for point in points:
        by_policy.setdefault(policy_of(point.label), []).append(point)
    fitting = {
        policy: own
        for policy, own in by_policy.items()
        if own[0].params and all(axis in _axis_names(own[0]) for axis in axes)
    }
    varied = {
        policy: own for policy, own in fitting.items() if len({each.label for each in own}) > 1
    }
    candidates = varied or fitting
    if len(candidates) > 1:
        raise UsageError(f"a heat map is of one policy; give policy= one of {listing(candidates)}")
    if not candidates:
        wanted = " and ".join(map(repr, axes)) or "parameters"
        known = [
            f"{policy} has {listing(_axis_names(own[0]))}" for policy, own in by_policy.items()
        ]
        raise UsageError(f"no policy in the results has {wanted}: {'; '.join(known[:8])}")
    return candidates.popitem()


def _axis_names(point: Point) -> list[str]:
    return [*point.params, size_axis_name(point)]


def _coordinates(points: list[Point]) -> list[dict[str, Value]]:
    """Give each point's trace, size and parameters."""
    coordinates: list[dict[str, Value]] = [
        {TRACE: point.trace, SIZE: point.size_name, **point.params} for point in points
    ]
    for name in points[0].params:
        # A label names the parameters that differ from their defaults.
        pattern = re.compile(f"[:,]{re.escape(name)}=")
        given = {point.params[name] for point in points if pattern.search(point.label)}
        defaulted = [
            place
            for point, place in zip(points, coordinates, strict=True)
            if not pattern.search(point.label)
        ]
        # A default of `auto` takes a value from each run's size, and is still one setting.
        defaults = {place[name] for place in defaulted}
        if len(defaults) > 1 or defaults & given:
            for place in defaulted:
                place[name] = "auto"
    return coordinates


def _axes(
    policy: str,
    sample: Point,
    coordinates: list[dict[str, Value]],
    x: str | None,
    y: str | None,
) -> tuple[str, str]:
    """Fill in the axes that were not given, from the parameters that vary and then the size."""
    if x is not None and x == y:
        raise UsageError(f"x= and y= are both {x!r}")
    given = [axis if axis is None or axis in sample.params else SIZE for axis in (x, y)]
    varying = [name for name in sample.params if name not in given and _varies(name, coordinates)]
    open_axes = given.count(None)
    if len(varying) > open_axes > 0:
        raise UsageError(f"{listing(varying)} of {policy} all vary; choose the axes with x= and y=")
    choices = varying if SIZE in given else [*varying, SIZE]
    if len(choices) < open_axes:
        raise UsageError(
            f"a heat map needs a parameter that varies, and {policy} was run with one setting of "
            f"{listing(sample.params)}"
        )
    x, y = (choices.pop(0) if axis is None else axis for axis in given)
    return x, y


def _varies(name: str, coordinates: list[dict[str, Value]]) -> bool:
    return len({place[name] for place in coordinates}) > 1
