"""The `pagemata` command: the same program as the Rust executable, which can also run Python."""

from __future__ import annotations

import os
import signal
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from . import _native
from ._hosting.commands import hosting

if TYPE_CHECKING:
    from ._hosting.inspection import Loaded


def main() -> int:
    undo_python_start()
    return _native.run_program(sys.argv[1:], hosting(load))


def load(path: str, content: bytes, is_class: bool) -> Loaded:
    """Only `--in-process` needs the loader here, so no other command waits for its import."""
    from ._hosting import loading

    return loading.load_in_host(path, content, is_class)


def undo_python_start() -> None:
    """Python changes a few things that the program, or a program that it records, would inherit."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # In the C locale it sets LC_CTYPE.
    with suppress(OSError), open("/proc/self/environ", "rb") as file:
        entries = (entry.partition(b"=") for entry in file.read().split(b"\0"))
        original = {name: value for name, _, value in entries}
        os.environb.pop(b"LC_CTYPE", None)
        if b"LC_CTYPE" in original:
            os.environb[b"LC_CTYPE"] = original[b"LC_CTYPE"]
