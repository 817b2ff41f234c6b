"""The results of `compare`."""

from collections.abc import Iterator

from .._plots.points import PlotData, Point
from . import markup
from .plotted import Kind, PlottedDocument, data_of_runs, point_of_run
from .record import MaybeNone, Record
from .run_result import RUN_COLUMNS, RunResult, remarks
from .standings import NOT_REPRODUCIBLE, Baseline, Rank, WinRecord, standings_tables

_USUAL_BASELINES = ("lru", "ws", "opt")


class Comparison(RunResult):
    """A run beside its baselines."""

    baselines: dict[str, Baseline | MaybeNone] | MaybeNone
    """By label: `lru`, `ws`, `opt` and the chosen ones. One that failed or is left out is None."""
    left_out: str | None
    """Why baselines are left out, if any is. The JSON has this among the `baselines`."""
    gap_closed: float | None
    """The share of the way from LRU's misses to the optimum's. None if there is no such gap."""
    optimum_beaten: bool
    """True if the run or LRU misses less than the optimum, as can happen after a warm-up."""
    reproducible: bool | None
    """What the audit of its policy found on this trace. None if there was none."""

    def _json_value(self, name: str) -> object:
        if name not in ("baselines", "left_out") or self._json["baselines"] is None:
            return super()._json_value(name)
        baselines = dict(self._json["baselines"])
        left_out = baselines.pop("left_out", None)
        return baselines if name == "baselines" else left_out

    def _cells(self) -> dict[str, str | None]:
        cells = super()._cells()
        del cells["write-backs"]
        if self.reproducible is False:
            return cells | {"status": NOT_REPRODUCIBLE}
        for label, baseline in (self.baselines or {}).items():
            if baseline is not None and label != "opt":
                cells[f"from {label}"] = markup.change(baseline.change)
        if self.gap_closed is not None:
            cells["gap closed"] = markup.Number(f"{self.gap_closed:.1%}")
        return cells


class Verdict(Record):
    """How a policy did on one trace, in words."""

    trace: str
    label: str
    text: str


class CompareResults(PlottedDocument[Comparison]):
    """A comparison for each trace, policy and size."""

    _COLUMNS = RUN_COLUMNS

    results: list[Comparison]
    verdicts: list[Verdict]
    ranking: list[Rank]
    """Empty if there is only one trace."""
    records: list[WinRecord]
    """Empty unless baselines were chosen."""

    def _default_kind(self) -> Kind:
        return "change" if self.settings.baselines else "misses"

    def _plot_data(self) -> PlotData:
        caught = {run.label for run in self if run.reproducible is False}
        # A chosen baseline that is not reproducible on some trace has no records.
        recorded = [record.baseline for record in self.records]
        trusted = {*_USUAL_BASELINES, *recorded}
        runs = []
        yardsticks: dict[tuple[object, ...], Point] = {}
        for run in self:
            amounts: dict[str, float | None] = {}
            for label, baseline in (run.baselines or {}).items():
                amounts[label] = None
                if baseline is not None and label in trusted:
                    amounts[label] = baseline._cost_or_misses()
                    for point in _yardstick_points(run, label, baseline):
                        yardsticks[point.trace, point.label, point.frames, point.window] = point
            runs.append((run, amounts))
        chosen = [
            label for _, amounts in runs for label in amounts if label not in _USUAL_BASELINES
        ]
        return data_of_runs(runs, caught)._replace(
            default_baseline=[*recorded, *chosen, "lru"][0],
            yardsticks=tuple(yardsticks.values()),
        )

    def _html_parts(self) -> Iterator[str]:
        rows = (markup.Row(run._cells(), run.error) for run in self)
        yield markup.table(rows, len(self))
        if not self.ranking:
            yield markup.notes(verdict.text for verdict in self.verdicts)
        yield from standings_tables(self.ranking, self.records)
        yield markup.notes(run.left_out for run in self if run.left_out)
        yield markup.notes(remarks(self))


def _yardstick_points(run: Comparison, label: str, baseline: Baseline) -> Iterator[Point]:
    """Give the points of a baseline's own curve that a run was held against."""
    for point in baseline.between:
        yield point_of_run(run)._replace(
            # The optimum for a run of Model B is `vmin`, which has a curve of its own.
            label=baseline.policy if label == "opt" else label,
            frames=point.frames,
            window=point.window,
            mean_resident=point.mean_resident,
            misses=point.misses,
            miss_rate=point.miss_rate,
        )
