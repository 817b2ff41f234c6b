"""Tells the user's own modules, which may change at any time, from those that are installed."""

from __future__ import annotations

import os
import sys
from types import ModuleType

PACKAGE_FOLDER = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
STANDARD_LIBRARY = os.path.dirname(os.path.abspath(os.__file__))
INSTALLED = ("/site-packages/", "/dist-packages/")


def is_in_package(path: str) -> bool:
    return path.startswith(PACKAGE_FOLDER + os.sep)


def file_of(module: object) -> str | None:
    # A lazy module might import more on being asked for an attribute.
    path = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return os.path.abspath(path) if isinstance(path, str) and os.path.isfile(path) else None


def is_users(path: str) -> bool:
    is_installed = any(folder in path for folder in INSTALLED)
    is_standard = path.startswith(STANDARD_LIBRARY + os.sep)
    return not (is_installed or is_standard or is_in_package(path))


def users_imports() -> list[str]:
    """The files of the user's modules that this process has imported."""
    paths = {file_of(module) for module in list(sys.modules.values())}
    return sorted(path for path in paths if path and is_users(path))
