"""A balance sheet or a stress table for the firms in a selected range."""

import pandas as pd

from xl_cca import ranges
from xl_cca.engine.calibration import calibrate
from xl_cca.engine.guarantees import cds_put, guarantee
from xl_cca.engine.stress.shocks import DEFAULT_SHOCK, Position
from xl_cca.errors import InputError, Log, refuse
from xl_cca.models.analysis.columns import balance_sheet_columns
from xl_cca.models.presentation.blocks import table, table_page
from xl_cca.sheets.cells import cell_text, is_blank
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.numbers import is_missing, looks_numeric
from xl_cca.sheets.reading.records import Record, read_records
from xl_cca.sheets.report import Page

_FIELDS = {
    "equity": ("market cap",),
    "equity_vol": ("equity volatility", "volatility", "vol"),
    "barrier": ("distress barrier", "debt"),
    "rate": ("risk-free rate",),
    "horizon": (),
    "cds_bp": ("cds",),
    "firm": ("name", "bank"),
}
_LIMITS = {
    "equity": ranges.POSITIVE,
    "equity_vol": ranges.VOLATILITY,
    "barrier": ranges.POSITIVE,
    "rate": ranges.RATE,
    "horizon": ranges.HORIZON,
    "cds_bp": ranges.NOT_NEGATIVE,
}
_SHAPE = (
    "select a row for each firm, with these columns: a name if you like, then equity, equity "
    "volatility, barrier and rate, then horizon and CDS if you have them."
)
_UNIT = "Amounts in the unit of the inputs."


def balance_sheet_page(grid: Grid) -> Page:
    """Each firm's risk-adjusted balance sheet, with its guarantee if a CDS spread is given."""
    firms, position = _calibrated(grid)
    frame = firms.drop(columns="cds_bp").assign(**balance_sheet_columns(position.sheet))
    if firms["cds_bp"].notna().any():
        retained = cds_put(firms["cds_bp"], position.barrier, position.rate, position.horizon)
        covered = guarantee(position.sheet.expected_loss, retained)
        frame = frame.assign(cds_bp=firms["cds_bp"], cds_put=retained, **vars(covered))
    content = table("Risk-adjusted balance sheets", frame, f"From {grid.address(0, 0)}.")
    return table_page("Balance sheet", content, _UNIT)


def stress_page(grid: Grid) -> Page:
    """Each firm's risk after each of the standard shocks, taken one at a time."""
    firms, position = _calibrated(grid)
    shown = ["expected_loss", "distance_to_distress", "pd", "spread_bp", "capital_ratio"]
    cases = [
        firms[["firm"]].assign(shock=label, **balance_sheet_columns(position.shocked(shock).sheet))
        for label, shock in DEFAULT_SHOCK.one_by_one().items()
    ]
    frame = pd.concat(cases).sort_index(kind="stable")[["firm", "shock", "assets", *shown]]
    content = table("Instant shocks", frame, f"From {grid.address(0, 0)}.")
    return table_page("Stress table", content, _UNIT)


def _calibrated(grid: Grid) -> tuple[pd.DataFrame, Position]:
    log = Log()
    records = _records(grid, log)
    firms = pd.DataFrame([_firm(record, number) for number, record in enumerate(records, 1)])
    log.stop_on_errors()
    debt = firms["barrier"], firms["rate"], firms["horizon"]
    fit = calibrate(firms["equity"], firms["equity_vol"], *debt)
    if not fit.converged.all():
        where = records[int(fit.converged.argmin())].where("equity")
        raise refuse(where, "no asset value fits. Check that equity and barrier have one unit.")
    return firms, Position.of(fit.assets, fit.asset_vol, *debt)


def _records(grid: Grid, log: Log) -> list[Record]:
    """By the selection's own header row if it has one, and otherwise by position."""
    first = next((row for row in grid.rows if not all(map(is_blank, row))), [])
    if any(map(looks_numeric, first)):
        named = not looks_numeric(first[0]) and not is_missing(first[0])
        header = ["firm", *_LIMITS] if named else list(_LIMITS)
        if not len(header) - 2 <= grid.width <= len(header):
            raise refuse(grid.address(0, 0), _SHAPE)
        grid = Grid(grid.name, [header[: grid.width], *grid.rows], grid.top - 1, grid.left)
    try:
        records = list(read_records(grid, _FIELDS, Conventions(), log))
    except InputError:
        records = []
    if not records:
        raise refuse(grid.address(0, 0), _SHAPE)
    return records


def _firm(record: Record, number: int) -> dict[str, object]:
    row: dict[str, object] = {"firm": cell_text(record.cell("firm")) or f"Firm {number}"}
    for name, allowed in _LIMITS.items():
        row[name] = value = record.number(name, 1.0 if name == "horizon" else float("nan"))
        optional = name == "cds_bp" or (name == "horizon" and is_blank(record.cell(name)))
        if is_missing(record.cell(name)) and not optional:
            record.error(name, f"{name} is missing. Type it, or leave the row out.")
        elif allowed.excludes(value):
            record.error(name, allowed.complaint(name, value))
        elif name == "cds_bp" and value == 0:
            record.error(name, "a CDS spread of 0 is no quote. Clear the cell.")
    return row
