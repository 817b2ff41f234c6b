"""Loads a policy from the text of a file, or from a packed class."""

from __future__ import annotations

import itertools
import linecache
import os
import sys
from importlib.util import decode_source
from types import ModuleType

from .._policy import Automaton, Policy
from .failures import Refusal
from .inspection import Loaded, PolicyClass, inspect_class
from .modules import file_of, is_users

module_numbers = itertools.count(1)


def load(path: str, content: bytes, is_class: bool) -> Loaded:
    try:
        found = unpack(content) if is_class else run_file(path, content)
    except (Exception, SystemExit) as cause:
        raise Refusal("while it was being loaded, it raised") from cause
    return inspect_class(only_policy_of(found) if isinstance(found, ModuleType) else found)


def load_in_host(path: str, content: bytes, is_class: bool) -> Loaded:
    """Leaves none of the user's modules imported, since the next file may have others of the same
    names beside it."""
    before = set(sys.modules)
    try:
        return load(path, content, is_class)
    finally:
        for name in set(sys.modules) - before:
            if (file := file_of(sys.modules[name])) and is_users(file):
                del sys.modules[name]


def unpack(content: bytes) -> PolicyClass:
    """It undoes `packing.pack`."""
    import pickle

    sources, pickled = pickle.loads(content)
    for path, lines in sources.items():
        remember_source(path, lines)
    cls: PolicyClass = pickle.loads(pickled)
    return cls


def remember_source(path: str, lines: list[str]) -> None:
    """Has tracebacks quote these lines, whether or not there is such a file."""
    linecache.cache[path] = (0, None, lines, path)


def run_file(path: str, content: bytes) -> ModuleType:
    # Under its own name, a file such as queue.py would hide a module of Python's.
    module = ModuleType(f"pagemata_policy_{next(module_numbers)}")
    module.__file__ = os.path.abspath(path)
    code = compile(content, path, "exec", dont_inherit=True)
    remember_source(path, decode_source(content).splitlines(keepends=True))
    # The modules beside it can be imported now, when its checksum will cover them.
    folder = os.path.dirname(module.__file__)
    sys.path.insert(0, folder)
    # Decorators such as `dataclass` look a class's module up.
    sys.modules[module.__name__] = module
    try:
        exec(code, vars(module))
    finally:
        sys.path.remove(folder)
        del sys.modules[module.__name__]
    return module


def only_policy_of(module: ModuleType) -> PolicyClass:
    """The file's own policy class that no other there is derived from."""
    classes = {
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Policy | Automaton)
        and value.__module__ == module.__name__
    }
    bases = {base for cls in classes for base in cls.__mro__[1:]}
    found = [cls for cls in classes if cls not in bases]
    if not found:
        raise Refusal("it defines no subclass of pagemata.Policy or pagemata.Automaton")
    if len(found) > 1:
        names = ", ".join(sorted(cls.__name__ for cls in found))
        raise Refusal(f"it defines several policies ({names}); give each a file of its own")
    return found[0]
