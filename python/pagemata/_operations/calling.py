"""What every operation does between taking its arguments and typing its result."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any, TypeVar

from .. import _native
from .._errors import Error, UsageError
from .._hosting import worker
from .._hosting.commands import hosting
from .._listener import Listener
from .._messages import in_python_terms
from .._progress import ProgressBar
from .._request import Request

T = TypeVar("T")

SOURCES = ("traces", "strings", "config", "command", "listen")


def operate(
    operation: str,
    given: dict[str, Any],
    on_interval: Callable[[_native.Outcome], object] | None = None,
) -> _native.Outcome:
    if worker.is_running:
        # A file that ran itself as a policy would start workers without end.
        raise UsageError(
            f"a policy's own code calls pagemata.{operation}(); put that call under"
            ' `if __name__ == "__main__":`'
        )
    bar = ProgressBar(given.pop("progress", None))
    request = Request(operation, given)
    try:
        return _native.operate(request, hosting(request.packer.load), Listener(bar, on_interval))
    except Error as error:
        error.args = (in_python_terms(str(error)),)
        raise
    finally:
        bar.erase()


def typed(results: Callable[[Any, str], T], outcome: _native.Outcome) -> T:
    return results(json.loads(outcome.json), outcome.text)


def with_trace(operation: str, given: dict[str, Any]) -> dict[str, Any]:
    if not any(source in given for source in SOURCES):
        raise UsageError(
            f"{operation}() needs a trace: a path, pages in a list or an array, or"
            ' string="abbcbadcaa"'
        )
    return given


def refuse_together(given: dict[str, Any], key: str, others: tuple[str, ...]) -> None:
    for other in others:
        if all(given.get(each, False) is not False for each in (key, other)):
            raise UsageError(f"`{key}` cannot go with `{other}`")
