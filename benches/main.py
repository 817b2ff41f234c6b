"""The benchmark. `benches/run` prepares for it and starts it."""

import argparse

import costs
import package
import programs
import scale
import versus
from harness import Row, print_table

# Users name a part by its function's name, and `--help` shows its docstring.
PARTS = {
    part.__name__: part
    for part in [
        versus.policies,
        versus.scattered,
        versus.grid,
        package.python,
        costs.beside_lru,
        costs.prefetching,
        costs.strangers,
        costs.explanations,
        costs.formats,
        programs.recording,
        programs.quantum,
        programs.peaks,
        costs.commands,
        costs.sweep,
        scale.length,
        scale.breadth,
        scale.streams,
    ]
}


def describe_parts() -> str:
    lines = []
    for name, part in PARTS.items():
        docstring = part.__doc__ or ""
        on_one_line = " ".join(docstring.split())
        lines.append(f"  {name:12}{on_one_line}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(
        "benches/run",
        epilog=describe_parts(),
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="the parts to run; all by default")
    names = parser.parse_args().parts or list(PARTS)
    unknown = set(names) - set(PARTS)
    if unknown:
        parser.error(f"there is no part {', '.join(sorted(unknown))}")

    # Every part ends before this table starts, since a part may print a table of its own.
    rows: list[Row] = []
    for name in names:
        rows.extend(PARTS[name]())
    print_table(["what", "measured", "target", "note"], rows)


if __name__ == "__main__":
    main()
