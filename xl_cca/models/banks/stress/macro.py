"""Reads the macro history and the scenarios, as the regressions will see them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.errors import Log, refuse
from xl_cca.models.banks.stress.schema import MACRO, SCENARIOS, StressSettings
from xl_cca.sheets.calendar import MONTH_DAYS, spacing
from xl_cca.sheets.cells import listed, suggestion
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel

_DEFAULTS = {
    "": ("Real GDP growth", "GDP growth"),
    "change": ("Unemployment rate", "Unemployment"),
}
_HARMFUL = ("unemploy", "volatil", "spread", "vix")
_HELPFUL = ("gdp", "income", "price index", "house price", "stock", "consumption")


@dataclass(frozen=True)
class Variable:
    """A column of the macro history, as it enters a regression."""

    column: str
    transform: str
    """Empty, change or growth."""

    @property
    def label(self) -> str:
        return f"{self.transform.capitalize()} in {self.column}" if self.transform else self.column

    @property
    def adverse_sign(self) -> int:
        """1 if a rise should raise losses, -1 if it should lower them, and 0 if unknown."""
        name = self.column.casefold()
        if any(word in name for word in _HARMFUL):
            return 1
        if any(word in name for word in _HELPFUL):
            return -1
        return 0

    def of(self, levels: pd.Series) -> pd.Series:
        """The variable from its levels. Growth is in percent."""
        if self.transform == "growth":
            return 100 * np.log(levels.where(levels > 0)).diff()
        return levels.diff() if self.transform else levels


@dataclass(frozen=True)
class Macro:
    """Frames of dates by the variables' labels."""

    variables: list[Variable]
    history: pd.DataFrame
    scenarios: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Panels:
    """The history and each scenario, dated by the ends of their periods."""

    history: Panel
    scenarios: dict[str, Panel]
    spacing: float
    """In days."""

    def filled(self, name: str, variable: str, setting: str, log: Log) -> pd.Series | None:
        """One scenario's values of a column of the history."""
        own = self.scenarios[name]
        column = own.find(variable)
        if column is None or own.values[column].isna().all():
            log.error(own.sheet, f"'{name}' has no '{variable}'. Add it, or set `{setting}`.")
            return None
        if own.values[column].isna().any():
            where = own.where(own.values[column].isna().idxmax(), column)
            log.error(where, f"'{name}' has no '{column}' here. Fill it in.")
        return own.values[column]

    def level_before(self, name: str, variable: str, log: Log) -> pd.Series:
        """The history's last value before a scenario starts."""
        own = self.scenarios[name]
        start, known = own.values.index[0], self.history.values[variable].dropna()
        before = known[known.index < start].tail(1)
        if before.empty or (start - before.index[0]).days > _longest_gap(self.spacing):
            log.error(
                own.where(start, own.find(variable) or own.names[0]),
                f"the first change in '{variable}' needs its level in the period before "
                f"{start:%Y-%m-%d}. Add that row to '{self.history.sheet}'.",
            )
        return before


def read_panels(inputs: Inputs) -> Panels | None:
    """Reads the macro history and the scenarios, which must all have the same even periods.

    The result is None if there is no macro history.
    """
    panel = inputs.panel(MACRO)
    if panel is None:
        if inputs.has(SCENARIOS):
            inputs.log.warn(SCENARIOS.name, f"it was not used, as there is no '{MACRO.name}'.")
        return None
    panel = _at_period_ends(panel, inputs)
    labelled = inputs.panels_by_label(SCENARIOS)
    scenarios = {name: _at_period_ends(own, inputs) for name, own in labelled.items()}
    usual_gap = spacing(panel.values.index)
    for own in (panel, *scenarios.values()):
        _check_even(own, usual_gap, inputs)
    periods = {name: list(own.values.index) for name, own in scenarios.items()}
    longest = max(periods, key=lambda name: len(periods[name]), default="")
    for name in periods:
        if absent := [day for day in periods[longest] if day not in periods[name]]:
            message = (
                f"'{name}' lacks {absent[0]:%Y-%m-%d}, which '{longest}' has. Add that period."
            )
            inputs.log.error(SCENARIOS.name, message)
    return Panels(panel, scenarios, usual_gap)


