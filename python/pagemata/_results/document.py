"""What the results of all operations have in common."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, get_args, overload

from . import markup
from .data_frame import data_frame
from .record import Json, Record, field_types
from .settings import Settings

if TYPE_CHECKING:
    import pandas

Result = TypeVar("Result", bound=Record)


class Document(Record, Sequence[Result]):
    """A command's JSON document, as a sequence of its `results`."""

    _text: str

    # The columns of `to_pandas` that come first, and are there even if no result has them.
    _COLUMNS = ""

    schema: int
    version: str
    """The version of pagemata."""
    settings: Settings
    results: list[Result]

    def __init__(self, document: Json, text: str) -> None:
        super().__init__(document)
        self.__dict__["_text"] = text

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the rows and columns that the command prints with `--csv`."""
        (result_class,) = get_args(field_types(type(self))["results"])
        return data_frame(self._rows(), self._COLUMNS.split(), result_class)

    def _rows(self) -> Iterable[Json]:
        """Give an object for each row of `to_pandas`."""
        return (result._json for result in self)

    @abstractmethod
    def _html_parts(self) -> Iterable[str]:
        """Give the tables and notes that a notebook shows."""

    def _repr_html_(self) -> str:
        parts = list(self._html_parts())
        # A long table is cut short, and so may not show its failures.
        failures = sum(result._json.get("status") == "failed" for result in self)
        if failures:
            parts.append(markup.note(f"{failures:,} of {len(self):,} results failed."))
        return markup.block(parts)

    def _json_value(self, name: str) -> object:
        # A sweep that published nothing has no `results`.
        return self._json.get(name, [] if name == "results" else None)

    def __len__(self) -> int:
        return len(self.results)

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...

    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        return self.results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._json, self._text)

    def __repr__(self) -> str:
        return self._text.rstrip("\n")
