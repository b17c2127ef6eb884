"""A banking system: its listed banks, its unlisted ones, and the peers that stand in for those."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.errors import refuse
from xl_cca.models.inputs.firms import schema
from xl_cca.models.inputs.firms.barriers import BookValues
from xl_cca.models.inputs.firms.data import Firms, counted_firms, read_listed
from xl_cca.models.inputs.firms.roster import tell_of_unmatched
from xl_cca.models.inputs.firms.schema import GaugeSettings
from xl_cca.models.inputs.firms.unlisted import Unlisted, read_other_accounts
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import Sheet

_LOWEST_LEVERAGE = 0.05
_PLAUSIBLE_PRICE_TO_BOOK = (0.03, 30)
_GIANT = 2


@dataclass(frozen=True)
class System:
    """All that was read of a banking system."""

    listed: Firms
    """It may have no firms, where the unlisted banks borrow their peers."""
    peers: Firms
    """Those that count in no total, in their own currencies."""
    price_to_book: pd.DataFrame
    """Dates by the listed banks and the peers. NaN where book equity is not above 0."""
    unlisted: Unlisted
    left_out: pd.Series
    """On the last date, the liabilities of each firm that is neither listed nor estimated."""


def read_system(inputs: Inputs, settings: GaugeSettings) -> System:
    """Reads the listed banks, the peers and the banks that have accounts alone."""
    firms, accounts = read_listed(inputs, settings, _LOWEST_LEVERAGE, banks=True)
    others = read_other_accounts(accounts)
    tell_of_unmatched(firms.roster, others.claimed, inputs)
    unlisted = others.unlisted
    if blank := [name for name in firms.names if name in unlisted.entries]:
        firms = firms.only([name for name in firms.names if name not in blank])
    banks = counted_firms(firms, accounts)
    peers = firms.only([name for name in firms.names if name not in banks.names])
    if not banks.names and not unlisted.names:
        inputs.log.stop_on_errors()
        raise refuse(
            schema.FIRMS.name,
            "every listed firm is a peer only, and there is no unlisted bank to estimate. Add each "
            "unlisted bank's debt and book equity to the same sheets as its peers'.",
        )
    ratios = _price_to_book(firms, accounts)
    if unlisted.names:
        _check_price_to_book(ratios, unlisted, inputs)
        _warn_of_giants(banks, unlisted, inputs)
    return System(banks, peers, ratios, unlisted, others.left_out)


def _price_to_book(firms: Firms, accounts: BookValues) -> pd.DataFrame:
    """Market cap over book equity, which is as given or else assets less liabilities."""

    def daily(sheet: Sheet) -> pd.DataFrame:
        panel = accounts.spare(sheet)
        return accounts.daily(panel) if panel else firms.equity * np.nan

    book = daily(schema.BOOK_EQUITY).fillna(daily(schema.ASSETS) - daily(schema.LIABILITIES))
    return firms.equity.where(firms.equity > 0) / book.where(book > 0)[firms.names]


def _check_price_to_book(ratios: pd.DataFrame, unlisted: Unlisted, inputs: Inputs) -> None:
    usual = ratios.median().median()
    if np.isnan(usual):
        if lacking := [name for name, entry in unlisted.entries.items() if not entry.price_to_book]:
            inputs.log.warn(
                schema.BOOK_EQUITY.name,
                f"no listed bank has a book equity above 0, so {listed(lacking)} cannot be "
                "estimated. Add the listed banks' book equity, or give Price to book in Firms.",
            )
    elif not _PLAUSIBLE_PRICE_TO_BOOK[0] < usual < _PLAUSIBLE_PRICE_TO_BOOK[1]:
        inputs.log.warn(
            schema.BOOK_EQUITY.name,
            f"the listed banks' market caps are {usual:,.3g} times their book equity. Check that "
            "both are in one unit.",
        )


def _warn_of_giants(banks: Firms, unlisted: Unlisted, inputs: Inputs) -> None:
    """An unlisted bank has no market cap to check its unit against."""
    together = banks.liabilities.iloc[-1].sum()
    for name, entry in unlisted.entries.items():
        owed = unlisted.liabilities[name].iloc[-1]
        if not entry.typed and owed > _GIANT * together > 0:
            inputs.log.warn(
                entry.where,
                f"{name} owes {owed / together:,.3g} times as much as all the listed banks. Check "
                "its unit and its currency. If it is right, give it a row in the Firms sheet.",
            )
