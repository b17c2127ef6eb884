"""Writes sheet plans as a workbook, with openpyxl."""

import io
import re
from collections.abc import Sequence
from copy import copy
from typing import Any
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.pagebreak import Break

from xl_cca.hosts.files.chart_writer import build_chart
from xl_cca.hosts.files.package import Package
from xl_cca.sheets.cells import CellError, a1, column_letters
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import ROW_POINTS, SheetPlan, Style
from xl_cca.sheets.report import Formula

_EMPTY_FORMULA = re.compile(r'<c r="(\w+)"([^>]*)>(<f[^>]*>[^<]*</f>)<v(?:></v>| ?/>)')


def write_workbook(
    sheets: Sequence[SheetPlan], *, dates_from_1904: bool = False, calculate_on_load: bool = False
) -> Package:
    workbook = Workbook()
    workbook.remove(workbook.active)
    workbook.properties.creator = "xl_cca"
    workbook.calculation.fullCalcOnLoad = calculate_on_load or None
    if dates_from_1904:
        workbook.epoch = CALENDAR_MAC_1904
    saved = {plan.name: _write_sheet(workbook.create_sheet(plan.name), plan) for plan in sheets}
    buffer = io.BytesIO()
    workbook.save(buffer)
    package = Package(buffer.getvalue())
    for sheet in package.sheets():
        if saved[sheet.name]:
            package.parts[sheet.part] = _with_values(package.parts[sheet.part], saved[sheet.name])
    return package


def _write_sheet(sheet: Any, plan: SheetPlan) -> dict[str, object]:
    """Returns the value of each formula, by address."""
    saved: dict[str, object] = {}
    styles: dict[Style, Any] = {}
    for block in plan.cells:
        area = block.area
        if block.style not in styles:
            styles[block.style] = _register(sheet, block.style)
        for row, values in enumerate(block.values, area.top):
            for column, value in enumerate(values, area.left):
                cell = sheet.cell(row + 1, column + 1)
                cell._style = copy(styles[block.style])
                if isinstance(value, Formula):
                    cell.value, saved[cell.coordinate] = value.text, value.value
                elif value is not None:
                    _set_value(cell, value)
        if block.merged:
            last = a1(area.top + area.height - 1, area.left + area.width - 1)
            sheet.merge_cells(f"{a1(area.top, area.left)}:{last}")
    for chart in plan.charts:
        sheet.add_chart(build_chart(chart))
    _set_up(sheet, plan)
    return saved


def _set_value(cell: Any, value: object) -> None:
    if not isinstance(value, str):
        cell.value = value
        return
    # Setting the type last stops openpyxl from taking the text for a formula or an error.
    cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
    cell.data_type = "s"
    if value.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True


def _register(sheet: Any, style: Style) -> Any:
    """The style's numbers in the workbook. Setting them on a cell is far faster than its parts."""
    cell = Cell(sheet)
    cell.font = Font(name=theme.FONT, size=style.size, bold=style.bold, color=f"FF{style.colour}")
    cell.number_format = style.format
    cell.alignment = Alignment(
        style.align, style.vertical, wrap_text=style.wrap, indent=style.indent
    )
    if style.fill:
        cell.fill = PatternFill("solid", fgColor=f"FF{style.fill}")
    return cell._style


def _set_up(sheet: Any, plan: SheetPlan) -> None:
    sheet.sheet_properties.tabColor = plan.tab_colour
    sheet.sheet_view.showGridLines = plan.freeze is not None
    sheet.sheet_format.defaultRowHeight, sheet.sheet_format.customHeight = ROW_POINTS, True
    for column, width in enumerate(plan.widths):
        sheet.column_dimensions[column_letters(column)].width = width
    for row, height in plan.heights.items():
        sheet.row_dimensions[row + 1].height = height
    if plan.freeze:
        sheet.freeze_panes = a1(*plan.freeze)
        sheet.print_title_rows = f"{plan.freeze[0]}:{plan.freeze[0]}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = -(-int(sum(plan.widths)) // 330), 0
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if plan.landscape else "portrait"
    margins = sheet.page_margins
    margins.left = margins.right = margins.top = margins.bottom = 0.5
    for row in plan.page_breaks:
        sheet.row_breaks.append(Break(id=row))


def _with_values(xml: bytes, saved: dict[str, object]) -> bytes:
    """openpyxl saves no value with a formula, which Protected View would show as empty."""

    def fill(found: re.Match[str]) -> str:
        value = saved[found[1]]
        kind = "e" if isinstance(value, CellError) else "n"
        kind = "str" if value is None or isinstance(value, str) else kind
        attributes = re.sub(r' t="\w+"', "", found[2])
        text = escape("" if value is None else str(value))
        return f'<c r="{found[1]}"{attributes} t="{kind}">{found[3]}<v>{text}</v>'

    return _EMPTY_FORMULA.sub(fill, xml.decode()).encode()
