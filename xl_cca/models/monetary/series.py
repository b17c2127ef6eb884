"""The macro series and the banks' distance, as quarters in percent."""

import numpy as np
import pandas as pd

from xl_cca.engine.monetary import DISTANCE, EQUATIONS, EXCHANGE, GAP, INFLATION, RATE, trend_gap
from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.revisions import Revision
from xl_cca.models.monetary.schema import BANKS, MACRO, MonetarySettings
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel

_COLUMNS = {
    INFLATION: ("Inflation", "CPI inflation rate", "Inflation rate", "CPI inflation"),
    RATE: ("Policy rate", "Interest rate", "Federal funds rate", "3-month Treasury rate"),
}
_LEAST_QUARTERS = 20
_HOLIDAY_DAYS = 7
_HIGHEST_DECIMAL = 0.3


class Macro:
    """The Macro sheet's columns, as means by quarter."""

    def __init__(
        self, panel: Panel, first: pd.Period, settings: MonetarySettings, log: Log
    ) -> None:
        self.panel, self.first, self.settings, self.log = panel, first, settings, log
        self.used: list[str | None] = []
        self.filtered: dict[str, pd.Series] = {}
        """The levels of each variable that became a gap from its trend."""

    def column(self, *labels: str) -> pd.Series | None:
        """The first of these columns that the sheet has, or None."""
        name = self.panel.find(*labels)
        self.used.append(name)
        return None if name is None else _quarterly(self.panel.values[name], self.settings)

    def required(self, variable: str, *labels: str) -> pd.Series:
        """As `column`, but refuses a sheet that has none."""
        if (values := self.column(*labels)) is None:
            message = f"it has no column for {variable.replace('_', ' ')}. {MACRO.holds}."
            raise refuse(self.panel.sheet, message)
        return values

    def gap(self, variable: str, levels: pd.Series) -> pd.Series:
        """The gap of these levels from their Hodrick-Prescott trend, in percent."""
        # The trend uses all the history that joins up with the sample.
        breaks = levels.index[1:][np.diff(levels.index.asi8) > 1]
        early = breaks[breaks <= self.first]
        if len(early):
            levels = levels.loc[early[-1] :]
        _refuse_gaps(levels.to_frame(), self.panel.sheet)
        if len(levels) < _LEAST_QUARTERS or (levels <= 0).any():
            raise refuse(
                self.panel.headings[levels.name].where,
                f"{levels.name} needs {_LEAST_QUARTERS} or more levels, all above 0.",
            )
        message = (
            f"{levels.name} became a gap from its Hodrick-Prescott trend, which new data revise."
        )
        self.log.note(self.panel.sheet, message)
        self.filtered[variable] = levels
        return pd.Series(trend_gap(levels.to_numpy(), self.settings.smoothing), levels.index)

    def revisions(self, series: pd.DataFrame) -> list[Revision]:
        """Each filtered gap a year before the end of `series`, as it looked then and looks now."""
        quarter, revisions = series.index[-1] - 4, []
        day = quarter.to_timestamp(how="end").normalize()
        for variable, levels in self.filtered.items():
            then = trend_gap(levels.loc[:quarter].to_numpy(), self.settings.smoothing)[-1]
            revisions.append(Revision(variable, day, then, series[variable][quarter]))
        return revisions

    def in_percent(self, *, needs_policy: bool = True) -> dict[str, pd.Series]:
        """Each variable by quarter. Inflation and the rate may be absent unless it `needs_policy`.

        The output gap is as given, or else from real GDP, or else from its growth.
        """
        rates = {}
        if needs_policy or all(self.panel.find(*labels) for labels in _COLUMNS.values()):
            rates = {name: self.required(name, *labels) for name, labels in _COLUMNS.items()}
        if (gap := self.column("Output gap")) is not None:
            series = self._as_percentages(rates | {GAP: gap})
        elif (gdp := self.column("Real GDP", "GDP")) is not None:
            series = self._as_percentages(rates)
            series[GAP] = self.gap(GAP, gdp)
        else:
            growth = self.required(GAP, "Real GDP growth", "GDP growth")
            series = self._as_percentages(rates | {GAP: growth})
            # Growth is at an annual rate, so each quarter has its fourth root.
            series[GAP] = self.gap(GAP, ((1 + series[GAP] / 100) ** 0.25).cumprod())
        if (exchange := self.column("Exchange rate", "Real exchange rate")) is not None:
            series[EXCHANGE] = self.gap(EXCHANGE, exchange)
        else:
            self.log.note(
                self.panel.sheet, "it has no Exchange rate, so that equation is left out."
            )
        if spare := [name for name in self.panel.names if name not in self.used]:
            self.log.note(self.panel.sheet, f"these columns were not used: {listed(spare, 30)}.")
        return series

    def _as_percentages(self, rates: dict[str, pd.Series]) -> dict[str, pd.Series]:
        """Rates are read as decimals only if every one of them is small throughout the sample."""
        small = []
        for values in rates.values():
            if values.loc[self.first :].abs().max() < _HIGHEST_DECIMAL:
                small.append(str(values.name))
        scale, sheet = 1.0, self.panel.sheet
        if small and len(small) == len(rates):
            self.log.note(sheet, "its rates were read as decimals, and are shown in percent.")
            scale = 100.0
        elif small:
            self.log.warn(sheet, f"{listed(small)} may be in decimals, but was read as percent.")
        return {name: scale * values for name, values in rates.items()}


