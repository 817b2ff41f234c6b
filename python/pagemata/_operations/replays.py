"""The operations that run policies on traces."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from .._errors import UsageError
from .._given_policies import Policies, flattened
from .._given_traces import FilePath, Traces
from .._native import Outcome
from .._options import (
    CompareOptions,
    CurveOptions,
    ExperimentOptions,
    ExplainOptions,
    RunOptions,
    StepsOptions,
)
from .._request import by_keys
from .._results import (
    CompareResults,
    CurveResults,
    ExplainResults,
    RunResults,
    StepsResults,
    VerifyResults,
)
from .calling import operate, refuse_together, typed, with_trace

if TYPE_CHECKING:
    from typing_extensions import Unpack


def run(
    trace: Traces | None = None,
    policies: Policies | None = None,
    *,
    command: Iterable[FilePath] | None = None,
    on_interval: Callable[[RunResults], object] | None = None,
    **options: Unpack[RunOptions],
) -> RunResults:
    """Runs each policy at each size on each trace.

    `trace` is a path, pages in a list, an array or a Series, or several of those in a list or a
    dict. `policies` are names such as "lru" or "ptr:a=2", paths of plugins, or classes. The sizes
    are `frames` for Model A and `windows` for Model B, as in `frames=[100, "10%", "64MiB"]`. Every
    other flag of `pagemata run` is a keyword too.

    `command` is a program to record straight into the policies. With `every=N`, `on_interval` is
    given the results after each N references.
    """
    arguments = {"trace": trace, "policies": policies, "command": command}
    given = with_trace("run", by_keys("run", arguments, options, RunOptions))
    refuse_together(given, "command", ("traces", "strings", "listen"))
    refuse_together(given, "listen", ("traces", "strings"))
    if command is None and ("quantum" in given or "recorder" in given):
        raise UsageError("`quantum` and `recorder` are for a `command`; a trace stays as it is")
    if "config" not in given and ("every" in given) != (on_interval is not None):
        raise UsageError("`every` and `on_interval` go together")

    def tell(outcome: Outcome) -> None:
        if on_interval is not None:
            on_interval(typed(RunResults, outcome))

    return typed(RunResults, operate("run", given, tell))


def steps(
    trace: Traces | None = None, policies: Policies | None = None, **options: Unpack[StepsOptions]
) -> StepsResults:
    """Shows each run one reference at a time. It takes what `run` does, and `frames_view=True`."""
    given = experiment("steps", trace, policies, options, StepsOptions)
    return typed(StepsResults, operate("steps", given))


def compare(
    trace: Traces | None = None, policies: Policies | None = None, **options: Unpack[CompareOptions]
) -> CompareResults:
    """Sets each policy beside LRU, the working set, the optimum and any `baseline`, at equal
    memory. It takes what `run` does, and audits each policy that is not built in."""
    given = experiment("compare", trace, policies, options, CompareOptions)
    return typed(CompareResults, operate("compare", given))


def curve(
    trace: Traces | None = None, policies: Policies | None = None, **options: Unpack[CurveOptions]
) -> CurveResults:
    """Gives misses against memory. It takes what `run` does.

    `all=True` gives every size at which an exact curve changes, and `target="1%"` finds the least
    memory that misses no more often. `sample="1%"` gives estimates from that share of the pages.
    """
    given = experiment("curve", trace, policies, options, CurveOptions)
    refuse_together(given, "all", ("frames", "windows"))
    return typed(CurveResults, operate("curve", given))


def explain(
    trace: Traces | None = None, policies: Policies | None = None, **options: Unpack[ExplainOptions]
) -> ExplainResults:
    """Says where a policy's misses fall, and where they differ from a `baseline`'s.

    It takes what `run` does. `by` is "mapping", "space", "page", "use", "distance" or "time".
    """
    given = experiment("explain", trace, policies, options, ExplainOptions)
    if "baselines" in given:
        given["baselines"] = list(flattened(given["baselines"]))
        if len(given["baselines"]) > 1:
            raise UsageError("explain() takes one baseline")
    return typed(ExplainResults, operate("explain", given))


def verify(
    trace: Traces | None = None,
    policies: Policies | None = None,
    **options: Unpack[ExperimentOptions],
) -> VerifyResults:
    """Checks the paper's properties on a trace, in exact integers. It takes what `run` does."""
    given = experiment("verify", trace, policies, options, ExperimentOptions)
    return typed(VerifyResults, operate("verify", given))


def experiment(
    operation: str,
    trace: Traces | None,
    policies: Policies | None,
    options: Any,  # noqa: ANN401
    known: type,
) -> dict[str, Any]:
    arguments = {"trace": trace, "policies": policies}
    return with_trace(operation, by_keys(operation, arguments, options, known))
