"""Consolidates the government and the central bank, on the dates of the accounts."""

import numpy as np
import pandas as pd

from xl_cca.engine.correlation import correlation_fault
from xl_cca.engine.merton import distress_barrier
from xl_cca.engine.sovereign.liabilities import junior_volatility
from xl_cca.engine.volatility import rolling_volatility
from xl_cca.errors import refuse
from xl_cca.models.emerging import schema
from xl_cca.models.emerging.schema import SERIES, EmergingSettings
from xl_cca.models.spreads import check_spreads
from xl_cca.sheets.cells import suggestion
from xl_cca.sheets.reading.alignment import as_of, day_numbers
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import read_square
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import note_gaps, refuse_negative

_STALE_DAYS = 10
_IN_LOCAL_CURRENCY = ["local_debt", "base_money", "bills", "credit"]


def read_accounts(inputs: Inputs, settings: EmergingSettings) -> pd.DataFrame:
    """In foreign currency. What was not given is NaN."""
    debt = inputs.required_panel(schema.PUBLIC_DEBT)
    panels = [debt, *filter(None, map(inputs.panel, (schema.CENTRAL_BANK, schema.MARKETS)))]
    series = _named_series(panels, inputs)
    for name in ("foreign_debt", "local_debt"):
        if name not in series:
            raise refuse(debt.sheet, f"it needs a column '{SERIES[name][0]}'.")
    dates = debt.values.index
    known = {
        name: as_of(p.values, dates, stale_days=_STALE_DAYS)[name] for name, p in series.items()
    }
    frame = pd.DataFrame(known).reindex(columns=list(SERIES))
    if settings.local_amounts == "local":
        if "exchange_rate" not in series:
            raise refuse(inputs.where("local_amounts"), "it needs an 'Exchange rate' in Markets.")
        frame[_IN_LOCAL_CURRENCY] = frame[_IN_LOCAL_CURRENCY].div(frame["exchange_rate"], axis=0)
    if "base_money" not in series:
        inputs.log.warn(
            "", "There is no base money, so the junior claim is local-currency debt alone."
        )
    for name in ("base_money", "bills", "credit", "interest", "guarantees"):
        if name not in series:
            frame[name] = 0.0

    # The central bank's credit to the government is owed within the public sector.
    frame["local_debt"] += frame["bills"] - frame["credit"]
    short = _short_term(frame, series, inputs)
    if (bad := (frame["local_debt"] < 0) | (short > frame["foreign_debt"])).any():
        message = "a part of the debt is larger than the whole on this date. Check the units."
        inputs.log.error(debt.where(bad.idxmax(), debt.names[0]), message)
    frame["senior_debt"] = short + frame["interest"]
    frame["barrier"] = distress_barrier(
        short, frame["foreign_debt"] - short, frame["interest"], settings.long_share
    )
    frame["junior_claim"] = frame["base_money"] + frame["local_debt"]
    if "debt_service" not in series:
        frame["debt_service"] = frame["senior_debt"]
    for name in ("exchange_rate", "reserves"):
        measured = (
            _volatility(series[name].values[name], dates, settings) if name in series else np.nan
        )
        frame[f"{name}_vol"] = measured
    if settings.reserves_vol is not None:
        frame["reserves_vol"] = settings.reserves_vol
    frame["junior_vol"] = _junior_vol(frame, inputs, settings)
    return frame


def _named_series(panels: list[Panel], inputs: Inputs) -> dict[str, Panel]:
    series: dict[str, Panel] = {}
    for panel in panels:
        found = {name: column for name, labels in SERIES.items() if (column := panel.find(*labels))}
        for column in [column for column in panel.names if column not in found.values()]:
            nearest = suggestion(column, (labels[0] for labels in SERIES.values()))
            inputs.log.warn(panel.headings[column].where, f"'{column}' was not used.{nearest}")
        for name, column in found.items():
            if name in series:
                inputs.log.error(
                    panel.headings[column].where,
                    f"'{column}' is also in '{series[name].sheet}'. Keep one.",
                )
            series[name] = one = panel.select({name: column})
            refuse_negative(one, f"'{column}'", inputs.log)
            note_gaps(
                panel.select({column: column}),
                "A recent value stands in, if there is one.",
                inputs.log,
            )
    if "market_bp" in series:
        check_spreads(series["market_bp"], schema.MARKETS, inputs)
    return series


def _short_term(frame: pd.DataFrame, series: dict[str, Panel], inputs: Inputs) -> pd.Series:
    if "short_foreign" in series:
        return frame["short_foreign"]
    if "due" not in series:
        inputs.log.note(
            "", "No maturities were given, so all foreign-currency debt is in the barrier."
        )
        return frame["foreign_debt"]
    inputs.log.note(
        series["due"].sheet, "debt in each currency is taken to have the same maturities."
    )
    total = frame["total_debt"].fillna(frame["foreign_debt"] + frame["local_debt"])
    return frame["foreign_debt"] * frame["due"] / total


def _volatility(values: pd.Series, dates: pd.Index, settings: EmergingSettings) -> pd.Series:
    values = values.dropna()
    days = day_numbers(values.index)
    frequent = len(days) > 1 and np.median(np.diff(days)) < 20
    window = settings.vol_window if frequent else settings.history_window
    rolling = pd.DataFrame(rolling_volatility(values.to_numpy(), days, window), values.index)
    return as_of(rolling, dates, stale_days=_STALE_DAYS)[0]


def _junior_vol(frame: pd.DataFrame, inputs: Inputs, settings: EmergingSettings) -> pd.Series:
    if settings.junior_vol is not None:
        return pd.Series(settings.junior_vol, frame.index)
    if settings.volatility == "history":
        return _volatility(frame["junior_claim"], frame.index, settings)
    names = [SERIES[name][0] for name in ("base_money", "local_debt", "exchange_rate")]
    given = read_square(inputs, schema.CORRELATIONS, ["variable"], names)
    matrix = np.eye(3) if given is None else given.to_numpy()
    if fault := correlation_fault(matrix):
        raise refuse(schema.CORRELATIONS.name, f"this is not a correlation matrix: {fault}.")
    exchange = frame["exchange_rate_vol"]
    if exchange.isna().all() and settings.exchange_rate_vol is not None:
        exchange = pd.Series(settings.exchange_rate_vol, frame.index)
    if not settings.money_vol and not settings.debt_vol:
        inputs.log.note("", "The junior claim's volatility is that of the exchange rate alone.")
    vols = np.stack(np.broadcast_arrays(settings.money_vol, settings.debt_vol, exchange), axis=1)
    with np.errstate(invalid="ignore"):
        found = junior_volatility(frame["base_money"], frame["local_debt"], vols, matrix)
    return pd.Series(found, frame.index)
