"""Reads the sovereign's accounts, and the user's scenarios and policies."""

import math
from dataclasses import dataclass

import pandas as pd

from xl_cca import ranges
from xl_cca.models.emerging import schema
from xl_cca.models.emerging.accounts import read_accounts
from xl_cca.models.emerging.schema import EmergingSettings
from xl_cca.models.inputs.cases import Bounds, case_records, read_cases
from xl_cca.models.inputs.rates import rate_series
from xl_cca.models.inputs.shared_settings import chosen_dates
from xl_cca.ranges import Range
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.records import Record

_SCENARIOS = {
    "assets": Bounds(ranges.POSITIVE, math.nan),
    "asset_vol": Bounds(ranges.VOLATILITY, math.nan),
    "reserves": Bounds(ranges.NOT_NEGATIVE, math.nan),
    "barrier": Bounds(ranges.POSITIVE, math.nan),
    "depreciation": Bounds(ranges.FALL_OR_RISE, 0),
    "rate_change": Bounds(Range(-1, 1), 0),
}


@dataclass(frozen=True)
class EmergingData:
    """The accounts by date, and the user's cases."""

    accounts: pd.DataFrame
    scenarios: pd.DataFrame
    policies: list[Record]
    debt_path: list[Record]
    """These two stay as rows, since their limits depend on the calibrated assets."""
    layers: pd.DataFrame
    comparison: dict[str, pd.DataFrame]


def dated_accounts(inputs: Inputs, settings: EmergingSettings) -> pd.DataFrame:
    """The consolidated accounts on the chosen dates, with the risk-free rate."""
    accounts = read_accounts(inputs, settings)
    accounts = accounts.loc[chosen_dates(accounts.index, settings.start, settings.end, inputs)]
    accounts["rate"] = rate_series(inputs, settings.rate, accounts.index)
    return accounts


def read_emerging(inputs: Inputs, settings: EmergingSettings) -> EmergingData:
    """Reads the accounts and the sheets of cases. Only `Public debt` is required."""
    return EmergingData(
        dated_accounts(inputs, settings),
        read_cases(inputs, schema.SCENARIOS, "scenario", _SCENARIOS),
        case_records(
            inputs, schema.POLICIES, "policy", ("debt_swap", "reserves_bought", "fiscal_gain")
        ),
        case_records(inputs, schema.DEBT_PATH, None, ("years_ahead", "barrier", "asset_change")),
        read_cases(inputs, schema.LAYERS, "layer", {"face_value": Bounds(ranges.POSITIVE)}),
        _comparison(inputs),
    )


def _comparison(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """Each country's model and market spreads by date, and its model PD if that is given."""
    countries = {}
    for country, panel in inputs.panels_by_label(schema.COMPARISON).items():
        model, market = panel.find("Model spread"), panel.find("Market spread")
        if not (model and market):
            inputs.log.error(panel.sheet, "it needs columns 'Model spread' and 'Market spread'.")
            continue
        columns = {"spread_bp": model, "market_bp": market}
        if chance := panel.find("Model PD"):
            columns["pd"] = chance
            wrong = panel.values[chance] > 1
            if wrong.any():
                where = panel.where(wrong.idxmax(), chance)
                inputs.log.error(where, "a PD cannot pass 1. Type 8% as 0.08.")
        spreads = panel.select(columns).values
        quoted = spreads["market_bp"].where(spreads["market_bp"] > 0)
        countries[country] = spreads.assign(market_bp=quoted)
    return countries
