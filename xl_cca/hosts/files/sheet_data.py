"""A sheet's cells as XML. openpyxl is far slower at this, and saves no formula's value,
which Protected View would show as empty."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from xml.sax.saxutils import escape

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils.datetime import to_excel

from xl_cca.sheets.cells import CellError, a1, column_letters
from xl_cca.sheets.layout.plan import Area, ArrayFormula, Cells, SheetPlan, Spilled, Style
from xl_cca.sheets.report import Formula

_SHEET_DATA = re.compile(rb"<sheetData ?/>|<sheetData>.*</sheetData>", re.DOTALL)
_DIMENSION = re.compile(rb'(?<=<dimension ref=")[^"]*')
_LONGEST_TEXT = 32_767


class SheetData:
    def __init__(
        self, plan: SheetPlan, style_id: Callable[[Style, bool], int], epoch: datetime
    ) -> None:
        """`style_id` also takes whether the cell holds text that looks like a formula."""
        self._plan, self._epoch = plan, epoch
        self.has_arrays = False
        self._known: dict[str | date, str] = {}
        self._styles = [
            (style_id(block.style, False), style_id(block.style, _needs_quotes(block)))
            for block in plan.cells
        ]

    def put_in(self, sheet_xml: bytes, places: Sequence[int]) -> bytes:
        """`places` gives the number that each style has in the finished workbook."""
        rows, heights = self._rows(places), self._plan.heights
        width = 1 + max((max(cells, default=0) for cells in rows.values()), default=0)
        letters, parts = list(map(column_letters, range(width))), ["<sheetData>"]
        for row, cells in sorted(rows.items()):
            height = f' ht="{heights[row]}" customHeight="1"' if row in heights else ""
            number = str(row + 1)
            parts.append(f'<row r="{number}"{height}>')
            parts += [f'<c r="{letters[c]}{number}"{cells[c]}' for c in sorted(cells)]
            parts.append("</row>")
        extent = f"A1:{a1(max(rows, default=0), width - 1)}"
        before, after = _SHEET_DATA.split(_DIMENSION.sub(extent.encode(), sheet_xml))
        return before + "".join([*parts, "</sheetData>"]).encode() + after

    def _rows(self, places: Sequence[int]) -> dict[int, dict[int, str]]:
        rows: dict[int, dict[int, str]] = {row: {} for row in self._plan.heights}
        for block, styles in zip(self._plan.cells, self._styles, strict=True):
            usual, quoted = (f' s="{places[style]}"' for style in styles)
            for row, values in enumerate(block.values, block.area.top):
                cells = rows.setdefault(row, {})
                for column, value in enumerate(values, block.area.left):
                    # Most cells are plain numbers, and a call for each would double the time.
                    if type(value) is float and math.isfinite(value):
                        cells[column] = f"{usual}><v>{value!r}</v></c>"
                    else:
                        style = quoted if _looks_like_formula(value) else usual
                        cells[column] = f"{style}{self._content(value, row, column)}</c>"
        return rows

    def _content(self, value: object, row: int, column: int) -> str:
        if isinstance(value, float):
            return f"><v>{float(value)!r}</v>" if math.isfinite(value) else ">"
        if value is None:
            return ">"
        if isinstance(value, str | date):
            return self._repeated(value)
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
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v>'
        return f"><v>{value}</v>"

    def _repeated(self, value: str | date) -> str:
        """Names and dates come again and again."""
        if value not in self._known:
            self._known[value] = (
                f' t="inlineStr"><is><t xml:space="preserve">{xml_text(value)}</t></is>'
                if isinstance(value, str)
                else f"><v>{to_excel(value, self._epoch)}</v>"
            )
        return self._known[value]


def _looks_like_formula(value: object) -> bool:
    return isinstance(value, str) and value.startswith(("=", "+", "-", "@"))


def _needs_quotes(block: Cells) -> bool:
    texts = {value for row in block.values for value in row if isinstance(value, str)}
    return any(map(_looks_like_formula, texts))


def xml_text(value: str) -> str:
    allowed = ILLEGAL_CHARACTERS_RE.sub("", value[:_LONGEST_TEXT])
    return escape(re.sub("[\ud800-\udfff\ufffe\uffff]", "", allowed), {"\r": "&#13;"})
