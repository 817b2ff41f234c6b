"""Users' text, made fit to show."""

import re
from collections.abc import Iterable


def printable(text: str) -> str:
    """Spell out the characters that are invisible or that steer a display."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def size_name(frames: int | None, window: int | None) -> str:
    return f"T={window}" if frames is None else f"n={frames}"


def listing(items: Iterable[str], most: int = 8) -> str:
    """Join the different items for a message, and count those that are too many to name."""
    distinct = list(dict.fromkeys(items))
    named = ", ".join(map(printable, distinct[:most]))
    return named if len(distinct) <= most else f"{named} and {len(distinct) - most:,} more"


def short_names(traces: Iterable[str]) -> dict[str, str]:
    """Give each trace its name without folders, unless two would then be alike."""
    names = {trace: re.sub(r"\S*/", "", trace) or trace for trace in traces}
    if len(set(names.values())) < len(names):
        return {trace: trace for trace in names}
    return names


def wrapped(text: str, width: int) -> str:
    """Break a name into about three lines at most. A longer one loses its middle."""
    text = printable(text)
    if len(text) > 3 * width:
        text = f"{text[: width - 1]}…{text[-(3 * width // 2) :]}"
    lines = [""]
    for piece in re.findall(r"[^ ,:/]+[ ,:/]?|.", text):
        if lines[-1] and len(lines[-1]) + len(piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
        while len(lines[-1].rstrip()) > width:
            lines[-1:] = [lines[-1][:width], lines[-1][width:]]
    return "\n".join(line.rstrip() for line in lines)


def signed(value: float, spec: str = "g") -> str:
    """Write a change with its sign, and with the minus that matplotlib's own ticks have."""
    return format(value, f"+,{spec}").replace("-", "−") if value else "0"


def percent_change(percent: float) -> str:
    return signed(percent, ".1f" if abs(percent) < 100 else ".0f")
