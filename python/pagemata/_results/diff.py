"""The results of `diff`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .record import Record


class DiffSide(Record):
    """What one of two runs did at the step where they differ."""

    before: list[str]
    output: str
    released: list[str]
    state: list[str]


class Bounds(Record):
    """The strings of up to `length` references over up to `pages` pages."""

    pages: int
    length: int


class DiffResult(Record):
    """Where two policies first differ."""

    _SHOWN = "policies frames window differs t page"

    trace: str | None
    """None for a search."""
    policies: list[str]
    frames: int | None
    window: int | None
    differs: bool
    t: int | None
    page: str | None
    string: list[str] | None
    """The shortest string that tells them apart, from a search."""
    first: DiffSide | None
    second: DiffSide | None
    bounds: Bounds | None
    frees: int | None
    """The pages that the trace frees. None if it has frees, and they were ignored."""
    freed: list[str]
    """The pages that were freed just before the reference at `t`."""
    quantum: int | None
    prefetch: str | None


class DiffResults(Document[DiffResult]):
    """A result for each trace and size, or for a search."""

    results: list[DiffResult]

    def _html_parts(self) -> Iterator[str]:
        yield markup.table(map(_row, self), len(self))


def _row(result: DiffResult) -> markup.Row:
    cells = {
        "trace": result.trace,
        "policies": " and ".join(result.policies),
        "frames": markup.count(result.frames),
        "window": markup.count(result.window),
        "differ": markup.yes_or_no(result.differs),
        "string": markup.words(result.string),
        "t": markup.count(result.t),
        "page": result.page,
        "the first": _describe(result.first),
        "the second": _describe(result.second),
    }
    if bounds := result.bounds:
        cells["searched"] = f"{bounds.length} references to {bounds.pages} pages"
    return markup.Row(cells)


def _describe(side: DiffSide | None) -> str | None:
    if side is None:
        return None
    return f"{side.output}, releases {markup.words(side.released) or 'nothing'}"
