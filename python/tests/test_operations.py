"""Each operation gives what its command prints."""

import json
import os

import pagemata as pm
import pytest

GCC = "traces/gcc.pgt"
SHORT = {"limit": 30000}
pytestmark = pytest.mark.usefixtures("folder")

# A call, and the command that has to agree with it.
TWINS = [
    (
        lambda: pm.run(GCC, ["lru", "pff"], frames=[16, "10%"], windows=100, **SHORT),
        f"run {GCC} -p lru -p pff -n 16,10% -T 100 --limit 30000",
    ),
    (lambda: pm.run(GCC, **SHORT), f"run {GCC} --limit 30000"),
    (
        lambda: pm.run(GCC, "lru", frames="64KiB", prefetch="next", write_cost=2.5, limit=3e4),
        f"run {GCC} -p lru -n 64KiB --prefetch next --write-cost 2.5 --limit 30000",
    ),
    (
        lambda: pm.run([GCC, "traces/python.pgt"], policy="arc", frames=range(8, 11), mix=100),
        f"run {GCC} traces/python.pgt -p arc -n 8..10 --mix 100",
    ),
    (
        lambda: pm.steps(string="232152453252", policies="clock", frames=3, frames_view=True),
        "steps -s 232152453252 -p clock -n 3 --frames-view",
    ),
    (
        lambda: pm.compare(GCC, ("2q", {"kin_percent": 10}), baseline=["arc", "sieve"], **SHORT),
        f"compare {GCC} -p 2q:kin_percent=10 --baseline arc --baseline sieve --limit 30000",
    ),
    (
        lambda: pm.curve(GCC, ["lru", "ws"], all=True, target="1%", **SHORT),
        f"curve {GCC} -p lru -p ws --all --target 1% --limit 30000",
    ),
    (
        lambda: pm.curve(GCC, sample=1, **SHORT),
        f"curve {GCC} --sample 100% --limit 30000",
    ),
    (
        lambda: pm.explain(GCC, baseline="fifo", by=["use", "time"], frames=32, **SHORT),
        f"explain {GCC} --baseline fifo --by use,time -n 32 --limit 30000",
    ),
    (
        lambda: pm.verify(string="abbcbadcaa", policies=["lru", "ws"], frames=2, window=3),
        "verify -s abbcbadcaa -p lru -p ws -n 2 -T 3",
    ),
    (
        lambda: pm.check(["fifo", "lru"], "traces/belady.txt", like="lru", length=8),
        "check fifo lru --trace traces/belady.txt --like lru --length 8",
    ),
    (lambda: pm.diff("lru", "fifo", frames=3), "diff lru fifo -n 3"),
    (lambda: pm.diff("lru", "clock", GCC, frames=16), f"diff lru clock {GCC} -n 16"),
    (lambda: pm.graph("lru", frames=2, pages=4), "graph lru -n 2 --pages 4"),
    (lambda: pm.info([GCC], only="writes"), f"info {GCC} --only writes"),
    (pm.policies, "policies"),
]


@pytest.mark.parametrize(("call", "command"), TWINS, ids=[command for _, command in TWINS])
def test_a_call_gives_its_commands_json_and_table(call, command, command_json, shell):
    results = call()
    assert len(results) > 0
    assert results.to_dict() == command_json(command)
    assert f"{results}\n" == shell(f"pagemata {command}").stdout


def test_info_of_one_trace_is_its_one_result(command_json):
    assert pm.info(GCC).to_dict() == command_json(f"info {GCC}")["results"][0]


def test_a_compiled_plugin_runs_in_a_worker_and_is_audited(plugin, command_json):
    results = pm.compare(GCC, plugin, frames=16, confine=True, **SHORT)
    assert results[0].reproducible is True
    command = f"compare {GCC} -p {plugin} -n 16 --confine --limit 30000"
    assert results.to_dict() == command_json(command)


def test_a_sweep_gives_its_commands_json_from_a_file_and_from_keywords(folder, command_json):
    study = f'traces = ["{GCC}"]\npolicies = ["arc", "2q"]\nframes = [16, 64]\nlimit = 30000'
    (folder / "study.toml").write_text(study)
    backlog = pm.sweep("study.toml", output="ours", dry_run=True)
    assert backlog.to_dict() == command_json("sweep study.toml -o theirs --dry-run")

    expected = command_json("sweep study.toml -o theirs")
    assert pm.sweep("study.toml", output="ours").to_dict() == expected
    assert json.loads((folder / "ours/results.json").read_text()) == expected
    by_keywords = pm.sweep(GCC, ["arc", "2q"], frames=[16, 64], output="again", **SHORT)
    assert by_keywords.to_dict() == expected


