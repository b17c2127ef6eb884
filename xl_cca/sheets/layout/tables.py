"""Lays out one table: its header, its values, and the widths that they need."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import groupby
from typing import TypeVar

import numpy as np
import pandas as pd

from xl_cca.sheets.cells import a1
from xl_cca.sheets.formats import AT_LEAST, NUMBER, amount_format, at_least, never_zero
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import ROW_POINTS, Area, Cells, SheetPlan, Style
from xl_cca.sheets.report import AMOUNT, Column, Formula, Table

T = TypeVar("T")
_WIDEST = 90
_LINE_POINTS = 13.0


def plain(value: object) -> object:
    """A value that any host can write. What is missing or infinite becomes an empty cell."""
    if isinstance(value, np.generic):
        value = pd.Timestamp(value) if isinstance(value, np.datetime64) else value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value.date() if isinstance(value, datetime) else value


def plain_column(column: pd.Series) -> list[object]:
    """`plain` of each value, and quicker where the column's type says what they all are."""
    values = column.to_numpy()
    if values.dtype == np.float64:
        cells: list[object] = values.tolist()
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            cells[row] = None
        return cells
    if values.dtype.kind == "M":
        return list(values.astype("datetime64[D]").tolist())
    return [value if type(value) is str else plain(value) for value in column.tolist()]


def _samples(column: pd.Series, cells: list[object]) -> list[object]:
    """The few of a column's cells that decide its number format and its width."""
    if column.dtype != np.float64:
        return [cell for cell in dict.fromkeys(cells) if cell is not None]
    numbers = column.to_numpy()
    numbers = numbers[np.isfinite(numbers)]
    if not numbers.size:
        return []
    least_above_zero = numbers.min(where=numbers > 0, initial=numbers.max())
    return [float(numbers.min()), float(least_above_zero), float(numbers.max())]


def shown(value: object) -> object:
    """What a cell shows: for a formula, its saved value."""
    return value.value if isinstance(value, Formula) else value


def lines_needed(text: str, width: float, size: float = 10) -> int:
    """Widths count digits of 11-point type, and letters are a little narrower than digits."""
    letters = max(int(width * 11.6 / size) - 1, 1)
    return sum(max(len(textwrap.wrap(line, letters)), 1) for line in text.split("\n"))


