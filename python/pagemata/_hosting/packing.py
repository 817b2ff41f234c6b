"""Packs a policy's class for a worker, and gives it a checksum."""

from __future__ import annotations

import hashlib
import io
import linecache
import marshal
import pickle
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import filterfalse
from pathlib import Path
from types import CodeType, ModuleType

import cloudpickle  # type: ignore[import-untyped]

from .._errors import UsageError
from .inspection import PolicyClass
from .modules import file_of, is_in_package, is_users

NOTES_OF_THE_COMPILER = ("__firstlineno__", "__static_attributes__")
# cloudpickle has one list of the modules that it copies, for all threads.
registry_lock = threading.Lock()


def pack(cls: PolicyClass) -> tuple[str, bytes]:
    """The class's checksum, and what a worker makes it again from.

    A class of the user's is copied as it is now, with the globals that it uses. Its file may have
    changed since it was imported, and a notebook's cell has none.
    """
    modules = [sys.modules.get(base.__module__) for base in cls.__mro__]
    files = {module: path for module in modules if module and (path := file_of(module))}
    pickled = io.BytesIO()
    copier = Copier(pickled)
    outline = io.BytesIO()
    try:
        with copying([module for module, path in files.items() if is_users(path)]):
            copier.dump(cls)
            Outliner(outline).dump(cls)
    except Exception as cause:
        raise UsageError(
            f"{cls.__name__} cannot be sent to a worker: {cause}. Create such things in its"
            " `__init__`, and not in a global or in the class"
        ) from cause
    checksum = hashlib.sha256(outline.getbuffer())
    # An installed class is sent by its name alone.
    for path in files.values():
        if not is_users(path) and not is_in_package(path):
            checksum.update(Path(path).read_bytes())
    sources = {path: linecache.getlines(path) for path in copier.source_files}
    return checksum.hexdigest(), pickle.dumps((sources, pickled.getvalue()))


@contextmanager
def copying(modules: list[ModuleType]) -> Iterator[None]:
    """Has cloudpickle copy what these modules define, where it would only name it."""
    with registry_lock:
        copied = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in modules if module.__name__ not in copied]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


class Copier(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the names of the code's files, which cloudpickle drops and a traceback needs."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.source_files: set[str] = set()

    def reducer_override(self, value: object) -> object:
        if not isinstance(value, CodeType):
            return super().reducer_override(value)
        self.source_files.add(value.co_filename)
        return marshal.loads, (marshal.dumps(value),)


class Outliner(cloudpickle.Pickler):  # type: ignore[misc]
    """Writes all that decides how a class behaves, and nothing that varies from one process to the
    next, so that a sweep can resume in a new one. What it writes is never loaded."""

    def persistent_id(self, value: object) -> object:
        """The order of a set of strings depends on the process."""
        if type(value) not in (set, frozenset):
            return None
        assert isinstance(value, set | frozenset)
        if all(type(item) is str for item in value):
            return (type(value).__name__, sorted(value))
        return None

    def reducer_override(self, value: object) -> object:
        if isinstance(value, CodeType):
            # A notebook names each cell's file after its process.
            return tuple, (outline_of_code(value),)
        reduction = super().reducer_override(value)
        if isinstance(value, type) and reduction is not NotImplemented and len(reduction) > 2:
            return outline_of_class(*reduction)
        return reduction


def outline_of_class(
    constructor: object,
    arguments: tuple[object, ...],
    state: tuple[dict[str, object], object],
    *rest: object,
) -> tuple[object, ...]:
    """cloudpickle's reduction of a copied class, less its random number and its line's."""

    def is_random(argument: object) -> bool:
        return isinstance(argument, str) and re.fullmatch("[0-9a-f]{32}", argument) is not None

    members, slots = state
    kept = {name: members[name] for name in members if name not in NOTES_OF_THE_COMPILER}
    return constructor, tuple(filterfalse(is_random, arguments)), (kept, slots), *rest


def outline_of_code(code: CodeType) -> tuple[object, ...]:
    return (
        code.co_code,
        code.co_consts,
        code.co_names,
        code.co_varnames,
        code.co_freevars,
        code.co_cellvars,
        code.co_argcount,
        code.co_posonlyargcount,
        code.co_kwonlyargcount,
        code.co_flags,
        getattr(code, "co_exceptiontable", None),
    )
