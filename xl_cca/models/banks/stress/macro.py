"""Reads the macro history and the scenarios, as the regressions will see them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.errors import refuse
from xl_cca.models.banks.stress.schema import MACRO, SCENARIOS, StressSettings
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
        return 1 if any(w in name for w in _HARMFUL) else -int(any(w in name for w in _HELPFUL))

    def of(self, levels: pd.Series) -> pd.Series:
        if self.transform == "growth":
            return 100 * np.log(levels.where(levels > 0)).diff()
        return levels.diff() if self.transform else levels


@dataclass(frozen=True)
class Macro:
    variables: list[Variable]
    history: pd.DataFrame
    scenarios: dict[str, pd.DataFrame]


def read_macro(inputs: Inputs, settings: StressSettings) -> Macro | None:
    panel = inputs.panel(MACRO)
    if panel is None:
        if inputs.has(SCENARIOS):
            inputs.log.warn(SCENARIOS.name, f"it was not used, as there is no '{MACRO.name}'.")
        return None
    panel, variables = _at_period_ends(panel, inputs), _variables(panel, inputs, settings)
    if spare := [name for name in panel.names if all(name != v.column for v in variables)]:
        inputs.log.note(panel.sheet, f"these columns were not used: {listed(spare, 30)}.")
    history = pd.DataFrame({v.label: v.of(panel.values[v.column]) for v in variables})
    spacing = _spacing(history.index)
    _check_even(panel, spacing, inputs)
    scenarios = {
        name: _scenario(name, _at_period_ends(own, inputs), panel, variables, spacing, inputs)
        for name, own in inputs.panels_by_label(SCENARIOS).items()
    }
    periods = {name: list(frame.index) for name, frame in scenarios.items()}
    longest = max(periods, key=lambda name: len(periods[name]), default="")
    for name in periods:
        if absent := [day for day in periods[longest] if day not in periods[name]]:
            message = (
                f"'{name}' lacks {absent[0]:%Y-%m-%d}, which '{longest}' has. Add that period."
            )
            inputs.log.error(SCENARIOS.name, message)
    return Macro(variables, history, scenarios)


def _at_period_ends(panel: Panel, inputs: Inputs) -> Panel:
    """Many sources date a period by its first day, which would pair it with the market's move
    in the period before."""
    dates = panel.values.index
    if len(dates) < 2 or (dates.day != 1).any():
        return panel
    ends = dates + pd.offsets.MonthEnd(round(_spacing(dates) / 30.4))
    inputs.log.note(panel.sheet, "its dates start their periods, and were moved to their ends.")
    return replace(panel, values=panel.values.set_axis(ends), origins=panel.origins.set_axis(ends))


def _variables(panel: Panel, inputs: Inputs, settings: StressSettings) -> list[Variable]:
    choices = f"The variables in '{panel.sheet}' are: {listed(panel.names, 30)}."
    if not settings.macro_variables:
        usual = [Variable(c, how) for how, names in _DEFAULTS.items() if (c := panel.find(*names))]
        if not usual:
            raise refuse(
                panel.sheet,
                f"it has neither GDP growth nor unemployment. Set `macro_variables`. {choices}",
            )
        inputs.log.note(panel.sheet, f"the stress tests use: {listed(v.label for v in usual)}.")
        return usual
    variables = []
    for text in settings.macro_variables:
        parts = re.fullmatch(r"(change|growth) in (.+)", text, re.IGNORECASE)
        how, name = (parts[1].lower(), parts[2]) if parts and not panel.find(text) else ("", text)
        if not (column := panel.find(name)):
            remedy = suggestion(name, panel.names) or f" {choices}"
            raise refuse(
                inputs.where("macro_variables"), f"'{name}' is not in '{panel.sheet}'.{remedy}"
            )
        variables.append(Variable(column, how))
    return list(dict.fromkeys(variables))


def _spacing(dates: pd.Index) -> float:
    return (
        float(np.median(np.diff(dates).astype("timedelta64[D]").astype(float)))
        if len(dates) > 1
        else np.nan
    )


def _check_even(panel: Panel, spacing: float, inputs: Inputs) -> None:
    dates = panel.values.index
    gaps = (dates[1:] - dates[:-1]).days
    if (odd := np.flatnonzero((gaps > 1.5 * spacing + 3) | (gaps < spacing / 1.5 - 3))).size:
        day = dates[odd[0] + 1]
        inputs.log.error(
            panel.where(day, panel.names[0]),
            f"{day:%Y-%m-%d} comes {gaps[odd[0]]} days after the row before, and periods in the "
            f"history are about {spacing:.0f} days. Add the missing period.",
        )


def _scenario(
    name: str, own: Panel, history: Panel, variables: list[Variable], spacing: float, inputs: Inputs
) -> pd.DataFrame:
    _check_even(own, spacing, inputs)
    start, frame = own.values.index[0], pd.DataFrame(index=own.values.index)
    for variable in variables:
        column = own.find(variable.column)
        if column is None or own.values[column].isna().all():
            inputs.log.error(
                own.sheet, f"'{name}' has no '{variable.column}'. Add it, or set `macro_variables`."
            )
            continue
        if own.values[column].isna().any():
            where = own.where(own.values[column].isna().idxmax(), column)
            inputs.log.error(where, f"'{name}' has no '{column}' here. Fill it in.")
        before = history.values[variable.column].dropna()
        before = before[before.index < start].tail(1)
        if variable.transform and (
            before.empty or (start - before.index[0]).days > 1.5 * spacing + 3
        ):
            inputs.log.error(
                own.where(start, column),
                f"the first change in '{column}' needs its level in the period before "
                f"{start:%Y-%m-%d}. Add that row to '{history.sheet}'.",
            )
        frame[variable.label] = variable.of(pd.concat([before, own.values[column]]))
    return frame
