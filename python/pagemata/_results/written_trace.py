"""The result of the operations that write a trace."""

from .record import Record


class WrittenTrace(Record):
    """What was written."""

    references: int
    format: str

    # Of a recorded program.
    command: str | None
    exit_status: int | None
    """As a shell gives it: 128 and the signal's number, if a signal ended the program."""
    exit_signal: int | None
    partial: bool | None
    """True if the trace stops before the program did, or has gaps."""
