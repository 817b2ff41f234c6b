"""What an operation takes for its policies."""

from __future__ import annotations

import hashlib
import itertools
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ._errors import UsageError
from ._hosting.inspection import PolicyClass, inspect_class
from ._hosting.loading import load_in_host
from ._hosting.parameters import text_of
from ._policy import Automaton, Policy

if TYPE_CHECKING:
    from ._hosting.inspection import Loaded

PlainPolicy: TypeAlias = str | os.PathLike[str] | PolicyClass
WithParams: TypeAlias = tuple[PlainPolicy, Mapping[str, object]]
OnePolicy: TypeAlias = PlainPolicy | WithParams
Policies: TypeAlias = OnePolicy | Iterable[OnePolicy | Iterable[OnePolicy]]

MAX_COMBINATIONS = 100_000


def grid(policy: PlainPolicy, /, **values: object) -> list[WithParams]:
    """The policy with every combination of these values of its parameters.

    `grid(Mine, a=[1, 2], b=0.5)` is `[(Mine, {"a": 1, "b": 0.5}), (Mine, {"a": 2, "b": 0.5})]`.
    """
    choices: list[Iterable[object]] = []
    for given in values.values():
        if isinstance(given, Iterable) and not isinstance(given, str):
            choices.append(given)
        else:
            choices.append([given])
    combinations = list(itertools.islice(itertools.product(*choices), MAX_COMBINATIONS + 1))
    if not 1 <= len(combinations) <= MAX_COMBINATIONS:
        raise UsageError(f"a grid has from 1 to {MAX_COMBINATIONS:,} combinations")
    return [(policy, dict(zip(values, chosen, strict=True))) for chosen in combinations]


class PackedClass(NamedTuple):
    path: str
    """What stands for a file's path in results."""
    sha256: str
    content: bytes


class NativePolicy(NamedTuple):
    target: str | PackedClass
    arguments: list[tuple[str, str]]


class PolicyPacker:
    """Gives the native module the policies of one call."""

    def __init__(self, in_process: bool) -> None:
        self.in_process = in_process
        self.packed: dict[PolicyClass, PackedClass] = {}

    def pack_all(self, given: object, keyword: str) -> list[NativePolicy]:
        policies = []
        for policy, params in flattened(given):
            arguments = [(str(name), text_of(value)) for name, value in params.items()]
            policies.append(NativePolicy(self.target_of(policy), arguments))
        if not policies:
            raise UsageError(f"`{keyword}` is empty")
        return policies

    def pack_one(self, given: object, keyword: str) -> NativePolicy:
        policies = self.pack_all(given, keyword)
        if len(policies) > 1:
            raise UsageError(f"`{keyword}` is one policy, and {len(policies)} were given")
        return policies[0]

    def target_of(self, policy: object) -> str | PackedClass:
        if isinstance(policy, str):
            return policy
        if isinstance(policy, os.PathLike):
            path = os.fsdecode(policy)
            return path if os.sep in path else os.path.join(os.curdir, path)
        if isinstance(policy, Policy | Automaton):
            name = type(policy).__name__
            raise UsageError(
                f"give the class {name}, and not an instance, since each run makes its own; set"
                f" parameters as in ({name}, {{'k': 3}})"
            )
        if not isinstance(policy, type) or not issubclass(policy, Policy | Automaton):
            raise UsageError(
                "a policy is a name, a path, or a subclass of pagemata.Policy or"
                f" pagemata.Automaton, and not {policy!r}"
            )
        if policy not in self.packed:
            self.packed[policy] = self.pack_class(policy)
        return self.packed[policy]

    def pack_class(self, cls: PolicyClass) -> PackedClass:
        namesakes = sum(other.__name__ == cls.__name__ for other in self.packed)
        number = f" #{namesakes + 1}" if namesakes else ""
        path = f"<class {cls.__name__}{number}>"
        if self.in_process:
            return PackedClass(path, hashlib.sha256(b"").hexdigest(), b"")
        # Only a call with a class pays for importing cloudpickle.
        from ._hosting.packing import pack

        return PackedClass(path, *pack(cls))

    def load(self, path: str, content: bytes, is_class: bool) -> Loaded:
        """In this process a class is used as it is, so that a debugger finds its breakpoints."""
        for cls, packed in self.packed.items():
            if is_class and packed.path == path:
                return inspect_class(cls)
        return load_in_host(path, content, is_class)


def flattened(given: object) -> Iterable[tuple[object, Mapping[str, object]]]:
    """Each policy with its parameters."""
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping):
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        for item in given:
            yield from flattened(item)
    else:
        yield given, {}
