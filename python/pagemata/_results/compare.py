"""The results of `compare`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .record import MaybeNone, Record
from .run_result import RUN_COLUMNS, RunResult, remarks
from .standings import NOT_REPRODUCIBLE, Baseline, Rank, WinRecord, standings_tables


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


class CompareResults(Document[Comparison]):
    """A comparison for each trace, policy and size."""

    _COLUMNS = RUN_COLUMNS

    results: list[Comparison]
    verdicts: list[Verdict]
    ranking: list[Rank]
    """Empty if there is only one trace."""
    records: list[WinRecord]
    """Empty unless baselines were chosen."""

    def _html_parts(self) -> Iterator[str]:
        rows = (markup.Row(run._cells(), run.error) for run in self)
        yield markup.table(rows, len(self))
        if not self.ranking:
            yield markup.notes(verdict.text for verdict in self.verdicts)
        yield from standings_tables(self.ranking, self.records)
        yield markup.notes(run.left_out for run in self if run.left_out)
        yield markup.notes(remarks(self))
