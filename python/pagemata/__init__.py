"""Replays memory reference strings through page-replacement policies.

    import pagemata as pm

    runs = pm.run([1, 2, 1, 3, 1, 2], ["lru", "fifo"], frames=2)
    runs[0].misses

Each command of `pagemata` is a function here, and each flag a keyword. `Policy` and `Automaton` are
the bases of policies in Python. The manual is docs/python.md.
"""

from typing import TYPE_CHECKING

from ._errors import Error, InputError, PagemataWarning, PolicyError, SystemFailure, UsageError
from ._native import VERSION as _VERSION
from ._policy import NEVER, Automaton, Kind, Output, Policy

if TYPE_CHECKING:
    from ._given_policies import grid
    from ._operations.on_policies import check, diff, graph, policies
    from ._operations.on_traces import convert, generate, info, read, record
    from ._operations.replays import compare, curve, explain, run, steps, verify
    from ._operations.sweeps import sweep
    from ._results import (
        Backlog,
        BacklogResults,
        CheckResult,
        CheckResults,
        CompareResults,
        Comparison,
        CurveResult,
        CurveResults,
        DiffResult,
        DiffResults,
        ExplainResult,
        ExplainResults,
        Finding,
        Graph,
        GraphResults,
        InfoResults,
        PoliciesResults,
        PolicyInfo,
        RunResult,
        RunResults,
        StepsResult,
        StepsResults,
        SweepResults,
        SweepRow,
        TraceInfo,
        VerifyResults,
        WrittenTrace,
    )
    from ._trace import Trace

__version__: str = _VERSION

__all__ = [
    "Automaton",
    "Backlog",
    "BacklogResults",
    "CheckResult",
    "CheckResults",
    "CompareResults",
    "Comparison",
    "CurveResult",
    "CurveResults",
    "DiffResult",
    "DiffResults",
    "Error",
    "ExplainResult",
    "ExplainResults",
    "Finding",
    "Graph",
    "GraphResults",
    "InfoResults",
    "InputError",
    "Kind",
    "NEVER",
    "Output",
    "PagemataWarning",
    "PoliciesResults",
    "Policy",
    "PolicyError",
    "PolicyInfo",
    "RunResult",
    "RunResults",
    "StepsResult",
    "StepsResults",
    "SweepResults",
    "SweepRow",
    "SystemFailure",
    "Trace",
    "TraceInfo",
    "UsageError",
    "VerifyResults",
    "WrittenTrace",
    "check",
    "compare",
    "convert",
    "curve",
    "diff",
    "explain",
    "generate",
    "graph",
    "grid",
    "info",
    "policies",
    "read",
    "record",
    "run",
    "steps",
    "sweep",
    "verify",
]

# The command and each worker import the package too, and need none of these modules.
_IMPORTED_ON_USE = (
    "_trace",
    "_given_policies",
    "_operations.replays",
    "_operations.on_policies",
    "_operations.on_traces",
    "_operations.sweeps",
    "_results",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in __all__:
            for module_name in _IMPORTED_ON_USE:
                module = import_module(f".{module_name}", __name__)
                if name in vars(module):
                    globals()[name] = vars(module)[name]
                    return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