def test_generate_and_convert_write_the_commands_files(folder, shell):
    written = pm.generate("zipf", "ours.pgt", length="5k", pages=300, seed=7, writes=0.3)
    shell("pagemata generate zipf -o theirs.pgt --length 5k --pages 300 --seed 7 --writes 0.3")
    assert (written.references, written.format) == (5000, "native")
    assert (folder / "ours.pgt").read_bytes() == (folder / "theirs.pgt").read_bytes()

    with pytest.warns(pm.PagemataWarning, match="drops kinds"):
        pm.convert("ours.pgt", "ours.txt", to="pages")
    shell("pagemata convert ours.pgt -o theirs.txt --to pages")
    numbers = [int(word) for word in (folder / "theirs.txt").read_text().split()]
    assert (folder / "ours.txt").read_bytes() == (folder / "theirs.txt").read_bytes()
    in_memory = pm.generate("zipf", length="5k", pages=300, seed=7, writes=0.3)
    assert in_memory.pages.tolist() == numbers


def test_a_program_is_recorded_to_a_file_and_straight_into_policies():
    written = pm.record(["sh", "-c", "exit 3"], "exit.pgt", quantum="10k")
    described = pm.info("exit.pgt")
    assert (written.exit_status, described.quantum) == (3, 10000)
    assert written.references == described.references

    [result] = pm.run(policies="lru", frames=16, command=["true"], quantum="10k")
    assert (result.trace, result.quantum) == ("true", 10000)
    assert result.misses >= result.distinct_pages > 16


def test_keywords_win_over_a_config_file_and_keep_their_own_paths(folder, command_json):
    (folder / "deep").mkdir()
    settings = f'traces = ["../{GCC}"]\nframes = [4]\nlimit = 100\nignore_frees = true'
    (folder / "deep/c.toml").write_text(f'{settings}\npolicies = ["fifo"]')
    results = pm.run(config="deep/c.toml", frames=9, report="r.html")
    assert results.to_dict() == command_json("run --config deep/c.toml -n 9")
    assert "pagemata.run(" in (folder / "r.html").read_text()

    [result] = pm.run([1, 2, 1], config="deep/c.toml", ignore_frees=False)
    assert (result.trace, result.label, result.misses) == ("array", "fifo", 2)


def test_a_config_file_may_be_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, b'policies = ["fifo"]')
    os.close(writer)
    [result] = pm.run([1, 2, 1], config=f"/dev/fd/{reader}", frames=2)
    os.close(reader)
    assert result.label == "fifo"


def test_results_arrive_after_each_interval():
    seen = []
    pm.run([1, 2, 3] * 10, "lru", frames=2, every=10, on_interval=seen.append)
    assert [results[0].misses for results in seen] == [10, 20, 30]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: pm.run([1], frame=3), "no keyword `frame`; did you mean `frames`"),
        (lambda: pm.info([1], frames=3), r"info\(\) has no keyword `frames`"),
        (lambda: pm.run([1], frames=0.5), "`frames`: `0.5` is not a number of frames"),
        (lambda: pm.run([1], frames=[]), "`frames` is empty"),
        (lambda: pm.run([1], frames=object()), "`frames` takes a number or a string"),
        (lambda: pm.run([1], window=3, windows=4), "given its windows twice"),
        (lambda: pm.run([1], []), "`policies` is empty"),
        (lambda: pm.run([1], "lur"), "did you mean `lru`"),
        (lambda: pm.run([1], len), "a policy is a name, a path, or a subclass"),
        (lambda: pm.run([1], "opt", prefetch="next"), "opt cannot go with `prefetch`"),
        (lambda: pm.run([1], every=5), "`every` and `on_interval` go together"),
        (lambda: pm.run([1], command=["true"]), "`command` cannot go with"),
        (lambda: pm.run({"\udc80": [1]}), "not valid Unicode"),
        (lambda: pm.run(), "needs a trace"),
        (lambda: pm.explain([1], baseline=["lru", "arc"]), "one baseline"),
        (lambda: pm.curve([1], all=True, frames=2), "`all` cannot go with `frames`"),
        (lambda: pm.sweep([1], "lru"), "needs a folder"),
        (lambda: pm.sweep([1], "lru", output="o", on="slurm"), "--on slurm"),
        (lambda: pm.generate("zipg"), "did you mean `zipf`"),
        (lambda: pm.grid("2q", kin_percent=[]), "a grid has from 1"),
    ],
)
def test_bad_usage_raises_and_says_why(call, words):
    with pytest.raises(pm.UsageError, match=words):
        call()


def test_a_bad_trace_raises_even_among_good_ones():
    with pytest.raises(pm.InputError, match="absent.txt: cannot open"):
        pm.run(["traces/belady.txt", "absent.txt"], "lru", frames=3)


def test_an_input_is_never_overwritten(folder):
    (folder / "t.txt").write_text("1 2 3")
    with pytest.raises(pm.Error, match="t.txt"):
        pm.convert("t.txt", "t.txt")
    assert (folder / "t.txt").read_text() == "1 2 3"


def test_a_warning_names_keywords_and_the_callers_line():
    with pytest.warns(pm.PagemataWarning, match="`windows` has no effect") as caught:
        pm.run([1], "lru", frames=1, windows=2)
    assert caught[0].filename == __file__
