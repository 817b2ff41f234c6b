"""Says why a policy failed, and where."""

from __future__ import annotations

from .modules import is_in_package

# A worker sends the host a cause of at most 8 KiB.
MAX_TRACEBACK_CHARS = 6000
MAX_SUMMARY_CHARS = 300


class Refusal(Exception):
    """The code is no policy, or a parameter's value does not suit it."""


def explain(exception: BaseException) -> tuple[bool, str]:
    """Whether an exception is a refusal, and the cause to give: a line, and a traceback."""
    if not isinstance(exception, Refusal):
        return False, f"it raised {describe(exception)}"
    if exception.__cause__ is None:
        return True, str(exception)
    return True, f"{exception} {describe(exception.__cause__)}"


def describe(exception: BaseException) -> str:
    import textwrap
    import traceback

    report = traceback.TracebackException.from_exception(exception)
    report.stack[:] = [frame for frame in report.stack if not is_in_package(frame.filename)]
    lines = "".join(report.format()).rstrip()
    if len(lines) > MAX_TRACEBACK_CHARS:
        half = MAX_TRACEBACK_CHARS // 2
        lines = f"{lines[:half]}\n...\n{lines[-half:]}"
    summary = type(exception).__name__
    if message := str(exception).partition("\n")[0][:MAX_SUMMARY_CHARS]:
        summary += f": {message}"
    # The host shows only indented lines as lines of their own.
    return summary + "\n" + textwrap.indent(lines, "  ", lambda line: True)


def dump_stack_on_death(descriptor: int) -> None:
    import faulthandler
    import signal

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    faulthandler.enable(descriptor, all_threads=False)
    faulthandler.register(signal.SIGTERM, descriptor, all_threads=False, chain=True)
