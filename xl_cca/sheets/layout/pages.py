"""Lays out pages, one block under another."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, zip_longest

from xl_cca.sheets.cells import column_letters, quoted_sheet
from xl_cca.sheets.formats import amount_format, never_zero
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.charts import has_data, plan_chart
from xl_cca.sheets.layout.contents import (
    CHART_DATA,
    CHART_DATA_HOLDS,
    CONTENTS,
    kind_of,
    list_contents,
)
from xl_cca.sheets.layout.naming import HEADLINE, renamer
from xl_cca.sheets.layout.plan import ROW_POINTS, Area, Cells, SheetPlan, Style
from xl_cca.sheets.layout.tables import TableLayout, lines_needed, plain, shown
from xl_cca.sheets.report import AMOUNT, Chart, Figures, Page, Table, Text

_LEAST_WIDTH = 140
_CHART_ROWS = 18
_LEAST_ROWS = 10
_BOLD_FIT = 0.95  # Bold letters are wider.
_PAGE_POINTS_PER_WIDTH = 7.4  # An A4 page's height, once the sheet is fitted to its width.


def lay_out(pages: Sequence[Page], rename: Callable[[str], str] = str) -> list[SheetPlan]:
    """One plan for each page, and one for the charts' numbers. `rename` avoids names in use."""
    data = SheetPlan(rename(CHART_DATA), theme.TABS["detail"], freeze=(4, 0), landscape=True)
    _titles(data, CHART_DATA, CHART_DATA_HOLDS)
    sheets = [_PageLayout(page, rename(page.name), data).sheet for page in pages]
    return [*sheets, data] if data.widths else sheets


def plan_results(
    pages: Sequence[Page],
    theirs: Collection[str],
    ours: Collection[str],
    keep: Collection[str] | None = None,
) -> list[SheetPlan]:
    """Plans under names that spare the user's sheets, with the contents second. Of our earlier
    sheets that are no longer needed, those in `keep` (by default all) stay as empty ones."""
    rename = renamer(theirs, ours)
    plans = lay_out(pages, rename)
    contents = SheetPlan(rename(CONTENTS), theme.TABS["summary"], leads=True)
    _titles(contents, CONTENTS, "Click the name of a sheet to go to it.")
    list_contents(contents, pages, rename, [*theirs, *(plan.name for plan in plans)])
    plans.insert(1, contents)
    needed = {plan.name for plan in plans}
    kept = ours if keep is None else keep
    return plans + [_retired(name) for name in kept if name not in needed]


def leading_first(plans: Sequence[SheetPlan]) -> list[SheetPlan]:
    return sorted(plans, key=lambda plan: not plan.leads)


def _retired(name: str) -> SheetPlan:
    """Stands in for a result sheet that this run did not make, in case a formula points at it."""
    sheet = SheetPlan(name, theme.TABS["detail"], widths=[20])
    _titles(sheet, name, "The last run had no results for this sheet.")
    return sheet


def _titles(sheet: SheetPlan, title: str, subtitle: str) -> None:
    sheet.cells.append(Cells(Area(0, 0, 1, 1), [[title]], theme.TITLE))
    sheet.cells.append(Cells(Area(1, 0, 1, 1), [[subtitle]], replace(theme.SMALL, size=10)))
    sheet.heights[0] = 26


