"""The operations that examine policies, and need no trace."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._given_policies import OnePolicy, Policies
from .._given_traces import Traces
from .._options import CheckOptions, DiffOptions, GraphOptions, PluginOptions
from .._request import by_keys
from .._results import CheckResults, DiffResults, GraphResults, PoliciesResults
from .calling import operate, typed

if TYPE_CHECKING:
    from typing_extensions import Unpack


def check(
    policies: Policies, trace: Traces | None = None, **options: Unpack[CheckOptions]
) -> CheckResults:
    """Checks that each policy keeps to the model, and looks for anomalies.

    With a `trace` it also runs and audits each there. `like` is a policy whose steps each has to
    take. `length` and `pages` bound the strings that are searched.
    """
    given = by_keys("check", {"policies": policies, "trace": trace}, options, CheckOptions)
    return typed(CheckResults, operate("check", given))


def diff(
    first: OnePolicy, second: OnePolicy, trace: Traces | None = None, **options: Unpack[DiffOptions]
) -> DiffResults:
    """Finds where two policies first differ: on a trace, or else on the shortest string."""
    given = by_keys("diff", {"policies": [first, second], "trace": trace}, options, DiffOptions)
    return typed(DiffResults, operate("diff", given))


def graph(policy: OnePolicy, **options: Unpack[GraphOptions]) -> GraphResults:
    """Gives a policy's state diagram. The result's `str` is Graphviz DOT."""
    given = by_keys("graph", {"policy": policy}, options, GraphOptions)
    return typed(GraphResults, operate("graph", given))


def policies(**options: Unpack[PluginOptions]) -> PoliciesResults:
    """Lists the built-in policies and those in any `plugin_dir`, with their parameters."""
    given = by_keys("policies", {}, options, PluginOptions)
    return typed(PoliciesResults, operate("policies", given))