def _quarterly(values: pd.Series, settings: MonetarySettings) -> pd.Series:
    values = values.loc[: settings.end and str(settings.end)].dropna()
    return values.groupby(values.index.to_period("Q")).mean()


def read_series(inputs: Inputs, settings: MonetarySettings) -> tuple[pd.DataFrame, list[Revision]]:
    """Quarters by variables, and how later data have revised those that were filtered."""
    inputs.require(BANKS)
    macro, banks, log = inputs.required_panel(MACRO), inputs.required_panel(BANKS), inputs.log
    start = settings.start and str(settings.start)
    first = pd.Period(start or banks.values.index[0], "Q")
    reader = Macro(macro, first, settings, log)
    columns, sheets = reader.in_percent(), (macro.sheet, banks.sheet)
    series = with_distance(columns, _distance(banks, log), sheets, settings, log)
    return series, reader.revisions(series)


def with_distance(
    macro: dict[str, pd.Series],
    distance: pd.Series,
    sheets: tuple[str, str],
    settings: MonetarySettings,
    log: Log,
) -> pd.DataFrame:
    """The quarters that all share. `sheets` names where the macro series and the distance are."""
    where, other = sheets
    series = macro | {DISTANCE: _quarterly(distance, settings)}
    start = settings.start and str(settings.start)
    frame = pd.DataFrame({name: series[name] for name in EQUATIONS if name in series}).sort_index()
    shared = frame.loc[start:].dropna().index
    if len(shared) < _LEAST_QUARTERS:
        message = f"it shares {len(shared)} quarters with {other}, and needs {_LEAST_QUARTERS}."
        raise refuse(where, f"{message} Add data, or widen `start` and `end`.")
    frame = frame.loc[shared[0] : shared[-1]]
    _refuse_gaps(frame, where)
    for name in frame.columns[frame.std() < 1e-9]:
        log.error(where, f"{name.replace('_', ' ')} never moves, so nothing can be fitted to it.")
    return frame


def _distance(banks: Panel, log: Log) -> pd.Series:
    """The system's distance to distress: its own column, or else chained from the banks'."""
    if name := banks.find("weighted_distance", "Distance to distress", "System"):
        return banks.values[name]
    if len(banks.names) == 1:
        return banks.values.iloc[:, 0]
    log.note(
        banks.sheet,
        f"the system's distance moves by the mean change of its {len(banks.names)} banks.",
    )
    # Chained, so that a bank that enters or leaves makes no jump. An exact 0 is a bank that left.
    values = banks.values.where(banks.values != 0).dropna(how="all")
    # The chain starts on the first date and looks at no later one, so new data revise nothing.
    steps = values.ffill().where(_quoted_lately(values)).diff().mean(axis=1)
    return values.iloc[0].mean() + steps.fillna(0.0).cumsum()


def _quoted_lately(values: pd.DataFrame) -> pd.DataFrame:
    """A bank keeps its place in the mean over a holiday."""
    return values.notna().rolling(f"{_HOLIDAY_DAYS}D").max() > 0


def _refuse_gaps(frame: pd.DataFrame, where: str) -> None:
    if len(frame):
        gaps = frame.reindex(pd.period_range(frame.index[0], frame.index[-1])).isna().stack()
        if gaps.any():
            quarter, name = gaps.idxmax()
            raise refuse(
                where,
                f"{name.replace('_', ' ')} has a gap at {quarter}. Fill it, or shorten the sample.",
            )
