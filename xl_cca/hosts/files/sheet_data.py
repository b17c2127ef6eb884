"""A sheet's cells as XML. openpyxl is far slower at this, and saves no formula's value,
which Protected View would show as empty."""

import math
import re
from collections.abc import Callable
from datetime import date, datetime
from xml.sax.saxutils import escape

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils.datetime import to_excel

from xl_cca.sheets.cells import CellError, a1, column_letters
from xl_cca.sheets.layout.plan import Area, ArrayFormula, SheetPlan, Spilled, Style
from xl_cca.sheets.report import Formula

_SHEET_DATA = re.compile(rb"<sheetData ?/>|<sheetData>.*</sheetData>", re.DOTALL)
_DIMENSION = re.compile(rb'(?<=<dimension ref=")[^"]*')
_LONGEST_TEXT = 32_767


class SheetData:
    def __init__(
        self, plan: SheetPlan, style_id: Callable[[Style, bool], int], epoch: datetime
    ) -> None:
        """`style_id` also takes whether the cell holds text that looks like a formula."""
        self._heights, self._epoch = plan.heights, epoch
        self.has_arrays = False
        self._rows: dict[int, dict[int, str]] = {row: {} for row in plan.heights}
        for block in plan.cells:
            area, usual = block.area, style_id(block.style, False)
            for row, values in enumerate(block.values, area.top):
                cells = self._rows.setdefault(row, {})
                for column, value in enumerate(values, area.left):
                    quoted = isinstance(value, str) and value.startswith(("=", "+", "-", "@"))
                    style = style_id(block.style, True) if quoted else usual
                    cells[column] = f' s="{style}"{self._content(value, row, column)}</c>'

    def put_in(self, sheet_xml: bytes) -> bytes:
        width = 1 + max((max(cells, default=0) for cells in self._rows.values()), default=0)
        letters, parts = list(map(column_letters, range(width))), ["<sheetData>"]
        for row, cells in sorted(self._rows.items()):
            height = f' ht="{self._heights[row]}" customHeight="1"' if row in self._heights else ""
            parts.append(f'<row r="{row + 1}"{height}>')
            parts += [f'<c r="{letters[c]}{row + 1}"{cells[c]}' for c in sorted(cells)]
            parts.append("</row>")
        extent = f"A1:{a1(max(self._rows, default=0), width - 1)}"
        before, after = _SHEET_DATA.split(_DIMENSION.sub(extent.encode(), sheet_xml))
        return before + "".join([*parts, "</sheetData>"]).encode() + after

    def _content(self, value: object, row: int, column: int) -> str:
        if isinstance(value, float):
            return f"><v>{float(value)!r}</v>" if math.isfinite(value) else ">"
        if value is None:
            return ">"
        if isinstance(value, Formula):
            saved = value.value
            kind = "str" if saved is None or isinstance(saved, str) else "n"
            kind = "e" if isinstance(saved, CellError) else kind
            shown = xml_text("" if saved is None else str(saved))
            if isinstance(value, Spilled):
                return f' t="{kind}"><v>{shown}</v>'
            if isinstance(value, ArrayFormula):
                self.has_arrays = True
                filled = Area(row, column, value.height, value.width).address
                filled = a1(row, column) if value.height == value.width == 1 else filled
                formula = f'<f t="array" ref="{filled}">{xml_text(value.text[1:])}</f>'
                return f' t="{kind}" cm="1">{formula}<v>{shown}</v>'
            return f' t="{kind}"><f>{xml_text(value.text[1:])}</f><v>{shown}</v>'
        if isinstance(value, str):
            return f' t="inlineStr"><is><t xml:space="preserve">{xml_text(value)}</t></is>'
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v>'
        return f"><v>{to_excel(value, self._epoch) if isinstance(value, date) else value}</v>"


def xml_text(value: str) -> str:
    allowed = ILLEGAL_CHARACTERS_RE.sub("", value[:_LONGEST_TEXT])
    return escape(re.sub("[\ud800-\udfff\ufffe\uffff]", "", allowed), {"\r": "&#13;"})
