"""Policies in Python, held against their built-in twins."""

import os
import time

import pagemata as pm
import pytest
from sound import Either, Farthest, Flush, Oldest, Recent, RecentAutomaton, WorkingSet

# It has writes, several address spaces and frees.
GCC = "traces/gcc.pgt"
BELADY = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5]
pytestmark = pytest.mark.usefixtures("folder")


def figures(result):
    return result.counts, result.writebacks, result.frees, result.loads, result.mean_resident


@pytest.mark.parametrize("in_process", [False, True])
@pytest.mark.parametrize(
    ("ours", "built_in", "options"),
    [
        (Recent, "lru", {"frames": [8, 200]}),
        (Recent, "lru", {"frames": 40, "prefetch": "next:k=2"}),
        (Oldest, "fifo", {"frames": 30, "ignore_frees": True}),
        ((Either, {"promote": False}), "fifo", {"frames": 30}),
        (RecentAutomaton, "lru", {"frames": 8, "ignore_frees": True}),
        (WorkingSet, "ws", {"windows": [1, 500], "memory": 64}),
    ],
)
def test_a_policy_has_the_figures_of_its_built_in_twin(ours, built_in, options, in_process):
    results = pm.run(GCC, [ours, built_in], limit=60000, in_process=in_process, **options)
    half = len(results) // 2
    assert all(result.status == "ok" for result in results)
    assert [figures(each) for each in results[:half]] == [figures(each) for each in results[half:]]


def test_forget_is_told_of_frees():
    [result] = pm.run(string="a b free:a c b", format="frees", policies=Recent, frames=2)
    assert (result.frees, result.counts.q1, result.counts.q2) == (1, 3, 0)


def test_naming_next_use_gives_look_ahead():
    ours, optimum = pm.run(GCC, [Farthest, "opt"], frames=16, limit=30000, ignore_frees=True)
    assert ours.misses == optimum.misses


def test_a_method_is_given_the_fields_that_it_names():
    calls = []

    class Spy(Oldest):
        def on_miss(self, id, t, *, kind, number, space, next_use, unrelated=None):
            calls.append((id, t, kind, number, space, next_use))
            super().on_miss(id)

        def evict(self, page):
            calls.append(page)
            return super().evict()

    pm.run([50, 2**63, 50], Spy, frames=1, kinds=[0, 1, 2], spaces=[9, 8, 9], in_process=True)
    assert calls == [
        (0, 1, pm.Kind.READ, 50, 0, 3),
        1,
        (1, 2, pm.Kind.WRITE, 2**63, 1, pm.NEVER),
        0,
        (0, 3, pm.Kind.FETCH, 50, 0, pm.NEVER),
    ]
    assert calls[2][2] is pm.Kind.WRITE


def test_a_prefetched_page_goes_to_on_prefetch():
    loads = []

    class Told(Oldest):
        def on_prefetch(self, page, number):
            loads.append(number)
            self.on_miss(page)

    [result] = pm.run([10, 20], Told, frames=8, prefetch="next:k=2", in_process=True)
    assert (loads, result.prefetches) == ([11, 12, 21, 22], 4)


def test_an_automaton_may_release_several_pages():
    [result] = pm.run([1, 2, 3, 4, 4, 1, 2, 3], Flush, frames=3)
    assert (result.counts.q0, result.counts.q1, result.counts.q2) == (1, 5, 2)
    assert result.mean_resident == (1 + 2 + 3 + 1 + 1 + 2 + 3 + 1) / 8


def test_parameters_keep_their_types_and_make_the_label():
    policies = [Either, (Either, {"weight": 2, "note": "a,b=c"}), pm.grid(Either, promote=[False])]
    results = pm.run(BELADY, policies, frames=3)
    assert [(result.label, result.misses) for result in results] == [
        ("Either", 10),
        ("Either:weight=2,note=a,b=c", 10),
        ("Either:promote=false", 9),
    ]


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"promot": True}, "did you mean `promote`"),
        ({"promote": "maybe"}, "is true or false"),
        ({"weight": "heavy"}, "is a number"),
        ({"weight": print}, "a parameter's value is a number"),
    ],
)
def test_a_bad_parameter_is_refused(params, words):
    with pytest.raises(pm.UsageError, match=words):
        pm.run(BELADY, (Either, params), frames=3)


