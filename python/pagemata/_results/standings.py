"""How runs stand against baselines, in `compare` and in a sweep."""

from collections.abc import Iterator
from typing import Literal

from . import markup
from .curve import CurvePoint
from .record import Record

NOT_REPRODUCIBLE = "not reproducible"


class Baseline(Record):
    """What a run is held against."""

    _SHOWN = "policy misses cost change"

    policy: str
    misses: float
    """The baseline's misses at the run's mean memory."""
    between: list[CurvePoint]
    """The two points of its curve that `misses` is read off between."""
    change: float | None
    """The run's misses or cost over the baseline's, less 1. None if the baseline's are 0."""
    loads: int | None
    cost: float | None

    def _cost_or_misses(self) -> float:
        return self.misses if self.cost is None else self.cost


class Rank(Record):
    """A policy's rank over the traces. A change of -0.2 is a fifth less than LRU's."""

    _SHOWN = "rank label median_change"

    rank: int
    label: str
    traces: int
    median_change: float
    worst_change: float
    worst_trace: str
    best_change: float
    best_trace: str
    ignored_frees: bool
    """True if on some trace both it and the LRU that it is held against ignored frees."""
    by: Literal["misses", "cost"]


class WinRecord(Record):
    """How often a policy beats a baseline, over the traces and sizes."""

    label: str
    baseline: str
    wins: int
    losses: int
    ties: int
    mean_change: float
    """The geometric mean of its ratios to the baseline, less 1."""
    by: Literal["misses", "cost"]


def standings_tables(ranking: list[Rank], records: list[WinRecord]) -> Iterator[str]:
    if ranking:
        title = f"Change in {ranking[0].by} from LRU at equal mean memory, over the traces"
        yield markup.table(map(_rank_row, ranking), len(ranking), title)
    if records:
        title = f"Wins and losses by {records[0].by}, over the traces and sizes"
        yield markup.table(map(_record_row, records), len(records), title)


def _rank_row(rank: Rank) -> markup.Row:
    cells = {
        "rank": markup.count(rank.rank),
        "policy": rank.label,
        "traces": markup.count(rank.traces),
        "median": markup.change(rank.median_change),
        "best": markup.change(rank.best_change),
        "worst": markup.change(rank.worst_change),
        "worst on": rank.worst_trace,
        "frees": "ignored" if rank.ignored_frees else None,
    }
    return markup.Row(cells)


def _record_row(record: WinRecord) -> markup.Row:
    cells = {
        "policy": record.label,
        "baseline": record.baseline,
        "wins": markup.count(record.wins),
        "losses": markup.count(record.losses),
        "ties": markup.count(record.ties),
        "mean change": markup.change(record.mean_change),
    }
    return markup.Row(cells)
