"""The keywords of the operations. Each has the name and the meaning of a flag of the command.

A keyword that is None counts as not given. Where a config file's key is the plural of a flag, both
are taken.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex, TypeAlias, TypedDict

from ._given_policies import OnePolicy, Policies
from ._given_traces import FilePath, Traces

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Amount: TypeAlias = SupportsIndex | float | str
"""A number, or one with a unit, such as "10k", "64MiB" or "10%"."""
Amounts: TypeAlias = Amount | Iterable[Amount]


class CallOptions(TypedDict, total=False):
    progress: bool | None


class ConfigOptions(CallOptions, total=False):
    config: FilePath | None


class ReadOptions(ConfigOptions, total=False):
    kinds: ArrayLike | None
    spaces: ArrayLike | None
    format: str | None
    page_size: Amount | None
    only: str | None
    radix: int | None
    column: str | int | None
    op_column: str | int | None
    size_column: str | int | None
    space_column: str | int | None
    count_column: str | int | None
    unit: Amount | None
    size_unit: Amount | None
    lenient: bool | None
    skip: Amount | None
    warmup: Amount | None
    limit: Amount | None
    ignore_frees: bool | None
    join: bool | None
    mix: Amount | None
    traces: Traces | None


class TraceOptions(ReadOptions, total=False):
    string: str | Iterable[str] | None
    strings: str | Iterable[str] | None


class PluginOptions(ConfigOptions, total=False):
    plugin_dir: FilePath | Iterable[FilePath] | None
    plugin_dirs: FilePath | Iterable[FilePath] | None
    timeout: float | None
    plugin_memory: Amount | None
    confine: bool | None
    in_process: bool | None


class SizeOptions(PluginOptions, total=False):
    frames: Amounts | None
    window: Amounts | None
    windows: Amounts | None


class MachineOptions(SizeOptions, total=False):
    jobs: int | None
    max_memory: Amount | None


class ExperimentOptions(TraceOptions, MachineOptions, total=False):
    policy: Policies | None
    prefetch: str | None
    write_cost: float | None


class StepsOptions(ExperimentOptions, total=False):
    memory: Amount | None
    frames_view: bool | None


class CurveOptions(ExperimentOptions, total=False):
    report: FilePath | None
    all: bool | None
    target: float | str | None
    sample: float | str | None


class RecordingOptions(TypedDict, total=False):
    quantum: Amount | None
    recorder: str | None


class RunOptions(ExperimentOptions, RecordingOptions, total=False):
    memory: Amount | None
    report: FilePath | None
    outputs: FilePath | None
    every: Amount | None
    listen: FilePath | None
    producers: int | None
    watch: bool | None


class BaselineOptions(ExperimentOptions, total=False):
    memory: Amount | None
    report: FilePath | None
    baseline: Policies | None
    baselines: Policies | None


class CompareOptions(BaselineOptions, total=False):
    no_audit: bool | None


class ExplainOptions(BaselineOptions, total=False):
    by: str | Iterable[str] | None


class SweepOptions(CompareOptions, total=False):
    shard: str | None
    collect: bool | None
    on: str | None


class SearchOptions(MachineOptions, total=False):
    length: int | None
    pages: int | None


class CheckOptions(ReadOptions, SearchOptions, total=False):
    like: OnePolicy | None


class DiffOptions(TraceOptions, SearchOptions, total=False):
    prefetch: str | None


class GraphOptions(SizeOptions, total=False):
    pages: int | None
    max_states: int | None


class ConvertOptions(TraceOptions, total=False):
    to: str | None


class GenerateOptions(CallOptions, total=False):
    length: Amount | None
    pages: Amount | None
    exponent: float | None
    locality: Amount | None
    shift: Amount | None
    phase_length: Amount | None
    seed: int | None
    writes: float | None
    scatter: bool | None
    page_size: Amount | None
    to: str | None


class RecordOptions(ConfigOptions, RecordingOptions, total=False):
    only: str | None
    skip: Amount | None
    limit: Amount | None
