"""Calls as users write them, for mypy to check. It is never run."""

from pathlib import Path
from typing import Any

import numpy as np
import pagemata as pm
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray
from typing_extensions import assert_type


class Mine(pm.Policy):
    def __init__(self, frames: int, k: int = 2) -> None:
        self.queue: list[int] = []

    def on_hit(self, page: int, kind: pm.Kind) -> None:
        pass

    def evict(self) -> int:
        return self.queue.pop(0)

    def on_miss(self, page: int) -> None:
        self.queue.append(page)


runs = pm.run(np.arange(9), ["lru", Mine, (Mine, {"k": 3})], frames=[100, "10%"])
assert_type(runs[0], pm.RunResult)
assert_type(runs.to_pandas(), pd.DataFrame)
assert_type(pm.compare(pd.Series([1, 2]), pm.grid(Mine, k=[1, 2]), baseline="arc").plot(), Axes)
assert_type(pm.check(Mine)[0].conforms, bool)
assert_type(pm.info(Path("trace.zst")).distinct_pages, int)
assert_type(pm.info([1, 2, 3]), pm.TraceInfo)
assert_type(pm.info(["a.txt", "b.txt"]), pm.InfoResults)
assert_type(pm.read("trace.zst").pages, NDArray[Any])
assert_type(pm.generate("zipf", length="1M"), pm.Trace)
assert_type(pm.generate("zipf", "zipf.pgt"), pm.WrittenTrace)
assert_type(pm.sweep({"a": [1]}, Mine, output="out", dry_run=True), pm.BacklogResults)

# Each of these is a mistake, and mypy reports an ignore that it did not need.
pm.run([1], frame=3)  # type: ignore[call-arg]
pm.run([1], Mine(3))  # type: ignore[arg-type]
print(runs[0].mises)  # type: ignore[attr-defined]
print(pm.runn)  # type: ignore[attr-defined]
