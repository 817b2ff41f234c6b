"""The benchmark. `benches/run` prepares for it and starts it."""

import argparse
import os
import sys
import time
import traceback
from collections.abc import Callable

import costs
import curves
import memory
import package
import programs
import setting
import versus
from tables import Markdown

Part = Callable[[], Markdown]

# These print the tables of docs/performance.md, in its order.
DEFAULT_PARTS: list[Part] = [
    setting.machine,
    setting.traces,
    versus.policies,
    versus.zstd,
    versus.grid,
    costs.plugins,
    curves.exact,
    curves.sampled,
    costs.others,
    costs.judging,
    package.python,
    memory.peak_memory,
    costs.commands,
]
# These print the tables of docs/recording.md.
RECORDING_PARTS: list[Part] = [programs.recording, programs.quantum, programs.peaks]

# Users name a part by its function's name, and `--help` shows its docstring.
PART_BY_NAME = {part.__name__: part for part in DEFAULT_PARTS + RECORDING_PARTS}


def describe(parts: list[Part]) -> str:
    return "\n".join(f"  {part.__name__:13}{part.__doc__}" for part in parts)


def chosen_parts() -> list[Part]:
    parser = argparse.ArgumentParser(
        "benches/run",
        description="Prints measurements as Markdown, and progress on standard error.",
        epilog=f"By default:\n{describe(DEFAULT_PARTS)}\n\n"
        f"Only when named:\n{describe(RECORDING_PARTS)}",
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="the parts to run")
    names = parser.parse_args().parts
    unknown = set(names) - set(PART_BY_NAME)
    if unknown:
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    return [PART_BY_NAME[name] for name in names] or DEFAULT_PARTS


def run(part: Part) -> bool:
    """Prints a part's output, or as much as it gave before it failed. True if it succeeded."""
    start = time.perf_counter()
    pieces = []
    has_succeeded = True
    try:
        for piece in part():
            pieces.append(piece)
    except Exception:
        traceback.print_exc()
        pieces.append(f"\n**The part `{part.__name__}` failed here.**")
        has_succeeded = False
    print("\n".join(pieces), end="\n\n", flush=True)
    print(f"{part.__name__} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return has_succeeded


def main() -> None:
    parts = chosen_parts()
    if not os.environ.get("PAGEMATA_CORPUS"):
        print("P2 and gcc are left out, since PAGEMATA_CORPUS is not set.", file=sys.stderr)
    failed = []
    for part in parts:
        if not run(part):
            failed.append(part.__name__)
    if failed:
        raise SystemExit(f"These parts failed: {' '.join(failed)}")


if __name__ == "__main__":
    main()