def read_macro(panels: Panels, inputs: Inputs, settings: StressSettings, log: Log) -> Macro:
    """The variables that the settings name, or else GDP growth and unemployment."""
    panel = panels.history
    variables = _variables(panel, inputs, settings, log)
    history = pd.DataFrame({v.label: v.of(panel.values[v.column]) for v in variables})
    scenarios = {name: _scenario(name, panels, variables, log) for name in panels.scenarios}
    return Macro(variables, history, scenarios)


def _at_period_ends(panel: Panel, inputs: Inputs) -> Panel:
    """Moves dates that start their periods to the ends.

    Many sources date a period by its first day, which would pair it with the market's move in the
    period before.
    """
    dates = panel.values.index
    if len(dates) < 2 or (dates.day != 1).any():
        return panel
    ends = dates + pd.offsets.MonthEnd(round(spacing(dates) / MONTH_DAYS))
    inputs.log.note(panel.sheet, "its dates start their periods, and were moved to their ends.")
    return replace(panel, values=panel.values.set_axis(ends), origins=panel.origins.set_axis(ends))


def _variables(panel: Panel, inputs: Inputs, settings: StressSettings, log: Log) -> list[Variable]:
    choices = f"The variables in '{panel.sheet}' are: {listed(panel.names, 30)}."
    if not settings.macro_variables:
        usual = []
        for transform, names in _DEFAULTS.items():
            if column := panel.find(*names):
                usual.append(Variable(column, transform))
        if not usual:
            raise refuse(
                panel.sheet,
                f"it has neither GDP growth nor unemployment. Set `macro_variables`. {choices}",
            )
        log.note(panel.sheet, f"the regressions use: {listed(v.label for v in usual)}.")
        return usual
    variables = []
    for text in settings.macro_variables:
        parts = re.fullmatch(r"(change|growth) in (.+)", text, re.IGNORECASE)
        transform, name = "", text
        if parts and not panel.find(text):
            transform, name = parts[1].lower(), parts[2]
        if not (column := panel.find(name)):
            remedy = suggestion(name, panel.names) or f" {choices}"
            raise refuse(
                inputs.where("macro_variables"), f"'{name}' is not in '{panel.sheet}'.{remedy}"
            )
        variables.append(Variable(column, transform))
    return list(dict.fromkeys(variables))


def _longest_gap(usual_gap: float) -> float:
    """The most days between two rows that follow each other. A weekend may add three."""
    return 1.5 * usual_gap + 3


def _check_even(panel: Panel, usual_gap: float, inputs: Inputs) -> None:
    dates = panel.values.index
    gaps = (dates[1:] - dates[:-1]).days
    odd = np.flatnonzero((gaps > _longest_gap(usual_gap)) | (gaps < usual_gap / 1.5 - 3))
    if odd.size:
        day = dates[odd[0] + 1]
        inputs.log.error(
            panel.where(day, panel.names[0]),
            f"{day:%Y-%m-%d} comes {gaps[odd[0]]} days after the row before, and periods in the "
            f"history are about {usual_gap:.0f} days. Add the missing period.",
        )


def _scenario(name: str, panels: Panels, variables: list[Variable], log: Log) -> pd.DataFrame:
    frame = pd.DataFrame(index=panels.scenarios[name].values.index)
    for variable in variables:
        levels = panels.filled(name, variable.column, "macro_variables", log)
        if levels is None:
            continue
        if variable.transform:
            levels = pd.concat([panels.level_before(name, variable.column, log), levels])
        frame[variable.label] = variable.of(levels)
    return frame
