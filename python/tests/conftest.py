"""What the tests of the installed package share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent
REPOSITORY = TESTS.parents[1]
# The policies that the tests use are a module of the user's, as far as the package can tell.
sys.path.insert(0, str(TESTS / "samples"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, with the project's traces and a cache of its own."""
    (tmp_path / "traces").symlink_to(REPOSITORY / "traces")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    return tmp_path


@pytest.fixture
def repository():
    return REPOSITORY


@pytest.fixture
def shell(folder):
    """Runs a command in the folder, where `pagemata` is the package's."""

    def run(command):
        return subprocess.run(command, shell=True, capture_output=True, text=True, timeout=120)

    return run


@pytest.fixture
def command_json(shell):
    """What a command prints with --json. PAGEMATA_PROGRAM may name the Rust executable."""
    program = os.environ.get("PAGEMATA_PROGRAM", "pagemata")
    return lambda arguments: json.loads(shell(f"{program} {arguments} --json").stdout)


@pytest.fixture
def plugin(folder):
    """The path of an LRU plugin that was compiled from C."""
    include = REPOSITORY / "policies/sdk/include"
    source = REPOSITORY / "benches/plugins/lru.c"
    compiler = ["cc", "-shared", "-fPIC", "-I", include, "-o", "liblru.so", source]
    subprocess.run(compiler, check=True)
    return "./liblru.so"
