"""Puts the host's messages in a Python caller's terms."""

from __future__ import annotations

import re

from ._options import CompareOptions, CurveOptions, GenerateOptions, RunOptions, SearchOptions

SHORT_FLAGS = {"n": "frames", "T": "windows", "s": "string", "j": "jobs", "o": "output"}
KEYWORDS = frozenset(
    keyword
    for options in (RunOptions, CompareOptions, CurveOptions, GenerateOptions, SearchOptions)
    for keyword in options.__annotations__
) | {"by", "like", "frames_view", "max_states", "to"}
# Text in backquotes is the user's own, or a whole command.
QUOTED_OR_FLAG = r"`[^`]*`|(?<![^ (])--?([A-Za-z][a-z-]*)(?=[ ,;:)]|$)"


def in_python_terms(message: str) -> str:
    """Names keywords in place of flags. Any traceback below the first line stays as it is."""
    first, newline, rest = message.partition("\n")
    return re.sub(QUOTED_OR_FLAG, keyword_of, first) + newline + rest


def keyword_of(match: re.Match[str]) -> str:
    flag = match[1] or ""
    keyword = SHORT_FLAGS.get(flag, flag.replace("-", "_"))
    return f"`{keyword}`" if keyword in KEYWORDS or flag in SHORT_FLAGS else match[0]
