"""The live tables and the chart on the first sheet of formulas.xlsx."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from xl_cca.lambdas.calls import Operand, call
from xl_cca.sheets.cells import a1
from xl_cca.sheets.layout import theme
from xl_cca.sheets.layout.plan import Area, ArrayFormula, Cells, SheetPlan, Spilled
from xl_cca.sheets.report import Block, Chart, Charts, Column, Formula, Line, Table

_INPUTS, _RESULTS = "Banks", "Balance sheets"
_SCENARIOS, _STRESS = "Scenarios", "Expected loss under stress"
TABLES = (_INPUTS, _RESULTS, _SCENARIOS, _STRESS)

_MONEY, _SHARE = "#,##0.0", "0.0%"
_INPUT_COLUMNS = {
    "bank": Column("Bank", editable=True),
    "equity": Column("Market value of equity", "#,##0", editable=True),
    "equity_vol": Column("Equity volatility", _SHARE, editable=True),
    "short_term": Column("Short-term debt", "#,##0", editable=True),
    "long_term": Column("Long-term debt", "#,##0", editable=True),
    "cds_bp": Column("CDS spread (bp)", "#,##0", editable=True),
    "rate": Column("Risk-free rate", "0.00%", editable=True),
    "horizon": Column("Horizon (years)", "0.0", editable=True),
}
_BANKS = (
    ("Bank A", 42_000, 0.55, 380_000, 240_000, 15, 0.03, 1),
    ("Bank B", 26_000, 0.70, 310_000, 180_000, 20, 0.03, 1),
    ("Bank C", 15_000, 0.95, 240_000, 150_000, 45, 0.03, 1),
    ("Bank D", 9_000, 1.20, 150_000, 90_000, 110, 0.03, 1),
    ("Bank E", 12_000, 0.60, 95_000, 70_000, 30, 0.03, 1),
    ("Bank F", 3_500, 1.40, 70_000, 40_000, 190, 0.03, 1),
)
_RESULT_COLUMNS = {
    "bank": Column("Bank"),
    "barrier": Column("Distress barrier", "#,##0"),
    "assets": Column("Implied assets", "#,##0"),
    "asset_vol": Column("Asset volatility", "0.00%"),
    "debt": Column("Risky debt", "#,##0"),
    "put": Column("Expected loss", _MONEY),
    "distance": Column("Distance to distress", "0.00"),
    "pd": Column("Risk-neutral PD", _SHARE),
    "spread": Column("Model spread (bp)", _MONEY),
    "alpha": Column("Guaranteed share (alpha)", _SHARE),
    "guarantee": Column("Contingent liability", _MONEY),
}
_SUMMED = ("barrier", "assets", "debt", "put", "guarantee")
_SHOCKS = (("Today", 0, 0), ("Mild", 0.02, 0.1), ("Adverse", 0.05, 0.25), ("Severe", 0.1, 0.5))
_SCENARIO_NAMES = [name for name, _, _ in _SHOCKS]
_SCENARIO_COLUMNS = {
    "name": Column("Scenario", editable=True),
    "fall": Column("Fall in assets", _SHARE, editable=True),
    "rise": Column("Rise in asset volatility", _SHARE, editable=True),
}
_SHEET_FORMATS = (*[_MONEY] * 5, "0.00%", "0.00%", "0.00", "0.00%", "0.00%", _MONEY)
_GUARANTEE_FORMATS = (_MONEY, _SHARE, _MONEY, _MONEY)

_Row = dict[str, Operand]


def first_rows(sheet: SheetPlan) -> dict[str, int]:
    """The first row of values of each table, which follows its title, caption and header."""
    return {str(value): row + 3 for row, _, value in sheet.values() if value in TABLES}


def blocks(rows: Mapping[str, int]) -> list[Block]:
    """The tables and the chart. `rows` is as `first_rows` gives it, for the formulas' addresses."""
    banks = _table_cells(rows[_INPUTS], _INPUT_COLUMNS, _BANKS)
    shocks = _table_cells(rows[_SCENARIOS], _SCENARIO_COLUMNS, _SHOCKS)
    formulas, results, stressed = [], [], []
    for row, bank in enumerate(banks, rows[_RESULTS]):
        sheet = _balance_sheet(bank, row)
        result = _row_cells(row, _RESULT_COLUMNS, [formula.value for formula in sheet.values()])
        formulas.append(sheet)
        results.append(result)
        stressed.append(_stressed(bank, result, shocks))
    return [
        _inputs_table(),
        _results_table(formulas, banks),
        _scenarios_table(),
        _stress_table(stressed, banks),
        _stress_chart(stressed),
        _bank_in_full(banks[0], results[0]),
    ]


