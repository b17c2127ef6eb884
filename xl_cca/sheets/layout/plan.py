"""The plan of one sheet. Rows and columns count from 0."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from xl_cca.ranges import Allowed
from xl_cca.sheets.cells import a1, column_letters, quoted_sheet
from xl_cca.sheets.report import Formula

ROW_POINTS = 15.0


@dataclass(frozen=True)
class ArrayFormula(Formula):
    """A formula that may spill, and the size of its saved result. Only files can hold one."""

    height: int = 1
    width: int = 1


@dataclass(frozen=True)
class Spilled(Formula):
    """A cell that an `ArrayFormula` fills. It has a saved value, and no text of its own."""


@dataclass(frozen=True)
class Style:
    """How a cell looks. Colours are hexadecimal, and the size is in points."""

    format: str = "General"
    size: float = 10
    bold: bool = False
    colour: str = "222B35"
    fill: str | None = None
    align: Literal["left", "center", "right"] = "left"
    vertical: Literal["top", "center"] = "center"
    wrap: bool = False
    indent: int = 0


@dataclass(frozen=True)
class Area:
    top: int
    left: int
    height: int
    width: int

    @property
    def address(self) -> str:
        last = a1(self.top + self.height - 1, self.left + self.width - 1)
        return f"{a1(self.top, self.left)}:{last}"


@dataclass(frozen=True)
class Cells:
    """A rectangle in one style. A merged one shows its single value across the area."""

    area: Area
    values: Sequence[Sequence[object]]
    style: Style
    merged: bool = False


@dataclass(frozen=True)
class Plot:
    """One series, whose name and values stand in a column of the chart's data sheet."""

    column: int
    name: str
    values: Sequence[object]
    kind: Literal["line", "area", "column", "points", "curve"]
    colour: str | None
    """None draws nothing."""
    weight: float = 1.75
    dashed: bool = False
    in_legend: bool = True
    labelled: bool = False


@dataclass(frozen=True)
class ChartPlan:
    """A native chart, which covers `area` and reads its numbers from `data_sheet`."""

    title: str
    area: Area
    data_sheet: str
    data: Area
    """The x values. The names of the series are on the row above."""
    x: Sequence[object]
    plots: Sequence[Plot]
    stacked: bool
    x_title: str
    x_format: str
    y_title: str
    y_format: str
    date_step: tuple[int, Literal["days", "months", "years"]] | None
    """The distance between labels, where the x values are dates."""

    @property
    def scatter(self) -> bool:
        return self.plots[0].kind in ("points", "curve")

    def name_reference(self, column: int) -> str:
        return f"{quoted_sheet(self.data_sheet)}!${column_letters(column)}${self.data.top}"

    def values_reference(self, column: int) -> str:
        letters, top = column_letters(column), self.data.top
        cells = f"${letters}${top + 1}:${letters}${top + self.data.height}"
        return f"{quoted_sheet(self.data_sheet)}!{cells}"


@dataclass
class SheetPlan:
    """All that a host needs to write one sheet. Widths are in digits."""

    name: str
    tab_colour: str
    cells: list[Cells] = field(default_factory=list)
    charts: list[ChartPlan] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    """Points, for rows that differ from `ROW_POINTS`."""
    freeze: tuple[int, int] | None = None
    """The numbers of rows and columns that stay in view."""
    page_breaks: list[int] = field(default_factory=list)
    landscape: bool = False
    names: dict[str, str] = field(default_factory=dict)
    """The defined names that belong to this sheet, and what each refers to."""
    allowed: dict[str, Allowed] = field(default_factory=dict)
    """By address, what may be typed. Only files can hold such a rule."""
    leads: bool = False
    """It is among the first to be read, so it stands before the user's sheets."""

    @property
    def extent(self) -> Area:
        """From A1 to the last row and column in use."""
        height = max(block.area.top + block.area.height for block in self.cells)
        width = max(block.area.left + block.area.width for block in self.cells)
        return Area(0, 0, height, width)

    def values(self) -> Iterator[tuple[int, int, object]]:
        """The row, the column and the value of each cell."""
        for block in self.cells:
            for row, cells in enumerate(block.values, block.area.top):
                for column, value in enumerate(cells, block.area.left):
                    yield row, column, value
