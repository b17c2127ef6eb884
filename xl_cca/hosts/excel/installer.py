"""Puts the add-in where Excel loads it for this user. It needs no admin rights."""

import ctypes
import locale
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from xl_cca.errors import InputError, refuse
from xl_cca.hosts.excel.addin import ADDIN, addin_files, is_current, is_signed
from xl_cca.hosts.excel.interpreters import Interpreter
from xl_cca.hosts.excel.server import failure_note
from xl_cca.hosts.files.disk import read_file, remove_files, write_files
from xl_cca.hosts.isolation import FLAGS

# AppleScript has many words of its own, such as `launch`, so every name here starts with cca.
_LAUNCHER = """on CcaStartPython(ccaRequest)
    set ccaPython to quoted form of (string id {codes})
    set ccaWork to ccaPython & " {flags} -m xl_cca.hosts.excel " & (quoted form of ccaRequest)
    set ccaAlert to "osascript -e " & (quoted form of "display alert \\"{alert}\\"")
    set ccaRescue to "(" & ccaWork & " --recover; " & ccaAlert & ")"
    do shell script "(" & ccaWork & " || " & ccaRescue & ") >/dev/null 2>>{log} &"
    return ""
end CcaStartPython
"""
MAC_LOG = "~/Library/Logs/xl_cca.log"
_ALERT = f"CCA: Python could not finish. The reason is in {MAC_LOG}. Run xl-cca doctor."


@dataclass(frozen=True)
class Desk:
    """The computer that the add-in is for."""

    platform: str
    home: Path
    app_data: Path
    python: Path
    code_page: str
    interpreter: Interpreter

    @classmethod
    def this_one(cls) -> "Desk":
        app_data = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")
        python, code_page = Path(sys.executable), locale.getencoding()
        return cls(sys.platform, Path.home(), app_data, python, code_page, Interpreter.this_one())

    @property
    def addin(self) -> Path:
        """In Excel's start-up folder, which it trusts and loads with no entry in the registry."""
        if self.platform == "win32":
            return self.app_data / "Microsoft/Excel/XLSTART" / ADDIN
        if self.platform == "darwin":
            office = self.home / "Library/Group Containers/UBF8T346G9.Office"
            return office / "User Content.localized/Startup.localized/Excel" / ADDIN
        raise InputError(
            "Excel runs on Windows and macOS only. Use --host libreoffice, or --output DIR to "
            "build the add-in for another computer."
        )

    @property
    def configuration(self) -> Path:
        """The file that tells the add-in which Python to start."""
        if self.platform == "win32":
            return self.home / ".xl_cca/xl_cca.conf"
        return self.home / "Library/Application Scripts/com.microsoft.Excel/xl_cca.applescript"

    def configuration_bytes(self) -> bytes:
        if self.platform != "win32":
            # By code point, the path needs no quoting and no encoding.
            codes = "{" + ", ".join(str(ord(letter)) for letter in str(self.python)) + "}"
            script = _LAUNCHER.format(codes=codes, flags=" ".join(FLAGS), alert=_ALERT, log=MAC_LOG)
            return script.encode("ascii")
        # VBA reads the file, and xlwings' DLL starts Python, in the system's code page.
        for path in (str(self.python), _short_path(self.python)):
            try:
                return f'"INTERPRETER_WIN","{path}"\r\n'.encode(self.code_page)
            except UnicodeEncodeError:
                continue
        raise refuse(
            str(self.python),
            "Excel cannot start Python from a path with letters outside this computer's code "
            "page. Set XL_CCA_HOME to a folder such as C:\\Users\\Public\\xl_cca, and "
            "run the installer again.",
        )


def _short_path(path: Path) -> str:
    if sys.platform != "win32":
        return str(path)
    # Not through pywin32, so that `doctor` can run while that is broken.
    short = ctypes.create_unicode_buffer(32_768)
    ctypes.windll.kernel32.GetShortPathNameW(str(path), short, len(short))
    return short.value or str(path)


def install(desk: Desk) -> list[Path]:
    """Writes the add-in and the file that names its Python, and returns their paths. A signed copy
    of this version stays, and one of an earlier version is kept aside."""
    if desk.interpreter.objection:
        raise InputError(desk.interpreter.objection)
    files = {desk.addin: addin_files()[ADDIN], desk.configuration: desk.configuration_bytes()}
    installed = read_file(desk.addin) if desk.addin.exists() else b""
    if is_current(installed):
        files[desk.addin] = installed
    elif is_signed(installed):
        # Excel would load a second copy from the start-up folder, so it goes elsewhere.
        files[desk.home / ".xl_cca/xl_cca.signed-earlier.xlam"] = installed
    # An unchanged file is left alone, so that installing again works while Excel has it open.
    changed = {}
    for path, data in files.items():
        if not path.exists() or path.read_bytes() != data:
            changed[path] = data
    write_files(changed)
    return list(files)


def uninstall(desk: Desk) -> list[Path]:
    removed = remove_files([desk.addin, desk.configuration, failure_note(desk.home)])
    folder = desk.configuration.parent
    if folder.name == ".xl_cca" and folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()
    return removed


def export(folder: Path) -> list[Path]:
    """Writes the add-in and its modules to a folder, to be signed or taken to another computer."""
    files = {folder / name: data for name, data in addin_files().items()}
    write_files(files)
    return list(files)
