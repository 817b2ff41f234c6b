"""How the package behaves in somebody else's process."""

import os
import pty
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pagemata as pm
import pytest

pytestmark = pytest.mark.usefixtures("folder")

PRELUDE = """
import numpy, pagemata as pm
endless = numpy.broadcast_to(1, 10**15)

class Loops(pm.Policy):
    def on_hit(self, page):
        while True: pass
    def evict(self): ...
    def on_miss(self, page): ...
"""


def has_child():
    """True if this process has a child, whether or not that has ended."""
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


@pytest.mark.parametrize(
    "call",
    [
        "pm.run(endless, 'lru', frames=[1, 2])",
        "pm.run(endless, 'lru', frames=1, in_process=True)",
        "pm.info(endless)",
        "pm.sweep(endless, 'lru', frames=1, output='out')",
        "pm.run([1, 1], Loops, frames=1, timeout=0)",
        "pm.run([1, 1], Loops, frames=1, in_process=True)",
        "pm.check(Loops, timeout=0)",
        "pm.run('unopened', 'lru', frames=1)",
    ],
)
def test_ctrl_c_ends_endless_work_and_leaves_the_interpreter_usable(call):
    os.mkfifo("unopened")
    scope = {}
    exec(PRELUDE, scope)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread needs the GIL, so it would never fire if the call held that.
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            exec(call, scope)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert pm.run([1, 2, 1], "lru", frames=2)[0].misses == 2
    assert not has_child()


def test_another_thread_can_feed_the_pipe_that_a_call_reads():
    os.mkfifo("pipe")
    feeder = threading.Timer(0.1, Path("pipe").write_text, ["1\n2\n1\n"])
    feeder.start()
    assert pm.run("pipe", "lru", frames=2)[0].misses == 2


def test_no_signal_handler_stream_or_limit_is_taken_over(plugin):
    def process_state():
        status = Path("/proc/self/status").read_text().splitlines()
        masks = [line for line in status if line.startswith(("SigIgn", "SigCgt", "Cpus_allowed"))]
        streams = [os.fstat(descriptor).st_ino for descriptor in range(3)]
        limits = Path("/proc/self/limits").read_text()
        return masks, streams, limits, sys.stdout, sys.stderr, len(os.listdir("/proc/self/fd"))

    # The C library takes a signal of its own when a process first starts a thread.
    pm.run([1], "lru", frames=1)
    before = process_state()
    pm.compare([1, 2, 1], plugin, frames=1)
    pm.run([1, 2, 1], plugin, frames=1, in_process=True)
    assert process_state() == before


def test_calls_on_several_threads_get_their_own_results():
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda n: pm.run(list(range(n)) * 2, "lru", frames=5), range(1, 20))
    assert [runs[0].misses for runs in results] == [n if n <= 5 else 2 * n for n in range(1, 20)]


def test_a_warning_that_is_made_an_error_is_raised():
    with warnings.catch_warnings(), pytest.raises(pm.PagemataWarning):
        warnings.simplefilter("error")
        pm.run([1], "lru", frames=1, windows=2)


@pytest.mark.parametrize(("progress", "is_shown"), [(None, True), (False, False)])
def test_long_work_shows_progress_on_a_terminal(progress, is_shown):
    script = f"""if True:
        import time, pagemata as pm
        class Slow(pm.Policy):
            def on_hit(self, page, t): t % 10000 or time.sleep(0.1)
            def evict(self): ...
            def on_miss(self, page): ...
        pm.run([1] * 100000, Slow, frames=1, progress={progress})
        print("done", flush=True)
    """
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-c", script], stdout=terminal, stderr=terminal, check=True)
    shown = b""
    while b"done" not in shown:
        shown += os.read(screen, 1 << 16)
    assert (b"array [=" in shown and b"references" in shown) == is_shown


def test_importing_the_package_imports_no_extra():
    script = "import sys; from pagemata import *; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"pagemata._results", "pandas", "matplotlib"} & set(modules) == {"pagemata._results"}
