"""The results of `graph`."""

from collections.abc import Iterator

from . import markup
from .document import Document
from .record import Json, Record


class GraphEdge(Record):
    """A step from one state to another. `from_` and `to` are indexes of the graph's `states`."""

    from_: int
    page: str
    output: str
    to: int


class Graph(Record):
    """A policy's state diagram."""

    _SHOWN = "label frames window deterministic states edges"

    policy: str
    label: str
    frames: int | None
    window: int | None
    deterministic: bool
    """False if the state string does not determine the next step."""
    states: list[list[str]]
    """State strings. The first is the empty one."""
    edges: list[GraphEdge]


class GraphResults(Document[Graph]):
    """One graph. Its `str` is Graphviz DOT, and `to_pandas` has a row for each edge."""

    results: list[Graph]

    def _rows(self) -> Iterator[Json]:
        for graph in self:
            yield from graph._json["edges"]

    def _html_parts(self) -> Iterator[str]:
        for graph in self:
            rows = (_row(graph, edge) for edge in graph.edges)
            title = f"{graph.label}: {len(graph.states):,} states"
            yield markup.table(rows, len(graph.edges), title)


def _row(graph: Graph, edge: GraphEdge) -> markup.Row:
    cells: dict[str, str | None] = {
        "from": markup.words(graph.states[edge.from_]) or "(empty)",
        "page": edge.page,
        "output": edge.output,
        "to": markup.words(graph.states[edge.to]) or "(empty)",
    }
    return markup.Row(cells)
