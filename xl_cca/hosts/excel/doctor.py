"""Checks the Excel set-up for each known cause of failure."""

import os
import sys
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import TypeAlias

from xl_cca.hosts.excel.addin import ADDIN, addin_files
from xl_cca.hosts.excel.installer import Desk
from xl_cca.hosts.findings import Finding, engine_starts, expect

Registry: TypeAlias = Callable[[str, str, str], object]
"""Takes a hive, a key and a name. Returns None for what is not there."""

_INSTALL = "Close Excel, and run: xl-cca install"
_CHILD_PROCESS_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_DEFENDER = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_SECURITY = r"Microsoft\Office\16.0\Excel\Security"
_EXCEL_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"


def read_registry(hive: str, key: str, name: str) -> object:
    if sys.platform != "win32":
        return None
    import winreg

    try:
        with winreg.OpenKey(getattr(winreg, hive), key) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    except OSError:
        return None


def examine(desk: Desk, registry: Registry = read_registry) -> Iterator[Finding]:
    if not desk.addin.exists():
        yield Finding("problem", f"The add-in is not in {desk.addin.parent}.", _INSTALL)
    else:
        yield expect(
            desk.addin.read_bytes() == addin_files()[ADDIN],
            "The add-in is installed, and matches this xl_cca and this xlwings.",
            "The add-in was built from another version of xl_cca or of xlwings.",
            _INSTALL,
        )
    configured = desk.configuration.exists() and desk.configuration.read_bytes()
    yield expect(
        configured == desk.configuration_bytes(),
        f"Excel is set to start {desk.python}.",
        f"{desk.configuration} is missing, or names another Python.",
        _INSTALL,
    )
    yield engine_starts(desk.python, "xlwings")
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
            "System Settings, Privacy, Automation, and read ~/Library/Logs/xl_cca.log.",
        )


def _windows(desk: Desk, registry: Registry) -> Iterator[Finding]:
    def values(hive: str, key: str, name: str) -> set[str]:
        roots = ("Software\\Policies\\", "Software\\")
        return {str(registry(hive, root + key, name)) for root in roots}

    library = f"xlwings64-{version('xlwings')}.dll"
    yield expect(
        any((folder / library).exists() for folder in desk.python.parents[:2]),
        "xlwings' DLL is beside Python.",
        f"{library} is not beside Python. Antivirus software sometimes removes it.",
        "Restore it from quarantine, or run: python -m pip install --force-reinstall xlwings",
    )
    hives = ("HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE")
    excel = next((str(path) for hive in hives if (path := registry(hive, _EXCEL_PATH, ""))), "")
    packages = Path(os.environ.get("LOCALAPPDATA", desk.home / "AppData/Local"), "Packages")
    from_store = "WindowsApps" in excel or any(packages.glob("Microsoft.Office.Desktop.Excel*"))
    yield expect(
        bool(excel) and not from_store,
        f"Excel is at {excel}.",
        "Excel comes from the Microsoft Store, and cannot load the DLL."
        if from_store
        else "Excel was not found.",
        "Install the desktop edition of Office. `xl-cca run` works without it.",
    )
    yield expect(
        "1" not in values("HKEY_LOCAL_MACHINE", _DEFENDER, _CHILD_PROCESS_RULE),
        "No Defender rule that was found stops Excel from starting Python.",
        "Microsoft Defender blocks Office from starting other programs.",
        f"Ask IT for an exception to rule {_CHILD_PROCESS_RULE} for {desk.python} and cmd.exe. "
        "`xl-cca run` works without it.",
    )
    policies = {
        "DisableAllAddins": _SECURITY,
        "RequireAddinSig": _SECURITY,
        "AllLocationsDisabled": _SECURITY + r"\Trusted Locations",
    }
    blocking = [n for n, key in policies.items() if "1" in values("HKEY_CURRENT_USER", key, n)]
    yield expect(
        not blocking,
        "Excel's Trust Center allows the add-in.",
        f"Excel's Trust Center may block an unsigned add-in ({', '.join(blocking)}).",
        "Change it under File, Options, Trust Center, or ask IT to sign xl_cca.xlam.",
    )
    yield Finding(
        "ok",
        "If Excel says that it cannot find a project or library: in the VBA editor, open Tools, "
        "References, and untick what is marked MISSING. The add-in needs no reference to xlwings.",
    )
