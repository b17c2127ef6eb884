"""The parts that every template shares: its guide, its settings and its input sheets."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.models.framework.model import AnyModel
from xl_cca.models.framework.notes import setting_text
from xl_cca.models.presentation.labels import DATE
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.settings import CommonSettings, allowed_values, meanings, unshown
from xl_cca.sheets.reading.sheet import SOURCES, Sheet
from xl_cca.sheets.report import Block, Column, Page, Table, Text

_METHOD = "The method"
_GROUPS = {
    "Start here": """unit currency source rate horizon start end since exclude exclude_corporates
        gdp system_liabilities level barrier local_amounts variables weights shock
        target_distance bank_assets bank_barrier""",
    "The distress barrier": "long_share liabilities_share reporting_lag",
    "Assets and their volatility": """calibration volatility vol_window vol_half_life
        calibration_step stale_days carry_market_cap asset_vol bank_asset_vol sovereign_vol
        junior_vol money_vol debt_vol reserves_vol share_vol bond_vol
        real_estate_vol foreign_vol""",
    _METHOD: "",
    "Stress tests": """stress stress_method share_index volatility_index credit_spread
        macro_variables baseline loss_floor stress_periods stress_draws tax_rate sharpe_ratio
        market_correlation vol_sensitivity shock_assets shock_vol shock_barrier shock_rate
        shock_sharpe reserves_change surpluses_change contingent_change other_change
        maturity_change sharpe_change""",
    "Links and policies": """links alpha stress_alpha bank_share sovereign_horizon
        sovereign_holdings pass_through rollover_share channels target_measure target bail_in_share
        guarantee_share guarantee_recovery maturity_years""",
    "Other option models": "option_years skew kurtosis rate_vol rate_speed rate_correlation",
    "Random draws": "draws bootstrap bands seed",
    "Reading your files": "date_order decimal encoding",
    "Leave these alone": "model format_version",
}
"""The headings under which a template lists its settings."""


def guide_page(
    title: str, origin: str, purpose: str, sheets: Sequence[Sheet], terms: Mapping[str, str]
) -> Page:
    """`origin` says whether the example is simulated or comes from a paper."""
    steps = (
        "1. Put your own data in the sheets with gold tabs. Cells with blue text are inputs. "
        "Add or delete rows and columns freely, and delete any optional sheet that you do not use.",
        "2. In Settings, check those under 'Start here', and give the unit of your amounts. An "
        "empty value takes the default.",
        "3. Press Run on the CCA ribbon, or save the workbook and type: xl-cca run FILE.xlsx",
        "4. Read the Summary, and then Notes, which lists every assumption and all that was left "
        "out. Contents links to every other sheet. Each run replaces the result sheets, and leaves "
        "your own sheets as they are.",
    )
    inputs = pd.DataFrame([(sheet.name, f"{sheet.holds}.") for sheet in (*sheets, SOURCES)])
    blocks: list[Block] = [
        Text(origin, "caution"),
        Text(purpose),
        Text("How to use it", "heading"),
        *map(Text, steps),
        Table("Sheets that it reads", inputs, [Column("Sheet"), Column("What it holds")]),
        Table("Terms", pd.DataFrame(terms.items()), [Column("Term"), Column("Meaning")]),
    ]
    return Page("Guide", title, "Contingent claims analysis with xl_cca", blocks, "summary")


def settings_page(example: CommonSettings, given: Mapping[str, object] | None = None) -> Page:
    """`given` holds values as the user typed them, which win over the example's."""
    described, empty = meanings(type(example)), unshown(type(example))
    typed = {name_key(name): (name, value) for name, value in (given or {}).items()}

    def row(name: str) -> tuple[str, object, str]:
        value = None if name in empty else getattr(example, name)
        # A default such as 1/6 reads badly, and an empty cell gives it exactly.
        value = None if isinstance(value, float) and value != round(value, 8) else value
        if name_key(name) in typed:
            value = _as_cell(typed.pop(name_key(name))[1])
        numeric = isinstance(value, int | float) and not isinstance(value, bool)
        return name, value if numeric else setting_text(value) or None, described[name]

    rows: list[tuple[str, object, str | None]] = []
    headings = []
    for heading, names in grouped(described).items():
        headings.append(len(rows))
        # A row with no value is passed over when the sheet is read.
        rows += [(heading, None, None), *map(row, names)]
    offered = allowed_values(type(example))
    allowed = {i: offered[name] for i, (name, _, _) in enumerate(rows) if offered.get(name)}
    rows += [(name, _as_cell(value), "") for name, value in typed.values()]
    columns = [Column("Name"), Column("Value", editable=True), Column("Meaning")]
    table = Table(
        "Settings", pd.DataFrame(rows, dtype=object), columns, headings=headings, allowed=allowed
    )
    subtitle = "Rates and probabilities are decimals. An empty value takes the default."
    return Page("Settings", "Settings", subtitle, [table], "input")


