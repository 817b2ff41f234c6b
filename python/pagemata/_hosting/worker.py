"""The process in which a Python policy runs."""

from __future__ import annotations

import os
import sys

from .. import _native
from .commands import hosting
from .loading import load

is_running = False


def main() -> None:
    global is_running
    is_running = True
    # A policy's file would otherwise take the worker's arguments for its own.
    del sys.argv[1:]
    sys.breakpointhook = refuse_breakpoint
    _native.serve(hosting(load))
    # The policy may have left threads behind.
    os._exit(1)


def refuse_breakpoint(*arguments: object, **keywords: object) -> None:
    raise RuntimeError("a worker has no terminal; for a debugger, run with in_process=True")
