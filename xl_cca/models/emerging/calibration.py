"""Calibrates the sovereign on each date, and checks the user's cases against the last."""

import math
from dataclasses import dataclass

import pandas as pd

from xl_cca import ranges
from xl_cca.engine.arrays import floats
from xl_cca.engine.calibration import Calibration
from xl_cca.engine.calibration import calibrate as two_equations
from xl_cca.engine.filtering import Quotes, filter_assets
from xl_cca.engine.merton import default_free_debt
from xl_cca.engine.volatility import trading_clock
from xl_cca.errors import Log, refuse
from xl_cca.models.emerging import schema
from xl_cca.models.emerging.data import EmergingData
from xl_cca.models.emerging.schema import EmergingSettings
from xl_cca.models.inputs.cases import Bounds, apart_from, case_table
from xl_cca.models.inputs.rates import RATE
from xl_cca.ranges import Range
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.cells import listed


@dataclass(frozen=True)
class Emerging:
    """The calibrated sovereign, and the user's cases as tables."""

    accounts: pd.DataFrame
    """With `assets` and `asset_vol`, which the last date is sure to have."""
    scenarios: pd.DataFrame
    policies: pd.DataFrame
    debt_path: pd.DataFrame
    layers: pd.DataFrame
    comparison: dict[str, pd.DataFrame]


def calibrate(data: EmergingData, settings: EmergingSettings, log: Log) -> Emerging:
    """Calibrates the sovereign, and then reads the policies, whose limits depend on its assets."""
    accounts = calibrated(data.accounts, settings, log)
    now = accounts.iloc[-1]
    leaves_assets = Bounds(Range(-0.999 * now["assets"]), 0)
    policy_limits = {
        "debt_swap": Bounds(Range(high=0.999 * now["barrier"]), 0),
        "reserves_bought": leaves_assets,
        "fiscal_gain": Bounds(Range(-0.5 * now["assets"]), 0),
    }
    path_limits = {
        "years_ahead": Bounds(Range(0, 50)),
        "barrier": Bounds(ranges.POSITIVE),
        "asset_change": leaves_assets,
    }
    policies = case_table(data.policies, "policy", policy_limits)
    policies = apart_from(schema.NO_CHANGE, data.policies, policies, log)
    path = case_table(data.debt_path, None, path_limits)
    _warn_of_odd_cases(data.scenarios, policies, data.layers, now, log)
    return Emerging(accounts, data.scenarios, policies, path, data.layers, data.comparison)


def calibrated(accounts: pd.DataFrame, settings: EmergingSettings, log: Log) -> pd.DataFrame:
    """The accounts with `assets` and `asset_vol`. Refuses a last date that has none."""
    needs = {
        "junior_claim": "local-currency liabilities",
        "barrier": "barrier",
        "junior_vol": "volatility",
    }
    usable = accounts[list(needs)].where(accounts[list(needs)] > 0)
    fit = two_equations(
        usable["junior_claim"],
        usable["junior_vol"],
        usable["barrier"],
        accounts["rate"],
        settings.horizon,
    )
    if settings.calibration == "filtered":
        fit = _filtered(usable, accounts, settings)
    if math.isnan(accounts["rate"].iloc[-1]):
        raise refuse(
            RATE.name, f"it has no rate by {accounts.index[-1]:%Y-%m-%d}. Add one, or set `rate`."
        )
    if not fit.converged[-1]:
        lacking = [label for name, label in needs.items() if math.isnan(usable[name].iloc[-1])]
        raise refuse(
            schema.PUBLIC_DEBT.name,
            f"its last date, {accounts.index[-1]:%Y-%m-%d}, has no "
            f"{' and no '.join(lacking or ['fit'])}. "
            "Complete it, or set `end`. Volatility needs `junior_vol`, or an 'Exchange rate' in "
            "Markets.",
        )
    if not fit.converged.all():
        days = listed((f"{day:%Y-%m-%d}" for day in accounts.index[~fit.converged]), most=4)
        log.note(
            "", f"There is no result on {days}: an amount, the volatility or the rate is missing."
        )
    return accounts.assign(assets=fit.assets, asset_vol=fit.asset_vol)


def _filtered(
    usable: pd.DataFrame, accounts: pd.DataFrame, settings: EmergingSettings
) -> Calibration:
    """The junior claim has no quoted price, so each change in its value counts as a return."""
    debt = default_free_debt(usable["barrier"], accounts["rate"], settings.horizon)
    # The filter takes dates by firms, and the sovereign is its one firm.
    claim, vol = floats(usable[["junior_claim"]]), floats(usable[["junior_vol"]])
    clock = trading_clock(day_numbers(accounts.index))
    quotes = Quotes(claim, claim, debt[:, None], vol, clock)
    fit = filter_assets(quotes, settings.horizon, settings.vol_half_life).calibration
    return Calibration(fit.assets[:, 0], fit.asset_vol[:, 0], fit.converged[:, 0])


def _warn_of_odd_cases(
    scenarios: pd.DataFrame, policies: pd.DataFrame, layers: pd.DataFrame, now: pd.Series, log: Log
) -> None:
    cases = scenarios[["assets", "reserves"]].fillna(now[["assets", "reserves"]].to_dict())
    rich = list(cases.index[cases["reserves"] > cases["assets"]])
    if now["reserves"] > now["assets"] or rich:
        when = "on the last date" if now["reserves"] > now["assets"] else f"in {listed(rich)}"
        log.warn(
            "",
            f"Reserves exceed the assets {when}. The other assets are then negative, and a "
            "devaluation looks like a gain. Check the units, and that base money is given.",
        )
    if swapped := list(cases.index[scenarios["reserves"].notna() & scenarios["assets"].isna()]):
        message = f"the assets stay as they are in {listed(swapped)}, though reserves change."
        log.warn(schema.SCENARIOS.name, f"{message} If the reserves are lost, give Assets too.")
    spent = policies["reserves_bought"] < -now["reserves"]
    spent |= policies["debt_swap"] + policies["reserves_bought"] < -now["local_debt"]
    if spent.any():
        message = (
            f"there are not the reserves, or the local debt, for {listed(policies.index[spent])}."
        )
        log.warn(schema.POLICIES.name, f"{message} Make it smaller.")
    faces = layers["face_value"].sum()
    if faces and abs(faces / now["barrier"] - 1) > 0.01:
        log.warn(
            schema.LAYERS.name,
            f"the faces add up to {faces:,.6g} and the barrier is {now['barrier']:,.6g}, so the "
            "layers disagree with the other results. Count long-term debt as the barrier does.",
        )
