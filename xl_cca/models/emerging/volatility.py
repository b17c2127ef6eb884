"""The volatility of the junior claim, and of the series behind it."""

import numpy as np
import pandas as pd

from xl_cca.engine.correlation import correlation_fault
from xl_cca.engine.sovereign.liabilities import junior_volatility
from xl_cca.engine.volatility import rolling_volatility
from xl_cca.errors import refuse
from xl_cca.models.emerging import schema
from xl_cca.models.emerging.schema import SERIES, EmergingSettings
from xl_cca.models.emerging.series import STALE_DAYS
from xl_cca.sheets.calendar import day_numbers, spacing_so_far
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import read_square

_MONTHLY_GAP = 20
"""Dates that are at least this many days apart are monthly or slower."""


def measured_volatility(
    values: pd.Series, dates: pd.Index, settings: EmergingSettings
) -> pd.Series:
    """The rolling volatility as it was known on each date, over a window that suits the spacing."""
    values = values.dropna()
    days = day_numbers(values.index)
    frequent = spacing_so_far(values.index) < _MONTHLY_GAP
    daily = rolling_volatility(values.to_numpy(), days, settings.vol_window)
    slow = rolling_volatility(values.to_numpy(), days, settings.history_window)
    rolling = pd.DataFrame(np.where(frequent, daily, slow), values.index)
    return as_of(rolling, dates, stale_days=STALE_DAYS)[0]


def junior_vol_of(frame: pd.DataFrame, inputs: Inputs, settings: EmergingSettings) -> pd.Series:
    """The junior claim's volatility by date: as set, from its history, or from its components."""
    if settings.junior_vol is not None:
        if frame["exchange_rate_vol"].notna().any() or len(frame) > settings.history_window:
            inputs.log.warn(
                inputs.where("junior_vol"),
                f"`junior_vol` holds the volatility at {settings.junior_vol:g} on every date, so "
                "risk cannot rise with it in a crisis. To estimate it from your data, clear this.",
            )
        return pd.Series(settings.junior_vol, frame.index)
    if settings.volatility == "history":
        return measured_volatility(frame["junior_claim"], frame.index, settings)
    names = [SERIES[name][0] for name in ("base_money", "local_debt", "exchange_rate")]
    given = read_square(inputs, schema.CORRELATIONS, ["variable"], names)
    matrix = np.eye(3) if given is None else given.to_numpy()
    if fault := correlation_fault(matrix):
        raise refuse(schema.CORRELATIONS.name, f"this is not a correlation matrix: {fault}.")
    exchange = frame["exchange_rate_vol"]
    if settings.exchange_rate_vol is not None:
        # The setting serves until the first measurement, so that later data remove no result.
        exchange = exchange.where(exchange.notna().cummax(), settings.exchange_rate_vol)
    if not settings.money_vol and not settings.debt_vol:
        inputs.log.note("", "The junior claim's volatility is that of the exchange rate alone.")
    vols = np.stack(np.broadcast_arrays(settings.money_vol, settings.debt_vol, exchange), axis=1)
    with np.errstate(invalid="ignore"):
        junior = junior_volatility(frame["base_money"], frame["local_debt"], vols, matrix)
    return pd.Series(junior, frame.index)
