"""What a model hands back: tables, and the pages that show them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from xl_cca.errors import Problem
from xl_cca.ranges import Allowed

Tone: TypeAlias = Literal["good", "caution", "bad"]

AMOUNT = "amount"
"""Stands for a number format that the layout picks to suit the size of the values."""


@dataclass(frozen=True)
class Formula:
    """A formula and the value to save with it.

    In a table, `{name}` stands for that column's cell on the same row, and `{name:all}` for
    the column's cells above the total.
    """

    text: str
    value: object


@dataclass(frozen=True)
class Column:
    """How one column of a table is shown. `format` is a number format, or `AMOUNT`."""

    label: str
    format: str = "General"
    editable: bool = False
    tones: Mapping[object, Tone] = field(default_factory=dict)
    heat: bool = False
    """Shade each cell by its size, on one scale for the whole table."""
    at_least: Sequence[bool] = ()
    """By row, whether the number is only a lower bound."""


@dataclass(frozen=True)
class Table:
    """A frame, with one `Column` for each of its columns."""

    title: str
    frame: pd.DataFrame
    columns: Sequence[Column]
    caption: str = ""
    total: bool = False
    """The last row is a total."""
    row_formats: Sequence[str] = ()
    """Number formats by row, for a table whose rows differ in unit."""
    headings: Collection[int] = ()
    """The rows that only head those below them."""
    allowed: Mapping[int, Allowed] = field(default_factory=dict)
    """By row, what may be typed in the editable column."""


@dataclass(frozen=True)
class Line:
    """One series of a chart."""

    label: str
    values: ArrayLike
    role: Literal["plain", "faint", "dashed", "base", "inner band", "outer band"] = "plain"
    """Bands are stacked in order on an unseen base, behind the lines."""
    colour: int | None = None
    """A place in the palette, where a series must keep its colour from chart to chart."""
    labelled: bool = False
    """Its label stands beside its points, and not in the legend."""


@dataclass(frozen=True)
class Chart:
    """Its lines share the values of `x`, which are dates, numbers or names."""

    title: str
    kind: Literal["line", "stacked area", "column", "stacked column", "scatter", "curve"]
    x: Iterable[object]
    lines: Sequence[Line]
    y_title: str
    y_format: str = AMOUNT
    x_title: str = ""
    x_format: str = "General"


@dataclass(frozen=True)
class Charts:
    """Charts, two to a row. Those with nothing to show are left out."""

    charts: Sequence[Chart]


@dataclass(frozen=True)
class Figure:
    """One headline number, with its label above it and a detail below."""

    label: str
    value: object
    format: str = AMOUNT
    detail: str = ""
    name: str = ""
    """Ends the defined name of its cell. Users' formulas rely on it, so it never changes."""


@dataclass(frozen=True)
class Figures:
    """Headline numbers, side by side."""

    figures: Sequence[Figure]
    caption: str = ""
    """It stands in the gap below them, and so moves no other cell."""


@dataclass(frozen=True)
class Text:
    """A paragraph across the whole width of the page."""

    text: str
    style: Literal["body", "lead", "heading", "small", "caution", "alert"] = "body"


SMALL_PRINT = Text("", "small")
"""Where a Summary tells what was left out or assumed. By default, that is above the charts."""

Block: TypeAlias = Table | Charts | Figures | Text


@dataclass(frozen=True)
class Page:
    """One sheet. A page that holds one table alone has its header on row 4, and frozen."""

    name: str
    title: str
    subtitle: str
    blocks: Sequence[Block]
    role: Literal["summary", "result", "input"] = "result"
    about: str = ""
    """What the contents say of it, if its title does not say enough."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """On a Summary: the sheets that its run read, and what each holds."""

    def with_charts(self, change: Callable[[Chart], Chart]) -> "Page":
        """This page, with the change made to each of its charts."""
        blocks: list[Block] = []
        for block in self.blocks:
            if isinstance(block, Charts):
                block = Charts([change(chart) for chart in block.charts])
            blocks.append(block)
        return replace(self, blocks=blocks)


@dataclass(frozen=True)
class Run:
    """All that one run gives. `notes` has each warning and assumption."""

    tables: dict[str, pd.DataFrame]
    pages: Sequence[Page] = field(repr=False)
    notes: Sequence[Problem] = ()
