"""Reads everything that the stress tests need."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca import ranges
from xl_cca.errors import InputError, Log, refuse
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress import schema
from xl_cca.models.banks.stress.macro import Macro, Panels, read_macro, read_panels
from xl_cca.models.banks.stress.market_data import (
    INDEX,
    VOLATILITY,
    Market,
    in_scenarios,
    market_columns,
    read_market,
)
from xl_cca.models.banks.stress.schema import SovereignInputs
from xl_cca.models.inputs.firms.system import System
from xl_cca.ranges import Range
from xl_cca.sheets.cells import Spellings, listed, name_key, suggestion
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.sheet import Sheet

_FLOWS = ("profit", "credit losses", "dividends", "asset shock")


@dataclass(frozen=True)
class Projections:
    """The user's inputs to the structural test."""

    years: list[int]
    flows: dict[str, pd.DataFrame]
    """By scenario: a row for each year and firm."""
    sharpe: dict[str, pd.Series]
    firms: list[str]
    """Those that have rows."""


@dataclass(frozen=True)
class StressData:
    """Each part is None where its sheets are absent."""

    macro: Macro | None
    market: Market | None
    projections: Projections | None
    sovereign: SovereignInputs | None
    method: str | None
    """None where there is only a sovereign, and so only the instant shock."""


def read_stress(inputs: Inputs, settings: BankSettings, system: System) -> StressData | None:
    """Reads the stress sheets and picks the method. None if the tests are off or have no sheets."""
    if not settings.stress:
        return None
    if not settings.stress_method and not any(map(inputs.has, schema.STRESS_SHEETS)):
        return None
    panels = read_panels(inputs)
    projections = _read_projections(inputs, settings, system)
    sovereign = _read_sovereign(inputs)
    columns = market_columns(panels, inputs, settings) if panels else {}
    method = settings.stress_method or _default_method(panels, columns, projections, settings)
    if method == "structural" and not projections:
        _refuse_method(method, schema.PROJECTIONS, inputs)
    elif method and method != "structural" and not panels:
        _refuse_method(method, schema.MACRO, inputs)

    macro, market, scenarios = None, None, []
    if panels:
        macro, market = _read_variables(panels, columns, method, inputs, settings)
        scenarios += list(panels.scenarios)
    if projections:
        scenarios += list(projections.flows)
    _check_settings(scenarios, inputs, settings)
    if not method and not sovereign:
        return None
    return StressData(macro, market, projections, sovereign, method)


def _refuse_method(method: str, needed: Sheet, inputs: Inputs) -> None:
    message = f"the {method} test needs a '{needed.name}' sheet with data."
    inputs.log.error(inputs.where("stress_method"), message)


def _check_settings(scenarios: list[str], inputs: Inputs, settings: BankSettings) -> None:
    baseline = settings.baseline
    if baseline and name_key(baseline) not in map(name_key, scenarios):
        message = f"'{baseline}' is not a scenario.{suggestion(baseline, scenarios)}"
        inputs.log.error(inputs.where("baseline"), message)
    if settings.target_measure != "spread" and settings.capital_target.level >= 1:
        inputs.log.error(inputs.where("target"), "it must be below 1. Type 3% as 0.03.")


def _default_method(
    panels: Panels | None,
    columns: dict[str, list[str]],
    projections: Projections | None,
    settings: BankSettings,
) -> str | None:
    """The market test where its indices are in every scenario, or else what the sheets allow."""
    if not panels:
        return "structural" if projections else None
    if settings.share_index or settings.volatility_index:
        return "market"
    if settings.format_version == 1 or settings.macro_variables:
        return "satellite"
    if columns and panels.scenarios and in_scenarios(panels, columns[INDEX] + columns[VOLATILITY]):
        return "market"
    return "satellite"


def _read_variables(
    panels: Panels,
    columns: dict[str, list[str]],
    method: str | None,
    inputs: Inputs,
    settings: BankSettings,
) -> tuple[Macro | None, Market | None]:
    log, macro, market = inputs.log, None, None
    if method == "market" and not (columns and panels.scenarios):
        raise refuse(
            inputs.where("stress_method"),
            f"the market test needs a share index and a volatility index in '{schema.MACRO.name}' "
            f"and in '{schema.SCENARIOS.name}'. Add them, or name their columns in `share_index` "
            "and `volatility_index`.",
        )
    if columns:
        with excusing_failure("market", method != "market", log) as own_log:
            market = read_market(panels, columns, own_log)
    for_comparison = method == "market" and not settings.macro_variables
    with excusing_failure("macro", for_comparison, log) as own_log:
        unchecked = read_macro(panels, inputs, settings, own_log)
        if for_comparison:
            own_log.stop_on_errors()
        macro = unchecked
    used = list(market.columns) if market else []
    if macro:
        used += [variable.column for variable in macro.variables]
    if spare := [name for name in panels.history.names if name not in used]:
        log.note(panels.history.sheet, f"these columns were not used: {listed(spare, 30)}.")
    return macro, market


