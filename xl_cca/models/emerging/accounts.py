"""Consolidates the government and the central bank, on the dates of the accounts."""

import numpy as np
import pandas as pd

from xl_cca.engine.merton import distress_barrier
from xl_cca.errors import refuse
from xl_cca.models.emerging import schema
from xl_cca.models.emerging.schema import SERIES, EmergingSettings
from xl_cca.models.emerging.series import (
    STALE_DAYS,
    convert_spread,
    named_series,
    warn_of_old_amounts,
)
from xl_cca.models.emerging.volatility import junior_vol_of, measured_volatility
from xl_cca.models.inputs.shared_settings import chosen_dates
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel

_IN_LOCAL_CURRENCY = ["local_debt", "base_money", "bills", "credit"]


def read_accounts(inputs: Inputs, settings: EmergingSettings) -> pd.DataFrame:
    """The public sector by date, in foreign currency, with its barrier and its junior claim.

    What was not given is NaN.
    """
    debt = inputs.required_panel(schema.PUBLIC_DEBT)
    series = _read_series(debt, inputs, settings)
    dates = debt.values.index
    known = {}
    for name, panel in series.items():
        known[name] = as_of(panel.values, dates, stale_days=STALE_DAYS)[name]
    frame = pd.DataFrame(known).reindex(columns=list(SERIES))
    last = chosen_dates(dates, settings.start, settings.end, inputs)[-1]
    warn_of_old_amounts(series, frame.loc[last], inputs)
    if settings.local_amounts == "local":
        if "exchange_rate" not in series:
            raise refuse(inputs.where("local_amounts"), "it needs an 'Exchange rate' in Markets.")
        frame[_IN_LOCAL_CURRENCY] = frame[_IN_LOCAL_CURRENCY].div(frame["exchange_rate"], axis=0)
    if "base_money" not in series:
        inputs.log.warn(
            "", "There is no base money, so the junior claim is local-currency debt alone."
        )

    # These count as 0 in the sums, and are shown as missing afterwards.
    absent = [name for name in ("base_money", "bills", "credit", "interest") if name not in series]
    frame[absent] = 0.0
    _consolidate(frame, series, debt, inputs, settings)
    _add_volatilities(frame, series, last, inputs, settings)
    frame[absent] = np.nan
    return frame


def _read_series(debt: Panel, inputs: Inputs, settings: EmergingSettings) -> dict[str, Panel]:
    panels = [debt]
    for sheet in (schema.CENTRAL_BANK, schema.MARKETS):
        if panel := inputs.panel(sheet):
            panels.append(panel)
    series = named_series(panels, inputs)
    convert_spread(series, inputs, settings)
    for name in ("foreign_debt", "local_debt"):
        if name not in series:
            raise refuse(debt.sheet, f"it needs numbers in a column '{SERIES[name][0]}'.")
    return series


def _consolidate(
    frame: pd.DataFrame,
    series: dict[str, Panel],
    debt: Panel,
    inputs: Inputs,
    settings: EmergingSettings,
) -> None:
    """Nets the local debt, and adds the senior debt, the barrier and the junior claim."""
    # Maturities are shares of the government's gross debt, so they come before consolidation.
    short = _short_term(frame, series, inputs)
    # The central bank's credit to the government is owed within the public sector.
    frame["local_debt"] += frame["bills"] - frame["credit"]
    impossible = (frame["local_debt"] < 0) | (short > frame["foreign_debt"])
    if impossible.any():
        message = "a part of the debt is larger than the whole on this date. Check the units."
        inputs.log.error(debt.where(impossible.idxmax(), debt.names[0]), message)
    has_maturities = "short_foreign" in series or "due" in series
    frame["senior_debt"] = short + frame["interest"] if has_maturities else np.nan
    long = frame["foreign_debt"] - short
    frame["barrier"] = distress_barrier(short, long, frame["interest"], settings.long_share)
    frame["junior_claim"] = frame["base_money"] + frame["local_debt"]
    if "debt_service" not in series:
        frame["debt_service"] = frame["senior_debt"]


def _add_volatilities(
    frame: pd.DataFrame,
    series: dict[str, Panel],
    last: pd.Timestamp,
    inputs: Inputs,
    settings: EmergingSettings,
) -> None:
    """Adds those of the exchange rate, of the reserves and of the junior claim."""
    for name in ("exchange_rate", "reserves"):
        frame[f"{name}_vol"] = np.nan
        if name in series:
            values = series[name].values[name]
            frame[f"{name}_vol"] = measured_volatility(values, frame.index, settings)
    for name, where in (("reserves_vol", ""), ("exchange_rate_vol", " in the simulation")):
        measured = frame.at[last, name]
        if getattr(settings, name) is not None and pd.notna(measured):
            inputs.log.warn(
                inputs.where(name),
                f"`{name}` wins over the {measured:.1%} that your data give{where}. To use that, "
                "clear it.",
            )
    if settings.reserves_vol is not None:
        frame["reserves_vol"] = settings.reserves_vol
    frame["junior_vol"] = junior_vol_of(frame, inputs, settings)


def _short_term(frame: pd.DataFrame, series: dict[str, Panel], inputs: Inputs) -> pd.Series:
    """Foreign-currency debt due within a year: as given, or its share of all such debt, or all."""
    if "short_foreign" in series:
        return frame["short_foreign"]
    if "due" not in series:
        inputs.log.note(
            "",
            "No maturities were given, so all foreign-currency debt is in the barrier. "
            "Convertibility risk needs them, or an External debt service.",
        )
        return frame["foreign_debt"]
    inputs.log.note(
        series["due"].sheet, "the debt in each currency is taken to have the same maturities."
    )
    total = frame["total_debt"].fillna(frame["foreign_debt"] + frame["local_debt"])
    return frame["foreign_debt"] * frame["due"] / total
