"""The Contents sheet: a link to each sheet of a run, in the order in which to read them."""

from collections.abc import Callable, Collection, Sequence

from xl_cca.sheets.cells import quoted_sheet
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import Area, Cells, SheetPlan
from xl_cca.sheets.report import Formula, Page, Table

CONTENTS, CHART_DATA = "Contents", "Chart data"
CHART_DATA_HOLDS = "The numbers behind each chart"
_GROUPS = {
    "summary": "Read these first (dark blue tabs)",
    "result": "Further results (green tabs)",
    "detail": "Tables of detail, to look up or to use in formulas (grey tabs)",
    "input": "Your inputs, which a run never changes",
}


def kind_of(page: Page) -> str:
    """Its place in the contents, and the colour of its tab. One table alone is detail."""
    if page.role == "result" and len(page.blocks) == 1 and isinstance(page.blocks[0], Table):
        return "result" if any(column.editable for column in page.blocks[0].columns) else "detail"
    return page.role


def list_contents(
    sheet: SheetPlan,
    pages: Sequence[Page],
    rename: Callable[[str], str],
    present: Collection[str],
) -> None:
    """`present` names the workbook's sheets. An input that came from another file has none."""
    groups: dict[str, list[tuple[str, str]]] = {kind: [] for kind in _GROUPS}
    for page in pages:
        groups[kind_of(page)].append((rename(page.name), page.about or page.title))
    if rename(CHART_DATA) in present:
        groups["detail"].append((rename(CHART_DATA), CHART_DATA_HOLDS))
    groups["input"] += [entry for entry in pages[0].inputs.items() if entry[0] in present]

    sheet.widths, row = [32, 110], 3
    for kind, entries in groups.items():
        if entries:
            links, words = [[_link(name)] for name, _ in entries], [[text] for _, text in entries]
            sheet.cells += [
                Cells(Area(row, 0, 1, 2), [[_GROUPS[kind]]], theme.HEADER, merged=True),
                Cells(Area(row + 1, 0, len(entries), 1), links, theme.LINK),
                Cells(Area(row + 1, 1, len(entries), 1), words, theme.BODY),
            ]
            row += len(entries) + 2


def _link(sheet: str) -> Formula:
    """A formula, since every host can write one."""
    target, label = (text.replace('"', '""') for text in (f"#{quoted_sheet(sheet)}!A1", sheet))
    return Formula(f'=HYPERLINK("{target}","{label}")', sheet)
