"""What the benchmark runs on: the machine, the versions and the workloads."""

import importlib.metadata
import os
import platform
import re
import subprocess
from pathlib import Path

import workloads
from harness import PAGEMATA
from tables import Markdown, columns, heading, row


def processor() -> str:
    text = Path("/proc/cpuinfo").read_text()
    fields: dict[str, str] = dict(re.findall(r"^(.+?)\s*: (.*)$", text, re.MULTILINE))
    description = f"{len(os.sched_getaffinity(0))} cores of "
    description += fields.get("model name", platform.machine())
    if "cpu MHz" in fields:
        description += f" at {float(fields['cpu MHz']) / 1000:.1f} GHz"
    flags = fields.get("flags", "").split()
    if "avx2" in flags:
        description += ", with AVX2"
    if "hypervisor" in flags:
        description += ", in a virtual machine"
    return description


def version_of(program: str | Path) -> str:
    text = subprocess.check_output([program, "--version"], text=True)
    versions: list[str] = re.findall(r"\d+\.\d+\.\d+", text)
    return versions[0]


def machine() -> Markdown:
    """The hardware and the versions."""
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = [
        f"pagemata {version_of(PAGEMATA)}",
        f"libCacheSim {importlib.metadata.version('libcachesim')}",
        f"Rust {version_of('rustc')}",
        f"cc {version_of('cc')}",
        f"zstd {version_of('zstd')}",
        f"Python {platform.python_version()}",
    ]
    yield heading("Method")
    yield columns("what", "in this run")
    yield row("processor", processor())
    yield row("memory", f"{memory_gib:.0f} GiB")
    yield row("system", platform.freedesktop_os_release()["PRETTY_NAME"])
    yield row("versions", ", ".join(versions))


def traces() -> Markdown:
    """The workloads."""
    yield columns("workload", "what", "references", "distinct pages", "frames")
    for workload in workloads.every_workload():
        counts = [workload.references, workload.distinct_pages, workload.frames]
        yield row(workload.name, workload.description, *(f"{count:,}" for count in counts))