def _as_cell(value: object) -> object:
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", value):
        return float(value)
    return value.isoformat()[:10] if isinstance(value, date) else value


def empty_pages(model: AnyModel, given: Mapping[str, object] | None = None) -> list[Page]:
    """The template's guide, settings and headers, with nothing of its example."""
    guide, _, *examples = model.template()
    notice = Text("This workbook holds no example. Every figure in it is your own.", "caution")
    pages = [
        replace(guide, blocks=[notice, *guide.blocks[1:]]),
        settings_page(model.settings(model=model.name), given),
    ]
    for page in examples:
        sheet = next(one for one in model.sheets if one.name == page.name)
        table = next(block for block in page.blocks if isinstance(block, Table))
        header = [column.label for column in table.columns]
        rows = table.frame.to_numpy(object).tolist() if header[:2] == ["Name", "Value"] else []
        subtitle = f"{sheet.holds}."
        if sheet.quantities:
            header, subtitle = header[:1], f"{subtitle} Head each further column with its name."
        pages.append(rows_page(sheet, subtitle, header, *([r[0], None, *r[2:]] for r in rows)))
    return [
        *pages,
        rows_page(SOURCES, f"{SOURCES.holds}.", ("Sheet", "From sheet", "Column", "Scale")),
    ]


def input_page(sheet: Sheet, subtitle: str, frame: pd.DataFrame, *formats: str) -> Page:
    """The frame's own column names are the headers. The last format serves the other columns."""
    kinds = [*formats, *[formats[-1]] * frame.shape[1]]
    columns = [Column(str(name), kind) for name, kind in zip(frame.columns, kinds, strict=False)]
    table = Table(sheet.name, frame, [replace(column, editable=True) for column in columns])
    return Page(sheet.name, sheet.name, subtitle, [table], "input")


def rows_page(sheet: Sheet, subtitle: str, header: Sequence[str], *rows: Sequence[object]) -> Page:
    """A small table, typed out. Short rows end in empty cells."""
    padded = [[*row, *[None] * (len(header) - len(row))] for row in rows]
    return input_page(
        sheet, subtitle, pd.DataFrame(padded, columns=header, dtype=object), "General"
    )


def panel_page(sheet: Sheet, subtitle: str, frame: pd.DataFrame, number_format: str) -> Page:
    """An input sheet with the frame's dates down its first column."""
    return input_page(sheet, subtitle, frame.rename_axis("Date").reset_index(), DATE, number_format)


def persistent(shocks: Floats, memory: float) -> Floats:
    """x[t] = memory x[t-1] + shocks[t], for simulated examples."""
    path = np.array(shocks)
    for row in range(1, len(path)):
        path[row] += memory * path[row - 1]
    return path


def grouped(names: Collection[str]) -> dict[str, list[str]]:
    """The headings that have any of the names. One that no group lists belongs to the method."""
    groups, placed = {}, set()
    for heading, members in _GROUPS.items():
        groups[heading] = [name for name in members.split() if name in names]
        placed.update(groups[heading])
    groups[_METHOD] = [name for name in names if name not in placed]
    return {heading: group for heading, group in groups.items() if group}
