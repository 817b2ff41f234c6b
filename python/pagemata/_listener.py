"""Passes on what an operation says while it works. It is called on the caller's own thread."""

from __future__ import annotations

import codecs
import inspect
import sys
import warnings
from collections.abc import Callable

from ._errors import PagemataWarning
from ._hosting.modules import is_in_package
from ._messages import in_python_terms
from ._native import Outcome
from ._progress import ProgressBar


class Listener:
    def __init__(self, bar: ProgressBar, on_interval: Callable[[Outcome], object] | None) -> None:
        self.bar = bar
        self.on_interval = on_interval
        # A character may arrive in two pieces.
        self.decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")

    def progress(self, task: str, count: int, unit: str, fraction: float | None) -> None:
        self.bar.update(task, count, unit, fraction)

    def warning(self, text: str) -> None:
        self.bar.erase()
        warnings.warn(in_python_terms(text), PagemataWarning, stacklevel=level_of_caller())

    def output(self, printed: bytes) -> None:
        """What a policy has printed in its worker."""
        self.bar.erase()
        if sys.stderr is not None:
            sys.stderr.write(self.decoder.decode(printed))

    def interval(self, results: Outcome) -> None:
        if self.on_interval is not None:
            self.bar.erase()
            self.on_interval(results)


def level_of_caller() -> int:
    """The `stacklevel` with which a warning names the user's own line."""
    level = 0
    frame = inspect.currentframe()
    while frame is not None and is_in_package(frame.f_code.co_filename):
        frame = frame.f_back
        level += 1
    return level
