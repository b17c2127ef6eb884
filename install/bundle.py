"""Builds a zip that installs xl_cca on a computer with Python and no network."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from bootstrap import LOCK, PYTHONS, ROOT, WHEELS, call

# Each has Python's name for the system, and the newest platform tag that a wheel may need.
SYSTEMS = {
    "windows": ("win32", "win_amd64"),
    "macos": ("darwin", "macosx_13_0_arm64"),
    "macos-intel": ("darwin", "macosx_13_0_x86_64"),
}
CONTENTS = ("examples", "README.md", "pyproject.toml", "docs", "install", "workbooks", "xl_cca")


def requirements(platform: str) -> list[str]:
    """pip would judge the lock's markers by this computer, and leave pywin32 out in silence."""
    chosen = []
    for line in (ROOT / LOCK).read_text().splitlines():
        requirement, _, marker = (part.strip() for part in line.partition(";"))
        if marker not in ("", "sys_platform == 'win32'", "sys_platform == 'darwin'"):
            sys.exit(f"{LOCK} has a marker that this script does not know: {marker}")
        if marker in ("", f"sys_platform == '{platform}'"):
            chosen.append(requirement)
    return chosen


def pip(*arguments: object) -> None:
    call(sys.executable, "-m", "pip", *arguments, "--quiet", "--no-deps")


def build(system: str, pythons: list[str], output: Path) -> Path:
    platform, tag = SYSTEMS[system]
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder, "xl_cca")
        top.mkdir()
        # A filled workbook may hold someone's data.
        unwanted = shutil.ignore_patterns("__pycache__", "wheels", "*.filled.*", "~$*")
        for name in CONTENTS:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, top / name, ignore=unwanted)
            else:
                shutil.copy(ROOT / name, top)
        pip("wheel", "--wheel-dir", top / WHEELS, ".")
        for python in pythons:
            target = "--platform", tag, "--python-version", python, "--only-binary", ":all:"
            pip("download", *target, "--dest", top / WHEELS, *requirements(platform))
        (project,) = (top / WHEELS).glob("xl_cca-*.whl")
        name = f"xl_cca-{project.name.split('-')[1]}-{system}"
        return Path(shutil.make_archive(str(output.absolute() / name), "zip", folder))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=SYSTEMS)
    parser.add_argument(
        "--python", nargs="+", choices=PYTHONS, default=PYTHONS, help="default: all of them"
    )
    parser.add_argument("--output", type=Path, default=ROOT / "dist", help="default: dist")
    options = parser.parse_args()
    print(f"Wrote {build(options.system, options.python, options.output)}")