@dataclass(frozen=True)
class TableLayout:
    """A table's cells and their styles. Each list has one item for each column."""

    table: Table
    values: list[list[object]]
    samples: list[list[object]]
    styles: list[Style]

    @classmethod
    def of(cls, table: Table) -> "TableLayout":
        values, samples = [], []
        amounts: list[object] = []
        for column, (_, series) in zip(table.columns, table.frame.items(), strict=True):
            values.append(plain_column(series))
            samples.append(_samples(series, values[-1]))
            if column.format == AMOUNT:
                amounts += map(shown, samples[-1])
        # All the amounts of a table have the same decimals, so that they can be compared.
        amount = amount_format(amounts)
        styles = [_style(column, samples[i], amount, i) for i, column in enumerate(table.columns)]
        return cls(table, values, samples, styles)

    def widths(self) -> list[float]:
        """Enough for each column's cells, and for its heading on about three lines."""
        widths = []
        for column, cells, style in zip(self.table.columns, self.samples, self.styles, strict=True):
            formats = {style.format, *self._row_formats(style)}
            content = max(_content_width(cells, number_format) for number_format in formats)
            if any(column.at_least):
                content += 0.8 * len(AT_LEAST)
            longest_word = max(map(len, column.label.split()), default=0)
            heading = max(longest_word, len(column.label) / 2.6)
            widths.append(min(max(content, heading, 6) + 3.5, _WIDEST))
        return widths

    def place(self, sheet: SheetPlan, top: int, left: int = 0) -> int:
        """Add the header at `top` and the rows below it. Returns the next free row."""
        self._place_header(sheet, top, left)
        self._place_rows(sheet, top + 1, left)
        self._fit_wrapped_rows(sheet, top + 1, left)
        for index, column in enumerate(self.table.columns):
            if column.editable:
                for row, rule in self.table.allowed.items():
                    sheet.allowed[a1(top + 1 + row, left + index)] = rule
        return top + 1 + len(self.table.frame)

    def _place_header(self, sheet: SheetPlan, top: int, left: int) -> None:
        labels = [column.label for column in self.table.columns]
        for start, stop, style in _runs([_header_style(style) for style in self.styles]):
            area = Area(top, left + start, 1, stop - start)
            sheet.cells.append(Cells(area, [labels[start:stop]], style))
        lines = max(lines_needed(text, sheet.widths[i] - 2) for i, text in enumerate(labels, left))
        sheet.heights[top] = max(sheet.heights.get(top, 0), lines * _LINE_POINTS + 6)

    def _place_rows(self, sheet: SheetPlan, top: int, left: int) -> None:
        """As the largest rectangles of one style, since Excel is slow to style each."""
        count, indexes = len(self.table.frame), range(len(self.values))
        if not count:
            return
        values = [self._resolved(index, top, left) for index in indexes]
        for start, stop, styles in _runs([self._row_styles(index) for index in indexes]):
            rows = list(zip(*values[start:stop], strict=True))
            stretches = _runs(styles) if len(styles) > 1 else [(0, count, styles[0])]
            for first, last, style in stretches:
                area = Area(top + first, left + start, last - first, stop - start)
                sheet.cells.append(Cells(area, rows[first:last], style))

    def _fit_wrapped_rows(self, sheet: SheetPlan, top: int, left: int) -> None:
        for index, style in enumerate(self.styles):
            if not style.wrap:
                continue
            width = sheet.widths[left + index] - 2
            for row, cell in enumerate(self.values[index], top):
                lines = lines_needed(cell, width) if isinstance(cell, str) else 1
                if lines > 1:
                    height = lines * _LINE_POINTS + 3
                    sheet.heights[row] = max(sheet.heights.get(row, ROW_POINTS), height)

    def formats(self, index: int) -> list[str]:
        """The number format of each cell in a column."""
        style = self.styles[index]
        formats = self._row_formats(style) or [style.format] * len(self.table.frame)
        for row in np.flatnonzero(self.table.columns[index].at_least):
            formats[row] = at_least(formats[row])
        return formats

    def _row_formats(self, style: Style) -> list[str]:
        """For a column of numbers in a table whose rows differ in unit. Otherwise it is empty."""
        if style.align != "right":
            return []
        rows = list(zip(self.table.row_formats, zip(*self.values, strict=True), strict=False))
        amounts: list[object] = []
        for kind, cells in rows:
            if kind == AMOUNT:
                amounts += map(shown, cells)
        amount = amount_format(amounts, figures=5)
        return [never_zero(amount if kind == AMOUNT else kind, cells) for kind, cells in rows]

    def _row_styles(self, index: int) -> list[Style]:
        """A style for each row, or one for the whole column."""
        table, column, base = self.table, self.table.columns[index], self.styles[index]
        marked = column.tones or column.heat or any(column.at_least)
        if table.frame.empty or not (marked or table.total or table.row_formats or table.headings):
            return [base]
        formats = self.formats(index)
        by_format = {one: replace(base, format=one) for one in set(formats)}
        styles = [by_format[one] for one in formats]
        heated = [one.heat for one in table.columns]
        hottest = table.frame.loc[:, heated].astype(float).abs().max().max() if column.heat else 0
        for row, cell in enumerate(map(shown, self.values[index])):
            if cell in column.tones:
                styles[row] = theme.toned(styles[row], column.tones[cell])
            elif hottest > 0 and isinstance(cell, int | float):
                styles[row] = theme.heated(styles[row], abs(cell) / hottest)
        for row in table.headings:
            styles[row] = theme.GROUP
        if table.total:
            styles[-1] = replace(styles[-1], bold=True, fill=theme.PALE, colour=theme.BODY.colour)
        return styles

    def _resolved(self, index: int, top: int, left: int) -> list[object]:
        """A column's cells, with the column names in its formulas turned into addresses."""
        cells = self.values[index]
        if not any(isinstance(cell, Formula) for cell in self.samples[index]):
            return cells
        names = {name: left + i for i, name in enumerate(self.table.frame.columns)}
        last = top + len(cells) - 1 - self.table.total

        def resolve(formula: Formula, row: int) -> Formula:
            def address(match: re.Match[str]) -> str:
                column = names[match[1]]
                return f"{a1(top, column)}:{a1(last, column)}" if match[2] else a1(row, column)

            text = re.sub(r"\{([a-z]\w*)(:all)?\}", address, formula.text)
            return replace(formula, text=text, value=plain(formula.value))

        return [
            resolve(c, row) if isinstance(c, Formula) else c for row, c in enumerate(cells, top)
        ]


def _style(column: Column, samples: list[object], amount: str, position: int) -> Style:
    """Words, and the dates of a first column, stand on the left. All else stands on the right."""
    values = list(map(shown, samples))
    number_format = amount if column.format == AMOUNT else column.format
    if values:
        leading_dates = position == 0 and isinstance(values[0], date)
        on_left = leading_dates or all(isinstance(value, str) for value in values)
    else:
        on_left = column.format == "General"
    if on_left:
        long = any(isinstance(value, str) and len(value) > _WIDEST - 4 for value in values)
        style = Style(number_format, wrap=long, indent=min(position, 1))
    else:
        if not column.editable:
            number_format = never_zero(number_format, samples)
        style = Style(number_format, align="right", indent=1)
    return theme.editable(style) if column.editable else style


def _header_style(body: Style) -> Style:
    return replace(theme.HEADER, align=body.align, indent=body.indent)


def _content_width(samples: list[object], number_format: str) -> float:
    letters, numbers = 0, []
    for value in map(shown, samples):
        if isinstance(value, date):
            letters = max(letters, len("yyyy-mm-dd"))
        elif isinstance(value, str):
            letters = max(letters, len(value))
        elif isinstance(value, NUMBER):
            numbers.append(abs(value))
    width = letters * 0.95
    if numbers:
        largest = max(numbers) * (100 if "%" in number_format else 1)
        decimals = re.search(r"\.0+[%E+0]*", number_format.rpartition(";")[2])
        undeclared = 5 if number_format == "General" else 1
        extra = len(decimals[0]) if decimals else undeclared
        width = max(width, len(f"{largest:,.0f}") + extra)
    return width


def _runs(items: Sequence[T]) -> Iterator[tuple[int, int, T]]:
    """Start, stop and value of each run of equal items."""
    start = 0
    for item, run in groupby(items):
        stop = start + len(list(run))
        yield start, stop, item
        start = stop
