"""The macro series and the banks' distance, as quarters in percent."""

import numpy as np
import pandas as pd

from xl_cca.engine.monetary import DISTANCE, EQUATIONS, EXCHANGE, GAP, INFLATION, RATE
from xl_cca.errors import Log, refuse
from xl_cca.models.monetary.schema import BANKS, MACRO, MonetarySettings
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel

_COLUMNS = {
    INFLATION: ("Inflation", "CPI inflation rate", "Inflation rate", "CPI inflation"),
    RATE: ("Policy rate", "Interest rate", "Federal funds rate", "3-month Treasury rate"),
}
_LEAST_QUARTERS = 20


def read_series(inputs: Inputs, settings: MonetarySettings) -> pd.DataFrame:
    inputs.require(BANKS)
    macro, banks, log = inputs.required_panel(MACRO), inputs.required_panel(BANKS), inputs.log
    start, end = (one and str(one) for one in (settings.start, settings.end))

    first = pd.Period(start or banks.values.index[0], "Q")

    used: list[str | None] = []

    def quarterly(values: pd.Series) -> pd.Series:
        values = values.loc[:end].dropna()
        return values.groupby(values.index.to_period("Q")).mean()

    def column(*labels: str) -> pd.Series | None:
        used.append(name := macro.find(*labels))
        return None if name is None else quarterly(macro.values[name])

    def cycle(levels: pd.Series) -> pd.Series:
        from statsmodels.tsa.filters.hp_filter import hpfilter

        # The trend uses all the history that joins up with the sample.
        breaks = levels.index[1:][np.diff(levels.index.asi8) > 1]
        early = breaks[breaks <= first]
        levels = levels.loc[early[-1] if len(early) else None :]
        _refuse_gaps(levels.to_frame(), macro.sheet)
        if len(levels) < _LEAST_QUARTERS or (levels <= 0).any():
            raise refuse(
                macro.headings[levels.name].where,
                f"{levels.name} needs {_LEAST_QUARTERS} or more levels, all above 0.",
            )
        log.note(macro.sheet, f"{levels.name} became a gap from its Hodrick-Prescott trend.")
        return hpfilter(100 * np.log(levels), settings.smoothing)[0]

    found = {name: column(*labels) for name, labels in _COLUMNS.items()}
    gap, gdp, growth = (
        column("Output gap"),
        column("Real GDP", "GDP"),
        column("Real GDP growth", "GDP growth"),
    )
    for name, values in (
        *found.items(),
        (GAP, next((s for s in (gap, gdp, growth) if s is not None), None)),
    ):
        if values is None:
            raise refuse(
                macro.sheet, f"it has no column for {name.replace('_', ' ')}. {MACRO.holds}."
            )
    rates = {name: values for name, values in found.items() if values is not None}
    activity = gap if gap is not None else growth if gdp is None else None
    in_percent = [*rates.values(), *([] if activity is None else [activity])]
    scale = _to_percent([values.loc[first:] for values in in_percent], macro, log)
    series = {name: scale * values for name, values in rates.items()}
    if gap is not None:
        series[GAP] = scale * gap
    elif gdp is not None:
        series[GAP] = cycle(gdp)
    elif growth is not None:
        series[GAP] = cycle(((1 + scale * growth / 100) ** 0.25).cumprod())
    if (exchange := column("Exchange rate", "Real exchange rate")) is not None:
        series[EXCHANGE] = cycle(exchange)
    else:
        log.note(macro.sheet, "it has no Exchange rate, so that equation is left out.")
    if spare := [name for name in macro.names if name not in used]:
        log.note(macro.sheet, f"these columns were not used: {listed(spare, 30)}.")
    series[DISTANCE] = quarterly(_distance(banks, log))
    frame = pd.DataFrame({name: series[name] for name in EQUATIONS if name in series}).sort_index()
    shared = frame.loc[start:].dropna().index
    if len(shared) < _LEAST_QUARTERS:
        message = (
            f"it shares {len(shared)} quarters with {banks.sheet}, and needs {_LEAST_QUARTERS}."
        )
        raise refuse(macro.sheet, f"{message} Add data, or widen `start` and `end`.")
    frame = frame.loc[shared[0] : shared[-1]]
    _refuse_gaps(frame, macro.sheet)
    for name in frame.columns[frame.std() < 1e-9]:
        log.error(
            macro.sheet, f"{name.replace('_', ' ')} never moves, so nothing can be fitted to it."
        )
    return frame


def _to_percent(columns: list[pd.Series], macro: Panel, log: Log) -> float:
    small = [str(values.name) for values in columns if values.abs().max() < 0.3]
    if len(small) == len(columns):
        log.note(macro.sheet, "its rates were read as decimals, and are shown in percent.")
        return 100.0
    if small:
        log.warn(macro.sheet, f"{listed(small)} may be in decimals, but was read as percent.")
    return 1.0


def _distance(banks: Panel, log: Log) -> pd.Series:
    if name := banks.find("weighted_distance", "Distance to distress", "System"):
        return banks.values[name]
    if len(banks.names) == 1:
        return banks.values.iloc[:, 0]
    log.note(
        banks.sheet, f"the system's distance follows the mean of its {len(banks.names)} banks."
    )
    # Chained, so that a bank that enters or leaves makes no jump. An exact 0 is a bank that left.
    values = banks.values.where(banks.values != 0).dropna(how="all")
    steps = values.ffill(limit_area="inside").diff().mean(axis=1).fillna(0.0).cumsum()
    return steps - steps.iloc[-1] + values.iloc[-1].mean()


def _refuse_gaps(frame: pd.DataFrame, where: str) -> None:
    if len(frame):
        gaps = frame.reindex(pd.period_range(frame.index[0], frame.index[-1])).isna().stack()
        if gaps.any():
            quarter, name = gaps.idxmax()
            raise refuse(
                where,
                f"{name.replace('_', ' ')} has a gap at {quarter}. Fill it, or shorten the sample.",
            )
