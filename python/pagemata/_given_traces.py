"""What an operation takes for its traces."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._errors import UsageError
from ._trace import Columns, Trace

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class HasArray(Protocol):
    def __array__(self) -> Any: ...  # noqa: ANN401


FilePath: TypeAlias = str | os.PathLike[str]
InMemory: TypeAlias = Trace | HasArray | Iterable[int]
OneTrace: TypeAlias = FilePath | InMemory
Traces: TypeAlias = OneTrace | Iterable[FilePath | Trace | HasArray] | Mapping[str, InMemory]

NativeTrace: TypeAlias = str | tuple[str, Columns]


def is_several(given: object) -> bool:
    """A list of numbers is one trace, and a list of paths or arrays is several."""
    if isinstance(given, list | tuple):
        return bool(given) and (is_path(given[0]) or is_array(given[0]))
    return isinstance(given, Mapping)


def is_path(given: object) -> bool:
    return isinstance(given, str | bytes | os.PathLike)


def is_array(given: object) -> bool:
    return isinstance(given, Trace) or getattr(given, "ndim", 0) > 0


def listed(given: Traces) -> Traces:
    """An iterator can be gone through only once."""
    return list(given) if isinstance(given, Iterator) else given


def native_traces(
    given: Traces, kinds: ArrayLike | None = None, spaces: ArrayLike | None = None
) -> list[NativeTrace]:
    given = listed(given)
    if kinds is not None or spaces is not None:
        if is_several(given) or is_path(given) or isinstance(given, Trace):
            raise UsageError(
                "`kinds` and `spaces` go with one array of pages; for several, give each as"
                " pagemata.Trace(pages, kinds, spaces)"
            )
        return [in_memory(given, "array", kinds, spaces)]
    if isinstance(given, Mapping):
        if not given:
            raise UsageError("the dict of traces is empty")
        return [in_memory(trace, str(name)) for name, trace in given.items()]

    traces: list[NativeTrace] = []
    uses: Counter[str] = Counter()
    several: Any = given if is_several(given) else [given]
    for trace in several:
        if is_path(trace):
            traces.append(os.fsdecode(trace))
            continue
        # Results tell traces apart by their names.
        name = trace.name if isinstance(trace, Trace) else "array"
        uses[name] += 1
        traces.append(in_memory(trace, name if uses[name] == 1 else f"{name} #{uses[name]}"))
    return traces


def in_memory(
    given: Any,  # noqa: ANN401
    name: str,
    kinds: ArrayLike | None = None,
    spaces: ArrayLike | None = None,
) -> NativeTrace:
    if is_path(given):
        raise UsageError(f"{name} is a file, which goes by its path; give files in a list")
    if isinstance(given, Trace):
        return name, given._columns
    if not hasattr(given, "__len__") or isinstance(given, set | frozenset):
        raise UsageError(
            f"a trace is a path, or pages in a list or an array, and not {type(given).__name__}"
        )
    return name, Trace(given, kinds, spaces, name)._columns