def test_classes_of_one_name_and_of_a_built_in_name_are_told_apart():
    classes = [type("Mine", (Recent,), {}), type("Mine", (Oldest,), {}), type("LRU", (Oldest,), {})]
    results = pm.run(BELADY, [*classes, "lru"], frames=3)
    assert [(result.label, result.misses) for result in results] == [
        ("<class Mine>", 10),
        ("<class Mine #2>", 9),
        ("<class LRU>", 9),
        ("lru", 10),
    ]


def test_a_class_is_compared_explained_and_stepped_as_its_twin_is():
    options = {"frames": 16, "limit": 20000}
    [ours] = pm.compare(GCC, "fifo", baseline=Recent, **options)
    [theirs] = pm.compare(GCC, "fifo", baseline="lru", **options)
    assert ours.baselines["Recent"].misses == theirs.baselines["lru"].misses

    ours, theirs = pm.explain(GCC, [Recent, "lru"], baseline="fifo", by="use", **options)
    assert ours.groups == theirs.groups
    ours, theirs = pm.steps(BELADY, [Recent, "lru"], frames=3)
    assert ours.steps == theirs.steps
    ours, theirs = (pm.verify(BELADY, policy, frames=3) for policy in (Oldest, "fifo"))
    assert [(each.property, each.left) for each in ours] == [
        (each.property, each.left) for each in theirs
    ]


def test_diff_finds_the_step_at_which_a_class_differs():
    assert not pm.diff(Recent, "lru", GCC, frames=16, limit=20000)[0].differs
    assert pm.diff(Recent, Oldest, frames=2)[0].string == pm.diff("lru", "fifo", frames=2)[0].string


def test_check_passes_sound_classes():
    results = pm.check([Recent, Farthest, WorkingSet, Flush], length=7)
    assert [(result.conforms, result.error) for result in results] == [(True, None)] * 4
    assert pm.check(Recent, like="lru", length=7)[0].same


def test_check_gives_a_call_that_shows_its_witness():
    text = str(pm.check((Either, {"promote": False}), length=7))
    [call] = [line for line in text.splitlines() if "pm.steps(" in line]
    smaller, larger = eval(call)
    assert smaller.label == "Either:promote=false"
    assert not set(smaller.steps[-1].state) <= set(larger.steps[-1].state)


def test_the_audit_catches_a_policy_that_keeps_state_between_runs():
    class Counting(Oldest):
        evictions = 0

        def evict(self):
            Counting.evictions += 1
            self.queue.rotate(Counting.evictions % 11)
            return super().evict()

    with pytest.warns(pm.PagemataWarning, match="Counting"):
        results = pm.compare(GCC, [Counting, Oldest], frames=16, limit=20000, ignore_frees=True)
    assert [result.reproducible for result in results] == [False, True]


def test_sizes_run_in_several_workers_and_their_prints_reach_sys_stderr(capsys):
    class Telling(Oldest):
        def __init__(self, frames):
            super().__init__(frames)
            os.write(1, f"{os.getpid()}\n".encode())

    pm.run(GCC, Telling, frames=[4, 5, 6, 7], jobs=2, limit=100000, ignore_frees=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert len(set(printed.err.split()) - {str(os.getpid())}) == 2


def test_the_timeout_is_for_a_step_and_not_for_a_batch():
    class Slow(Oldest):
        def on_hit(self, page):
            time.sleep(0.02)

    assert pm.run([1] * 100, Slow, frames=1, timeout=1)[0].status == "ok"
