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
    """Its styles are registered when it is made, and its cells are written later."""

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
        parts, last_column = ["<sheetData>"], 0
        for row, cells in sorted(rows.items()):
            height = f' ht="{heights[row]}" customHeight="1"' if row in heights else ""
            parts.append(f'<row r="{row + 1}"{height}>')
            parts += map(cells.__getitem__, sorted(cells))
            parts.append("</row>")
            last_column = max(last_column, max(cells, default=0))
        parts.append("</sheetData>")
        extent = f"A1:{a1(max(rows, default=0), last_column)}"
        before, after = _SHEET_DATA.split(_DIMENSION.sub(extent.encode(), sheet_xml))
        return before + "".join(parts).encode() + after

    def _rows(self, places: Sequence[int]) -> dict[int, dict[int, str]]:
        """The XML of each cell, by row and then by column."""
        rows: dict[int, dict[int, str]] = {row: {} for row in self._plan.heights}
        for block, styles in zip(self._plan.cells, self._styles, strict=True):
            usual, quoted = (f' s="{places[style]}"' for style in styles)
            columns = range(block.area.left, block.area.left + block.area.width)
            openings = [f'<c r="{column_letters(column)}' for column in columns]
            for row, values in enumerate(block.values, block.area.top):
                cells, number = rows.setdefault(row, {}), f'{row + 1}"'
                for column, opening, value in zip(columns, openings, values, strict=False):
                    # Most cells are plain numbers, and a call for each would double the time.
                    if type(value) is float and math.isfinite(value):
                        cells[column] = f"{opening}{number}{usual}><v>{value!r}</v></c>"
                    else:
                        style = quoted if _looks_like_formula(value) else usual
                        content = self._content(value, row, column)
                        cells[column] = f"{opening}{number}{style}{content}</c>"
        return rows

    def _content(self, value: object, row: int, column: int) -> str:
        if isinstance(value, float):
            return f"><v>{float(value)!r}</v>" if math.isfinite(value) else ">"
        if value is None:
            return ">"
        if isinstance(value, str | date):
            return self._repeated(value)
        if isinstance(value, Formula):
            return self._formula(value, row, column)
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v>'
        return f"><v>{value}</v>"

    def _formula(self, formula: Formula, row: int, column: int) -> str:
        saved = "" if formula.value is None else formula.value
        if isinstance(saved, CellError):
            kind = "e"
        elif isinstance(saved, str):
            kind = "str"
        else:
            kind = "n"
        text, value = xml_text(formula.text[1:]), f"<v>{xml_text(str(saved))}</v>"
        if isinstance(formula, Spilled):
            return f' t="{kind}">{value}'
        if isinstance(formula, ArrayFormula):
            self.has_arrays = True
            filled = Area(row, column, formula.height, formula.width).address
            if formula.height == formula.width == 1:
                filled = a1(row, column)
            return f' t="{kind}" cm="1"><f t="array" ref="{filled}">{text}</f>{value}'
        return f' t="{kind}"><f>{text}</f>{value}'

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
    """Escaped, cut to what a cell holds, and without the characters that XML forbids."""
    allowed = ILLEGAL_CHARACTERS_RE.sub("", value[:_LONGEST_TEXT])
    return escape(re.sub("[\ud800-\udfff\ufffe\uffff]", "", allowed), {"\r": "&#13;"})
