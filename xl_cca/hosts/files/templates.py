"""Writes a model's template."""

from pathlib import Path

from xl_cca.errors import refuse
from xl_cca.functions.tutorial import tutorial_pages
from xl_cca.hosts.files.disk import write_files
from xl_cca.hosts.files.writer import write_workbook
from xl_cca.models import find_model
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.layout.pages import lay_out


def template_bytes(name: str) -> bytes:
    if name_key(name) == "functions":
        return write_workbook(lay_out(tutorial_pages()), calculate_on_load=True).to_bytes()
    return write_workbook(lay_out(find_model(name).template())).to_bytes()


def new_workbook(name: str, path: Path | None = None, *, overwrite: bool = False) -> Path:
    """`path` is a file, or a folder to put MODEL.xlsx in."""
    path = path or Path()
    target = path / f"{name.lower()}.xlsx" if path.is_dir() else path
    if target.suffix.lower() != ".xlsx":
        raise refuse(str(target), "the name must end in .xlsx.")
    data = template_bytes(name)
    if target.exists() and not overwrite:
        raise refuse(str(target), "this file exists. Choose another name, or add --force.")
    write_files({target: data})
    return target
