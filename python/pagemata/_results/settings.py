"""The options that a document was made with."""

from .record import Record


class Settings(Record):
    """Every option that affects the numbers."""

    _SHOWN = "policies frames windows baselines prefetch write_cost sample"

    policies: list[str]
    frames: list[int | str]
    """A number of frames is an int, and any other amount is its text, such as `10%`."""
    windows: list[int]
    memory: int | str | None
    every: int | None
    format: str | None
    page_size: int
    only: str | None
    radix: int | None
    column: str | None
    op_column: str | None
    size_column: str | None
    space_column: str | None
    count_column: str | None
    unit: int | None
    size_unit: int | None
    join: bool
    lenient: bool
    skip: int
    warmup: int
    limit: int | None
    ignore_frees: bool
    mix: int | None
    quantum: int | None
    recorder: str | None
    prefetch: str | None
    write_cost: float | None
    baselines: list[str]
    no_audit: bool
    like: str | None
    by: list[str]
    frames_view: bool
    confine: bool
    sample: float | None
