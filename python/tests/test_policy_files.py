"""`-p mine.py`, and what a sweep takes for the same Python code."""

import json
import sys

import pagemata as pm
import pytest

BELADY = "-s 123412512345"
SOURCE = """
import pagemata as pm
from choice import NEWEST


class Base(pm.Policy):
    def __init__(self, frames, newest=NEWEST):
        self.queue = []
        self.newest = newest

    def on_hit(self, page):
        pass

    def on_miss(self, page):
        self.queue.append(page)


class Mine(Base):
    def evict(self):
        return self.queue.pop(-1 if self.newest else 0)
"""
# FIFO's misses on that string with three frames, and those of evicting the newest page.
FIFO = 9
FILO = 8


@pytest.fixture
def mine(folder):
    (folder / "my code").mkdir()
    (folder / "my code/choice.py").write_text("NEWEST = False")
    (folder / "my code/mine.py").write_text(SOURCE)
    return folder / "my code/mine.py"


def results_of(ran):
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)["results"]


@pytest.mark.parametrize("flag", ["", "--in-process"])
def test_the_command_runs_a_file_with_parameters(mine, shell, flag):
    policies = "-p 'my code/mine.py' -p 'my code/mine.py:newest=true' -p fifo -p filo"
    results = results_of(shell(f"pagemata run {BELADY} {policies} -n 3 --json {flag}"))
    assert [result["misses"] for result in results] == [FIFO, FILO, FIFO, FILO]
    assert [result["label"] for result in results[:2]] == ["Mine", "Mine:newest=true"]


@pytest.mark.parametrize("in_process", [False, True])
def test_each_file_gets_the_modules_beside_it(mine, folder, in_process):
    (folder / "choice.py").write_text("NEWEST = True")
    (folder / "mine.py").write_text(SOURCE)
    results = pm.run(
        string="123412512345", policies=[mine, "mine.py"], frames=3, in_process=in_process
    )
    assert [result.misses for result in results] == [FIFO, FILO]


def test_a_call_on_a_file_gives_the_commands_json(mine, shell):
    ran = shell(f"pagemata compare {BELADY} -p '{mine}' -n 3 --json")
    assert pm.compare(string="123412512345", policies=mine, frames=3).to_dict() == json.loads(
        ran.stdout
    )
    assert not (mine.parent / "__pycache__").exists()


@pytest.mark.parametrize(
    "saved",
    [
        b"\xef\xbb\xbf" + SOURCE.replace("\n", "\r\n").encode(),
        ("# coding: latin-1\n# caf\xe9" + SOURCE).encode("latin-1"),
    ],
)
def test_a_file_may_be_saved_in_any_way_that_python_reads(mine, saved):
    mine.write_bytes(saved)
    assert pm.run(string="123412512345", policies=mine, frames=3)[0].misses == FIFO


def test_the_command_shows_a_traceback_in_lines_and_exits_1(mine, shell):
    mine.write_text(SOURCE.replace("self.queue.pop(", "self.absent.pop("))
    ran = shell(f"pagemata run {BELADY} -p '{mine}' -n 3")
    assert ran.returncode == 1
    assert "at step 4: it raised AttributeError" in ran.stderr
    assert f'\n    File "{mine}", line 20, in evict\n      return self.absent' in ran.stderr


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = 1", "defines no subclass"),
        ("def f(:", "SyntaxError"),
        ("import absent_module", "No module named 'absent_module'"),
        ("raise SystemExit", "SystemExit"),
        (SOURCE + "class Other(Base): pass", "several policies (Mine, Other)"),
        (SOURCE + "pm.run([1], __file__)", 'if __name__ == "__main__"'),
    ],
)
def test_a_file_that_is_no_policy_is_refused(mine, shell, source, words):
    mine.write_text(source)
    ran = shell(f"pagemata run {BELADY} -p '{mine}' -n 3")
    assert ran.returncode == 2
    assert f"plugin {mine} is refused" in ran.stderr
    assert words in ran.stderr


def test_a_sweep_runs_a_file_again_when_a_module_that_it_imports_changes(mine, folder, shell):
    study = 'strings = ["123412512345"]\npolicies = ["my code/mine.py"]\nframes = [3]'
    (folder / "study.toml").write_text(study)
    mine.write_text(SOURCE.replace(", newest=NEWEST", "").replace("= newest", "= NEWEST"))
    command = "pagemata sweep study.toml -o out --json"
    assert results_of(shell(command))[0]["misses"] == FIFO
    assert "ran 0 runs" in shell(command).stderr
    (folder / "my code/choice.py").write_text("NEWEST = True")
    assert results_of(shell(command))[0]["misses"] == FILO


SCRIPT = """
import enum
import pagemata as pm

Choice = enum.Enum("Choice", {"END": END})
WORDS = {"one", "two", "three", "four"}

def end():
    return Choice.END.value if WORDS else None

class Mine(pm.Policy):
    def __init__(self, frames):
        super().__init__(frames)
        self.queue = []
    def on_hit(self, page): pass
    def evict(self): return self.queue.pop(end())
    def on_miss(self, page): self.queue.append(page)

study = dict(string="123412512345", policies=Mine, frames=3, output="out", in_process=IN_PROCESS)
print(pm.sweep(**study, dry_run=True)[0].to_run, pm.sweep(**study)[0].misses)
"""


def test_a_sweep_resumes_a_class_in_a_new_process_unless_what_it_uses_has_changed(folder, shell):
    def sweep(number, end, in_process=False):
        settings = f"END = {end}; IN_PROCESS = {in_process}"
        (folder / "script.py").write_text("\n" * number + settings + SCRIPT)
        ran = shell(f"PYTHONHASHSEED={number} {sys.executable} script.py")
        return tuple(map(int, ran.stdout.split()))

    assert sweep(1, end=0) == (1, FIFO)
    assert sweep(2, end=0) == (0, FIFO)
    assert sweep(3, end=-1) == (1, FILO)
    assert sweep(4, end=0, in_process=True) == (1, FIFO)
    assert sweep(4, end=-1, in_process=True) == (1, FILO)


def test_a_class_runs_as_it_was_imported_although_its_file_has_changed(mine, shell):
    script = (
        "import pagemata as pm, mine; open('mine.py', 'w').write('broken(');"
        "print(pm.run(string='123412512345', policies=mine.Mine, frames=3)[0].misses)"
    )
    assert shell(f'cd "my code" && {sys.executable} -c "{script}"').stdout == f"{FIFO}\n"
