"""The results of `curve`."""

from collections.abc import Iterator

from .._plots.points import PlotData, Point
from .._plots.text import size_name
from . import markup
from .plotted import PlottedDocument, unsound_by_status
from .record import Json, MaybeNone, Record
from .run_result import Model, Params, PluginFile, Status, coarse_remark, frees_remark

# No default spread of sizes is longer than this.
_MAX_SPREAD = 32


class CurvePoint(Record):
    """A policy's misses at one size."""

    frames: int | None
    window: int | None
    misses: int
    miss_rate: float
    mean_resident: float
    anomaly: bool | None
    """True if a smaller size missed less. None for a point that stands alone."""
    cost: float | None


class CurveResult(Record):
    """One policy's misses against its memory, on one trace."""

    _SHOWN = "trace label status exact sample points error"

    trace: str
    policy: str
    params: Params
    label: str
    model: Model | MaybeNone
    status: Status
    error: str | None
    exact: bool
    """True if the curve comes from one pass over every page, and not from runs or a sample."""
    sample: float | None
    """The share of the pages that were sampled. All figures but `references` are then estimates."""
    references: int
    distinct_pages: int
    frees: int | None
    """The pages that were freed. None if the trace has frees, and they were ignored."""
    page_bytes: int | None
    quantum: int | None
    points: list[CurvePoint]
    knee: CurvePoint | None
    target_miss_rate: float | None
    target: CurvePoint | None
    """The smallest size that misses no more often than `target_miss_rate`."""
    plugin: PluginFile | None
    prefetch: str | None


class CurveResults(PlottedDocument[CurveResult]):
    """A curve for each trace and policy. `to_pandas` has a row for each point."""

    _COLUMNS = """
        trace policy params exact frames window misses miss_rate mean_resident anomaly label
    """

    results: list[CurveResult]

    def _rows(self) -> Iterator[Json]:
        names = ["trace", "policy", "params", "exact", "label"]
        names += ["frees", "quantum", "page_bytes", "sample"]
        for curve in self:
            of_curve = {name: curve._json[name] for name in names if name in curve._json}
            for point in curve._json["points"]:
                yield of_curve | point

    def _plot_data(self) -> PlotData:
        data = PlotData([], [])
        for curve in self:
            if curve.status != "ok":
                data.unsound.append(unsound_by_status(curve.trace, curve.label, curve.status))
                continue
            # The JSON does not say whether every change was asked for. But nothing else gives
            # more sizes than the default spread has, when no sizes were given.
            has_every_change = not self.settings.frames and len(curve.points) > _MAX_SPREAD
            is_steps = curve.exact and curve.model == "A" and has_every_change
            data.points.extend(_plot_point(curve, point, is_steps) for point in curve.points)
        return data

    def _html_parts(self) -> Iterator[str]:
        yield markup.table(map(_curve_row, self), len(self))
        point_count = sum(len(curve._json["points"]) for curve in self)
        if point_count:
            has_one_trace = len({curve.trace for curve in self}) == 1
            rows = (row for curve in self for row in _point_rows(curve, has_one_trace))
            yield markup.table(rows, point_count, "Points")
        yield markup.notes(self._remarks())

    def _remarks(self) -> Iterator[str]:
        for curve in self:
            if curve.sample:
                yield f"These are estimates, from a sample of {100 * curve.sample:g}% of the pages."
            if curve.quantum:
                yield coarse_remark(curve.quantum)
            if curve.status == "ok" and curve.frees is None:
                yield frees_remark(curve.label, curve.trace)


def _plot_point(curve: CurveResult, point: CurvePoint, holds_until_next: bool) -> Point:
    return Point(
        trace=curve.trace,
        label=curve.label,
        params=curve.params,
        frames=point.frames,
        window=point.window,
        mean_resident=point.mean_resident,
        misses=point.misses,
        miss_rate=point.miss_rate,
        cost=point.cost,
        page_bytes=curve.page_bytes,
        is_coarse=curve.quantum is not None,
        ignored_frees=curve.frees is None,
        holds_until_next=holds_until_next,
        is_estimate=curve.sample is not None,
    )


def _curve_row(curve: CurveResult) -> markup.Row:
    cells = {
        "trace": curve.trace,
        "policy": curve.label,
        "status": None if curve.status == "ok" else curve.status,
        "exact": markup.yes_or_no(curve.exact),
        "points": markup.count(len(curve._json["points"])),
        "knee": _describe(curve.knee),
        "target": _describe(curve.target),
    }
    return markup.Row(cells, curve.error)


def _describe(point: CurvePoint | None) -> str | None:
    if point is None:
        return None
    return f"{markup.rate(point.miss_rate)} at {size_name(point.frames, point.window)}"


def _point_rows(curve: CurveResult, has_one_trace: bool) -> Iterator[markup.Row]:
    for point in curve.points:
        cells = {
            "trace": None if has_one_trace else curve.trace,
            "policy": curve.label,
            "frames": markup.count(point.frames),
            "window": markup.count(point.window),
            "misses": markup.count(point.misses),
            "miss rate": markup.rate(point.miss_rate),
            "mean frames": markup.decimal(point.mean_resident),
            "anomaly": "yes" if point.anomaly else None,
        }
        yield markup.Row(cells)
