"""Runs the tutorial's commands, and writes their output into it: `python -m docs.tutorial`."""

import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

PAGE = Path(__file__).with_name("tutorial.md")
CUT = "…"
# A command, and its output. A block that ends with the mark shows only the first lines of that.
EXAMPLE = re.compile(r"```console\n\$ (.+)\n((?:.*\n)*?)```")
_HOME = "flowrecon-demo-tiny"


def with_output(page: str, folder: Path) -> str:
    """The page, with what its commands print when they are run one after another in a folder."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "FLOWRECON_HOME": _HOME,
        "COLUMNS": "100",
    }

    def run(example: re.Match[str]) -> str:
        command, shown = example[1], example[2].splitlines()
        done = subprocess.run(
            command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr}")
        printed = done.stdout.replace(f"{folder.resolve()}{os.sep}", "").strip()
        lines = [line.rstrip() for line in printed.splitlines()]
        if shown[-1:] == [CUT]:
            lines = [*lines[: len(shown) - 1], CUT]
        return "\n".join(["```console", f"$ {command}", *lines, "```"])

    return EXAMPLE.sub(run, page)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        text = with_output(PAGE.read_text(encoding="utf-8"), Path(scratch))
    PAGE.write_text(text, encoding="utf-8")
