"""What the Python package costs, beside the command and beside the peer's Python policies."""

import json
import sys

import workloads
from harness import ROOT, best_of, require_equal, self_timed_job, timed
from tables import Markdown, columns, heading, paragraph, ratio, row, seconds

CALLS = "package_calls.py"


def install_package() -> None:
    timed(sys.executable, "-m", "pip", "install", "--quiet", ROOT)


def wall_seconds_of(call: str) -> float:
    timing = timed(sys.executable, ROOT / "benches" / CALLS, call)
    return float(json.loads(timing.output)["wall"])


def python() -> Markdown:
    """The Python package, which this part builds, and LRU in Python against libCacheSim's."""
    install_package()
    zipf = workloads.zipf()
    yield heading("Python")
    yield paragraph(
        "A CPU time is that of a call and its workers, without the imports. The LRU is an\n"
        "`OrderedDict` with the same three methods on both sides, on the first tenth of Zipf."
    )
    yield columns("what", "time", "ratio")

    on_array = self_timed_job(CALLS, "array", zipf.binary, zipf.frames)
    array, command = best_of(on_array, zipf.lru_job())
    require_equal("an array and its file", array.misses(), command.misses())
    what = "`pm.run` of `lru` on Zipf as an array, and that over the command on its binary file"
    yield row(what, seconds(array.cpu), ratio(array.cpu, command.cpu))

    trace = workloads.short_zipf()
    ours, theirs = best_of(
        self_timed_job(CALLS, "our_lru", trace, zipf.frames),
        self_timed_job(CALLS, "peers_lru", trace, zipf.frames),
    )
    require_equal("LRU in Python", ours.misses(), theirs.misses())
    what = "LRU in Python, and libCacheSim's `PluginCache` over that"
    yield row(what, seconds(ours.cpu), ratio(theirs.cpu, ours.cpu))

    what = "`pm.run` on ten references, in wall time, as the median of 1,000"
    yield row(what, f"{1000 * wall_seconds_of('short'):.1f} ms", "")
    what = "`pm.check` of that LRU, in wall time, from one run"
    yield row(what, seconds(wall_seconds_of("check")), "")