def _inputs_table() -> Table:
    return Table(
        _INPUTS,
        pd.DataFrame(_BANKS),
        list(_INPUT_COLUMNS.values()),
        "These banks are invented. Amounts are in any one unit. Clear a row that you do not need.",
    )


def _results_table(formulas: Sequence[_Row], banks: Sequence[_Row]) -> Table:
    return Table(
        _RESULTS,
        _with_total(formulas, banks, _SUMMED),
        list(_RESULT_COLUMNS.values()),
        "The barrier is short-term debt plus half of long-term debt. #N/A marks a missing "
        "input, and #NUM! an impossible one, such as a volatility of 55 for 55%.",
        total=True,
    )


def _scenarios_table() -> Table:
    return Table(
        _SCENARIOS,
        pd.DataFrame(_SHOCKS),
        list(_SCENARIO_COLUMNS.values()),
        "Both shocks are relative: a rise of 50% takes a volatility of 4% to 6%.",
    )


def _stress_table(stressed: Sequence[_Row], banks: Sequence[_Row]) -> Table:
    return Table(
        _STRESS,
        _with_total(stressed, banks, _SCENARIO_NAMES),
        [Column("Bank"), *(Column(name, _MONEY) for name in _SCENARIO_NAMES)],
        "Each put is priced again, at today's barrier and rate.",
        total=True,
    )


def _stress_chart(stressed: Sequence[_Row]) -> Charts:
    names = [bank["bank"].value for bank in stressed]
    lines = []
    for scenario in _SCENARIO_NAMES:
        lines.append(Line(scenario, [bank[scenario].value for bank in stressed]))
    return Charts([Chart("Expected loss by scenario", "column", names, lines, "Amount")])


def make_chart_live(sheet: SheetPlan, rows: Mapping[str, int]) -> None:
    """Point the chart at the stress grid, and the grid's headings at the scenarios' names."""
    top = rows[_STRESS]
    grid = Area(top, 0, len(_BANKS), 1)
    sheet.charts = [replace(chart, data_sheet=sheet.name, data=grid) for chart in sheet.charts]
    names = [
        Formula(f'={a1(row, 0)}&""', name)
        for row, name in enumerate(_SCENARIO_NAMES, rows[_SCENARIOS])
    ]
    style = replace(theme.HEADER, align="right", indent=1)
    sheet.cells.append(Cells(Area(top - 1, 1, 1, len(names)), [names], style))


def _table_cells(top: int, keys: Iterable[str], table: Sequence[Sequence[object]]) -> list[_Row]:
    return [_row_cells(row, keys, values) for row, values in enumerate(table, top)]


def _row_cells(row: int, keys: Iterable[str], values: Sequence[object]) -> _Row:
    """The address and the value of each cell of a row that starts in column A."""
    pairs = enumerate(zip(keys, values, strict=True))
    return {key: Operand(a1(row, column), value) for column, (key, value) in pairs}


def _name(bank: _Row) -> Operand:
    # Without the empty text, a blank name would show as 0.
    return Operand(f'{bank["bank"].text}&""', bank["bank"].value)


