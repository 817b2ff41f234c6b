"""The results of `check`."""

from collections.abc import Iterator

from .._plots.text import size_name
from . import markup
from .document import Document
from .record import Record
from .run_result import PluginFile


class Counterexample(Record):
    """A string on which a policy fails."""

    string: list[str]
    """A page's name for each reference, and `free:` with the name for each free."""
    frames: int | None
    window: int | None
    prefetch: str | None
    command: str
    """A shell command, or for a class a call, that shows the failure again."""


class InclusionWitness(Record):
    """At step `t` of `string`, `page` is in the state at the smaller size and not at the larger."""

    t: int
    page: str
    string: list[str]
    frames: list[int] | None
    windows: list[int] | None


class AnomalyWitness(Record):
    """On `string`, the larger size misses more often than the smaller."""

    misses: list[int]
    string: list[str]
    frames: list[int] | None
    windows: list[int] | None


class SearchedBounds(Record):
    """The strings of up to `length` references over up to `pages` pages, at these sizes."""

    length: int
    pages: int
    frames: list[int] | None
    windows: list[int] | None


class Difference(Record):
    """Where a policy first differs from the one that it is meant to be."""

    _SHOWN = "frames window t text"

    text: str
    frames: int | None
    window: int | None
    t: int | None
    trace: str | None
    string: list[str] | None
    command: str | None
    """A shell command, or for a class a call, that shows the policy's steps on `string`."""


class CheckResult(Record):
    """Whether a policy keeps to the model, and its anomalies."""

    _SHOWN = "label conforms like same error"

    policy: str
    label: str
    conforms: bool
    error: str | None
    """Why it does not conform."""
    counterexample: Counterexample | None
    inclusion_witness: InclusionWitness | None
    anomaly_witness: AnomalyWitness | None
    bounds: SearchedBounds | None
    """What was searched for witnesses. None if there was no search."""
    plugin: PluginFile | None
    forgets: bool
    inserts: bool
    reproducible: bool | None
    """What the audits on the given traces found. None if there was none."""
    like: str | None
    """The label of the policy that it is meant to be."""
    same: bool | None
    """True if it conforms, and took that policy's steps on every string."""
    difference: Difference | None


class CheckResults(Document[CheckResult]):
    """A result for each policy."""

    results: list[CheckResult]

    def _html_parts(self) -> Iterator[str]:
        yield markup.table(map(_row, self), len(self))


def _row(result: CheckResult) -> markup.Row:
    cells = {
        "policy": result.label,
        "conforms": markup.yes_or_no(result.conforms),
        "reproducible": markup.yes_or_no(result.reproducible),
        f"same as {result.like}": markup.yes_or_no(result.same),
        "fails on": None,
        "inclusion breaks on": "none found" if result.bounds else None,
        "more memory misses more on": "none found" if result.bounds else None,
        "difference": result.difference.text if result.difference else None,
    }
    if example := result.counterexample:
        size = size_name(example.frames, example.window)
        cells["fails on"] = f"{size}: {markup.words(example.string)}"
    if result.inclusion_witness:
        cells["inclusion breaks on"] = _describe(result.inclusion_witness)
    if result.anomaly_witness:
        cells["more memory misses more on"] = _describe(result.anomaly_witness)
    return markup.Row(cells, result.error)


def _describe(witness: InclusionWitness | AnomalyWitness) -> str:
    symbol = "n" if witness.frames else "T"
    sizes = ",".join(map(str, witness.frames or witness.windows or []))
    return f"{symbol}={sizes}: {markup.words(witness.string)}"
