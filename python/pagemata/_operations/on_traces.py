"""The operations that read or write a trace, and run no policy."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, overload

from .._errors import UsageError
from .._given_traces import FilePath, HasArray, InMemory, OneTrace, Traces, is_several, listed
from .._options import ConvertOptions, GenerateOptions, RecordOptions, TraceOptions
from .._request import by_keys
from .._results import InfoResults, TraceInfo, WrittenTrace
from .._trace import Trace
from .calling import operate, typed, with_trace

if TYPE_CHECKING:
    from typing_extensions import Unpack


# A string is also an iterable of strings, and a dict's keys could be integers.
@overload
def info(  # type: ignore[overload-overlap]
    trace: OneTrace | None = None, **options: Unpack[TraceOptions]
) -> TraceInfo: ...
@overload
def info(
    trace: Iterable[FilePath | Trace | HasArray] | Mapping[str, InMemory],
    **options: Unpack[TraceOptions],
) -> InfoResults: ...
def info(trace: Traces | None = None, **options: Unpack[TraceOptions]) -> TraceInfo | InfoResults:
    """Describes a trace: its format, its size and its bounds. For a list or a dict of traces, it
    gives a sequence of those descriptions."""
    given = with_trace("info", by_keys("info", {"trace": trace}, options, TraceOptions))
    if "traces" in given:
        given["traces"] = listed(given["traces"])
    wants_sequence = is_several(given.get("traces"))
    results = typed(InfoResults, operate("info", given))
    return results if wants_sequence or len(results) > 1 else results[0]


def read(trace: Traces | None = None, **options: Unpack[TraceOptions]) -> Trace:
    """Reads a trace of any format into NumPy columns, at 13 bytes a reference."""
    given = with_trace("read", by_keys("read", {"trace": trace}, options, TraceOptions))
    return read_columns(given)


def read_columns(given: dict[str, Any]) -> Trace:
    import numpy

    outcome = operate("read", given)
    pages, kinds, spaces = (numpy.asarray(column) for column in outcome.columns)
    # With spaces, results would put one before the name of every page.
    return Trace(pages, kinds, spaces if spaces.any() else None, name=outcome.text)


def convert(trace: Traces, output: FilePath, **options: Unpack[ConvertOptions]) -> WrittenTrace:
    """Writes a trace to a file, in the format that `to` or the file's extension names."""
    given = by_keys("convert", {"trace": trace, "output": output}, options, ConvertOptions)
    return WrittenTrace(json.loads(operate("convert", given).json))


@overload
def generate(pattern: str, output: None = None, **options: Unpack[GenerateOptions]) -> Trace: ...
@overload
def generate(
    pattern: str, output: FilePath, **options: Unpack[GenerateOptions]
) -> WrittenTrace: ...
def generate(
    pattern: str, output: FilePath | None = None, **options: Unpack[GenerateOptions]
) -> Trace | WrittenTrace:
    """Makes a synthetic trace, the same on every machine: in memory, or in the file `output`.

    The pattern is "uniform", "zipf", "loop", "scan", "phases" or "stack". `length`, `pages` and
    `seed` shape it, as do the other flags of `pagemata generate`.
    """
    import tempfile

    given = by_keys("generate", {"pattern": pattern, "output": output}, options, GenerateOptions)
    if output is not None:
        return WrittenTrace(json.loads(operate("generate", given).json))
    if "to" in given or "page_size" in given:
        raise UsageError("`to` and `page_size` are for a trace that is written to an `output`")
    with tempfile.TemporaryDirectory(prefix="pagemata-") as folder:
        path = os.path.join(folder, "generated.pgt")
        operate("generate", {**given, "output": path})
        trace = read_columns({"traces": path, "progress": given.get("progress")})
    trace.name = pattern
    return trace


def record(
    command: Iterable[FilePath], output: FilePath, **options: Unpack[RecordOptions]
) -> WrittenTrace:
    """Records a program's references in the file `output`. It needs valgrind.

    With `quantum="10k"`, the trace has a page's first reference and first write in each 10,000
    instructions.
    """
    given = by_keys("record", {"command": command, "output": output}, options, RecordOptions)
    return WrittenTrace(json.loads(operate("record", given).json))