def _balance_sheet(bank: _Row, row: int) -> _Row:
    """The formulas of one bank's row of results."""
    formulas = {"bank": _name(bank)}

    def add(key: str, formula: Operand) -> Operand:
        """Enters a formula in its column, and returns that cell for later ones to point at."""
        formulas[key] = formula
        return Operand(a1(row, list(_RESULT_COLUMNS).index(key)), formula.value)

    barrier = add("barrier", call("CCA.BARRIER", bank["short_term"], bank["long_term"]))
    terms = (barrier, bank["rate"], bank["horizon"])
    market = (bank["equity"], bank["equity_vol"], *terms)
    assets = add("assets", call("CCA.IMPLIED_ASSET", *market))
    asset_vol = add("asset_vol", call("CCA.IMPLIED_ASSET_VOL", *market))
    pricing = (assets, asset_vol, *terms)
    add("debt", call("CCA.DEBT", *pricing))
    put = add("put", call("CCA.MERTON_PUT", *pricing))
    add("distance", call("CCA.DD", *pricing))
    add("pd", call("CCA.PD", *pricing))
    add("spread", call("CCA.SPREAD", *pricing))
    alpha = add("alpha", call("CCA.ALPHA", put, bank["cds_bp"], *terms))
    add("guarantee", Operand(f"{alpha.text}*{put.text}", alpha.value * put.value))
    return formulas


def _stressed(bank: _Row, result: _Row, shocks: Sequence[_Row]) -> _Row:
    """The formula of one bank's expected loss in each scenario."""
    assets, vol = result["assets"], result["asset_vol"]
    formulas = {"bank": _name(bank)}
    for shock in shocks:
        fall, rise = shock["fall"], shock["rise"]
        formulas[shock["name"].value] = call(
            "CCA.MERTON_PUT",
            Operand(f"{assets.text}*(1-{fall.text})", assets.value * (1 - fall.value)),
            Operand(f"{vol.text}*(1+{rise.text})", vol.value * (1 + rise.value)),
            result["barrier"],
            bank["rate"],
            bank["horizon"],
        )
    return formulas


def _with_total(banks: Sequence[_Row], inputs: Sequence[_Row], keys: Sequence[str]) -> pd.DataFrame:
    """A bank whose row was cleared shows nothing. One with a gap shows an error, as do totals."""
    rows: list[dict[str, object]] = []
    for bank, given in zip(banks, inputs, strict=True):
        cleared = f"COUNTA({given['bank'].text}:{given['cds_bp'].text})=0"
        rows.append(
            {
                key: ArrayFormula(f'=IF({cleared},"",{cell.text})', cell.value)
                for key, cell in bank.items()
            }
        )
    total: dict[str, object] = {"bank": "Total"}
    for column, key in enumerate(banks[0]):
        if key in keys:
            # A scenario's name is no name that the layout could resolve, so columns are numbered.
            total[key] = Formula(f"=SUM({{c{column}:all}})", sum(b[key].value for b in banks))
    frame = pd.DataFrame([*rows, total], dtype=object)
    return frame.set_axis([f"c{column}" for column in range(frame.shape[1])], axis=1)


def _bank_in_full(bank: _Row, result: _Row) -> Table:
    terms = (result["barrier"], bank["rate"], bank["horizon"], bank["cds_bp"])
    sheet = call("CCA.BALANCE_SHEET", bank["equity"], bank["equity_vol"], *terms)
    items = sheet.value[1:]
    cells: list[list[Formula]] = [[Spilled("", value) for value in item] for item in items]
    cells[0][0] = ArrayFormula(f"=_xlfn.DROP({sheet.text},1)", items[0][0], len(items), 2)
    return Table(
        "The first bank in full",
        pd.DataFrame(cells, dtype=object),
        [Column("Item"), Column("Value", _MONEY)],
        "One formula, CCA.BALANCE_SHEET, spills this table.",
        row_formats=(*_SHEET_FORMATS, *_GUARANTEE_FORMATS),
    )
