"""Puts result sheets into a user's workbook.

Loading and saving it with openpyxl would lose saved values, spills, shapes and more. So openpyxl
writes the results as a workbook of their own, whose parts are then moved across.
"""

import re
from collections.abc import Sequence
from functools import partial
from itertools import dropwhile

from lxml import etree

from xl_cca.errors import Problem
from xl_cca.hosts.files.package import (
    MAIN,
    RELATIONSHIP,
    Element,
    Package,
    SheetPart,
    workbook_child,
)
from xl_cca.hosts.files.pointers import cited_cells, cited_sheets, sheet_reader
from xl_cca.hosts.files.styles import adopt_styles
from xl_cca.hosts.files.writer import write_workbook
from xl_cca.sheets.layout.moves import plan_refill
from xl_cca.sheets.layout.naming import HEADLINE, MARKER, MARKERS, NO_FIGURE, marker_value
from xl_cca.sheets.layout.pages import leading_first, plan_results
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.report import Page

_OUR_NAMES = (*MARKERS, "_xlnm.Print_Titles")
_SELECTED = re.compile(rb'(<(?:\w+:)?sheetView\b[^>]*?) tabSelected="(?:1|true)"')


def results_workbook(pages: Sequence[Page]) -> Package:
    """The results alone, for an input that cannot be written back."""
    plans = leading_first(plan_results(pages, (), ()))
    package = write_workbook(plans)
    workbook = package.xml(package.workbook_part)
    for position, plan in enumerate(plans):
        _mark(workbook_child(workbook, "definedNames"), position, plan.name)
    package.put_xml(package.workbook_part, workbook)
    return package


def graft(package: Package, pages: Sequence[Page]) -> list[Problem]:
    """Replace our earlier sheets. Returns a warning for each whose cells move under a formula."""
    before = package.sheets()
    theirs = [sheet for sheet in before if not sheet.ours]
    ours = [sheet for sheet in before if sheet.ours]
    book, cited = package.workbook_part, cited_sheets(package)
    # A macro may count sheets, as in Sheets(1), so none of the user's may change its place.
    has_macros = package.linked(book, "vbaProject") is not None
    place_holders = _among_theirs(before) if has_macros else []
    plans, warnings = plan_refill(
        pages,
        [sheet.name for sheet in theirs],
        [sheet.name for sheet in ours],
        cited_cells(package, cited),
        sheet_reader(package),
        keep=dict.fromkeys([*cited, *place_holders]),
    )

    workbook = package.xml(book)
    adopt = partial(adopt_styles, package)
    results = write_workbook(plans, dates_from_1904=package.uses_1904, renumber=adopt)
    for sheet in ours:
        package.unlink(book, sheet.part)
    # The chain lists formulas by sheet, and Excel rebuilds it when it is absent.
    if ours and (chain := package.linked(book, "calcChain")):
        package.unlink(book, chain)
    # Left selected, the user's sheet would be grouped with ours, and typing would change both.
    for sheet in theirs:
        if sheet.part in package.parts:
            package.parts[sheet.part] = _SELECTED.sub(rb"\1", package.parts[sheet.part], count=1)

    links = {
        sheet.name: package.link(book, "worksheet", copy_part(results, sheet.part, package))
        for sheet in results.sheets()
    }
    order = _order_kept(before, plans) if has_macros else _order(before, plans)
    _list_sheets(workbook, order, links)
    _update_names(workbook, before, order, plans, results)
    _open_on(workbook, order.index(plans[0].name))
    if cited:
        workbook_child(workbook, "calcPr").set("fullCalcOnLoad", "1")
    package.put_xml(book, workbook)
    return warnings


def copy_part(source: Package, part: str, target: Package) -> str:
    """Copy a part and all that it links to, under names that are free. Returns its new name."""
    name = target.free_name(part)
    target.add(name, source.parts[part], source.content_type(part))
    for link in source.links(part):
        target.link(name, link.kind, copy_part(source, link.part, target), link.id)
    return name


def _order(before: list[SheetPart], plans: list[SheetPlan]) -> list[str]:
    """Those to read first stand before the user's sheets, and the rest after.

    Apart from the Summary, a sheet that stood behind one of the user's is not moved forward.
    """
    behind = {sheet.name for sheet in dropwhile(lambda sheet: sheet.ours, before)}
    first, *others = plans
    front = [first.name] + [plan.name for plan in others if plan.leads and plan.name not in behind]
    theirs = [sheet.name for sheet in before if not sheet.ours]
    back = [plan.name for plan in others if plan.name not in front]
    return [*front, *theirs, *back]


def _among_theirs(sheets: list[SheetPart]) -> list[str]:
    """Those of our sheets that stand before the last of the user's."""
    up_to_their_last = dropwhile(lambda sheet: sheet.ours, reversed(sheets))
    return [sheet.name for sheet in up_to_their_last if sheet.ours]


def _order_kept(before: list[SheetPart], plans: list[SheetPlan]) -> list[str]:
    """The sheets that stay keep their places, and new ones go last."""
    planned = [plan.name for plan in leading_first(plans)]
    staying = [sheet.name for sheet in before if not sheet.ours or sheet.name in planned]
    return list(dict.fromkeys([*staying, *planned]))


def _list_sheets(workbook: Element, order: list[str], links: dict[str, str]) -> None:
    """Writes the workbook's list of sheets. `links` has the relationship of each result sheet."""
    sheets = workbook.find(MAIN + "sheets")
    entries = {entry.get("name"): entry for entry in sheets.iterchildren(MAIN + "sheet")}
    free_id = max(int(entry.get("sheetId")) for entry in entries.values()) + 1
    for name, link in links.items():
        if name not in entries:
            entries[name] = etree.SubElement(
                sheets, MAIN + "sheet", name=name, sheetId=str(free_id)
            )
            free_id += 1
        entries[name].set(f"{{{RELATIONSHIP}}}id", link)
    sheets[:] = [entries[name] for name in order]


def _update_names(
    workbook: Element,
    before: list[SheetPart],
    order: list[str],
    plans: list[SheetPlan],
    results: Package,
) -> None:
    """A name that belongs to a sheet refers to it by position, and positions have changed."""
    names = workbook_child(workbook, "definedNames")
    renewed = {(plan.name, name) for plan in plans for name in plan.names}
    for name in list(names):
        if name.get("localSheetId") is None:
            continue
        sheet = before[int(name.get("localSheetId"))]
        replaced = name.get("name") in _OUR_NAMES or (sheet.name, name.get("name")) in renewed
        if sheet.name not in order or (sheet.ours and replaced):
            names.remove(name)
            continue
        if sheet.ours and name.get("name").startswith(HEADLINE):
            name.text = NO_FIGURE
        name.set("localSheetId", str(order.index(sheet.name)))
    for name in list(results.xml(results.workbook_part).iter(MAIN + "definedName")):
        owner = plans[int(name.get("localSheetId"))]
        name.set("localSheetId", str(order.index(owner.name)))
        names.append(name)
    for plan in plans:
        _mark(names, order.index(plan.name), plan.name)


def _mark(names: Element, position: int, sheet: str) -> None:
    attributes = {"name": MARKER, "localSheetId": str(position), "hidden": "1"}
    etree.SubElement(names, MAIN + "definedName", attributes).text = marker_value(sheet)


def _open_on(workbook: Element, position: int) -> None:
    workbook.find(MAIN + "sheets")[position].attrib.pop("state", None)
    views = workbook_child(workbook, "bookViews")
    view = views[0] if len(views) else etree.SubElement(views, MAIN + "workbookView")
    view.set("activeTab", str(position))
    view.attrib.pop("firstSheet", None)
