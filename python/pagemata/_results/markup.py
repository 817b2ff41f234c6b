"""Tables for a notebook. All text is escaped here, and colours are left to the notebook's theme."""

import html
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from .._plots.text import printable

MAX_ROWS = 60
_MAX_CELL_CHARACTERS = 160
_MAX_ERROR_LINES = 30

_CELL_STYLE = "padding:0.2em 0.6em;vertical-align:top"
_RULE = "1px solid rgba(128,128,128,0.5)"
_ERROR_STYLE = (
    "margin:0;padding:0.3em 0.6em;white-space:pre-wrap;overflow-wrap:anywhere;color:inherit;"
    "background:rgba(213,94,0,0.12);border-left:3px solid #d55e00"
)


class Number(str):
    """The text of a cell that is aligned to the right."""


class Row(NamedTuple):
    cells: dict[str, str | None]
    """By heading. A column that has only None is left out."""
    error: str | None = None
    """Shown under the row, across all columns."""


def count(value: float | None) -> Number | None:
    return None if value is None else Number(f"{round(value):,}")


def decimal(value: float | None) -> Number | None:
    return None if value is None else Number(f"{value:,.2f}")


def rate(value: float | None) -> Number | None:
    if value is None:
        return None
    would_show_as_zero = 0 < value < 0.00001
    return Number(f"{100 * value:.2g}%" if would_show_as_zero else f"{value:.3%}")


def change(value: float | None) -> Number | None:
    return None if value is None else Number(f"{value:+.1%}" if value else "0")


def yes_or_no(value: bool | None) -> str | None:
    return None if value is None else "yes" if value else "no"


def words(items: Iterable[str | None] | None) -> str | None:
    """Join a list of pages, in which None is an empty frame."""
    return " ".join(item or "-" for item in items or []) or None


def block(parts: Iterable[str]) -> str:
    # The classes stop a notebook from reading the text between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def note(text: str) -> str:
    return f'<p style="margin:0.4em 0;max-width:60em">{_escape(text)}</p>'


def notes(texts: Iterable[str]) -> str:
    """Give each different text once, up to a dozen."""
    distinct = list(dict.fromkeys(texts))
    shown = distinct[:12]
    if len(distinct) > len(shown):
        shown.append(f"{len(distinct) - len(shown):,} more notes are left out.")
    return "".join(map(note, shown))


def table(rows: Iterable[Row], row_count: int, title: str | None = None) -> str:
    """Lay out the first rows of `row_count`. A trace that all rows share becomes the title."""
    shown = list(islice(rows, MAX_ROWS))
    if not shown:
        return note("There are no rows.")
    columns = _columns(shown)
    traces = {row.cells.get("trace") for row in shown}
    if title is None and len(traces) == 1 and row_count == len(shown) and "trace" in columns:
        title = traces.pop()
        del columns["trace"]

    parts = []
    if title:
        parts.append(f'<p style="margin:0.6em 0 0.2em"><b>{_escape(_cut(title))}</b></p>')
    parts.append('<table style="border-collapse:collapse;margin-left:0;table-layout:auto">')
    parts.append(f'<thead><tr style="border-bottom:{_RULE}">')
    parts.extend(_cell("th", heading, alignment) for heading, alignment in columns.items())
    parts.append("</tr></thead><tbody>")
    parts.extend(_row(row, columns) for row in shown)
    parts.append("</tbody></table>")
    if row_count > len(shown):
        parts.append(note(f"{row_count - len(shown):,} more rows are left out, of {row_count:,}."))
    return "".join(parts)


def _columns(rows: list[Row]) -> dict[str, str]:
    """Find the headings that have a cell, with their alignments."""
    headings = dict.fromkeys(heading for row in rows for heading in row.cells)
    columns = {}
    for heading in headings:
        cells = [cell for row in rows if (cell := row.cells.get(heading)) is not None]
        if cells:
            columns[heading] = "right" if isinstance(cells[0], Number) else "left"
    return columns


def _row(row: Row, columns: dict[str, str]) -> str:
    cells = [
        _cell("td", row.cells.get(heading) or "", alignment)
        for heading, alignment in columns.items()
    ]
    markup = f"<tr>{''.join(cells)}</tr>"
    if row.error:
        error = f'<pre style="{_ERROR_STYLE}">{_error_text(row.error)}</pre>'
        style = f"text-align:left;{_CELL_STYLE}"
        markup += f'<tr><td colspan="{len(columns)}" style="{style}">{error}</td></tr>'
    return markup


def _cell(tag: str, text: str, alignment: str) -> str:
    style = f"text-align:{alignment};{_CELL_STYLE}"
    if tag == "td" and len(text) <= 30:
        style += ";white-space:nowrap"
    return f'<{tag} style="{style}">{_escape(_cut(text))}</{tag}>'


def _error_text(error: str) -> str:
    """Keep the ends of a long error: the first lines name the step, and the last the cause."""
    lines = error.rstrip().split("\n")
    if len(lines) > _MAX_ERROR_LINES:
        half = _MAX_ERROR_LINES // 2
        gap = f"... {len(lines) - 2 * half:,} lines are left out ..."
        lines = [*lines[:half], gap, *lines[-half:]]
    return "\n".join(_escape(_cut(line, 1000)) for line in lines)


def _cut(text: str, length: int = _MAX_CELL_CHARACTERS) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _escape(text: str) -> str:
    return html.escape(printable(text))
