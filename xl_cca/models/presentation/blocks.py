"""Tables and pages, built from result frames with the shared labels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.phrases import rounded_format
from xl_cca.models.presentation.labels import column
from xl_cca.sheets.report import AMOUNT, Column, Figure, Page, Table, Text

Labels: TypeAlias = Mapping[str, Column | str] | None


def table(
    title: str, frame: pd.DataFrame, caption: str = "", own: Labels = None, *, total: bool = False
) -> Table:
    """A table of named columns. `own` gives some of them another label, or a `Column`.

    A column whose name ends in `_at_least` is not shown. It marks its namesake's lower bounds.
    """

    def pick(name: str) -> Column:
        given = (own or {}).get(name) or column(name)
        chosen = replace(column(name), label=given) if isinstance(given, str) else given
        if name + BOUND in frame:
            return replace(chosen, at_least=frame[name + BOUND].eq(True).tolist())
        return chosen

    shown = frame.loc[:, [not str(name).endswith(BOUND) for name in frame.columns]]
    return Table(title, shown, [pick(name) for name in shown.columns], caption, total)


def side_by_side(title: str, frame: pd.DataFrame, caption: str = "", own: Labels = None) -> Table:
    """As `table`, but turned: each row of the frame becomes a column, named by its first cell."""
    upright = table(title, frame, caption, own)
    turned = frame.iloc[:, 1:].T.astype(float)
    turned.insert(0, "item", [one.label for one in upright.columns[1:]])
    columns = [Column(""), *(Column(str(name), AMOUNT) for name in frame.iloc[:, 0])]
    return Table(
        title, turned, columns, caption, row_formats=[c.format for c in upright.columns[1:]]
    )


def wide_table(title: str, frame: pd.DataFrame, like: Column, caption: str = "") -> Table:
    """A table whose columns, after the first, are the user's names and share one format."""
    first, *names = frame.columns
    columns = [column(first), *(replace(like, label=str(name)) for name in names)]
    return Table(title, frame, columns, caption)


def table_page(name: str, content: Table, *captions: str) -> Page:
    """A sheet that holds this table alone, with the captions as its subtitle."""
    return Page(name, content.title, " ".join([*captions, content.caption]).strip(), [content])


def table_pages(
    tables: Mapping[str, pd.DataFrame],
    sheets: Mapping[str, Sequence[str]],
    own: Labels = None,
    caption: str = "",
) -> list[Page]:
    """A page for each table that has rows. `sheets` gives its sheet, title and own captions."""
    return [
        table_page(sheet, table(title, tables[name], "", own), caption, *captions)
        for name, (sheet, title, *captions) in sheets.items()
        if len(tables.get(name, ()))
    ]


def filled_columns(
    tables: Mapping[str, pd.DataFrame], names: Iterable[str]
) -> dict[str, pd.DataFrame]:
    """The named tables, without their empty columns."""
    return {name: tables[name].dropna(axis=1, how="all") for name in names}


def amount_figure(
    label: str, value: object, unit: str | None, detail: str = "", name: str = ""
) -> Figure:
    """It shows as "USD 10.7 bn". Its cell holds the exact amount, in the unit of the run."""
    if not isinstance(value, float) or np.isnan(value):
        return Figure(label, value, detail=detail, name=name)
    if rounded := rounded_format(value, unit):
        return Figure(label, value, rounded, detail, name)
    return Figure(f"{label} ({unit})" if unit else label, value, detail=detail, name=name)


def lead(*sentences: str) -> Text:
    """The answer, which opens a Summary. Empty sentences are passed over."""
    return Text(" ".join(filter(None, sentences)), "lead")


def paragraph(*sentences: str) -> list[Text]:
    """Nothing at all, if every sentence is empty."""
    text = " ".join(filter(None, sentences))
    return [Text(text)] if text else []
