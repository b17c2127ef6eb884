"""Adds one Basic module and one script to a LibreOffice profile, and checks them."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from lxml import etree

from xl_cca.errors import InputError, refuse
from xl_cca.functions import REGISTRY
from xl_cca.hosts.files.disk import remove_files, write_files
from xl_cca.hosts.findings import Finding, engine_starts, expect
from xl_cca.hosts.libreoffice.basic import MODULE, SCRIPT, module_xml

_LIBRARY = "{http://openoffice.org/2000/library}"
_USUAL_PLACES = (
    "C:/Program Files/LibreOffice/program/soffice.exe",
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
)
_GET_IT = "Install it, or give its soffice program with --soffice or XL_CCA_SOFFICE."
_INSTALL = "Close LibreOffice, and run: xl-cca install --host libreoffice"


@dataclass(frozen=True)
class Office:
    program: Path | None
    profile: Path
    """The folder that holds `user`."""

    @classmethod
    def find(cls, program: Path | None = None, profile: Path | None = None) -> "Office":
        """The LibreOffice of this computer and user. Its `program` is None if there is none."""
        options = [program] if program else ["soffice", "libreoffice", *_USUAL_PLACES]
        found = next(filter(None, map(shutil.which, options)), None)
        return cls(Path(found) if found else None, (profile or _usual_profile()).resolve())

    @property
    def index(self) -> Path:
        """The list of the modules in the Standard library."""
        return self.profile / "user/basic/Standard/script.xlb"

    def own_files(self) -> dict[Path, bytes]:
        """The Basic module and the script, by their places in the profile."""
        script = (files(__package__) / "script.py").read_text("utf-8")
        script = script.replace('PYTHON = "python"', f"PYTHON = {sys.executable!a}", 1)
        return {
            self.index.with_name(f"{MODULE}.xba"): module_xml(),
            self.profile / "user/Scripts/python" / SCRIPT: script.encode(),
        }


def _usual_profile() -> Path:
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "LibreOffice/4")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/LibreOffice/4"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice/4")


def _listing(office: Office, *, ours: bool) -> bytes:
    """The Standard library's index, with the user's modules as they are."""
    try:
        tree = etree.parse(office.index, etree.XMLParser(resolve_entities=False))
    except (OSError, etree.XMLSyntaxError):
        message = "LibreOffice's list of macros cannot be read. Start it once, and try again."
        raise refuse(str(office.index), message) from None
    root = tree.getroot()
    root[:] = [entry for entry in root if entry.get(_LIBRARY + "name") != MODULE]
    if ours:
        etree.SubElement(root, _LIBRARY + "element", {_LIBRARY + "name": MODULE})
    return bytes(etree.tostring(tree, xml_declaration=True, encoding="UTF-8"))


def install(office: Office) -> list[Path]:
    """Writes our two files, after having LibreOffice make the profile if it is new."""
    if office.program is None:
        raise InputError(f"LibreOffice was not found. {_GET_IT}")
    if not office.index.exists():
        profile = f"-env:UserInstallation={office.profile.as_uri()}"
        command = [str(office.program), profile, "--headless", "--terminate_after_init"]
        subprocess.run(command, capture_output=True, timeout=300)
    own = office.own_files()
    write_files(own | {office.index: _listing(office, ours=True)})
    return list(own)


def uninstall(office: Office) -> list[Path]:
    if office.index.exists():
        write_files({office.index: _listing(office, ours=False)})
    return remove_files(office.own_files())


def examine(office: Office) -> Iterator[Finding]:
    found = office.program is not None
    yield expect(
        found, f"LibreOffice is at {office.program}.", "LibreOffice was not found.", _GET_IT
    )
    if office.program and (folder := office.program.resolve().parent).name == "program":
        yield expect(
            (folder / "pythonscript.py").exists(),
            "It can run Python scripts.",
            "It cannot run Python scripts.",
            "Install the packages python3-uno and libreoffice-script-provider-python.",
        )
    listed = office.index.exists() and f'"{MODULE}"'.encode() in office.index.read_bytes()
    (module, _), (script, wanted) = office.own_files().items()
    # LibreOffice rewrites the module's file in its own way, so only its functions are compared.
    text = module.read_text("utf-8") if module.exists() else ""
    complete = all(f"Function {name}(" in text for name in REGISTRY)
    yield expect(
        listed and complete and script.exists() and script.read_bytes() == wanted,
        f"The functions are installed in {office.profile}.",
        f"The functions in {office.profile} are missing, or come from another installation.",
        _INSTALL,
    )
    yield engine_starts(Path(sys.executable))
