"""A page as HTML, for notebooks. Charts are left to `Report.plot`."""

from html import escape

from xl_cca.sheets.formats import formatted
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.tables import TableLayout, shown
from xl_cca.sheets.layout.text import figure_text
from xl_cca.sheets.report import Figures, Page, Table, Text

_MOST_ROWS = 40


def page_html(page: Page) -> str:
    parts = [_tag("h3", page.title), _tag("p", page.subtitle)]
    for block in page.blocks:
        if isinstance(block, Text):
            parts.append(_text(block))
        elif isinstance(block, Figures):
            parts.append(_figures(block))
        elif isinstance(block, Table):
            parts.append(_table(block))
    return f"<div>{''.join(parts)}</div>"


def _tag(name: str, text: str, style: str = "") -> str:
    attribute = f' style="{style}"' if style else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>" if text or name == "td" else ""


def _rows(rows: list[list[str]]) -> str:
    body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)
    return f"<table>{body}</table>"


def _text(text: Text) -> str:
    style = theme.TEXT[text.style]
    colours = f"color:#{style.colour};background:#{style.fill};padding:.4em" if style.fill else ""
    return _tag({"heading": "h4", "small": "small"}.get(text.style, "p"), text.text, colours)


def _figures(block: Figures) -> str:
    centred = "text-align:center"
    rows = [
        [_tag("td", figure.label, centred) for figure in block.figures],
        [_tag("td", figure_text(figure), f"{centred};font-size:1.8em") for figure in block.figures],
        [_tag("td", figure.detail, centred) for figure in block.figures],
    ]
    return _rows(rows) + _tag("small", block.caption)


def _table(table: Table) -> str:
    layout = TableLayout.of(table)
    rows = [[f"<th>{escape(column.label)}</th>" for column in table.columns]]
    columns = [
        [*map(formatted, map(shown, values[:_MOST_ROWS]), layout.formats(place))]
        for place, values in enumerate(layout.values)
    ]
    for row in zip(*columns, strict=True):
        rows.append([_tag("td", text) for text in row])
    caption = table.caption
    if len(table.frame) > _MOST_ROWS:
        caption += f" {len(table.frame) - _MOST_ROWS:,} more rows are not shown."
    return _tag("h4", table.title) + _rows(rows) + _tag("small", caption)
