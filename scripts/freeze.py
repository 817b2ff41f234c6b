#!/usr/bin/env python3
"""Records what a released pagemata prints for a folder's commands, for tests/frozen.rs to hold."""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent


def json_documents(text: str) -> list[Any]:
    """The documents in a text that holds any number of them, one after another."""
    decoder = json.JSONDecoder()
    documents = []
    while text := text.lstrip():
        document, end = decoder.raw_decode(text)
        documents.append(document)
        text = text[end:]
    return documents


def record(command: str, folder: str, environment: dict[str, str]) -> dict[str, Any]:
    ran = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    output: dict[str, Any]
    if "--json" in command:
        output = {"json": json_documents(ran.stdout)}
    elif "--csv" in command or command.endswith("results.csv"):
        output = {"csv": ran.stdout}
    else:
        output = {"text": ran.stdout}
    return {"command": command, "exit": ran.returncode, "output": output}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the released program")
    parser.add_argument("folder", type=Path, help="it holds inputs.sh and commands.txt")
    arguments = parser.parse_args()

    path = f"{arguments.program.resolve().parent}{os.pathsep}{os.environ['PATH']}"
    environment = {"PATH": path, "PROJECT": str(PROJECT)}
    lines = (arguments.folder / "commands.txt").read_text().splitlines()
    commands = [line for line in lines if line and not line.startswith("#")]
    with tempfile.TemporaryDirectory() as scratch:
        inputs = arguments.folder.resolve() / "inputs.sh"
        subprocess.run(["bash", inputs], cwd=scratch, env=environment, check=True)
        records = [record(command, scratch, environment) for command in commands]
    # Mode "x" refuses to replace outputs that are frozen already.
    with (arguments.folder / "outputs.jsonl").open("x") as file:
        for each in records:
            print(json.dumps(each, separators=(",", ":")), file=file)


if __name__ == "__main__":
    main()
