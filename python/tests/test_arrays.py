"""References in lists, arrays and Series."""

import subprocess
import sys

import numpy as np
import pagemata as pm
import pandas as pd
import pytest

PAGES = np.random.default_rng(1).zipf(1.3, 40000) % 120
pytestmark = pytest.mark.usefixtures("folder")


def naive_lru_misses(pages, frames):
    stack = []
    misses = 0
    for page in pages:
        if page in stack:
            stack.remove(page)
        else:
            misses += 1
        stack = [page, *stack[: frames - 1]]
    return misses


EXPECTED = naive_lru_misses(PAGES.tolist(), 10)


def field_of_records():
    records = np.zeros(len(PAGES), dtype=[("time", "u1"), ("page", "<u8"), ("size", "u2")])
    records["page"] = PAGES
    return records["page"]


def mapped_file():
    PAGES.tofile("pages.bin")
    return np.memmap("pages.bin", PAGES.dtype, "r")


FORMS = {
    **{
        dtype: lambda dtype=dtype: PAGES.astype(dtype)
        for dtype in ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", ">u2", ">i8", "f4", ">f8"]
    },
    "list": PAGES.tolist,
    "tuple": lambda: tuple(PAGES.tolist()),
    "iterator": lambda: iter(PAGES.tolist()),
    "list of scalars": lambda: list(PAGES),
    "list above 2^63": lambda: [page if page % 2 else 2**64 - 1 - page for page in PAGES.tolist()],
    "strided": lambda: np.repeat(PAGES, 3)[::3],
    "backwards": lambda: PAGES[::-1].copy()[::-1],
    "unaligned field": field_of_records,
    "read-only map": mapped_file,
    "Series": lambda: pd.Series(PAGES, index=np.arange(len(PAGES))[::-1]),
    "nullable Series": lambda: pd.Series(PAGES + 2**62, dtype="Int64"),
    "categorical Series": lambda: pd.Series(PAGES, dtype="category"),
    "object Series": lambda: pd.Series(PAGES, dtype=object),
    "Trace": lambda: pm.Trace(PAGES),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_same_pages_gives_a_naive_models_misses(form):
    [result] = pm.run(FORMS[form](), "lru", frames=10)
    assert (result.references, result.misses) == (len(PAGES), EXPECTED)


@pytest.mark.parametrize(
    ("pages", "words"),
    [
        ([], "empty"),
        (np.array([], int), "empty"),
        (np.ones((3, 2), int), r"shape \(3, 2\)"),
        ([[1, 2], [3, 4]], r"shape \(2, 2\)"),
        (pd.DataFrame({"page": [1, 2]}), "one dimension"),
        (np.array([1, 2.5]), r"pages\[1\] is 2.5, and not a whole number"),
        ([1, 2.5], r"pages\[1\] is 2.5"),
        (np.array([1, 2, np.nan]), r"pages\[2\] is NaN"),
        (np.array([np.inf]), r"pages\[0\] is inf"),
        (pd.Series([1, None], dtype="Int64"), r"pages\[1\] is missing"),
        (np.ma.array([1, 2], mask=[0, 1]), r"pages\[1\] is masked"),
        (np.array([2.0**53]), "may have been rounded"),
        (np.array([2.0**24], "f4"), "may have been rounded"),
        (np.r_[np.zeros(70000, int), -5], r"pages\[70000\] is -5, which is negative"),
        ([1, 2**64], r"pages\[1\] is 18446744073709551616"),
        (np.array([True]), "have to be integers"),
        (np.array(["a"]), "have to be integers"),
        (pd.Series(["a"]), "pandas.factorize"),
    ],
)
def test_bad_pages_raise_and_name_the_place(pages, words):
    with pytest.raises(pm.InputError, match=words):
        pm.run(pages, "lru", frames=2)


@pytest.mark.parametrize(
    "kinds",
    [
        [1, 0, 0, 1],
        np.array([True, False, False, True]),
        ["W", "r", "Read", "write"],
        pd.Series(["w", "r", "r", "w"]),
        [pm.Kind.WRITE, pm.Kind.READ, pm.Kind.FETCH, pm.Kind.WRITE],
    ],
)
def test_kinds_make_pages_dirty(kinds):
    [result] = pm.run([1, 2, 3, 4], "lru", frames=1, kinds=kinds)
    assert (result.write_misses, result.writebacks, result.dirty_at_end) == (2, 1, 1)


def test_equal_pages_in_two_spaces_are_two_pages():
    described = pm.info([7, 7, 7], spaces=[4021, 2**40, 4021])
    assert (described.distinct_pages, described.address_spaces) == (2, 2)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"kinds": [0]}, "2 pages and 1 kinds"),
        ({"kinds": [0, 3]}, r"kinds\[1\] is 3"),
        ({"kinds": ["r", "x"]}, r"kinds\[1\] is 'x'"),
        ({"spaces": np.array([0, -1])}, r"spaces\[1\] is -1"),
    ],
)
def test_bad_kinds_and_spaces_raise(columns, words):
    with pytest.raises(pm.InputError, match=words):
        pm.run([1, 2], "lru", frames=1, **columns)


def test_columns_that_were_read_replay_as_their_file_does():
    with pytest.warns(pm.PagemataWarning) as caught:
        trace = pm.read("traces/gcc.pgt")
    assert any("`ignore_frees`" in str(warning.message) for warning in caught)
    assert len(set(trace.spaces)) > 1
    [ours] = pm.run(trace.pages, "arc", frames=64, kinds=trace.kinds, spaces=trace.spaces)
    [files] = pm.run("traces/gcc.pgt", "arc", frames=64, ignore_frees=True)
    assert (ours.counts, ours.writebacks) == (files.counts, files.writebacks)


def test_several_traces_get_names_of_their_own():
    listed = pm.run([PAGES, PAGES[:5], "traces/belady.txt"], "lru", frames=3)
    assert [result.trace for result in listed] == ["array", "array #2", "traces/belady.txt"]
    named = pm.info({"one": [1], "two": np.array([1, 2])})
    assert [(each.trace, each.references) for each in named] == [("one", 1), ("two", 2)]


def test_a_sweep_resumes_on_the_same_array_and_not_on_a_changed_one():
    pages = PAGES.copy()
    assert pm.sweep(pages, "lru", frames=10, output="out")[0].misses == EXPECTED
    assert pm.sweep(pages.tolist(), "lru", frames=10, output="out", dry_run=True)[0].to_run == 0
    pages[::2] = 0
    [changed] = pm.sweep(pages, "lru", frames=10, output="out")
    assert changed.misses == naive_lru_misses(pages.tolist(), 10)


def test_an_array_is_not_copied_whole():
    # As 64-bit pages it would take 800 MB, and even at its own width 100 MB.
    script = """if True:
        import resource, numpy, pandas, pagemata as pm
        pages = numpy.ones(100_000_000, "i1")
        pm.run([1], "lru", frames=1)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        pm.run(pandas.Series(pages, copy=False), "lru", frames=1, kinds=pages)
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
    """
    kibibytes = int(subprocess.check_output([sys.executable, "-c", script]))
    assert kibibytes < 40_000