class _PageLayout:
    def __init__(self, page: Page, name: str, data: SheetPlan) -> None:
        self.sheet, self.data = SheetPlan(name, theme.TABS[kind_of(page)]), data
        self.sheet.leads = page.role == "summary"
        self.row = 3
        self.starts: list[int] = []
        """The rows at which a printed page may begin."""
        _titles(self.sheet, page.title, page.subtitle)
        tables = {id(b): TableLayout.of(b) for b in page.blocks if isinstance(b, Table)}
        needs = zip_longest(*(table.widths() for table in tables.values()), fillvalue=0.0)
        self.sheet.widths = [max(widths) for widths in needs]
        if len(page.blocks) == 1 and tables:
            self.sheet.freeze, self.sheet.landscape = (4, 1), True
            tables[id(page.blocks[0])].place(self.sheet, self.row)
            return
        self._widen()
        for block in page.blocks:
            if isinstance(block, Table):
                self._table(tables[id(block)])
            elif isinstance(block, Text):
                self._text(block)
            elif isinstance(block, Figures):
                self._figures(block)
            else:
                self._charts([chart for chart in block.charts if has_data(chart)])
        if self.sheet.charts:
            self._even_halves()
        self._break_pages()

    def _widen(self) -> None:
        """Give charts and headline figures room, in enough columns to share out."""
        widths = self.sheet.widths
        while len(widths) < 8 and sum(widths) < _LEAST_WIDTH - 12:
            widths.append(14.0)
        stretch = max(_LEAST_WIDTH / sum(widths), 1.0)
        self.sheet.widths = [round(width * stretch, 1) for width in widths]

    def _even_halves(self) -> None:
        """So that two charts side by side have one size."""
        halves = [self.sheet.widths[slice(*span)] for span in self._spans(2)]
        widest = max(map(sum, halves))
        self.sheet.widths = [round(w * widest / sum(half), 1) for half in halves for w in half]

    def _spans(self, count: int) -> list[tuple[int, int]]:
        """Split the columns into `count` runs of about equal width."""
        while len(self.sheet.widths) < count:
            self.sheet.widths.append(20.0)
        edges = [0.0, *accumulate(self.sheet.widths)]
        cuts = [0]
        for part in range(1, count + 1):
            allowed = range(cuts[-1] + 1, len(edges) - (count - part))
            cuts.append(min(allowed, key=lambda i: abs(edges[i] - edges[-1] * part / count)))
        return list(pairwise(cuts))

    def _break_pages(self) -> None:
        """Start a new printed page before each part that would not fit on the one before."""
        page, used = _PAGE_POINTS_PER_WIDTH * sum(self.sheet.widths), 0.0
        for start, stop in pairwise([0, *self.starts, self.row]):
            points = sum(self.sheet.heights.get(row, ROW_POINTS) for row in range(start, stop))
            # A table that needs several pages anyway may begin on this one.
            needed = points if points <= page else _LEAST_ROWS * ROW_POINTS
            if used + needed > page and start > 3:
                self.sheet.page_breaks.append(start)
                used = 0.0
            used = (used + points) % page

    def _merged(self, value: object, style: Style, span: tuple[int, int], row: int) -> None:
        area = Area(row, span[0], 1, span[1] - span[0])
        self.sheet.cells.append(Cells(area, [[value]], style, merged=area.width > 1))
        lines = 1
        if style.wrap and isinstance(value, str):
            width = sum(self.sheet.widths[slice(*span)]) * (_BOLD_FIT if style.bold else 1)
            lines = lines_needed(value, width, style.size)
        height = lines * style.size * 1.32 + 5
        self.sheet.heights[row] = max(self.sheet.heights.get(row, 0), round(height, 1))

    def _text(self, text: Text) -> None:
        if not text.text:
            return
        if text.style == "heading":
            self.starts.append(self.row)
        self._merged(text.text, theme.TEXT[text.style], (0, len(self.sheet.widths)), self.row)
        self.row += 1
        if text.style not in ("heading", "small"):
            self.sheet.heights[self.row] = 6
            self.row += 1

    def _figures(self, block: Figures) -> None:
        self.starts.append(self.row)
        for figure, span in zip(block.figures, self._spans(len(block.figures)), strict=True):
            value = plain(figure.value)
            number_format = figure.format
            if number_format == AMOUNT:
                number_format = amount_format([shown(value)])
            style = replace(theme.FIGURE_VALUE, format=never_zero(number_format, [value]))
            self._merged(figure.label, theme.FIGURE_LABEL, span, self.row)
            self._merged("n/a" if value is None else value, style, span, self.row + 1)
            self._merged(figure.detail, theme.FIGURE_DETAIL, span, self.row + 2)
            if figure.name:
                cell = f"${column_letters(span[0])}${self.row + 2}"
                self.sheet.names[HEADLINE + figure.name] = f"{quoted_sheet(self.sheet.name)}!{cell}"
        if block.caption:
            whole = (0, len(self.sheet.widths))
            self._merged(block.caption, theme.FIGURE_CAPTION, whole, self.row + 3)
            self.sheet.heights[self.row + 3] += ROW_POINTS / 2
        self.row += 4

    def _table(self, layout: TableLayout) -> None:
        table = layout.table
        self._text(Text(table.title, "heading"))
        if table.caption:
            self._text(Text(table.caption, "small"))
        self.row = layout.place(self.sheet, self.row) + 1

    def _charts(self, charts: list[Chart]) -> None:
        for first in range(0, len(charts), 2):
            self.starts.append(self.row)
            pair = charts[first : first + 2]
            for chart, (left, right) in zip(pair, self._spans(len(pair)), strict=True):
                area = Area(self.row, left, _CHART_ROWS, right - left)
                self.sheet.charts.append(plan_chart(chart, area, self.data))
            self.row += _CHART_ROWS + 1
