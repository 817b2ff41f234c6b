"""The results of `verify`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .record import Record


class Finding(Record):
    """Whether one of the paper's relations holds at one size."""

    _SHOWN = "label frames window property holds required"

    trace: str
    policy: str
    label: str
    frames: int | None
    window: int | None
    property: str
    holds: bool
    required: bool
    """False if it may fail with no harm, as inclusion may for a policy that never promised it."""
    applies: bool
    """False if it assumes one replacement at a time, and the policy reclaims in batches."""
    statement: str
    left: int
    relation: str
    right: int
    t: int | None
    """The step at which inclusion first breaks."""
    page: str | None
    """The page that breaks it."""
    frees: int | None
    """None if the trace has frees, since they are always ignored. Otherwise 0."""
    quantum: int | None


class VerifyResults(Document[Finding]):
    """A finding for each trace, policy, size and property."""

    results: list[Finding]

    def _html_parts(self) -> Iterator[str]:
        broken = sum(finding.required and not finding.holds for finding in self)
        yield markup.note(f"{broken:,} of {len(self):,} findings are required and do not hold.")
        # What does not hold comes first, since a long table is cut short.
        findings = sorted(self, key=lambda finding: (finding.holds, not finding.required))
        yield markup.table(map(_row, findings), len(self))


def _row(finding: Finding) -> markup.Row:
    cells = {
        "trace": finding.trace,
        "policy": finding.label,
        "frames": markup.count(finding.frames),
        "window": markup.count(finding.window),
        "property": finding.property,
        "holds": markup.yes_or_no(finding.holds),
        "required": markup.yes_or_no(finding.required),
        "statement": finding.statement,
        "values": f"{finding.left:,} {finding.relation} {finding.right:,}",
    }
    return markup.Row(cells)
