"""Puts the LAMBDA names into a workbook. Of its parts, only the list of names is changed."""

from pathlib import Path

from lxml import etree

from xl_cca.errors import refuse
from xl_cca.hosts.files.disk import check_target, read_file, refuse_inputs, write_files
from xl_cca.hosts.files.fill import check_suffix, output_suffix
from xl_cca.hosts.files.keeping import backups_needed, output_bytes
from xl_cca.hosts.files.package import MAIN, Package, workbook_child
from xl_cca.hosts.files.workbooks import WorkbookFile
from xl_cca.lambdas.library import MARK, stored_names
from xl_cca.sheets.cells import listed


def add_names(package: Package, file_name: str = "") -> None:
    """Names that we put there earlier are updated, with any copy that belongs to one sheet."""
    workbook = package.xml(package.workbook_part)
    names = workbook_child(workbook, "definedNames")
    wanted = {definition.name: definition for definition in stored_names()}
    defined = names.iter(MAIN + "definedName")
    entries = [entry for entry in defined if entry.get("name", "").upper() in wanted]
    theirs = [entry.get("name") for entry in entries if not entry.get("comment", "").endswith(MARK)]
    if theirs:
        raise refuse(
            file_name,
            f"it has its own definition of {listed(theirs)}. Rename or delete that under "
            "Formulas, Name Manager, and try again.",
        )
    present = {entry.get("name").upper() for entry in entries if entry.get("localSheetId") is None}
    for name in wanted:
        if name not in present:
            entries.append(etree.SubElement(names, MAIN + "definedName", name=name))
    for entry in entries:
        definition = wanted[entry.get("name").upper()]
        entry.text = definition.formula
        entry.set("comment", definition.comment)
    # Cells that already call the names hold values from other definitions, or #NAME?.
    if any(b"CCA." in package.parts.get(sheet.part, b"").upper() for sheet in package.sheets()):
        workbook_child(workbook, "calcPr").set("fullCalcOnLoad", "1")
    package.put_xml(package.workbook_part, workbook)


def copy_with_names(source: Path, output: Path | None = None) -> tuple[Path, dict[Path, Path]]:
    """Returns the copy, and where a file that it replaced was kept. `output` may be a folder."""
    suffix = output_suffix(source, writable=True)
    package = None
    if source.suffix == suffix:
        package = WorkbookFile(read_file(source), source.name).package
    if package is None:
        raise refuse(
            str(source),
            "formulas can be added only to an xlsx or xlsm workbook. In Excel, save it as an "
            "Excel Workbook, and try again.",
        )
    name = f"{source.stem}.formulas{suffix}"
    target = output or source.with_name(name)
    if target.is_dir():
        target /= name
    check_suffix(target, suffix)
    refuse_inputs([target], [source], "Use -o to choose another name.")
    check_target(target)
    backups = backups_needed(target, package)
    add_names(package, source.name)
    write_files({target: output_bytes(package)}, backups)
    return target, backups
