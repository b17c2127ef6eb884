"""Writes sheet plans as a workbook, with openpyxl."""

import io
import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break

from xl_cca.hosts.files.chart_cache import add_caches
from xl_cca.hosts.files.chart_writer import build_chart
from xl_cca.hosts.files.package import MAIN, Package
from xl_cca.hosts.files.sheet_data import SheetData
from xl_cca.hosts.files.styles import order_fonts
from xl_cca.ranges import Allowed, Range
from xl_cca.sheets.cells import a1, column_letters
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import ROW_POINTS, SheetPlan, Style

_PRINTED_WIDTH = 330  # In digits. A wider sheet is printed on several pages across.
_STYLES = "xl/styles.xml"
_METADATA = "xl/metadata.xml"
_METADATA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"
# What a cell's cm="1" points at. Without it, Excel takes a spill for a fixed array.
_DYNAMIC_ARRAYS = (
    b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    b'<metadata xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
    b'xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    b'<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" copy="1" '
    b'pasteAll="1" pasteValues="1" merge="1" splitFirst="1" rowColShift="1" clearFormats="1" '
    b'clearComments="1" assign="1" coerce="1" cellMeta="1"/></metadataTypes>'
    b'<futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    b'<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}">'
    b'<xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext></extLst></bk>'
    b'</futureMetadata><cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
)


def write_workbook(
    sheets: Sequence[SheetPlan],
    *,
    dates_from_1904: bool = False,
    calculate_on_load: bool = False,
    renumber: Callable[[Package], Sequence[int]] | None = None,
) -> Package:
    """For sheets that will move to another workbook, `renumber` gives each style's place there."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    workbook.properties.creator = "xl_cca"
    workbook.calculation.fullCalcOnLoad = calculate_on_load or None
    if dates_from_1904:
        workbook.epoch = CALENDAR_MAC_1904
    cells = {plan.name: _write_sheet(workbook.create_sheet(plan.name), plan) for plan in sheets}
    buffer = io.BytesIO()
    workbook.save(buffer)
    package = Package(buffer.getvalue())
    styles = package.xml(_STYLES)
    order_fonts(styles)
    package.put_xml(_STYLES, styles)
    places = renumber(package) if renumber else range(len(styles.find(MAIN + "cellXfs")))
    for sheet in package.sheets():
        package.parts[sheet.part] = cells[sheet.name].put_in(package.parts[sheet.part], places)
    if any(data.has_arrays for data in cells.values()):
        package.add(_METADATA, _DYNAMIC_ARRAYS, _METADATA_TYPE)
        package.link(package.workbook_part, "sheetMetadata", _METADATA)
    add_caches(package, [chart for plan in sheets for chart in plan.charts], workbook.epoch)
    return package


def _write_sheet(sheet: Any, plan: SheetPlan) -> SheetData:
    """Sets up all but the cells, which it returns."""
    for block in plan.cells:
        if block.merged:
            sheet.merge_cells(block.area.address)
    for chart in plan.charts:
        sheet.add_chart(build_chart(chart))
    for name, target in plan.names.items():
        sheet.defined_names[name] = DefinedName(name, attr_text=target)
    for address, allowed in plan.allowed.items():
        sheet.add_data_validation(_validation(address, allowed))
    _set_up(sheet, plan)
    return SheetData(plan, cache(partial(_style_id, sheet)), sheet.parent.epoch)


def _validation(address: str, allowed: Allowed) -> Any:
    """It only warns, since a run also reads other spellings."""
    rule = DataValidation(
        sqref=address, allow_blank=True, showErrorMessage=True, errorStyle="warning"
    )
    if not isinstance(allowed, Range):
        # A typed list may have only 255 characters, so a long one is a range such as =A!$B$1:$B$9.
        if len(allowed) == 1 and allowed[0].startswith("="):
            rule.type, rule.formula1, rule.error = "list", allowed[0][1:], "Choose from the list."
            return rule
        rule.type, rule.formula1 = "list", f'"{",".join(allowed)}"'
        rule.error = f"Choose one of these: {', '.join(allowed)}."
        return rule
    limits = [f"ISNUMBER({address})"]
    if allowed.low > -math.inf:
        limits.append(f"{address}{'>' if allowed.open_low else '>='}{allowed.low:g}")
    if allowed.high < math.inf:
        limits.append(f"{address}{'<' if allowed.open_high else '<='}{allowed.high:g}")
    rule.type, rule.formula1 = "custom", f"AND({','.join(limits)})"
    rule.error = f"This must be a number, {allowed.rule}. {allowed.hint}".strip()
    return rule


def _style_id(sheet: Any, style: Style, quoted: bool) -> int:
    cell = Cell(sheet)
    cell.quotePrefix = quoted
    cell.font = Font(name=theme.FONT, size=style.size, bold=style.bold, color=f"FF{style.colour}")
    cell.number_format = style.format
    cell.alignment = Alignment(
        style.align, style.vertical, wrap_text=style.wrap, indent=style.indent
    )
    if style.fill:
        cell.fill = PatternFill("solid", fgColor=f"FF{style.fill}")
    return int(cell.style_id)


def _set_up(sheet: Any, plan: SheetPlan) -> None:
    sheet.sheet_properties.tabColor = plan.tab_colour
    sheet.sheet_view.showGridLines = plan.freeze is not None
    sheet.sheet_format.defaultRowHeight, sheet.sheet_format.customHeight = ROW_POINTS, True
    for column, width in enumerate(plan.widths):
        sheet.column_dimensions[column_letters(column)].width = width
    if plan.freeze:
        sheet.freeze_panes = a1(*plan.freeze)
        sheet.print_title_rows = f"{plan.freeze[0]}:{plan.freeze[0]}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth = math.ceil(int(sum(plan.widths)) / _PRINTED_WIDTH)
    sheet.page_setup.fitToHeight = 0  # As many pages as it takes.
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if plan.landscape else "portrait"
    margins = sheet.page_margins
    margins.left = margins.right = margins.top = margins.bottom = 0.5
    for row in plan.page_breaks:
        sheet.row_breaks.append(Break(id=row))
