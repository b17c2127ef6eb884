"""Writes some of the user's sheets again inside their workbook, and leaves all else as it is."""

import re
from collections.abc import Sequence
from functools import partial

from lxml import etree

from xl_cca.hosts.files.graft import copy_part
from xl_cca.hosts.files.package import MAIN, RELATIONSHIP, Element, Package, workbook_child
from xl_cca.hosts.files.styles import adopt_styles
from xl_cca.hosts.files.writer import write_workbook
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.reading.sheet import ORIGINS

_SELECTED = re.compile(rb' tabSelected="(?:1|true)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_FREE_ROW = 3


def sheets_with_own_work(package: Package, plans: Sequence[SheetPlan]) -> list[str]:
    """Those of the sheets to be replaced that have formulas, charts, tables or comments."""
    names = {plan.name.casefold() for plan in plans}
    replaced = [sheet for sheet in package.sheets() if sheet.name.casefold() in names]
    return [sheet.name for sheet in replaced if _has_own_work(package, sheet.part)]


def _has_own_work(package: Package, part: str) -> bool:
    if _FORMULA.search(package.parts[part]):
        return True
    return any(link.kind in ("drawing", "comments", "table") for link in package.links(part))


def replace_sheets(package: Package, plans: Sequence[SheetPlan]) -> None:
    """Each keeps its place and its name, so that formulas and macros still find it."""
    book = package.workbook_part
    workbook, before = package.xml(book), package.sheets()
    adopt = partial(adopt_styles, package)
    written = write_workbook(plans, dates_from_1904=package.uses_1904, renumber=adopt)
    listing = workbook.find(MAIN + "sheets")
    entries = {entry.get("name").casefold(): entry for entry in listing}
    parts = {sheet.name.casefold(): sheet.part for sheet in before}
    for sheet in written.sheets():
        key = sheet.name.casefold()
        written.parts[sheet.part] = _SELECTED.sub(b"", written.parts[sheet.part], count=1)
        if key in parts:
            written.parts[sheet.part] = _with_code_name(
                written.parts[sheet.part], package.parts[parts[key]]
            )
            package.unlink(book, parts[key])
        else:
            number = max(int(entry.get("sheetId")) for entry in listing) + 1
            # New data stand before the sheets that tell of them.
            last = entries.get(ORIGINS.casefold())
            entries[key] = etree.Element(MAIN + "sheet", name=sheet.name, sheetId=str(number))
            listing.insert(len(listing) if last is None else listing.index(last), entries[key])
        link = package.link(book, "worksheet", copy_part(written, sheet.part, package))
        entries[key].set(f"{{{RELATIONSHIP}}}id", link)

    after = [entry.get("name") for entry in listing]
    _follow_positions(workbook, [sheet.name for sheet in before], after)
    # The chain lists formulas by sheet, and Excel rebuilds it when it is absent.
    if chain := package.linked(book, "calcChain"):
        package.unlink(book, chain)
    workbook_child(workbook, "calcPr").set("fullCalcOnLoad", "1")
    package.put_xml(book, workbook)


def _with_code_name(new: bytes, old: bytes) -> bytes:
    """A macro knows a sheet by this name."""
    name = re.search(rb'<(?:\w+:)?sheetPr\b[^>]*?( codeName="[^"]*")', old)
    return new.replace(b"<sheetPr", b"<sheetPr" + name[1], 1) if name else new


def _follow_positions(workbook: Element, before: list[str], after: list[str]) -> None:
    """A name that belongs to a sheet, and the open tab, refer to it by its position."""
    for tag, attribute in (("definedName", "localSheetId"), ("workbookView", "activeTab")):
        for node in workbook.iter(MAIN + tag):
            if (position := node.get(attribute)) and int(position) < len(before):
                node.set(attribute, str(after.index(before[int(position)])))


def mark_results(package: Package, text: str) -> None:
    """Put a warning on the free row below the titles of each result sheet."""
    for sheet in package.sheets():
        if not sheet.ours:
            continue
        root = package.xml(sheet.part)
        rows = root.find(MAIN + "sheetData")
        if rows is None:
            continue
        for row in rows.findall(f"{MAIN}row[@r='{_FREE_ROW}']"):
            rows.remove(row)
        above = sum(int(row.get("r", 0)) < _FREE_ROW for row in rows)
        rows.insert(above, _warning_row(text))
        package.put_xml(sheet.part, root)


def _warning_row(text: str) -> Element:
    """The text in bold red. It carries its own font, so the workbook needs no new style."""
    row = etree.Element(MAIN + "row", r=str(_FREE_ROW))
    cell = etree.SubElement(row, MAIN + "c", r=f"A{_FREE_ROW}", t="inlineStr")
    run = etree.SubElement(etree.SubElement(cell, MAIN + "is"), MAIN + "r")
    font = etree.SubElement(run, MAIN + "rPr")
    etree.SubElement(font, MAIN + "b")
    etree.SubElement(font, MAIN + "sz", val="11")
    etree.SubElement(font, MAIN + "color", rgb="FFC00000")
    etree.SubElement(font, MAIN + "rFont", val=theme.FONT)
    etree.SubElement(run, MAIN + "t").text = text
    return row
