"""Python policies that go wrong, and classes that are no policies."""

import ctypes
import os
import sys
import threading

import pagemata as pm
import pytest
from sound import Oldest, RecentAutomaton

# With three frames, the first eviction is at step 5.
PAGES = [1, 2, 3, 1, 4, 1, 5]


class Raises(Oldest):
    def evict(self):
        return self.choose()

    def choose(self):
        raise KeyError("no such page")


class Loops(Oldest):
    def evict(self):
        while True:
            pass


class Blocks(Oldest):
    def evict(self):
        threading.Event().wait()


class Crashes(Oldest):
    def evict(self):
        return ctypes.string_at(0)


class Exits(Oldest):
    def evict(self):
        sys.exit(3)


class Vanishes(Oldest):
    def evict(self):
        os._exit(3)


class Recurses(Oldest):
    def evict(self):
        return self.evict()


class Debugs(Oldest):
    def evict(self):
        breakpoint()


def evicting(value):
    return type("Evicts", (Oldest,), {"evict": lambda self: value})


def automaton(**methods):
    return type("Wrong", (RecentAutomaton,), methods)


@pytest.mark.parametrize(
    ("policy", "step", "words"),
    [
        (Raises, 5, ["KeyError: 'no such page'", "in evict", 'raise KeyError("no such page")']),
        (Loops, 5, ["timed out", "Traceback", __file__, "in evict"]),
        (Blocks, 5, ["timed out", "in evict"]),
        (Crashes, 5, ["SIGSEGV", "in evict"]),
        (Exits, 5, ["SystemExit: 3"]),
        (Vanishes, 5, ["exit(3)"]),
        (Recurses, 5, ["RecursionError"]),
        (Debugs, 5, ["in_process=True"]),
        (evicting(3), 5, ["`evict` gave 3, which is not resident"]),
        (evicting(None), 5, ["`evict` gave None, which is not a page"]),
        (evicting(-1), 5, ["not a page"]),
        (evicting(True), 5, ["not a page"]),
        (evicting(1.0), 5, ["not a page"]),
        (automaton(h=lambda self, page: False), 1, ["`h` gave False, which is not"]),
        (automaton(h=lambda self, page: pm.Output.Q1), 4, ["q1"]),
        (automaton(g=lambda self, page, q: [7, 8]), 1, ["releases_many"]),
    ],
)
def test_a_policy_fails_only_its_own_rows_with_the_step_and_a_warning(policy, step, words):
    with pytest.warns(pm.PagemataWarning, match=f"at step {step}:"):
        failed, sound = pm.run(PAGES, [policy, Oldest], frames=3, timeout=1)
    assert (failed.status, failed.misses) == ("failed", None)
    assert f"at step {step}:" in failed.error
    assert [word for word in words if word not in failed.error] == []
    assert sound.misses == 6


def test_an_exception_fails_only_the_sizes_that_raise_it():
    with pytest.warns(pm.PagemataWarning):
        results = pm.run(PAGES, Raises, frames=[3, 10], jobs=1)
    assert [result.status for result in results] == ["failed", "ok"]


def test_an_exception_in_process_also_gives_a_failed_row():
    with pytest.warns(pm.PagemataWarning):
        [result] = pm.run(PAGES, Raises, frames=3, in_process=True)
    assert "at step 5: it raised KeyError" in result.error


def test_check_gives_the_shortest_string_that_a_class_fails_on():
    [result] = pm.check(Raises)
    assert (result.conforms, len(result.counterexample.string)) == (False, 2)
    with pytest.warns(pm.PagemataWarning, match="KeyError"):
        eval(result.counterexample.command)


def test_diff_has_nothing_to_give_without_its_policy():
    with pytest.raises(pm.PolicyError, match="at step 5"):
        pm.diff(Raises, "lru", PAGES, frames=3)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (pm.Policy, r"no method `on_hit\(self, page\)`"),
        (type("A", (Oldest,), {"on_miss": lambda self: 0}), "takes too few arguments"),
        (type("A", (Oldest,), {"evict": lambda self, time: 0}), "asks for `time`"),
        (type("A", (Oldest,), {"__init__": lambda self: None}), "takes no size"),
        (type("A", (Oldest,), {"__init__": lambda self, frames, k: None}), "`k` has no default"),
        (type("A", (Oldest,), {"lock": threading.Lock()}), "cannot be sent to a worker"),
        (automaton(__init__=lambda self, window: None), 'model = "B"'),
        (automaton(model="C"), "its `model` is 'C'"),
        (Oldest(3), "give the class Oldest, and not an instance"),
    ],
)
def test_a_class_that_is_no_policy_is_refused(policy, words):
    with pytest.raises(pm.UsageError, match=words):
        pm.run(PAGES, policy)


def test_python_cannot_be_confined():
    with pytest.raises(pm.UsageError, match="takes only compiled plugins"):
        pm.run(PAGES, Oldest, confine=True)
