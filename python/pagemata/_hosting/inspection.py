"""Reads what a policy's class has and asks for."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable
from inspect import Parameter
from typing import NamedTuple

from .._policy import Automaton, Policy
from .failures import Refusal
from .modules import users_imports
from .parameters import is_plain, text_of, value_of

PolicyClass = type[Policy] | type[Automaton]

FIELDS = ("kind", "t", "next_use", "number", "space")
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


class Method(NamedTuple):
    name: str
    given: tuple[str, ...]
    """What it is always called with, whatever it calls them."""
    may_name: tuple[str, ...] = FIELDS
    is_required: bool = True


OF_EITHER = (
    Method("forget", ("page",), may_name=(), is_required=False),
    Method("state", (), may_name=(), is_required=False),
)
OF_POLICY = (
    Method("on_hit", ("page",)),
    Method("evict", (), may_name=("page", *FIELDS)),
    Method("on_miss", ("page",)),
    Method("on_prefetch", ("page",), is_required=False),
    *OF_EITHER,
)
OF_AUTOMATON = (
    Method("h", ("page",)),
    Method("g", ("page", "q")),
    Method("insert", ("page", "q"), is_required=False),
    *OF_EITHER,
)


class Loaded(NamedTuple):
    """A policy, as the native module takes it."""

    name: str
    summary: str
    is_automaton: bool
    is_model_b: bool
    has_inclusion: bool
    releases_many: bool
    params: list[tuple[str, str]]
    """Each parameter's name and default."""
    methods: dict[str, list[str]]
    """The methods that it has, each with the fields of a reference that it names."""
    with_settings: Callable[[int, list[str]], Callable[[], object]]
    """Takes the size and the text of each parameter's value, and gives what makes an instance."""
    interpreter: str
    imports: list[str]


def inspect_class(cls: PolicyClass) -> Loaded:
    is_automaton = issubclass(cls, Automaton)
    methods = {}
    for method in OF_AUTOMATON if is_automaton else OF_POLICY:
        if callable(getattr(cls, method.name, None)):
            methods[method.name] = named_fields(cls, method)
        elif method.is_required:
            raise Refusal(f"it has no method `{spelt(method)}`")
    size_name, defaults = constructor_of(cls)

    default_texts = [text_of(default) for default in defaults.values()]

    def with_settings(size: int, texts: list[str]) -> Callable[[], object]:
        keywords = {}
        for name, default_text, text in zip(defaults, default_texts, texts, strict=True):
            if text != default_text:
                keywords[name] = value_of(text, name, defaults[name])
        return functools.partial(cls, size, **keywords)

    return Loaded(
        name=name_of(cls),
        summary=(vars(cls).get("__doc__") or "").strip().partition("\n")[0],
        is_automaton=is_automaton,
        is_model_b=model_of(cls, size_name) == "B",
        has_inclusion=bool(cls.has_inclusion),
        releases_many=is_automaton and bool(getattr(cls, "releases_many", False)),
        params=list(zip(defaults, default_texts, strict=True)),
        methods=methods,
        with_settings=with_settings,
        interpreter="{} {}.{}.{}".format(sys.implementation.name, *sys.version_info),
        imports=users_imports(),
    )


def name_of(cls: PolicyClass) -> str:
    """A subclass is another policy, so it does not inherit a name."""
    name = vars(cls).get("name")
    return name if isinstance(name, str) else cls.__name__


def model_of(cls: PolicyClass, size_name: str) -> str:
    model = getattr(cls, "model", "A") if issubclass(cls, Automaton) else "A"
    if model not in ("A", "B"):
        raise Refusal(f'its `model` is {model!r}, and not "A" or "B"')
    if model == "A" and size_name == "window":
        raise Refusal('it takes a window, so it has to be an Automaton with `model = "B"`')
    return model


def spelt(method: Method) -> str:
    return f"{method.name}({', '.join(('self', *method.given))})"


def named_fields(cls: PolicyClass, method: Method) -> list[str]:
    function = getattr(cls, method.name)
    arguments = list(inspect.signature(function).parameters.values())
    is_bound = isinstance(inspect.getattr_static(cls, method.name), staticmethod | classmethod)
    count = len(method.given) + (0 if is_bound else 1)
    if any(argument.kind == Parameter.VAR_POSITIONAL for argument in arguments[:count]):
        count = 0
    elif sum(argument.kind in POSITIONAL for argument in arguments) < count:
        raise Refusal(f"its `{method.name}` takes too few arguments; write `{spelt(method)}`")
    fields = []
    for argument in arguments[count:]:
        if argument.kind not in BY_NAME:
            continue
        if argument.name in method.may_name:
            fields.append(argument.name)
        elif argument.default is Parameter.empty and count:
            choices = ", ".join(method.may_name) or "nothing more"
            raise Refusal(
                f"its `{method.name}` asks for `{argument.name}`; `{spelt(method)}` may also name"
                f" {choices}"
            )
    return fields


def constructor_of(cls: PolicyClass) -> tuple[str, dict[str, object]]:
    """What the class calls its size, and the default of each parameter."""
    arguments = list(inspect.signature(cls).parameters.values())
    if not arguments or arguments[0].kind not in (*POSITIONAL, Parameter.VAR_POSITIONAL):
        raise Refusal("its `__init__` takes no size; write `__init__(self, frames)`")
    defaults = {}
    for argument in arguments[1:]:
        if argument.kind not in BY_NAME:
            continue
        if argument.default is Parameter.empty:
            raise Refusal(f"its parameter `{argument.name}` has no default")
        if is_plain(argument.default):
            defaults[argument.name] = argument.default
    return arguments[0].name, defaults
