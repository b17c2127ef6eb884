"""What `xl-cca doctor` reports."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from xl_cca.hosts.isolation import FLAGS


@dataclass(frozen=True)
class Finding:
    status: Literal["ok", "warning", "problem"]
    text: str
    cure: str = ""


def expect(holds: bool, good: str, bad: str, cure: str) -> Finding:
    """The finding `good` if the condition holds, and otherwise the problem `bad` with its cure."""
    return Finding("ok", good) if holds else Finding("problem", bad, cure)


def engine_starts(python: Path, first: str = "") -> Finding:
    """Start Python as a spreadsheet would, run the code `first`, and price Box 1 of Gray, Merton
    and Bodie (2007)."""
    code = f"{first}\nimport xl_cca; print(round(xl_cca.merton_put(100, 0.4, 75, 0.05), 4))"
    try:
        done = subprocess.run(
            [str(python), *FLAGS, "-c", code],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
        )
        answer = (done.stdout or done.stderr).strip().rpartition("\n")[2]
    except (OSError, subprocess.TimeoutExpired) as error:
        answer = str(error)
    return expect(
        answer == "3.7096",
        "Python starts, and MERTON_PUT gives the published answer.",
        f"{python} does not run the engine: {answer}",
        "Run the installer again. If antivirus software has stopped Python, ask for its folder "
        "to be allowed.",
    )
