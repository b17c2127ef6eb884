"""Each sector's equity and its volatility (Silva, Ribeiro and Antunes, section 3.3)."""

import math
from dataclasses import astuple

import numpy as np
import pandas as pd

from xl_cca.engine.economy.sector_equity import (
    Future,
    Yields,
    future_buffer,
    future_flow,
    household_risk,
)
from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import level_text
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.accounts import Accounts
from xl_cca.models.sectors.classification import OWNERLESS, ROLES
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.sheets.cells import listed

_ASSUMED_CUSHION = 0.25  # Of liabilities, for a sector whose net worth alone would be negative.
_FLOWS = {"households": "savings", "abroad": "imports", "government": "expenditure"}


class Valuation:
    """Values one date's sectors, and keeps a list of what it had to assume."""

    def __init__(self, accounts: Accounts, settings: SectorSettings, log: Log) -> None:
        self.accounts, self.log, self.settings = accounts, log, settings
        self.assumed: list[str] = []

    def of(self, name: str, role: str, given: pd.Series) -> tuple[float, float, float]:
        """Equity, its volatility, and any senior claim that is not in the accounts."""
        assets, liabilities = self.accounts.assets.loc[name], self.accounts.liabilities.loc[name]
        kinds = assets.index.map(self.accounts.kind)
        future, risk, senior = astuple(self._future(name, role, given))
        if role in OWNERLESS:
            equity = assets.sum() - liabilities.sum() + future
        else:
            equity = liabilities[kinds == "shares"].sum()
        if role == "households":
            homes = np.nan_to_num(given["real estate"])
            bonds = assets[kinds.isin(["long debt", "short debt"])].sum()
            vols = self.settings.share_vol, self.settings.bond_vol, self.settings.real_estate_vol
            holdings = assets[kinds == "shares"].sum(), bonds, homes
            equity, risk = equity + homes, household_risk(risk, holdings, vols)
            if given[["equity", "real estate"]].isna().all():
                self.assumed.append(f"{name} have no real estate")
        if not math.isnan(given["equity"]):
            equity = given["equity"]
        if not equity > 0:
            if role not in OWNERLESS or future or not math.isnan(given["equity"]):
                self.log.error(
                    schema.INPUTS.name,
                    f"{name} has equity of {equity:,.6g}, and so has failed already. Give its "
                    "Equity.",
                )
            equity = _ASSUMED_CUSHION * liabilities.sum()
            self.assumed.append(f"{name} has equity of {_ASSUMED_CUSHION:.0%} of its liabilities")
        vol = given["equity vol"] if given["equity vol"] > 0 else risk / equity
        if not vol > 0:
            vol = np.nan_to_num(ROLES[role].equity_vol, nan=self.settings.bond_vol)
            self.assumed.append(f"{name}'s equity volatility is {level_text(vol)}")
        return equity, vol, senior

    def _future(self, name: str, role: str, given: pd.Series) -> Future:
        """The present value of an ownerless sector's yearly flow, where that is given."""
        flow = given[_FLOWS[role]] if role in OWNERLESS else math.nan
        if math.isnan(flow):
            return Future(0.0, math.nan)
        growth, rate = self.settings.growth, given["yield"]
        mandatory = given["mandatory expenditure"] if role == "government" else 0.0
        lowest = np.nan_to_num(given["lowest yield"], nan=(growth + rate) / 2)
        if not min(rate, lowest) > growth or math.isnan(mandatory):
            needs = "a Yield and a Lowest yield above `growth`"
            if math.isnan(mandatory):
                needs = "a Mandatory expenditure"
            self.log.error(schema.INPUTS.name, f"{name} needs {needs}.")
            return Future(math.nan, math.nan)
        yields = Yields(rate, given["yield vol"], lowest)
        if role == "government":
            return future_buffer(flow, mandatory, growth, yields)
        return future_flow(flow, growth, yields)

    def warn(self) -> None:
        """Gives one warning that lists all the assumptions."""
        if self.assumed:
            self.log.warn(
                "",
                f"For want of market inputs, it is assumed that: {listed(self.assumed, 30)}. Give "
                f"them in '{schema.INPUTS.name}'.",
            )
