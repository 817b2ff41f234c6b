"""What an author of a policy writes against."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING, ClassVar, Final

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

NEVER: Final = 2**64 - 1
"""The `next_use` of a page that is not used again."""


class Kind(IntEnum):
    """What a reference does to its page."""

    READ = 0
    WRITE = 1
    FETCH = 2


# The native module looks a kind up here by its code.
KINDS: Final = tuple(Kind)


class Output(IntEnum):
    """What the output function h says of one reference."""

    Q0 = 0
    """A hit that releases nothing."""
    Q1 = 1
    """A load that makes the state longer."""
    Q2 = 2
    """Model A: a load that replaces a page."""
    Q2P = 3
    """Model B: a first load that tags another page."""
    Q3 = 4
    """Model B: a hit that tags another page."""
    Q4 = 5
    """Model B: a reutilisation that makes the state longer."""
    Q5 = 6
    """Model B: a reutilisation that tags another page."""

    @classmethod
    def model_a(cls, hit: bool, full: bool) -> Output:
        """The output, given whether the page is resident and whether every frame is taken."""
        if hit:
            return cls.Q0
        return cls.Q2 if full else cls.Q1

    @classmethod
    def model_b(cls, hit: bool, seen: bool, tags: bool) -> Output:
        """The output, given whether the page is resident, whether it has ever been, and whether
        this step tags another page."""
        if hit:
            return cls.Q3 if tags else cls.Q0
        if seen:
            return cls.Q5 if tags else cls.Q4
        return cls.Q2P if tags else cls.Q1

    @property
    def releases(self) -> bool:
        """True if another page leaves the state, which g then has to return."""
        return self in (Output.Q2, Output.Q2P, Output.Q3, Output.Q5)


class Policy:
    """A policy with a fixed number of frames, which says only what to evict.

    A page is a small integer. Write these:

        __init__(self, frames)   further arguments with defaults are the policy's parameters
        on_hit(self, page)
        evict(self)              when memory is full, before on_miss; returns a resident page
        on_miss(self, page)

    Each of the last three is also given any of `kind`, `t`, `next_use`, `number` and `space` that
    it names as an argument, and `evict` may name the incoming `page`. These are optional:

        forget(self, page)       the trace has freed a page, which need not be resident
        on_prefetch(self, page)  takes the place of on_miss for a page that is prefetched
        state(self)              the resident pages, in the order that `steps` is to show
    """

    name: ClassVar[str]
    """What results call it. By default it is the class's name."""
    has_inclusion: ClassVar[bool] = False
    """A promise, which `check` tests, that a larger memory always holds a smaller one's pages."""

    if TYPE_CHECKING:
        # The arguments of these are the author's to choose.
        on_hit: Callable[..., Any]
        evict: Callable[..., int]
        on_miss: Callable[..., Any]

    def __init__(self, frames: int) -> None:
        self.frames = frames


class Automaton:
    """A policy of either model, as an output function h and a next-state function g.

    A page is a small integer. Write these:

        __init__(self, size)     the frames or the window, and then any parameters with defaults
        h(self, page)            returns the Output, and changes nothing
        g(self, page, q)         takes the step; returns the page that leaves, or None

    Both are also given any of `kind`, `t`, `next_use`, `number` and `space` that they name as
    arguments. These are optional:

        forget(self, page)       the trace has freed a page, which need not be resident
        insert(self, page, q)    takes the place of g for a page that is prefetched
        state(self)              the resident pages, in the order that `steps` is to show
    """

    name: ClassVar[str]
    """What results call it. By default it is the class's name."""
    model: ClassVar[str] = "A"
    """It is "A" for a fixed number of frames, and "B" for a window."""
    has_inclusion: ClassVar[bool] = False
    """A promise, which `check` tests, that a larger size always holds a smaller one's pages."""
    releases_many: ClassVar[bool] = False
    """True if g may return a list of several pages."""

    if TYPE_CHECKING:
        # The arguments of these are the author's to choose.
        h: Callable[..., Output]
        g: Callable[..., Any]

    def __init__(self, size: int) -> None:
        self.size = size
