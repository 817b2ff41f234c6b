"""The progress bar of a long call, in a terminal or a notebook."""

from __future__ import annotations

import sys
import time
from typing import Any

# A call that ends sooner shows no bar.
DELAY_SECONDS = 0.5
REDRAW_SECONDS = 0.2
BAR_CHARS = 20
TASK_CHARS = 24


class ProgressBar:
    def __init__(self, is_wanted: bool | None) -> None:
        """With None, it is drawn only where a person is watching."""
        self.is_wanted = is_wanted
        self.next_drawing = time.monotonic() + DELAY_SECONDS
        self.drawn_chars = 0
        self.notebook_output: Any = None

    def update(self, task: str, count: int, unit: str, fraction: float | None) -> None:
        if self.is_wanted is False or time.monotonic() < self.next_drawing:
            return
        self.next_drawing = time.monotonic() + REDRAW_SECONDS
        line = line_of(task, count, unit, fraction)
        if is_in_notebook():
            self.display({"text/plain": line})
        elif sys.stderr is not None and (self.is_wanted or sys.stderr.isatty()):
            self.write(f"\r{line:{self.drawn_chars}}")
            self.drawn_chars = len(line)

    def erase(self) -> None:
        if self.notebook_output is not None:
            self.display({"text/plain": ""})
        if self.drawn_chars:
            self.write(f"\r{'':{self.drawn_chars}}\r")
            self.drawn_chars = 0

    def write(self, text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()

    def display(self, content: dict[str, str]) -> None:
        if self.notebook_output is None:
            display = sys.modules["IPython.display"].display
            self.notebook_output = display(content, raw=True, display_id=True)
        else:
            self.notebook_output.update(content, raw=True)


def is_in_notebook() -> bool:
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def line_of(task: str, count: int, unit: str, fraction: float | None) -> str:
    name = task if len(task) <= TASK_CHARS else f"...{task[3 - TASK_CHARS :]}"
    if fraction is None:
        return f"{name} {count:,} {unit}"
    bar = "=" * int(min(fraction, 1) * BAR_CHARS)
    return f"{name} [{bar:{BAR_CHARS}}] {fraction:.0%} {count:,} {unit}"
