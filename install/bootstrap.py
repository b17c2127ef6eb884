"""Sets xl_cca up in an environment of its own, with nothing but Python.

python install/bootstrap.py example    fill the example workbook
python install/bootstrap.py test       run the tests; further arguments go to pytest
python install/bootstrap.py lint       run ruff, mypy and import-linter
python install/bootstrap.py addin      install the add-in; further arguments go to xl-cca install
python install/bootstrap.py suitable   say if this Python cannot serve `addin` with these arguments
"""

import os
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = Path("install/requirements.lock")
"""From ROOT, where every command runs."""
WHEELS = Path("install/wheels")
"""An offline bundle has this folder."""
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
"""Those for which every locked version has a wheel."""
THIS_PYTHON = "{}.{}".format(*sys.version_info)
SOUND = """
import csv, importlib.metadata, sys
import lxml.etree, openpyxl, pandas, scipy.special
if sys.platform == "win32":
    import pythoncom
for package in importlib.metadata.distributions():
    for name, digest, _ in csv.reader((package.read_text("RECORD") or "").splitlines()):
        assert not digest or package.locate_file(name).exists()
"""


def addin_home() -> Path:
    """Outside the download, so that the add-in survives its deletion, and outside OneDrive."""
    usual = os.environ.get("LOCALAPPDATA") or Path.home() / ".local/share"
    return Path(os.environ.get("XL_CCA_HOME") or Path(usual, "xl_cca")).absolute()


def call(*command: object, remedy: str = "") -> None:
    status = subprocess.call([str(part) for part in command], cwd=ROOT)
    if status:
        sys.exit(remedy or status)


def runs(*command: object) -> bool:
    try:
        done = subprocess.run([str(part) for part in command], capture_output=True, cwd=ROOT)
    except OSError:
        return False
    return done.returncode == 0


def environment(folder: Path, *test: object) -> Path:
    """Returns the folder of its programs. It is made anew if its Python fails the test, as it
    does once the Python that it was made from has gone."""
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    print(f"Setting up {folder}. The first time takes a few minutes.", flush=True)
    try:
        if (folder / "pyvenv.cfg").exists() and not runs(programs / "python", *test):
            # The folder may hold other things too.
            for part in (programs, folder / ("Lib" if os.name == "nt" else "lib")):
                if part.exists():
                    shutil.rmtree(part)
        if not any(programs.glob("pip*")):
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    except OSError as error:
        sys.exit(f"{folder} could not be set up ({error}). Close Excel, and try again.")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("This Python cannot make environments. On Debian, install python3-venv.")
    return programs


def pip_install(programs: Path, *arguments: object) -> None:
    remedy = (
        "The packages could not be installed, and pip says why above. Close Excel, and try again. "
        "With no network, use an offline bundle: see docs/install.md."
    )
    options = "--quiet", "--prefer-binary", "--disable-pip-version-check"
    call(programs / "python", "-m", "pip", "install", *options, *arguments, remedy=remedy)


def locked_versions(programs: Path) -> list[object]:
    tested = f"import sys; sys.exit('%d.%d' % sys.version_info[:2] not in {PYTHONS})"
    if runs(programs / "python", "-c", tested):
        return ["--constraint", LOCK]
    print("This Python is newer than the lock file, so it gets versions that we have not tested.")
    return []


def checkout(extra: str = "") -> Path:
    programs = environment(ROOT / ".venv", "-c", "import os")
    pip_install(programs, *locked_versions(programs), "-e", f".{extra}")
    # pip compiles all else that it installs. Without this, each run may have to do it again.
    runs(programs / "python", "-m", "compileall", "-q", "xl_cca")
    return programs


def bundled_pythons() -> list[str]:
    tags = {wheel.name.split("-")[2] for wheel in (ROOT / WHEELS).glob("numpy-*.whl")}
    return [python for python in PYTHONS if f"cp{python.replace('.', '')}" in tags]


def objection(arguments: tuple[str, ...]) -> str:
    """Why this Python cannot serve the add-in, if it cannot."""
    sys.path.insert(0, str(ROOT))
    from xl_cca.hosts.excel.interpreters import Interpreter

    for_excel = not any(word in " ".join(arguments) for word in ("libreoffice", "--output"))
    if for_excel and Interpreter.this_one().objection:
        return Interpreter.this_one().objection
    if (ROOT / WHEELS).is_dir() and THIS_PYTHON not in bundled_pythons():
        return (
            f"This bundle is for Python {' or '.join(bundled_pythons())}, and this is "
            f"{THIS_PYTHON}. Get that Python, or a bundle for this one."
        )
    return ""


def install_addin(arguments: tuple[str, ...]) -> None:
    programs = environment(addin_home(), Path(__file__).resolve(), "suitable", *arguments)
    options, project = locked_versions(programs), Path()
    if (ROOT / WHEELS).is_dir():
        options += ["--no-index", "--find-links", WHEELS]
        version = runpy.run_path(str(ROOT / "xl_cca/_version.py"))["__version__"]
        project = WHEELS / f"xl_cca-{version}-py3-none-any.whl"
        # pip would keep another build that has the same version number.
        pip_install(programs, *options, "--force-reinstall", "--no-deps", project)
    pip_install(programs, *options, project)
    # pip takes a damaged package for a sound one.
    if not runs(programs / "python", "-I", "-c", SOUND):
        print("A package is damaged, so all are installed again.", flush=True)
        pip_install(programs, *options, "--force-reinstall", project)
    call(programs / "xl-cca", "install", *arguments)
    print(f'To check it, run: "{programs / "xl-cca"}" doctor')


def main(task: str = "", *more: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("xl_cca needs Python 3.11 or later. Get it from python.org.")
    if task == "example":
        programs = checkout()
        call(programs / "xl-cca", "run", "workbooks/banks.xlsx", *more)
        print(f"For your own workbooks, the command is {programs / 'xl-cca'}")
    elif task == "test":
        call(checkout("[test]") / "python", "-m", "pytest", "-n", "2", "--dist", "loadfile", *more)
    elif task == "lint":
        programs = checkout("[lint]")
        for name, *options in (
            ["ruff", "check"],
            ["ruff", "format", "--check"],
            ["mypy"],
            ["lint-imports"],
        ):
            call(programs / name, *options)
    elif task in ("suitable", "addin"):
        if reason := objection(more):
            sys.exit(reason)
        if task == "addin":
            install_addin(more)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
