"""Each sector's equity, volatility and barrier, as in section 3.3 of the paper."""

import math
import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.economy.claims import Claims
from xl_cca.engine.economy.propagation import Network
from xl_cca.engine.economy.sector_equity import discretionary_buffer, perpetuity, yield_risk
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.accounts import Accounts, kind_of
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.records import Record

# Each role: the words that reveal it in a sector's name, and its assumed equity volatility.
ROLES = {
    "central bank": (("centralbank",), 0.2),
    "banks": (("omfi", "mfi", "bank", "monetary"), 0.35),
    "government": (("gov", "public"), 0.3),
    "households": (("household",), math.nan),
    "abroad": (("world", "abroad", "foreign"), 0.2),
    "insurers": (("insur", "pension"), 0.25),
    "corporates": (("nfc", "nonfinancial", "corporat", "compan"), 0.2),
    "financial": (("",), 0.35),
}
_SHORT_NAMES = {"cb": "central bank", "hh": "households", "row": "abroad", "ins": "insurers"}
_OTHER_FINANCIAL = re.compile("nonbank|nonmonetary|otherfinancial|financial(corp|aux)")
OWNERLESS = ("government", "households", "abroad")
_LIMITS = {
    **dict.fromkeys(
        ("equity", "real estate", "mortgages", "expenditure", "mandatory expenditure", "imports"),
        (0, math.inf),
    ),
    "savings": (-math.inf, math.inf),
    "equity vol": (0.001, 10),
    **dict.fromkeys(("yield", "yield vol", "lowest yield"), (0, 1)),
}
_ASSUMED_CUSHION = 0.25  # Of liabilities, for a sector whose net worth alone would be negative.


@dataclass(frozen=True)
class Sectors:
    """One date."""

    accounts: Accounts
    roles: list[str]
    matrices: dict[str, Floats]
    weights: dict[str, Floats]
    """For each instrument, holders by issuers by layers: what a unit adds to the barrier."""
    mortgages: Floats
    network: Network

    @property
    def names(self) -> list[str]:
        return list(self.accounts.assets.index)


def read_inputs(inputs: Inputs) -> list[Record]:
    return inputs.records(schema.INPUTS, dict.fromkeys(("sector", "date", "role", *_LIMITS), ()))


def build_sectors(
    accounts: Accounts, records: list[Record], inputs: Inputs, settings: SectorSettings
) -> Sectors:
    names = list(accounts.assets.index)
    given, roles = _given(accounts, records, names)
    is_role = {role: np.array([own == role for own in roles]) for role in ROLES}
    matrices = accounts.matrices(inputs, _usual_cells(accounts, is_role))
    inputs.log.stop_on_errors()
    valuation = _Valuation(accounts, inputs, settings)
    equity, vol, senior = np.array(
        [valuation.of(name, role, given.loc[name]) for name, role in zip(names, roles, strict=True)]
    ).T
    valuation.warn()

    weights = {name: _weights(kind_of(name), is_role, settings.long_share) for name in matrices}
    owed = sum(
        (matrices[name][..., None] * weights[name] for name in matrices),
        np.zeros((len(names), len(names), 3)),
    )
    faces = owed.sum(axis=0)
    faces[:, 0] += senior
    shares = sum(
        (m for name, m in matrices.items() if kind_of(name) == "shares"), np.zeros(owed.shape[:2])
    )
    passes_on = np.array([role not in OWNERLESS for role in roles])
    first_government = is_role["government"] & (is_role["government"].cumsum() == 1)
    claims = Claims(
        owed / np.where(faces > 0, faces, 1.0),
        shares / np.maximum(shares.sum(axis=0), 1e-300) * passes_on,
        np.outer(first_government, is_role["banks"]) * 1.0,
    )
    network = Network(
        equity, vol, faces, claims, settings.rate, settings.horizon, settings.debt_channel
    )
    return Sectors(accounts, roles, matrices, weights, given["mortgages"].to_numpy(), network)


