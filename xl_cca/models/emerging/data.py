"""Reads and calibrates the sovereign, and the user's scenarios and policies."""

import math
from dataclasses import dataclass

import pandas as pd

from xl_cca.engine.calibration import calibrate
from xl_cca.errors import refuse
from xl_cca.models.emerging import schema
from xl_cca.models.emerging.accounts import read_accounts
from xl_cca.models.emerging.cases import warn_of_odd_cases
from xl_cca.models.emerging.schema import EmergingSettings
from xl_cca.models.periods import chosen_dates
from xl_cca.models.rates import RATE, rate_series
from xl_cca.models.tables import Bounds, read_table
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.inputs import Inputs

_TINY = 1e-12
_SCENARIOS = {
    "assets": Bounds(_TINY, default=math.nan),
    "asset_vol": Bounds(0, 10, math.nan),
    "reserves": Bounds(0, default=math.nan),
    "barrier": Bounds(_TINY, default=math.nan),
    "depreciation": Bounds(-0.99, 10, 0),
    "rate_change": Bounds(-1, 1, 0),
}


@dataclass(frozen=True)
class EmergingData:
    accounts: pd.DataFrame
    """With `assets` and `asset_vol`, which the last date is sure to have."""
    scenarios: pd.DataFrame
    policies: pd.DataFrame
    debt_path: pd.DataFrame
    layers: pd.DataFrame
    comparison: dict[str, pd.DataFrame]


def read_emerging(inputs: Inputs, settings: EmergingSettings) -> EmergingData:
    accounts = read_accounts(inputs, settings)
    accounts = accounts.loc[chosen_dates(accounts.index, settings.start, settings.end, inputs)]
    accounts["rate"] = rate_series(inputs, settings.rate, accounts.index)
    inputs.log.stop_on_errors()
    accounts = _calibrated(accounts, inputs, settings)
    now = accounts.iloc[-1]
    policies = {
        "debt_swap": Bounds(-math.inf, 0.999 * now["barrier"], 0),
        "reserves_bought": Bounds(-0.999 * now["assets"], default=0),
        "fiscal_gain": Bounds(-0.5 * now["assets"], default=0),
    }
    path = {
        "years_ahead": Bounds(0, 50),
        "barrier": Bounds(_TINY),
        "asset_change": Bounds(-0.999 * now["assets"], default=0),
    }
    data = EmergingData(
        accounts,
        read_table(inputs, schema.SCENARIOS, "scenario", _SCENARIOS),
        read_table(inputs, schema.POLICIES, "policy", policies),
        read_table(inputs, schema.DEBT_PATH, None, path),
        read_table(inputs, schema.LAYERS, "layer", {"face_value": Bounds(_TINY)}),
        _comparison(inputs),
    )
    warn_of_odd_cases(data.scenarios, data.policies, data.layers, now, inputs.log)
    return data


def _calibrated(accounts: pd.DataFrame, inputs: Inputs, settings: EmergingSettings) -> pd.DataFrame:
    needs = {
        "junior_claim": "local-currency liabilities",
        "barrier": "barrier",
        "junior_vol": "volatility",
    }
    usable = accounts[list(needs)].where(accounts[list(needs)] > 0)
    fit = calibrate(
        usable["junior_claim"],
        usable["junior_vol"],
        usable["barrier"],
        accounts["rate"],
        settings.horizon,
    )
    lacking = [label for name, label in needs.items() if math.isnan(usable[name].iloc[-1])]
    if math.isnan(accounts["rate"].iloc[-1]):
        raise refuse(
            RATE.name, f"it has no rate by {accounts.index[-1]:%Y-%m-%d}. Add one, or set `rate`."
        )
    if not fit.converged[-1]:
        raise refuse(
            schema.PUBLIC_DEBT.name,
            f"its last date, {accounts.index[-1]:%Y-%m-%d}, has no "
            f"{' and no '.join(lacking or ['fit'])}. "
            "Complete it, or set `end`. Volatility needs `junior_vol`, or an 'Exchange rate' in "
            "Markets.",
        )
    if not fit.converged.all():
        days = listed((f"{day:%Y-%m-%d}" for day in accounts.index[~fit.converged]), most=4)
        inputs.log.note(
            "", f"There is no result on {days}: an amount, the volatility or the rate is missing."
        )
    return accounts.assign(assets=fit.assets, asset_vol=fit.asset_vol)


def _comparison(inputs: Inputs) -> dict[str, pd.DataFrame]:
    countries = {}
    for country, panel in inputs.panels_by_label(schema.COMPARISON).items():
        model, market = panel.find("Model spread"), panel.find("Market spread")
        if model and market:
            spreads = panel.select({"spread_bp": model, "market_bp": market}).values
            countries[country] = spreads.assign(
                market_bp=spreads["market_bp"].where(lambda bp: bp > 0)
            )
        else:
            inputs.log.error(panel.sheet, "it needs columns 'Model spread' and 'Market spread'.")
    return countries
