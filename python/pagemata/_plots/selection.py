"""The arguments `trace=` and `policy=`, and the warnings about what is left out."""

import os
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from .._errors import UsageError
from .points import GroupedRun, Point, Unsound
from .text import listing, short_names

Name = str | os.PathLike[str]


class Selection(NamedTuple):
    traces: set[str]
    labels: list[str]
    """In the order of the results, so that a policy looks the same in the figure of each trace."""

    def includes(self, item: Point | Unsound | GroupedRun) -> bool:
        return item.trace in self.traces and item.label in self.labels


def select(
    items: Iterable[Point | Unsound | GroupedRun],
    trace: Name | Iterable[Name] | None,
    policy: str | Iterable[str] | None,
) -> Selection:
    pairs = dict.fromkeys((item.trace, item.label) for item in items)
    traces = list(dict.fromkeys(trace for trace, _ in pairs))
    labels = list(dict.fromkeys(label for _, label in pairs))
    return Selection(
        traces=set(_pick("trace", trace, traces, _matching_traces)),
        labels=_pick("policy", policy, labels, _matching_labels),
    )


def policy_of(label: str) -> str:
    """Take the parameters off a label."""
    return re.split(r":[^:=,/]+=", label, maxsplit=1)[0]


def _pick(
    keyword: str, wanted: object, known: list[str], matching: Callable[[str, list[str]], list[str]]
) -> list[str]:
    if wanted is None:
        return known
    names = [wanted]
    if isinstance(wanted, Iterable) and not isinstance(wanted, str):
        names = list(wanted)
    if not names:
        raise UsageError(f"{keyword}= is empty; the results have {listing(known)}")
    picked = set()
    for name in names:
        matches = matching(os.fspath(name), known) if isinstance(name, str | os.PathLike) else []
        if not matches:
            raise UsageError(f"the results have no {keyword} {name!r}; they have {listing(known)}")
        picked.update(matches)
    return [name for name in known if name in picked]


def _matching_traces(name: str, traces: list[str]) -> list[str]:
    """A trace is known by its whole name, or by its file's name with or without the extensions."""
    if name in traces:
        return [name]
    matches = []
    for trace in traces:
        file_name = short_names([trace])[trace]
        if name == file_name or file_name.startswith(f"{name}."):
            matches.append(trace)
    if len(matches) > 1:
        raise UsageError(f"trace={name!r} could be any of {listing(matches)}")
    return matches


def _matching_labels(name: str, labels: list[str]) -> list[str]:
    """A policy's name stands for all of its labels."""
    return [label for label in labels if name in (label, policy_of(label))]


def omission_warnings(left_out: Iterable[Unsound]) -> list[str]:
    """Give one message for each reason."""
    by_reason: dict[str, list[str]] = {}
    for item in left_out:
        by_reason.setdefault(item.reason, []).append(f"{item.label} on {item.trace}")
    return [
        f"the plot leaves out {len(runs):,} {'result' if len(runs) == 1 else 'results'} "
        f"{reason}: {listing(runs, most=4)}"
        for reason, runs in by_reason.items()
    ]
