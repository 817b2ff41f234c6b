"""Turns a call's arguments into what the native module takes."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import UsageError
from ._given_policies import NativePolicy, PolicyPacker
from ._given_traces import NativeTrace, native_traces
from ._hosting.parameters import without_numpy

# The config file's key for each flag that has another name.
KEYS = {
    "trace": "traces",
    "policy": "policies",
    "string": "strings",
    "window": "windows",
    "baseline": "baselines",
    "plugin_dir": "plugin_dirs",
}
# These belong to one operation each, and are no keys of a config file.
OWN_OPTIONS = {
    *("all", "target"),  # curve
    *("length", "pages", "max_states"),  # check, diff and graph
    *("shard", "collect", "dry_run"),  # sweep
    *("to", "pattern", "exponent", "seed", "writes", "scatter"),  # convert and generate
    *("locality", "shift", "phase_length"),
}
PATHS = {"report", "outputs", "listen", "plugin_dirs"}
# A longer list of sizes is past the limit on runs.
MAX_WORDS = 100_000


class Request:
    """The native module reads these attributes. None leaves a config file's value as it is."""

    def __init__(self, operation: str, given: dict[str, Any]) -> None:
        """`given` has the arguments that are not None, by their keys. It is changed."""
        self.operation = operation
        self.config: str | None = path_of(given.pop("config", None), "config")
        self.output: str | None = path_of(given.pop("output", None), "output")
        self.command: list[str] = command_of(given.pop("command", None))
        self.traces = traces_of(given)
        # A config file's traces are those of its experiment, and not of a check.
        if operation == "check" and self.traces is None:
            self.traces = []

        self.packer = PolicyPacker(in_process=bool(given.get("in_process")))
        self.policies: list[NativePolicy] | None = None
        self.baselines: list[NativePolicy] | None = None
        self.like: NativePolicy | None = None
        if "policies" in given:
            self.policies = self.packer.pack_all(given.pop("policies"), "policies")
        if "baselines" in given:
            self.baselines = self.packer.pack_all(given.pop("baselines"), "baseline")
        if "like" in given:
            self.like = self.packer.pack_one(given.pop("like"), "like")

        self.own_options: dict[str, str] = {}
        self.settings: dict[str, bool | str | list[str]] = {}
        for key, value in given.items():
            if key in OWN_OPTIONS:
                self.own_options[key] = str(word_of(value, key)).lower()
            else:
                # Relative paths among the settings would start at the config file's folder.
                absolute = key in PATHS and self.config is not None
                self.settings[key] = setting_of(value, key, absolute)
        # A trace that is named here replaces all that a config file names.
        if self.traces is not None:
            self.settings.setdefault("strings", [])

    @property
    def call(self) -> str:
        """What a report says was run."""
        keywords = {**self.settings, **self.own_options}
        shown = [f"{key}={value!r}" for key, value in keywords.items() if value != []]
        return f"pagemata.{self.operation}({', '.join(['...', *shown])})"


def by_keys(
    operation: str, arguments: Mapping[str, object], options: Mapping[str, object], known: type
) -> dict[str, Any]:
    """The arguments and options that are given. `known` is the type that lists the options."""
    for name in options:
        if name not in known.__annotations__:
            raise unknown_keyword(operation, name, [*arguments, *known.__annotations__])
    given = {}
    for name, value in (*arguments.items(), *options.items()):
        key = KEYS.get(name, name)
        if value is None:
            continue
        if key in given:
            raise UsageError(f"{operation}() is given its {key} twice")
        given[key] = value
    return given


def unknown_keyword(operation: str, name: str, known: list[str]) -> UsageError:
    import difflib

    nearest = difflib.get_close_matches(name, known, n=1)
    hint = f"did you mean `{nearest[0]}`?" if nearest else f"it has {', '.join(sorted(known))}"
    return UsageError(f"{operation}() has no keyword `{name}`; {hint}")


def traces_of(given: dict[str, Any]) -> list[NativeTrace] | None:
    kinds = given.pop("kinds", None)
    spaces = given.pop("spaces", None)
    if "traces" in given:
        return native_traces(given.pop("traces"), kinds, spaces)
    if kinds is not None or spaces is not None:
        raise UsageError("`kinds` and `spaces` go with an array of pages, and none was given")
    return [] if "strings" in given else None


def path_of(value: object, keyword: str) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str | bytes | os.PathLike):
        raise UsageError(f"`{keyword}` is a path, and not {value!r}")
    return os.fsdecode(value)


def command_of(value: object) -> list[str]:
    if value is None:
        return []
    if isinstance(value, str) or not isinstance(value, Iterable) or not (words := list(value)):
        raise UsageError('`command` is a program and its arguments, as in ["sort", "a.txt"]')
    return [str(word_of(word, "command")) for word in words]


def setting_of(value: object, key: str, absolute: bool) -> bool | str | list[str]:
    def word(item: object) -> bool | str:
        return os.path.abspath(str(word_of(item, key))) if absolute else word_of(item, key)

    is_scalar = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    if is_scalar or not isinstance(value, Iterable):
        return word(value)
    words = []
    for item in value:
        words.append(str(word(item)))
        if len(words) > MAX_WORDS:
            raise UsageError(f"`{key}` has more than the limit of {MAX_WORDS:,} values")
    if not words:
        raise UsageError(f"`{key}` is empty")
    return words


def word_of(value: object, key: str) -> bool | str:
    """A value as its flag would take it."""
    value = without_numpy(value)
    if isinstance(value, bool):
        return value
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    # A count is often written as 1e6.
    if isinstance(value, numbers.Integral) or isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, float):
        return repr(value)
    raise UsageError(f"`{key}` takes a number or a string, and not {value!r}")
