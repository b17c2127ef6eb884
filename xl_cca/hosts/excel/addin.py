"""Builds the .xlam without Excel, from the template inside the installed xlwings."""

import tempfile
from importlib.metadata import distribution
from pathlib import Path

from pyopenvba import ExcelFile

from xl_cca.hosts.excel.sources import modules, ribbon
from xl_cca.hosts.files.package import Package

ADDIN = "xl_cca.xlam"
_TEMPLATE_MODULES = ("xlwings", "RibbonMyAddin", "Dictionary")


def xlwings_file(name: str) -> Path:
    return Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))


def addin_files() -> dict[str, bytes]:
    """The add-in, and each of its modules as a file that can be imported by hand."""
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, ADDIN)
        with ExcelFile(xlwings_file("quickstart_addin_ribbon.xlam")) as template:
            sources = modules(template.get_module("xlwings"))
            sources = {name: source.replace("\n", "\r\n") for name, source in sources.items()}
            project = template.vba_project()
            for name in _TEMPLATE_MODULES:
                project.delete_module(name)
            for name, source in sources.items():
                if name == "ThisWorkbook":
                    template.set_module(name, source)
                else:
                    project.add_module(name, source)
            template.save(built)
        package = Package(built.read_bytes())
    package.parts["customUI/customUI.xml"] = ribbon().encode()
    exports = {
        name + (".cls" if name == "ThisWorkbook" else ".bas"): source.encode("cp1252")
        for name, source in sources.items()
    }
    return {ADDIN: package.to_bytes(), **exports}
