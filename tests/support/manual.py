"""Follows the commands on a page of the manual."""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from typer.testing import CliRunner

from xl_cca.cli import app

ROOT = Path(__file__).parents[2]
NEED_A_NETWORK = ("pip install", "python install/", "uv pip", "python -m benchmarks")
"""They install packages, or need packages that the tests do not. tests/install covers ours."""


def commands(page):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", page.read_text("utf-8"))
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [line for line in lines if not line.startswith(NEED_A_NETWORK)]


def follow(page, folder, last=()):
    """Runs a page's commands where the reader would, and gives what they print."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    lines = [shlex.split(line, comments=True) for line in commands(page)]
    lines[-1] += last
    printed = ""
    with chdir(folder):
        for program, *arguments in lines:
            assert program == "xl-cca"
            done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert done.exit_code == 0, done.output
            printed += done.output
    return printed
