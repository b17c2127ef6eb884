"""Builds the .xlam without Excel, for the DLL of the installed xlwings."""

import hashlib
import re
import struct
import tempfile
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.exceptions import PyOpenVBAError
from pyopenvba.vba import compress, decompress

from xl_cca.errors import InputError
from xl_cca.hosts.excel import ribbon
from xl_cca.hosts.excel.sources import modules
from xl_cca.hosts.files.package import DAMAGE, Package

ADDIN = "xl_cca.xlam"
NOTICE = "NOTICE.txt"
_PROJECT, _BLANK_PROJECT = b"XlCca", b"VBAProject"
_CLASS_HEADER = (
    "VERSION 1.0 CLASS\r\nBEGIN\r\n  MultiUse = -1  'True\r\nEND\r\n"
    'Attribute VB_Name = "ThisWorkbook"\r\n'
    "Attribute VB_GlobalNameSpace = False\r\nAttribute VB_Creatable = False\r\n"
    "Attribute VB_PredeclaredId = True\r\nAttribute VB_Exposed = True\r\n"
)
_CREDIT = "This add-in uses xlwings, under the licence that follows."
_STAMPED, _STAMP = "CcaTemplates", "' Build "
"""Signing rewrites the file and may respell its code, but it leaves a comment as it is."""


def xlwings_text(name: str) -> str:
    """A file of the installed xlwings, which is not imported for it."""
    try:
        files = distribution("xlwings").files or []
        return next(file for file in files if file.name == name).read_text("latin-1")
    except (PackageNotFoundError, StopIteration, OSError):
        raise InputError(
            f"xlwings is missing or damaged: it has no {name}. Run the installer again."
        ) from None


def addin_files() -> dict[str, bytes]:
    """The add-in, xlwings' licence, and each module as a file that can be imported by hand."""
    notice = f"{_CREDIT}\n\n{xlwings_text('LICENSE.txt')}"
    sources = modules(xlwings_text("xlwings_custom_addin.bas"), notice)
    build = hashlib.sha256(repr([sources, ribbon.ribbon()]).encode()).hexdigest()
    sources[_STAMPED] += f"\n{_STAMP}{build}\n"
    sources = {name: source.replace("\n", "\r\n") for name, source in sources.items()}
    package = _with_modules(sources)
    _name_project(package)
    _describe(package)
    package.parts[ribbon.PART] = ribbon.ribbon().encode()
    package.link("", ribbon.RELATIONSHIP, ribbon.PART)

    exports = {"ThisWorkbook.cls": _CLASS_HEADER + sources.pop("ThisWorkbook")}
    exports |= {f"{name}.bas": source for name, source in sources.items()}
    exports[NOTICE] = notice.replace("\n", "\r\n")
    encoded = {name: text.encode("cp1252") for name, text in exports.items()}
    return {ADDIN: package.to_bytes()} | encoded


def is_signed(addin: bytes) -> bool:
    """Whether it carries a signature. Only Excel can say if that is valid and trusted."""
    try:
        return any(part.startswith("xl/vbaProjectSignature") for part in Package(addin).parts)
    except (*DAMAGE, InputError):
        return False


def is_current(addin: bytes) -> bool:
    """Whether it is the add-in that this xl_cca builds, as it was built or after signing."""
    built = addin_files()[ADDIN]
    return addin == built or (is_signed(addin) and _build_of(addin) == _build_of(built))


def _build_of(addin: bytes) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, ADDIN)
        path.write_bytes(addin)
        try:
            with ExcelFile(path) as opened:
                return re.findall(rf"{_STAMP}(\w+)", opened.get_module(_STAMPED))
        except (PyOpenVBAError, *DAMAGE):
            return []


def _with_modules(sources: dict[str, str]) -> Package:
    """pyOpenVBA's blank add-in was saved by Excel, and needs no library that a desk might lack."""
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, ADDIN)
        with ExcelFile.create_new(Path(folder, "blank.xlam")) as blank:
            project = blank.vba_project()
            project.delete_module("Module1")
            for name, source in sources.items():
                if name == "ThisWorkbook":
                    blank.set_module(name, source)
                else:
                    project.add_module(name, source)
            blank.save(built)
        return Package(built.read_bytes())


def _name_project(package: Package) -> None:
    """The name is in two streams: [MS-OVBA] 2.3.1 and 2.3.4.2.1."""

    def record(name: bytes) -> bytes:
        return struct.pack("<HI", 4, len(name)) + name

    storage = CFB.from_bytes(package.parts["xl/vbaProject.bin"])
    directory = decompress(storage.get_stream_in_storage("VBA", "dir"))
    directory = directory.replace(record(_BLANK_PROJECT), record(_PROJECT), 1)
    storage.write_stream_in_storage("VBA", "dir", compress(directory))
    settings = storage.get_stream("PROJECT").replace(b'"%s"' % _BLANK_PROJECT, b'"%s"' % _PROJECT)
    storage.write_stream("PROJECT", settings)
    package.parts["xl/vbaProject.bin"] = storage.to_bytes()


def _describe(package: Package) -> None:
    """What Excel's list of add-ins and the file's properties show."""
    package.parts["docProps/core.xml"] = (
        b'<coreProperties xmlns="http://schemas.openxmlformats.org/package/2006/metadata/'
        b'core-properties" xmlns:dc="http://purl.org/dc/elements/1.1/">'
        b"<dc:title>xl_cca</dc:title><dc:creator>xl_cca</dc:creator>"
        b"<dc:description>Contingent claims analysis. It uses xlwings, whose copyright notice and "
        b"BSD licence head the module CcaBridge.</dc:description></coreProperties>"
    )
