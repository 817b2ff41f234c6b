"""Policies in Python, each of which has a built-in twin to be held against."""

from collections import OrderedDict, deque

import pagemata as pm


class Recent(pm.Policy):
    """LRU."""

    has_inclusion = True

    def __init__(self, frames):
        self.order = OrderedDict()

    def on_hit(self, page):
        self.order.move_to_end(page)

    def evict(self):
        return self.order.popitem(last=False)[0]

    def on_miss(self, page):
        self.order[page] = None

    def forget(self, page):
        self.order.pop(page, None)

    def state(self):
        return reversed(self.order)


class Oldest(pm.Policy):
    """FIFO, with only the three methods."""

    def __init__(self, frames):
        self.queue = deque()

    def on_hit(self, page):
        pass

    def evict(self):
        return self.queue.popleft()

    def on_miss(self, page):
        self.queue.append(page)


class Either(Recent):
    """LRU, or with `promote` off FIFO."""

    has_inclusion = False

    def __init__(self, frames, promote=True, weight=1.5, note="none"):
        super().__init__(frames)
        self.promote = promote
        if (weight, note) not in [(1.5, "none"), (2, "a,b=c")]:
            raise ValueError(f"given {weight!r} and {note!r}")

    def on_hit(self, page):
        if self.promote:
            super().on_hit(page)


class Farthest(pm.Policy):
    """The optimum."""

    def __init__(self, frames):
        self.next_uses = {}

    def on_hit(self, page, next_use):
        self.next_uses[page] = next_use

    on_miss = on_hit

    def evict(self):
        page = max(self.next_uses, key=self.next_uses.get)
        del self.next_uses[page]
        return page


class RecentAutomaton(pm.Automaton):
    """LRU, as g and h."""

    def __init__(self, frames):
        self.frames = frames
        self.stack = []

    def h(self, page):
        return pm.Output.model_a(page in self.stack, len(self.stack) == self.frames)

    def g(self, page, q):
        if q == pm.Output.Q0:
            self.stack.remove(page)
        self.stack.insert(0, page)
        return self.stack.pop() if q.releases else None


class WorkingSet(pm.Automaton):
    model = "B"

    def __init__(self, window):
        self.window = window
        self.last_use = OrderedDict()
        self.seen = set()

    def h(self, page, t):
        oldest, used = next(iter(self.last_use.items()), (page, t))
        tags = oldest != page and t - used >= self.window
        return pm.Output.model_b(page in self.last_use, page in self.seen, tags)

    def g(self, page, q, t):
        self.seen.add(page)
        self.last_use[page] = t
        self.last_use.move_to_end(page)
        return self.last_use.popitem(last=False)[0] if q.releases else None

    def forget(self, page):
        self.seen.discard(page)
        self.last_use.pop(page, None)


class Flush(pm.Automaton):
    """Empties a full memory on a miss."""

    releases_many = True

    def __init__(self, frames):
        self.frames = frames
        self.pages = set()

    def h(self, page):
        return pm.Output.model_a(page in self.pages, len(self.pages) == self.frames)

    def g(self, page, q):
        released = sorted(self.pages) if q.releases else []
        self.pages.difference_update(released)
        self.pages.add(page)
        return released
