"""The typed results of the operations: read-only views of the JSON that the commands print.

Each document and the class of its results are public. Deeper records are reached as attributes.
"""

from .check import CheckResult, CheckResults
from .compare import CompareResults, Comparison
from .curve import CurveResult, CurveResults
from .diff import DiffResult, DiffResults
from .explain import ExplainResult, ExplainResults
from .graph import Graph, GraphResults
from .info import InfoResults, TraceInfo
from .policies import PoliciesResults, PolicyInfo
from .run import RunResults
from .run_result import RunResult
from .steps import StepsResult, StepsResults
from .sweep import Backlog, BacklogResults, SweepResults, SweepRow
from .verify import Finding, VerifyResults
from .written_trace import WrittenTrace

__all__ = [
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
    "ExplainResult",
    "ExplainResults",
    "Finding",
    "Graph",
    "GraphResults",
    "InfoResults",
    "PoliciesResults",
    "PolicyInfo",
    "RunResult",
    "RunResults",
    "StepsResult",
    "StepsResults",
    "SweepResults",
    "SweepRow",
    "TraceInfo",
    "VerifyResults",
    "WrittenTrace",
]
