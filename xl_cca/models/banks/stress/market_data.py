"""Reads the share index, the volatility index and the credit spread of the market test."""

import re
from dataclasses import dataclass

import pandas as pd

from xl_cca.errors import Log, refuse
from xl_cca.models.banks.stress.macro import Panels
from xl_cca.models.banks.stress.schema import StressSettings
from xl_cca.sheets.cells import listed, suggestion
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel

INDEX, VOLATILITY, SPREAD = "Share index", "Volatility index", "Credit spread"
_VOLATILITY = r"volatility|\b(vix|vstoxx|v2x|vdax|vftse|vixcls)\b"
_SHARES = (
    r"\b(share|stock|equity)s? (market |price )*(index|prices)|stock market|s&p ?500|\b(sp500|spx"
    r"|sx5e|stoxx|eurostoxx|ftse|dax|cac|ibex|nikkei|topix|msci|bovespa)\b"
)
_A_CHANGE = r"growth|change|return|deviation|%"
_SPREAD = r"(credit|corporate|bbb|baa)( bond)? spread"
_YIELDS = (r"\b(bbb|baa)\b.*yield", r"\b10.?y(ear|r)?\b.*yield")
_LEAST_SPREAD = 0.05
"""As a share of the history's median. Its log would otherwise run away."""


@dataclass(frozen=True)
class Market:
    """Frames with the columns `INDEX`, `VOLATILITY` and perhaps `SPREAD`."""

    columns: list[str]
    """The user's own, that these come from."""
    history: pd.DataFrame
    scenarios: dict[str, pd.DataFrame]
    """Each starts with the history's row before it."""


def _matching(panel: Panel, pattern: str, unless: str = _A_CHANGE) -> list[str]:
    return [
        name
        for name in panel.names
        if re.search(pattern, name, re.IGNORECASE) and not re.search(unless, name, re.IGNORECASE)
    ]


def _column(panel: Panel, inputs: Inputs, setting: str, typed: str | None, usual: list[str]) -> str:
    if not typed:
        return usual[0] if usual else ""
    if column := panel.find(typed):
        return column
    remedy = suggestion(typed, panel.names) or f" It has: {listed(panel.names, 30)}."
    raise refuse(inputs.where(setting), f"'{typed}' is not in '{panel.sheet}'.{remedy}")


def market_columns(
    panels: Panels, inputs: Inputs, settings: StressSettings
) -> dict[str, list[str]]:
    """The history's columns for each of the market's variables. Empty unless it has both indices.

    A spread is one column, or one less another.
    """
    panel = panels.history
    shares = _matching(panel, _SHARES, f"{_A_CHANGE}|{_VOLATILITY}")
    index = _column(panel, inputs, "share_index", settings.share_index, shares)
    nerves = _matching(panel, _VOLATILITY, "growth|change")
    volatility = _column(panel, inputs, "volatility_index", settings.volatility_index, nerves)
    spreads = _matching(panel, _SPREAD, "growth|change")
    spread = _column(panel, inputs, "credit_spread", settings.credit_spread, spreads)
    if not (index and volatility):
        return {}
    columns = {INDEX: [index], VOLATILITY: [volatility]}
    if spread:
        if settings.credit_spread or in_scenarios(panels, [spread]):
            columns[SPREAD] = [spread]
        return columns
    yields = []
    for pattern in _YIELDS:
        yields += _matching(panel, pattern, "change")[:1]
    if len(set(yields)) == 2 and in_scenarios(panels, yields):
        columns[SPREAD] = yields
    return columns


def in_scenarios(panels: Panels, columns: list[str]) -> bool:
    """Whether every scenario has all these columns."""
    return all(own.find(column) for own in panels.scenarios.values() for column in columns)


def read_market(panels: Panels, columns: dict[str, list[str]], log: Log) -> Market:
    """Reads the history and the scenarios of the columns that `market_columns` found."""
    used = [column for sources in columns.values() for column in sources]
    for panel in (panels.history, *panels.scenarios.values()):
        for label in (INDEX, VOLATILITY):
            _refuse_changes(panel, panel.find(columns[label][0]), log)
    scenarios = {}
    for name in panels.scenarios:
        levels = {}
        for column in used:
            if (own := panels.filled(name, column, "stress_method", log)) is not None:
                levels[column] = pd.concat([panels.level_before(name, column, log), own])
        scenarios[name] = pd.DataFrame(levels)
    log.stop_on_errors()
    history = _variables(panels.history.values, columns)
    scenarios = {name: _variables(levels, columns) for name, levels in scenarios.items()}
    for name, frame in scenarios.items():
        _refuse_other_units(name, frame, panels, log)
    if SPREAD in columns:
        _floor_spreads(history, scenarios, panels.history.sheet, log)
    told = "; ".join(f"{label}: {' less '.join(own)}" for label, own in columns.items())
    log.note(panels.history.sheet, f"the market test uses these columns. {told}.")
    return Market(used, history, scenarios)


def _floor_spreads(
    history: pd.DataFrame, scenarios: dict[str, pd.DataFrame], sheet: str, log: Log
) -> None:
    """Raises the spreads that are near or below 0, in place."""
    least = _LEAST_SPREAD * history[SPREAD].median()
    if not least > 0:
        raise refuse(sheet, "the credit spread is mostly 0 or less. Check it.")
    for frame in (history, *scenarios.values()):
        if (frame[SPREAD] < least).any():
            log.warn(
                "",
                f"Credit spreads below {least:.3g} were raised to it. Check them: that floor "
                "follows the whole history's median, so new data can revise the backtest.",
            )
            frame[SPREAD] = frame[SPREAD].clip(lower=least)


def _variables(values: pd.DataFrame, columns: dict[str, list[str]]) -> pd.DataFrame:
    """Each variable is its first column, less its second if it has one."""
    variables = {}
    for label, sources in columns.items():
        variables[label] = values[sources[0]]
        if len(sources) > 1:
            variables[label] = values[sources[0]] - values[sources[1]]
    return pd.DataFrame(variables)


def _refuse_changes(panel: Panel, column: str | None, log: Log) -> None:
    if column and (wrong := panel.values[column] <= 0).any():
        message = f"'{column}' must be a level above 0, and not a change. Give the index itself."
        log.error(panel.where(wrong.idxmax(), column), message)


def _refuse_other_units(name: str, frame: pd.DataFrame, panels: Panels, log: Log) -> None:
    """A scenario that is rebased to 100 would pass for a crash."""
    own = panels.scenarios[name]
    for label, most in ((INDEX, 5), (VOLATILITY, 20), (SPREAD, 40)):
        if label not in frame:
            continue
        before, first = frame[label].iloc[:2]
        if min(before, first) > 0 and not 1 / most < first / before < most:
            log.error(
                own.sheet,
                f"in '{name}', the {label.lower()} jumps from {before:,.6g} in the history to "
                f"{first:,.6g}. Put both in one unit, with one base.",
            )
