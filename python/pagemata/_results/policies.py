"""The results of `policies`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .record import MaybeNone, Record
from .run_result import Model, PluginFile, Status


class ParamInfo(Record):
    """A parameter of a policy."""

    name: str
    default: str
    help: str


class PolicyInfo(Record):
    """A policy, or a file that gave none. Such a file has only `status`, `error` and `plugin`."""

    _SHOWN = "policy model summary error"

    policy: str | MaybeNone
    status: Status
    error: str | None
    aliases: list[str] | MaybeNone
    model: Model | MaybeNone
    summary: str | MaybeNone
    params: list[ParamInfo] | MaybeNone
    looks_ahead: bool | MaybeNone
    has_inclusion: bool | MaybeNone
    releases_many: bool | MaybeNone
    forgets: bool | MaybeNone
    reclaims_in_batches: bool | MaybeNone
    inserts: bool | MaybeNone
    plugin: PluginFile | None


class PoliciesResults(Document[PolicyInfo]):
    """The policies, and then the files that gave none."""

    results: list[PolicyInfo]

    def _html_parts(self) -> Iterator[str]:
        yield markup.table(map(_row, self), len(self))


def _row(info: PolicyInfo) -> markup.Row:
    cells = {
        "policy": info.policy,
        "model": info.model,
        "what it does": info.summary,
        "parameters": markup.words(f"{each.name}={each.default}" for each in info.params or []),
        "file": info.plugin.path if info.plugin else None,
    }
    return markup.Row(cells, info.error)
