"""Checks the Excel set-up for each known cause of failure."""

import os
import sys
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from xl_cca.errors import InputError
from xl_cca.hosts.excel.addin import is_current, is_signed
from xl_cca.hosts.excel.installer import MAC_LOG, Desk
from xl_cca.hosts.excel.policies import HIVES, Registry, policies
from xl_cca.hosts.files.disk import read_file
from xl_cca.hosts.findings import Finding, engine_starts, expect

_INSTALL = "Close Excel, and run: xl-cca install"
_EXCEL_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"


def read_registry(hive: str, key: str, name: str) -> object:
    """A value of Windows' registry. None if it is absent, or on another system."""
    if sys.platform != "win32":
        return None
    import winreg

    try:
        with winreg.OpenKey(getattr(winreg, hive), key) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    except OSError:
        return None


def examine(desk: Desk, registry: Registry = read_registry) -> Iterator[Finding]:
    """A finding on each thing that the add-in needs, with the cure for any that is amiss."""
    if desk.interpreter.objection:
        yield Finding("problem", desk.interpreter.objection)
    for check in (_addin, _configuration):
        try:
            yield check(desk)
        except InputError as error:
            yield Finding("problem", str(error))
    yield engine_starts(desk.python, "from xl_cca.hosts.excel.server import load; load()")
    if any(part.casefold().startswith("onedrive") for part in desk.python.parts):
        yield Finding(
            "warning",
            "Python is inside OneDrive, which may move its files to the cloud.",
            "Set XL_CCA_HOME to a folder outside OneDrive, and run the installer again.",
        )
    if desk.platform == "win32":
        yield from _windows(desk, registry)
    else:
        yield Finding(
            "warning",
            "Excel for Mac runs the buttons, but not the worksheet functions.",
            "Use LibreOffice for the functions. If a button does nothing, allow Excel under "
            f"System Settings, Privacy, Automation, and read {MAC_LOG}.",
        )


def _addin(desk: Desk) -> Finding:
    if not desk.addin.exists():
        return Finding("problem", f"The add-in is not in {desk.addin.parent}.", _INSTALL)
    return expect(
        is_current(read_file(desk.addin)),
        "The add-in is installed, and matches this xl_cca and this xlwings.",
        "The add-in was built from another version of xl_cca or of xlwings.",
        _INSTALL,
    )


def _configuration(desk: Desk) -> Finding:
    wanted = desk.configuration_bytes()
    return expect(
        desk.configuration.exists() and read_file(desk.configuration) == wanted,
        f"Excel is set to start {desk.python}.",
        f"{desk.configuration} is missing, or names another Python.",
        _INSTALL,
    )


def _libraries(desk: Desk) -> Finding:
    """There is one for 32-bit Excel and one for 64-bit."""
    try:
        libraries = [f"xlwings{bits}-{version('xlwings')}.dll" for bits in (32, 64)]
    except PackageNotFoundError:
        return Finding("problem", "xlwings is not installed.", "Run the installer again.")
    folders = desk.python.parents[:2]
    missing = [name for name in libraries if not any((f / name).exists() for f in folders)]
    return expect(
        not missing,
        "xlwings' DLLs are beside Python.",
        f"Not beside Python: {', '.join(missing)}. Antivirus software sometimes removes them.",
        "Have them restored from quarantine and allowed, or run the installer again.",
    )


def _windows(desk: Desk, registry: Registry) -> Iterator[Finding]:
    yield _libraries(desk)
    if str(desk.home).encode(desk.code_page, "replace").decode(desk.code_page) != str(desk.home):
        yield Finding(
            "problem",
            f"The add-in cannot read its settings: {desk.home} has letters outside the code page.",
            "Under Region, Administrative, set the language for non-Unicode programs to your own.",
        )
    yield _excel_program(desk, registry)
    yield from policies(registry, desk, signed=_is_signed(desk))


def _excel_program(desk: Desk, registry: Registry) -> Finding:
    paths = [registry(hive, _EXCEL_PATH, "") for hive in HIVES]
    excel = str(next(filter(None, paths), ""))
    packages = Path(os.environ.get("LOCALAPPDATA", desk.home / "AppData/Local"), "Packages")
    from_store = "WindowsApps" in excel or any(packages.glob("Microsoft.Office.Desktop.Excel*"))
    cure = "Install the desktop edition of Office. `xl-cca run` works without it."
    if from_store:
        text = "Excel comes from the Microsoft Store, and cannot load the DLL."
        return Finding("problem", text, cure)
    return expect(bool(excel), f"Excel is at {excel}.", "Excel was not found.", cure)


def _is_signed(desk: Desk) -> bool:
    try:
        return is_signed(read_file(desk.addin))
    except InputError:
        return False
