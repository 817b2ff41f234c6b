"""Times one call from Python: package_calls.py NAME [TRACE FRAMES].

It prints the misses, and the CPU time of the call alone, with that of its workers. `short` and
`check` take no trace, and print a wall time.
"""

import json
import resource
import statistics
import sys
import time
import timeit
from collections import OrderedDict
from collections.abc import Callable

import pagemata as pm

Order = OrderedDict[int, None]
# Each call gives the misses.
Call = Callable[[], int]


class OrderedLru(pm.Policy):
    def __init__(self, frames: int) -> None:
        self.order: Order = OrderedDict()

    def on_hit(self, page: int) -> None:
        self.order.move_to_end(page)

    def evict(self) -> int:
        return self.order.popitem(last=False)[0]

    def on_miss(self, page: int) -> None:
        self.order[page] = None


def array(trace: str, frames: int) -> Call:
    pages = pm.read(trace).pages
    return lambda: pm.run(pages, "lru", frames=frames)[0].misses


def our_lru(trace: str, frames: int) -> Call:
    # The first call imports the rest of the package, and the peer's import is not timed either.
    pm.run(trace, OrderedLru, frames=1, limit=1)
    return lambda: pm.run(trace, OrderedLru, frames=frames)[0].misses


def peers_lru(trace: str, frames: int) -> Call:
    import libcachesim
    from peer import hashpower, reader_of

    def on_hit(order: Order, request: libcachesim.Request) -> None:
        order.move_to_end(request.obj_id)

    def evict(order: Order, request: libcachesim.Request) -> int:
        return order.popitem(last=False)[0]

    def on_miss(order: Order, request: libcachesim.Request) -> None:
        order[request.obj_id] = None

    reader = reader_of(trace)
    cache = libcachesim.PluginCache(
        frames,
        cache_init_hook=lambda settings: OrderedDict(),
        cache_hit_hook=on_hit,
        cache_miss_hook=on_miss,
        cache_eviction_hook=evict,
        cache_remove_hook=lambda order, page: order.pop(page, None),
        cache_free_hook=lambda order: None,
        hashpower=hashpower(frames),
    )
    references: int = reader.get_num_of_req()
    return lambda: round(float(cache.process_trace(reader)[0]) * references)


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def time_short_call() -> None:
    pages = [7, 0, 1, 2, 0, 3, 0, 4, 2, 3]
    seconds = timeit.repeat(lambda: pm.run(pages, "lru", frames=3), repeat=1000, number=1)
    print(json.dumps({"wall": statistics.median(seconds)}))


def time_check() -> None:
    start = time.perf_counter()
    [result] = pm.check(OrderedLru)
    wall = time.perf_counter() - start
    if not result.conforms:
        raise SystemExit(f"LRU in Python does not conform: {result}")
    print(json.dumps({"wall": wall}))


def time_long_call(name: str, trace: str, frames: int) -> None:
    call = {"array": array, "our_lru": our_lru, "peers_lru": peers_lru}[name](trace, frames)
    start = cpu_seconds()
    misses = call()
    print(json.dumps({"cpu": cpu_seconds() - start, "results": [{"misses": misses}]}))


if __name__ == "__main__":
    if sys.argv[1] == "short":
        time_short_call()
    elif sys.argv[1] == "check":
        time_check()
    else:
        time_long_call(name=sys.argv[1], trace=sys.argv[2], frames=int(sys.argv[3]))
