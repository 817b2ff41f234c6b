"""A study whose results are stored, so that it can be resumed and extended."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Literal, overload

from .._errors import UsageError
from .._given_policies import Policies
from .._given_traces import FilePath, Traces
from .._options import SweepOptions
from .._request import by_keys
from .._results import BacklogResults, SweepResults
from .calling import operate, refuse_together, typed, with_trace

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def sweep(
    trace: Traces | None = None,
    policies: Policies | None = None,
    *,
    output: FilePath | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[SweepOptions],
) -> SweepResults: ...
@overload
def sweep(
    trace: Traces | None = None,
    policies: Policies | None = None,
    *,
    output: FilePath | None = None,
    dry_run: Literal[True],
    **options: Unpack[SweepOptions],
) -> BacklogResults: ...
def sweep(
    trace: Traces | None = None,
    policies: Policies | None = None,
    *,
    output: FilePath | None = None,
    dry_run: bool = False,
    **options: Unpack[SweepOptions],
) -> SweepResults | BacklogResults:
    """Runs a study, and stores its results in the folder `output`. Run again, it does only what is
    missing there.

    It takes what `compare` does. In place of the traces it takes a study's `.toml` file, whose
    settings the keywords then win over. `dry_run=True` says what would be run.
    """
    arguments = {"trace": trace, "policies": policies, "output": output, "dry_run": dry_run}
    if isinstance(trace, str | os.PathLike) and os.fsdecode(trace).endswith(".toml"):
        arguments["config"] = arguments.pop("trace")
    given = with_trace("sweep", by_keys("sweep", arguments, options, SweepOptions))
    if output is None:
        raise UsageError('sweep() needs a folder for its results, as in output="results"')
    if given.pop("on", "local") != "local":
        raise UsageError(
            "sweep() runs on this machine, since a Slurm task cannot repeat a call; run"
            " `pagemata sweep study.toml --on slurm`, which takes policies in .py files"
        )
    refuse_together(given, "collect", ("dry_run", "shard"))
    outcome = operate("sweep", given)
    return typed(BacklogResults, outcome) if dry_run else typed(SweepResults, outcome)
