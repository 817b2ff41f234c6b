"""The classes of results have the JSON's fields, with the right types."""

import json
import pickle
import subprocess
import sys
import types
import typing
from collections.abc import Sequence

import pytest
from pagemata._results import RunResults, WrittenTrace
from pagemata._results.record import Record, field_types

RUN = "run -s abbcbadcaa -p lru -p ./faulty.c:fault=error,at=5 -p ./including.c -n 2"


def fits(value, hint):
    origin = typing.get_origin(hint)
    arguments = typing.get_args(hint)
    if hint is typing.Any:
        # This is `MaybeNone`.
        return value is None
    if origin in (typing.Union, types.UnionType):
        return any(fits(value, member) for member in arguments)
    if origin is typing.Literal:
        return value in arguments
    if origin is list:
        return type(value) is list and all(fits(item, arguments[0]) for item in value)
    if origin is dict:
        return type(value) is dict and all(fits(item, arguments[1]) for item in value.values())
    return type(value) is hint


def assert_views(value, expected, seen):
    """Hold a value to its JSON at every depth. Add each class and field's name to `seen`."""
    if isinstance(value, Record):
        expected = dict(expected)
        if isinstance(expected.get("baselines"), dict) and "left_out" in expected["baselines"]:
            expected["baselines"] = dict(expected["baselines"])
            expected["left_out"] = expected["baselines"].pop("left_out")
        seen.update([type(value), *expected])
        for name, hint in field_types(type(value)).items():
            field = getattr(value, name)
            assert fits(field, hint), f"{type(value).__name__}.{name} is {field!r}"
            assert_views(field, expected.pop(name.removesuffix("_"), None), seen)
        assert not expected, f"{type(value).__name__} lacks these fields"
    elif isinstance(value, list):
        for item, expected_item in zip(value, expected, strict=True):
            assert_views(item, expected_item, seen)
    elif isinstance(value, dict):
        assert list(value) == list(expected)
        for key, item in value.items():
            assert_views(item, expected[key], seen)
    else:
        assert value == expected


def record_classes(base=Record):
    for cls in base.__subclasses__():
        yield cls
        yield from record_classes(cls)


def test_every_field_is_an_attribute_of_its_annotated_type(command, line):
    results = command.results(line)
    assert len(results) > 0
    assert_views(results, command.json(line), set())
    assert results.to_dict() == command.json(line)
    assert pickle.loads(pickle.dumps(results)) == results


def test_every_attribute_is_a_field_of_some_document(command, all_lines):
    seen = set()
    for line in all_lines:
        assert_views(command.results(line), command.json(line), seen)
    reports = command.output("run -s abbcbadcaa -p lru -n 2 --every 5 --json")
    for report in reports.splitlines():
        assert_views(RunResults(json.loads(report), ""), json.loads(report), seen)
    names = {name.removesuffix("_") for cls in record_classes() for name in field_types(cls)}
    # It takes a plugin that is rebuilt while a stream is under way.
    assert names - seen == {"started_at"}
    unseen = {cls.__name__ for cls in set(record_classes()) - seen}
    assert unseen == {"Document", "PlottedDocument", "WrittenTrace"}


def test_a_document_is_a_sequence_whose_text_is_the_table(command):
    table = command.output(RUN)
    runs = command.results(RUN, table)
    assert isinstance(runs, Sequence)
    assert [run.status for run in runs] == ["ok", "failed", "ok"]
    assert runs[-1] is runs[2]
    assert runs[1:] == [runs[1], runs[2]]
    assert runs.index(runs[1]) == 1
    assert f"{runs}\n" == f"{runs!r}\n" == table
    assert str(pickle.loads(pickle.dumps(runs))) == str(runs)
    with pytest.raises(IndexError):
        runs[3]


def test_a_failed_run_has_no_figures_and_a_misspelt_one_is_an_error(command):
    sound, failed, _ = command.results(RUN)
    assert (sound.misses, failed.misses, failed.counts) == (7, None, None)
    with pytest.raises(AttributeError, match="mises"):
        _ = sound.mises


def test_nothing_changes_a_result(command):
    runs = command.results(RUN)
    with pytest.raises(AttributeError, match="read-only"):
        runs[0].misses = 0
    with pytest.raises(AttributeError, match="read-only"):
        del runs.settings
    runs.to_dict()["results"][0]["counts"]["q0"] = -1
    runs[1].params.clear()
    assert runs.to_dict() == command.json(RUN)


def test_records_are_equal_by_content(command):
    first, second = command.results(RUN), command.results(RUN)
    assert first[0] == second[0] == pickle.loads(pickle.dumps(first[0]))
    assert first[0] != first[2]
    assert first[0] != first[0].to_dict()


def test_a_repr_is_short(command):
    assert repr(command.results(RUN)[0]) == (
        "RunResult(trace='abbcbadcaa', label='lru', frames=2, status='ok', misses=7, "
        "miss_rate=0.7, ...)"
    )
    written = WrittenTrace({"references": 3, "format": "native"})
    assert repr(written) == "WrittenTrace(references=3, format='native')"
    assert "  distinct_pages   4,465\n" in repr(
        command.results("info gcc.pgt loose.csv --lenient")[0]
    )


def test_the_extras_are_imported_only_when_used_and_are_named_if_missing(command):
    script = """
import json, sys
sys.modules.update(pandas=None, matplotlib=None, IPython=None)
from pagemata._results import RunResults
runs = RunResults(json.load(sys.stdin), "")
runs._repr_html_()
for method in (runs.to_pandas, runs.plot):
    try:
        method()
    except ImportError as error:
        print(error)
"""
    document = command.output(f"{RUN} --json")
    printed = subprocess.check_output([sys.executable, "-c", script], input=document, text=True)
    assert printed.splitlines() == [
        "to_pandas() needs pandas: pip install 'pagemata[pandas]'",
        "plot() needs matplotlib: pip install 'pagemata[plot]'",
    ]
