"""The native module, which is built from python/src."""

from typing import Any, final

from ._hosting.commands import Hosting
from ._listener import Listener
from ._request import Request

__all__ = ["VERSION", "Outcome", "OwnedColumn", "operate", "run_program", "serve"]

VERSION: str

@final
class OwnedColumn:
    @property
    def __array_interface__(self) -> dict[str, Any]: ...

@final
class Outcome:
    @property
    def json(self) -> str: ...
    @property
    def text(self) -> str: ...
    @property
    def columns(self) -> list[OwnedColumn]: ...

def operate(request: Request, hosting: Hosting, listener: Listener) -> Outcome: ...
def run_program(arguments: list[str], hosting: Hosting) -> int: ...
def serve(hosting: Hosting | None = None) -> None: ...
