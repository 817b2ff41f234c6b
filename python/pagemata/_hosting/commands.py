"""How the native module is to start further processes."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING, NamedTuple

from .modules import PACKAGE_FOLDER

if TYPE_CHECKING:
    from collections.abc import Callable

    from .inspection import Loaded

# A compiled plugin needs only the native module, so its worker loads nothing else.
PLUGIN_WORKER = "import sys; sys.path[:] = sys.argv[1:2]; import _native; _native.serve()"
# A Python policy's worker finds modules where its host does.
PYTHON_WORKER = (
    "import sys; sys.path[:] = sys.argv[1:-1]; from pagemata._hosting.worker import main; main()"
)


class Hosting(NamedTuple):
    load: Callable[[str, bytes, bool], Loaded]
    """Loads a policy here, given its path, its content, and whether that is a packed class."""
    own_command: list[str]
    """The words that run the `pagemata` command."""
    plugin_worker: list[str]
    """The words that start a compiled plugin's worker. Its path is added to them."""
    python_worker: list[str]
    """The same for a Python policy."""


def hosting(load: Callable[[str, bytes, bool], Loaded]) -> Hosting:
    python = sys.executable
    search_path = [*map(os.fsdecode, sys.path), os.path.dirname(PACKAGE_FOLDER)]
    return Hosting(
        load=load,
        own_command=[python, "-m", "pagemata"],
        plugin_worker=[python, "-I", "-S", "-c", PLUGIN_WORKER, PACKAGE_FOLDER],
        # It leaves no bytecode behind, and what it prints gets out before any crash.
        python_worker=[python, "-B", "-u", "-c", PYTHON_WORKER, *search_path],
    )
