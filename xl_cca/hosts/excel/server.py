"""What the add-in starts on Windows: xlwings' COM server, or a note of why it cannot run."""

import sys
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any

from xl_cca.hosts.isolation import isolate


def failure_note(home: Path) -> Path:
    """The add-in shows its first line."""
    return home / ".xl_cca/failure.txt"


def load() -> Any:
    """Import all that a formula needs, so that a fault ends the process once, and at its start."""
    if sys.platform == "win32":
        # xlwings passes over a broken pywin32 in silence.
        import_module("pythoncom")
    import_module("xl_cca.hosts.excel.udfs")
    from xl_cca.hosts.excel.library import xlwings

    return xlwings


def main(class_id: str) -> None:
    isolate()
    try:
        load().serve(class_id)
    except Exception as error:
        reason = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(".")
        # VBA reads it in the system's code page.
        failure_note(Path.home()).write_text(
            f"{reason}.\n\n{traceback.format_exc()}", encoding="locale", errors="replace"
        )
        sys.exit(1)


if __name__ == "__main__":
    main(sys.argv[1])