def _read_sovereign(inputs: Inputs) -> SovereignInputs | None:
    sovereign = inputs.named_values(schema.SOVEREIGN, SovereignInputs)
    if sovereign is None:
        return None
    if not (sovereign.barrier and sovereign.asset_vol and (sovereign.assets or sovereign.cds_bp)):
        message = (
            "it needs barrier, asset_vol, and assets or cds_bp. The `sovereign` model finds them."
        )
        inputs.log.error(schema.SOVEREIGN.name, message)
    if sovereign.assets and sovereign.cds_bp:
        inputs.log.error(schema.SOVEREIGN.name, "it has both assets and cds_bp. Clear one of them.")
    return sovereign


def _read_projections(inputs: Inputs, settings: BankSettings, system: System) -> Projections | None:
    rows = _projected_flows(inputs, system)
    if not rows:
        return None
    keys = pd.MultiIndex.from_tuples(rows, names=["scenario", "year", "firm"])
    table = pd.DataFrame(rows.values(), keys, list(_FLOWS))
    if (table["credit losses"] < 0).mean() > 0.5:
        message = "most credit losses are negative, and would count as income. Change their sign."
        inputs.log.error(schema.PROJECTIONS.name, message)

    scenarios, projected = list(keys.unique("scenario")), list(keys.unique("firm"))
    years = list(range(keys.unique("year").min(), keys.unique("year").max() + 1))
    wanted = pd.MultiIndex.from_product([scenarios, years, _needing_rows(system, projected)])
    absent = wanted.difference(keys)
    if len(absent):
        shown = listed((f"{firm} in {year} of '{name}'" for name, year, firm in absent), most=3)
        inputs.log.error(schema.PROJECTIONS.name, f"it has no row for {shown}. Add them.")

    sharpe = _sharpe_paths(inputs, scenarios, years, settings.sharpe_ratio)
    if settings.currency:
        message = f"its amounts are taken to be in {settings.currency}, whatever each firm's own."
        inputs.log.note(schema.PROJECTIONS.name, message)
    return Projections(years, {name: table.xs(name) for name in scenarios}, sharpe, projected)


def _projected_flows(inputs: Inputs, system: System) -> dict[tuple[str, int, str], list[float]]:
    """The values of `_FLOWS`, by scenario, year and bank. Rows of other firms are passed over."""
    scale = inputs.scale(schema.PROJECTIONS) or 1.0
    banks = [*system.listed.names, *system.unlisted.names]
    others = [*system.listed.roster.left_out, *system.peers.names, *system.left_out.index]
    names = list(dict.fromkeys([*banks, *others]))
    spellings = Spellings()
    rows: dict[tuple[str, int, str], list[float]] = {}
    for record in inputs.records(schema.PROJECTIONS, ("scenario", "year", "firm", *_FLOWS)):
        scenario = spellings.of(record.text("scenario"))
        year = record.bounded("year", Range(0, 2200))
        firm = known_name(record, "firm", names, "firm")
        profit = record.bounded("profit")
        losses = record.bounded("credit losses")
        dividends = record.bounded("dividends", ranges.NOT_NEGATIVE, 0)
        if firm not in banks or np.isnan(year):
            continue
        key = (scenario, int(year), str(firm))
        if key in rows:
            message = f"'{scenario}' already has a row for {firm} in {year:g}. Delete one."
            record.error("firm", message)
        shock = record.bounded("asset shock", Range(-0.99, 1), 0)
        rows[key] = [scale * profit, scale * losses, scale * dividends, shock]
    return rows


def _sharpe_paths(
    inputs: Inputs, scenarios: list[str], years: list[int], today: float
) -> dict[str, pd.Series]:
    """Each scenario's Sharpe ratio by year. A year with no row keeps the one before it."""
    paths = {name: pd.Series(np.nan, years) for name in scenarios}
    for record in inputs.records(schema.SHARPE, ("scenario", "year", "sharpe ratio")):
        year = record.bounded("year", Range(years[0], years[-1]))
        name = known_name(record, "scenario", scenarios, "scenario")
        if name and year in years:
            paths[name][int(year)] = record.bounded("sharpe ratio", Range(0, 5))
    return {name: path.ffill().fillna(today) for name, path in paths.items()}


def _needing_rows(system: System, projected: list[str]) -> list[str]:
    """Every living listed bank. Beside those, an unlisted one may have all its rows or none."""
    equity, book = system.listed.equity.iloc[-1], system.unlisted.book_equity.iloc[-1]
    unlisted = list(book.index[book.notna()])
    if not system.listed.names:
        return unlisted
    return [*equity.index[equity > 0], *(name for name in unlisted if name in projected)]


@contextmanager
def excusing_failure(test: str, for_comparison: bool, log: Log) -> Iterator[Log]:
    """Gives the log that a method should write to.

    A method that only serves for comparison has its failure noted, and its doubts dropped.
    """
    try:
        yield Log() if for_comparison else log
    except InputError as error:
        if not for_comparison:
            raise
        log.note("", f"The {test} test could not be run for comparison. {error.problems[0]}")