def _given(
    accounts: Accounts, records: list[Record], names: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """A row with no date serves for every date, and one with the date wins over it."""
    given = pd.DataFrame(np.nan, names, list(_LIMITS))
    roles = {
        name: _SHORT_NAMES.get(name_key(name))
        or ("financial" if _OTHER_FINANCIAL.match(name_key(name)) else None)
        or next(
            role for role, (words, _) in ROLES.items() if any(w in name_key(name) for w in words)
        )
        for name in names
    }
    for record in sorted(records, key=lambda record: not is_missing(record.cell("date"))):
        if (name := known_name(record, "sector", names, "sector")) and record.date("date") in (
            None,
            accounts.day,
        ):
            if record.text("role"):
                roles[name] = known_name(record, "role", list(ROLES), "role") or roles[name]
            for column in (column for column in _LIMITS if not is_missing(record.cell(column))):
                given.loc[name, column] = record.bounded(column, *_LIMITS[column])
    return given, list(roles.values())


def _usual_cells(accounts: Accounts, is_role: dict[str, np.ndarray]) -> dict[str, Floats]:
    """Abroad has no claims on itself, and the government owns the central bank."""
    cells = {
        name: np.where(np.outer(is_role["abroad"], is_role["abroad"]), 0.0, np.nan)
        for name in accounts.assets
    }
    for name in cells:
        if kind_of(name) == "shares" and is_role["government"].any():
            cells[name][np.outer(~is_role["government"], is_role["central bank"])] = 0.0
    return cells


def _weights(kind: str, is_role: dict[str, np.ndarray], long_share: float) -> Floats:
    count, government = len(is_role["abroad"]), is_role["government"]
    weights = np.zeros((count, count, 3))
    if kind != "shares":
        long = kind in ("long debt", "reserves")
        weights[:, ~government, 0] = np.where(is_role["abroad"] | (not long), 1.0, long_share)[
            ~government
        ]
        # Residents can be made to roll over their bonds and loans, so those rank last.
        junior = ~is_role["abroad"] & kind.endswith("debt")
        weights[np.outer(~junior, government), 1] = weights[np.outer(junior, government), 2] = 1.0
    return weights


class _Valuation:
    def __init__(self, accounts: Accounts, inputs: Inputs, settings: SectorSettings) -> None:
        self.accounts, self.log, self.settings = accounts, inputs.log, settings
        self.assumed: list[str] = []

    def of(self, name: str, role: str, given: pd.Series) -> tuple[float, float, float]:
        """Equity, its volatility, and any senior claim that is not in the accounts."""
        assets, liabilities = self.accounts.assets.loc[name], self.accounts.liabilities.loc[name]
        kinds = assets.index.map(kind_of)
        future, risk, senior = self._future(name, role, given)
        equity = (
            assets.sum() - liabilities.sum() + future
            if role in OWNERLESS
            else liabilities[kinds == "shares"].sum()
        )
        if role == "households":
            homes = np.nan_to_num(given["real estate"])
            bonds = assets[kinds.isin(["long debt", "short debt"])].sum()
            vols = self.settings.share_vol, self.settings.bond_vol, self.settings.real_estate_vol
            parts = np.multiply([assets[kinds == "shares"].sum(), bonds, homes], vols)
            equity, risk = equity + homes, math.hypot(np.nan_to_num(risk), *parts)
            if given[["equity", "real estate"]].isna().all():
                self.assumed.append(f"{name} have no real estate")
        equity = equity if math.isnan(given["equity"]) else given["equity"]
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
            vol = np.nan_to_num(ROLES[role][1], nan=self.settings.bond_vol)
            self.assumed.append(f"{name}'s equity volatility is {vol:.0%}")
        return equity, vol, senior

    def _future(self, name: str, role: str, given: pd.Series) -> tuple[float, float, float]:
        """The present value of future flows, its standard deviation, and mandatory spending's."""
        flow = given[{"households": "savings", "abroad": "imports"}.get(role, "expenditure")]
        if role not in OWNERLESS or math.isnan(flow):
            return 0.0, math.nan, 0.0
        growth, rate = self.settings.growth, given["yield"]
        mandatory = given["mandatory expenditure"] if role == "government" else 0.0
        lowest = np.nan_to_num(given["lowest yield"], nan=(growth + rate) / 2)
        if not min(rate, lowest) > growth or math.isnan(mandatory):
            needs = (
                "a Mandatory expenditure"
                if math.isnan(mandatory)
                else "a Yield and a Lowest yield above `growth`"
            )
            self.log.error(schema.INPUTS.name, f"{name} needs {needs}.")
            return math.nan, math.nan, 0.0
        value = (
            partial(discretionary_buffer, flow, mandatory, growth)
            if role == "government"
            else partial(perpetuity, flow, growth)
        )
        risk = (
            yield_risk(value, rate, given["yield vol"], lowest)
            if given["yield vol"] > 0
            else math.nan
        )
        return float(value(rate)), risk, float(perpetuity(mandatory, growth, rate))

    def warn(self) -> None:
        if self.assumed:
            self.log.warn(
                "",
                f"For want of market inputs, it is assumed that: {listed(self.assumed, 30)}. Give "
                f"them in '{schema.INPUTS.name}'.",
            )
