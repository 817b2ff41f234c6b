"""How much memory commands take, with a limit and without."""

import subprocess

import workloads
from harness import PAGEMATA, Timing, pagemata_job, require_equal, timed
from tables import Markdown, columns, heading, mebibytes, paragraph, row


def run_on_stream(references: int) -> Timing:
    """Times `lru` and `ws` on a loop that `generate` writes down a pipe."""
    generate = [str(PAGEMATA), "generate", "loop", "--pages", "100k", "--length", str(references)]
    options = ["--json", "-p", "lru,ws", "-n", "50k", "-T", "50k"]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as producer:
        timing = timed(PAGEMATA, "run", "-", *options, stdin=producer.stdout)
    counted = [result["references"] for result in timing.results()]
    require_equal("a stream", counted, [references, references])
    return timing


def peak_memory() -> Markdown:
    """Peak memory, as the trace grows and under `--max-memory`."""
    zipf = ("Zipf", workloads.zipf().binary)
    hashed = ("hashed", workloads.hashed().binary)
    wide = (f"a loop over {workloads.WIDE_PAGES:,} hashed pages", workloads.wide_loop())
    cases = [
        ("run -p lru -n 100k", zipf),
        ("run -p lru -n 100k", hashed),
        ("run -p lru -n 100k", wide),
        ("run -p opt -n 100k", zipf),
        ("curve -p opt", zipf),
        ("curve -p ws --max-memory 64MiB", zipf),
        ("compare -p fifo -n 1000 --max-memory 64MiB", zipf),
        ("run -p lru,fifo,clock,arc,sieve -n 100k..400k+100k --max-memory 1GiB", wide),
        ("run -p lru -n 100k --max-memory 64MiB", wide),
    ]

    yield heading("Memory")
    yield paragraph(
        "These are peak resident sizes under GNU `time`, from one run each. Where one run cannot\n"
        "fit in `--max-memory`, pagemata warns and goes on."
    )
    yield columns("command", "trace", "peak")
    for command, (name, trace) in cases:
        timing = pagemata_job(command, trace)()
        yield row(f"`{command}`", name, mebibytes(timing.peak_mib()))
    for references in [workloads.REFERENCES, 10 * workloads.REFERENCES]:
        timing = run_on_stream(references)
        name = f"a pipe of {references:,} references to 100,000 pages"
        yield row("`run -p lru,ws -n 50k -T 50k`", name, mebibytes(timing.peak_mib()))
