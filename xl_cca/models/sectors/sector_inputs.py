"""One date's sectors as the user describes them: their accounts, roles and market inputs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca import ranges
from xl_cca.models.sectors import schema
from xl_cca.models.sectors.accounts import Accounts, read_accounts, refuse_other_dates
from xl_cca.models.sectors.classification import ROLES, role_of
from xl_cca.ranges import Range
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.matrices import known_name
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.records import Record

_LIMITS = {
    **dict.fromkeys(
        ("equity", "real estate", "mortgages", "expenditure", "mandatory expenditure", "imports"),
        ranges.NOT_NEGATIVE,
    ),
    "savings": ranges.ANY,
    "equity vol": Range(0.001, 10, hint=ranges.VOLATILITY.hint),
    **dict.fromkeys(("yield", "yield vol", "lowest yield"), ranges.SHARE),
}


@dataclass(frozen=True)
class SectorInputs:
    """One date. `roles` is in the order of the sectors."""

    accounts: Accounts
    given: pd.DataFrame
    """Sectors by the columns of Sector inputs, with NaN for what is not given."""
    roles: list[str]

    @property
    def names(self) -> list[str]:
        return list(self.accounts.assets.index)


def read_sector_inputs(inputs: Inputs) -> list[SectorInputs]:
    """Each date's accounts with the roles and market inputs that go with them, oldest first."""
    every = read_accounts(inputs)
    records = inputs.records(schema.INPUTS, ("sector", "date", "role", *_LIMITS))
    refuse_other_dates(records, [accounts.day for accounts in every])
    inputs.log.stop_on_errors()
    return [_with_inputs(accounts, records) for accounts in every]


def _with_inputs(accounts: Accounts, records: list[Record]) -> SectorInputs:
    """A row with no date serves for every date, and one with the date wins over it."""
    names = list(accounts.assets.index)
    given = pd.DataFrame(np.nan, names, list(_LIMITS))
    roles = {name: role_of(name) for name in names}
    for record in sorted(records, key=lambda record: not is_missing(record.cell("date"))):
        name = known_name(record, "sector", names, "sector")
        if not name or record.date("date") not in (None, accounts.day):
            continue
        if record.text("role"):
            roles[name] = known_name(record, "role", list(ROLES), "role") or roles[name]
        for column, limits in _LIMITS.items():
            if not is_missing(record.cell(column)):
                given.loc[name, column] = record.bounded(column, limits)
    return SectorInputs(accounts, given, list(roles.values()))
