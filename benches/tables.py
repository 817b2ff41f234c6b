"""The Markdown that the benchmark prints."""

from collections.abc import Iterator

# A part of the benchmark gives its output piece by piece, as it measures.
Markdown = Iterator[str]


def heading(title: str) -> str:
    return f"## {title}\n"


def paragraph(text: str) -> str:
    return f"{text}\n"


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def columns(*names: str) -> str:
    """The two lines that start a table."""
    return row(*names) + "\n|" + "---|" * len(names)


def seconds(value: float) -> str:
    return f"{value:.2f} s"


def mebibytes(value: float) -> str:
    return f"{value:,.0f} MiB"


def ratio(numerator: float, denominator: float) -> str:
    quotient = numerator / denominator
    return f"{quotient:.2f}" if quotient < 2 else f"{quotient:.1f}"
