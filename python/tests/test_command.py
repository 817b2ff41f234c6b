"""The `pagemata` command that comes with the package."""

import json
import os
import signal
import subprocess
import sys

import pagemata as pm
import pytest


def test_it_has_the_packages_version_and_the_programs_exit_codes(shell):
    assert shell("pagemata --version").stdout == f"pagemata {pm.__version__}\n"
    assert shell(f"{sys.executable} -m pagemata diff lru fifo -n 2").returncode == 1
    assert shell("pagemata run --no-such-flag").returncode == 2


def test_ctrl_c_gives_the_results_so_far(folder):
    command = ["pagemata", "run", "-", "-p", "lru", "-n", "2", "--every", "1k", "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as running:
        running.stdin.write(b"1\n2\n" * 500)
        running.stdin.flush()
        running.stdout.readline()
        running.send_signal(signal.SIGINT)
        [result] = json.loads(running.stdout.readline())["results"]
        assert running.wait() == 130
    assert (result["status"], result["references"]) == ("interrupted", 1000)


def test_a_recorded_program_inherits_nothing_from_python(shell):
    report = "sh -c 'echo locale: $LC_CTYPE; grep SigIgn /proc/self/status'"
    plain = "env -u LC_ALL -u LC_CTYPE LANG=C"
    recorded = shell(f"{plain} pagemata record -o t.pgt --quantum 10k -- {report}").stdout
    locale, ignored = recorded.splitlines()
    assert locale == "locale:"
    assert not int(ignored.split()[1], 16) & 1 << (signal.SIGXFSZ - 1)


@pytest.mark.skipif("SLURM_CONF" not in os.environ, reason="needs the Slurm of .ci/slurm")
def test_slurm_tasks_run_a_policy_in_python(folder, shell):
    (folder / "mine.py").write_text(
        "import pagemata as pm\n"
        "class Mine(pm.Policy):\n"
        "    def on_hit(self, page): pass\n"
        "    def evict(self): return self.newest\n"
        "    def on_miss(self, page): self.newest = page\n"
    )
    study = 'traces = ["traces/belady.txt"]\npolicies = ["mine.py", "filo"]\nframes = [3]'
    (folder / "study.toml").write_text(study)
    swept = shell("pagemata sweep study.toml -o out --on slurm --json")
    ours, built_in = json.loads(swept.stdout)["results"]
    assert (ours["status"], ours["counts"]) == ("ok", built_in["counts"])
