"""A policy's parameters, whose values travel as text, as on the command line."""

from __future__ import annotations

import ast
import numbers
import os

from .._errors import UsageError
from .failures import Refusal

WORDS = {"true": True, "false": False, "none": None}


def is_plain(value: object) -> bool:
    """True if the value comes back from its text."""
    if isinstance(value, tuple | list):
        return all(is_plain(item) for item in value)
    return value is None or type(value) in (bool, int, float, str)


def without_numpy(value: object) -> object:
    """NumPy's scalars have other types and another repr than the values that they stand for."""
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return value.tolist()
    return value


def text_of(value: object) -> str:
    value = without_numpy(value)
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if not is_plain(value):
        raise UsageError(
            "a parameter's value is a number, a string, a bool, None, or a tuple of those, and not"
            f" {value!r}"
        )
    return repr(value)


def value_of(text: str, name: str, default: object) -> object:
    """The value that a text stands for, which has to be of the same sort as the default."""
    if isinstance(default, str):
        return text
    value = parse(text)
    if isinstance(default, bool):
        if value not in (True, False):
            raise Refusal(f"its parameter `{name}` is true or false, and not `{text}`")
        return bool(value)
    if isinstance(default, int | float) and type(value) not in (int, float, type(None)):
        raise Refusal(f"its parameter `{name}` is a number, and not `{text}`")
    return value


def parse(text: str) -> object:
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    for parser in (int, float, ast.literal_eval):
        try:
            return parser(text)
        except (ValueError, SyntaxError, TypeError):
            continue
    return text
