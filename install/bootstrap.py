"""Sets xl_cca up in an environment of its own, with nothing but Python.

python install/bootstrap.py example    fill the example workbook
python install/bootstrap.py test       run the tests; further arguments go to pytest
python install/bootstrap.py lint       run ruff, mypy and import-linter
python install/bootstrap.py addin      install the add-in; further arguments go to xl-cca install
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = (3, 11)


def addin_home() -> Path:
    """Outside the download, so that the add-in survives its deletion, and outside OneDrive."""
    usual = os.environ.get("LOCALAPPDATA") or Path.home() / ".local/share"
    return Path(os.environ.get("XL_CCA_HOME") or Path(usual, "xl_cca"))


def call(*command: object) -> None:
    status = subprocess.call([str(part) for part in command], cwd=ROOT)
    if status:
        sys.exit(status)


def environment(folder: Path, *requirement: str) -> Path:
    """Returns the folder that holds the environment's programs."""
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    print(f"Setting up {folder}. The first time takes a few minutes.", flush=True)
    if not any(programs.glob("pip*")):
        try:
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("This Python cannot make environments. On Debian, install python3-venv.")
    call(programs / "python", "-m", "pip", "install", "--quiet", "--prefer-binary", *requirement)
    return programs


def main(task: str = "", *more: str) -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("xl_cca needs Python 3.11 or later. Get it from python.org.")
    if task == "example":
        programs = environment(ROOT / ".venv", "-e", ".")
        call(programs / "xl-cca", "run", "workbooks/banks.xlsx", *more)
        print(f"For your own workbooks, the command is {programs / 'xl-cca'}")
    elif task == "test":
        python = environment(ROOT / ".venv", "-e", ".[test]") / "python"
        call(python, "-m", "pytest", "-n", "2", "--dist", "loadfile", *more)
    elif task == "lint":
        programs = environment(ROOT / ".venv", "-e", ".[lint]")
        for name, *options in (
            ["ruff", "check"],
            ["ruff", "format", "--check"],
            ["mypy"],
            ["lint-imports"],
        ):
            call(programs / name, *options)
    elif task == "addin":
        programs = environment(addin_home(), "--upgrade", ".")
        call(programs / "xl-cca", "install", *more)
        print(f'To check it, run: "{programs / "xl-cca"}" doctor')
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
