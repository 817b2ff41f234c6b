"""Real documents, from the `pagemata` command."""

import functools
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pagemata import _results

REPOSITORY = Path(__file__).resolve().parents[3]

STUDY = """
traces = ["gcc.pgt", "python.pgt"]
limit = 20000
policies = ["lru", "arc"]
frames = [16, 64]
"""
GRID = """
[[grids]]
policy = "2q"
params = { kin_percent = [10, 25, 40], kout_percent = [50, 100] }
"""
FILES = {
    "grid.toml": STUDY + 'baselines = ["arc"]\n' + GRID,
    "cost.toml": STUDY + "write_cost = 4\n",
    "auto.toml": STUDY
    + '[[grids]]\npolicy = "nru"\nparams = { tick = ["auto", 16], seed = [0, 1] }',
    "troubled.toml": """
        traces = ["gcc.pgt", "bad.pgt"]
        limit = 20000
        policies = ["lru", "ws", "./unfair.c", "./unfair.c:habit=counter"]
        frames = [16, 64]
        windows = [100]
    """,
    "bad.pgt": "\0\1\2",
    "broken/libbroken.so": "not a library",
    "_a$b$<i>.txt": "a b c d a b e a b c d e",
    "names.txt": "<b>x</b> $y$ =1+1 <b>x</b> _z $y$",
    "loose.csv": "page\n1\n2\n,\n1\n",
}

# Between them, these give every field that a result can have.
_SHORT = "gcc.pgt --limit 20000"
_FAULTY = "./faulty.c:fault=error,at=5"
COMMANDS = [
    f"run {_SHORT} -p lru -p ptr -p lecar -n 16,10% -T 100 --memory 32",
    f"run {_SHORT} -p lru -n 16 --prefetch next --write-cost 2.5",
    f"run {_SHORT} python.pgt --mix 100 -n 64 -p lru",
    f"run -s abbcbadcaa -p lru -p {_FAULTY} -p ./including.c -n 2",
    f"run -s abbcbadcaa -p {_FAULTY} -n 2",
    "run loose.csv --lenient -p lru -n 2",
    "run -s abbcbadcaa -p rand:seed=18446744073709551615 -p ws -n 2 -T 9007199254740993",
    "steps names.txt --format pages -p lru -p ptr -n 2 -T 3",
    "steps -s 232152453252 -p clock -n 3 --frames-view",
    f"steps -s 1,2,3,7,1 -p lru -p {_FAULTY} -n 3 --prefetch next",
    f"compare {_SHORT} python.pgt -p arc -p pff -n 16,64 -T 100 --baseline fifo",
    f"compare {_SHORT} -p arc -n 16 --prefetch next --write-cost 2 --baseline fifo",
    f"compare -s abbcbadcaa -p ./unfair.c -p {_FAULTY} -n 2",
    f"curve {_SHORT} -p lru -p ws -p fifo --target 50%",
    f"curve {_SHORT} -p lru -p fifo --sample 50%",
    f"curve -s 1,2,3,7,1,2 -p fifo -p ./unfair.c -p {_FAULTY} -n 2,3 --prefetch next",
    f"explain {_SHORT} -p arc --baseline lru -n 16",
    f"explain -s abbcbadcaa -p lru -p {_FAULTY} -n 2 --by use",
    "verify -s abcdabeabcde -p fifo -p ws -n 3,4 -T 3",
    "check clock:load_bit=0 ptr --length 10 -n 2,3",
    f"check clock {_FAULTY} --like lru --length 5",
    "diff lru fifo -n 3",
    "diff ws ws -T 2 --length 4",
    f"diff lru fifo {_SHORT} -n 16 --prefetch next",
    "graph lru -n 2",
    "graph ws -T 2",
    "info gcc.pgt loose.csv --lenient",
    "policies --plugin-dir broken",
    "sweep grid.toml -o grid",
    "sweep cost.toml -o cost",
    "sweep troubled.toml -o troubled",
    "sweep troubled.toml -o unused --dry-run",
]


class Command:
    """Runs `pagemata` in a folder of traces and plugins, once for each command line."""

    def __init__(self, folder):
        beside_python = Path(sys.executable).with_name("pagemata")
        self._program = beside_python if beside_python.exists() else shutil.which("pagemata")
        assert self._program, "the pagemata command is not installed"
        self.folder = folder
        self.output = functools.cache(self._output)

    def _output(self, line):
        environment = os.environ | {"XDG_CACHE_HOME": str(self.folder / "cache")}
        ended = subprocess.run(
            [self._program, *shlex.split(line)],
            cwd=self.folder,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert ended.stdout, ended.stderr
        return ended.stdout

    def json(self, line):
        return json.loads(self.output(f"{line} --json"))

    def results(self, line, text=""):
        name = "Backlog" if "--dry-run" in line else line.split()[0].title()
        return getattr(_results, f"{name}Results")(self.json(line), text)


@pytest.fixture(scope="session")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    (folder / "broken").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for name in ("gcc.pgt", "python.pgt"):
        shutil.copy(REPOSITORY / "traces" / name, folder)
    for name in ("faulty.c", "unfair.c"):
        shutil.copy(REPOSITORY / "tests/fixtures/plugins" / name, folder)
    (folder / "including.c").write_text('#define NAME "including"\n#include "faulty.c"\n')
    return Command(folder)


@pytest.fixture(params=COMMANDS)
def line(request):
    """Each of the command lines."""
    return request.param


@pytest.fixture
def all_lines():
    return COMMANDS
