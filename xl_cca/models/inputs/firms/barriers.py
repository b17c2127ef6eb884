"""Each firm's distress barrier on each market date, from whichever accounts were given."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xl_cca.engine.merton import distress_barrier
from xl_cca.models.inputs.firms import schema
from xl_cca.models.inputs.firms.currencies import Currencies, firm_currencies, typed_currencies
from xl_cca.models.inputs.firms.leverage import likely_scale, odd_leverage
from xl_cca.models.inputs.firms.roster import Roster, match_firms
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.screening import note_gaps, refuse_negative
from xl_cca.sheets.reading.sheet import Sheet

# Even the most levered firms come below this multiple of their market cap at some time.
_HIGHEST_LEVERAGE = 200
OLD_ACCOUNTS_DAYS = 550
# Total liabilities are believed between these multiples of short-term plus long-term debt.
_LEAST_TOTAL, _MOST_TOTAL = 0.8, 50
_LOWEST_BOOK_TO_MARKET = 0.005
_NO_RESULTS = "It has no results until you add it there."


@dataclass(frozen=True)
class BookValues:
    """Reads balance-sheet panels, and checks their unit against the market caps."""

    inputs: Inputs
    settings: FirmSettings
    roster: Roster
    banks: bool
    currencies: Currencies
    lacking: list[str] = field(default_factory=list)
    """The firms that a sheet which they need has no column for."""
    _whole: dict[Sheet, Panel | None] = field(default_factory=dict)
    _doubted: set[str] = field(default_factory=set)
    """The firms whose unit has been questioned already."""

    def read(self, sheet: Sheet, consequence: str = _NO_RESULTS) -> Panel | None:
        """The listed firms' columns of a sheet that the barrier needs, with their faults logged.

        `consequence` tells the user what follows for a firm that has no column.
        """
        self._whole[sheet] = panel = self.inputs.panel(sheet)
        if panel is None:
            return None
        panel = self._of_firms(panel, consequence, needed=self._is_sole(sheet))
        if not panel.names:
            return None
        absent = (firm for firm in self.roster.caps.names if firm not in panel.names)
        self.lacking.extend(firm for firm in absent if firm not in self.lacking)
        log, days = self.inputs.log, panel.values.index
        if sheet is not schema.BOOK_EQUITY:
            refuse_negative(panel, f"'{sheet.name}'", log)
            self._refuse_copy(sheet, panel)
        note_gaps(panel, "The figure before it was used.", log)
        if len(days) > 2 and (days.day == 1).all() and self.settings.reporting_lag < 28:
            log.warn(
                panel.sheet,
                "its dates are first days of months. If they stand for the whole period, the "
                "figures are used before they were known: date them at its end, as 2024 Q1.",
            )
        self._check_unit(sheet, panel, self._leverage(panel).min() > _HIGHEST_LEVERAGE)
        return panel

    def whole(self, sheet: Sheet) -> Panel | None:
        """All of a sheet's columns. If the barrier does not need it, its faults stop nothing."""
        if sheet not in self._whole:
            self._whole[sheet] = self.inputs.spare_panel(sheet)
        return self._whole[sheet]

    def spare(self, sheet: Sheet) -> Panel | None:
        """The listed firms' columns of a sheet that the barrier can do without."""
        panel = self.whole(sheet)
        return panel and self._of_firms(panel, "", needed=False)

    def _of_firms(self, panel: Panel, consequence: str, *, needed: bool) -> Panel:
        inputs, roster = self.inputs, self.roster
        return match_firms(panel, inputs, roster, consequence, needed=needed, unlisted=self.banks)

    def _is_sole(self, sheet: Sheet) -> bool:
        """Whether there would be no barrier at all without this sheet's firms."""
        if sheet not in (schema.SHORT_DEBT, schema.LONG_DEBT):
            return True
        return not (self.inputs.has(schema.LIABILITIES) or self.inputs.has(schema.ASSETS))

    def daily(self, panel: Panel) -> pd.DataFrame:
        """The latest accounts that had been published by each market date, as dates by firms.

        They are in the currency of each firm's shares, which need not be that of its accounts.
        """
        caps = self.roster.caps.values
        known = as_of(panel.values, caps.index, lag_days=self.settings.reporting_lag)
        known = known.reindex(columns=caps.columns)
        report = self.currencies.report
        if not report:
            return known
        share_currencies, stated = firm_currencies(self.roster), panel.currencies
        typed = typed_currencies(self.roster.entries)
        for firm in panel.names:
            of_shares = share_currencies.get(firm, report)
            of_accounts = stated.get(firm) or typed.get(firm, of_shares)
            if of_accounts != of_shares:
                needed = known[[firm]].notna() & (caps[[firm]] > 0)
                accounts_to_report = self.currencies.factors({firm: of_accounts}, needed)
                shares_to_report = self.currencies.factors({firm: of_shares}, needed)
                known[firm] *= (accounts_to_report / shares_to_report)[firm]
        return known

    def check_not_tiny(self, sheet: Sheet, panel: Panel, lowest: float) -> None:
        """Doubts the unit of a firm whose figure never reaches `lowest` times its market cap."""
        self._check_unit(sheet, panel, self._leverage(panel).max() < lowest)

    def warn_of_odd_leverage(self, sheet: Sheet, panel: Panel, debt: pd.DataFrame) -> None:
        """Warns of each bank whose debt is out of line with its market cap.

        Only a scale of 1 vouches for each bank, as any other converts them all alike.
        """
        if not self.banks or 1 in map(self.inputs.scale, (sheet, schema.MARKET_CAP)):
            return
        caps = self.roster.caps.values
        leverage = debt.where(debt > 0) / caps.where(caps > 0)
        scaled = self.inputs.scale(sheet) is not None
        for firm, contrast in odd_leverage(leverage, self.roster.groups, scaled=scaled).items():
            if firm not in self._doubted:
                self.inputs.log.warn(
                    panel.where(panel.values[firm].first_valid_index(), firm),
                    f"{firm}'s debt is {leverage[firm].median():,.3g} times its market cap, "
                    f"{contrast}. Check that both are in one unit and currency, that its price "
                    "is not in pence or cents, and that the debt includes deposits. If it is "
                    f"right, set `{sheet.scale_settings[0]}` to 1.",
                )

    def warn_if_old(self, panel: Panel) -> None:
        """Warns of each firm whose last accounts are carried far forward."""
        caps = self.roster.caps.values
        for firm in panel.names:
            latest, quoted = panel.values[firm].last_valid_index(), caps.index[caps[firm] > 0]
            if latest and len(quoted) and (quoted[-1] - latest).days > OLD_ACCOUNTS_DAYS:
                self.inputs.log.warn(
                    panel.where(latest, firm),
                    f"{firm}'s accounts end on {latest:%Y-%m-%d}, and were carried forward to "
                    f"{quoted[-1]:%Y-%m-%d}. Add later ones, or set `end`.",
                )

    def _refuse_copy(self, sheet: Sheet, panel: Panel) -> None:
        caps = self.roster.caps.values
        same = panel.values.reindex_like(caps).eq(caps) | caps.isna()
        copies = caps.columns[same.all() & (caps.nunique() > 2)]
        if len(copies):
            self.inputs.log.error(
                panel.headings[copies[0]].where,
                f"'{sheet.name}' equals the market cap on every date, so both were read from one "
                "column. Name the column of each, with its heading in place of COLUMN: "
                f"{panel.sources[0].grid.option(sheet.name, 'COLUMN')}",
            )

    def _leverage(self, panel: Panel) -> pd.DataFrame:
        caps = self.roster.caps.values
        return (self.daily(panel).abs() / caps.where(caps > 0)).replace(0, np.nan)

    def _check_unit(self, sheet: Sheet, panel: Panel, odd: pd.Series) -> None:
        """Tells of the firms marked `odd`. If they are most, it proposes a scale for the sheet."""
        inputs = self.inputs
        scale, scale_of_caps = inputs.scale(sheet), inputs.scale(schema.MARKET_CAP)
        # Only a scale of 1 says that the user has checked the unit. Another may be wrong.
        if not odd.any() or 1 in (scale, scale_of_caps):
            return
        firms = list(odd.index[odd])
        self._doubted.update(firms)
        where = panel.where(panel.values[firms[0]].first_valid_index(), firms[0])
        ratio = self._leverage(panel)[firms].median().median()
        comparison = f"'{panel.sheet}' is {ratio:,.4g} times the market cap of {listed(firms, 3)}"
        if 2 * len(firms) <= len(panel.names):
            inputs.log.warn(where, f"{comparison}. Check that both are in the same unit.")
            return

        of_banks = self.banks and sheet is not schema.BOOK_EQUITY
        factor = (scale or 1) * likely_scale(ratio, banks=of_banks)
        setting = sheet.scale_settings[0]
        # Shares are often counted one by one, while accounts are in millions.
        if factor >= 1000 and not inputs.has(schema.MARKET_CAP) and not scale:
            setting = schema.SHARES.scale_settings[0]
            factor = (inputs.scale(schema.SHARES) or 1) / factor
        # A scale shows that the user has thought about it, so the run goes on.
        tell = inputs.log.warn if scale or scale_of_caps else inputs.log.error
        tell(
            where,
            f"{comparison}, as if the two were in different units. Set `{setting}` to "
            f"{factor:g} or whatever converts it, or `{sheet.scale_settings[0]}` to 1 if it is "
            "right.",
        )


@dataclass(frozen=True)
class Debts:
    """Each firm's distress barrier and total liabilities, as dates by firms."""

    barrier: pd.DataFrame
    liabilities: pd.DataFrame


def read_debts(accounts: BookValues, lowest_leverage: float) -> Debts | None:
    """Reads debt split by maturity, or else total liabilities, or else assets less book equity.

    `lowest_leverage` is the debt, over market cap, below which the unit is in doubt. The result is
    None if no sheet can be used.
    """
    inputs, settings = accounts.inputs, accounts.settings
    errors = len(inputs.log.of_level("error"))
    short, long = accounts.read(schema.SHORT_DEBT), accounts.read(schema.LONG_DEBT)
    if short and long:
        barrier = _split_barrier(accounts, short, long, lowest_leverage)
        return Debts(barrier, _total_beside_split(accounts, short, long))
    liabilities = accounts.read(schema.LIABILITIES)
    source = schema.LIABILITIES if liabilities else schema.ASSETS
    if liabilities:
        if not accounts.banks:
            _note_unused(inputs, "Liabilities is given", schema.ASSETS, schema.BOOK_EQUITY)
        accounts.check_not_tiny(schema.LIABILITIES, liabilities, lowest_leverage)
    else:
        liabilities = _assets_less_equity(accounts, lowest_leverage)
    if liabilities is None:
        if errors == len(inputs.log.of_level("error")):
            inputs.lacks_a_sheet = True
            inputs.log.error(
                inputs.book.name,
                "the firms' debt is missing. Add sheets 'Short-term debt' and 'Long-term debt', "
                "or 'Liabilities', or 'Assets' and 'Book equity'.",
            )
        return None
    if lone := short or long:
        inputs.log.warn(lone.sheet, "it was not used: it needs both short-term and long-term debt.")
    if inputs.has(schema.INTEREST):
        inputs.log.warn(
            schema.INTEREST.name, "it was not used: it goes with debt split by maturity."
        )
    accounts.warn_if_old(liabilities)
    share = settings.liabilities_share
    inputs.log.note(liabilities.sheet, f"the barrier is {share:.0%} of total liabilities.")
    debt = accounts.daily(liabilities)
    accounts.warn_of_odd_leverage(source, liabilities, debt)
    return Debts(share * debt, debt)


def _assets_less_equity(accounts: BookValues, lowest_leverage: float) -> Panel | None:
    assets = accounts.read(schema.ASSETS)
    if assets is None:
        return None
    book_equity = accounts.read(schema.BOOK_EQUITY)
    if book_equity is None:
        return None
    accounts.check_not_tiny(schema.ASSETS, assets, lowest_leverage)
    accounts.check_not_tiny(schema.BOOK_EQUITY, book_equity, _LOWEST_BOOK_TO_MARKET)
    liabilities = assets.values - book_equity.values.reindex_like(assets.values)
    if culprit := assets.first(liabilities < 0):
        message = "book equity is larger than these assets. Check both figures and their unit."
        accounts.inputs.log.error(culprit[0], message)
    return replace(assets, values=liabilities)


def _note_unused(inputs: Inputs, because: str, *sheets: Sheet) -> None:
    for sheet in filter(inputs.has, sheets):
        inputs.log.note(sheet.name, f"it was not used, as {because}.")


def _total_beside_split(accounts: BookValues, short: Panel, long: Panel) -> pd.DataFrame:
    """A bank's total liabilities, where they are given too. Otherwise the sum of its debts."""
    inputs, both = accounts.inputs, accounts.daily(short) + accounts.daily(long)
    if not accounts.banks:
        _note_unused(inputs, "debt is split by maturity", schema.LIABILITIES, schema.ASSETS)
        return both
    if given := accounts.spare(schema.LIABILITIES):
        total = accounts.daily(given)
    elif (given := accounts.spare(schema.ASSETS)) and (book := accounts.spare(schema.BOOK_EQUITY)):
        total = accounts.daily(given) - accounts.daily(book)
    else:
        inputs.log.note(short.sheet, "total liabilities are short-term plus long-term debt.")
        return both
    inputs.log.note(given.sheet, "it gives total liabilities, for SRISK and the loan model.")
    ratio = total / both
    odd = (ratio < _LEAST_TOTAL) | (ratio > _MOST_TOTAL)
    if odd.any(axis=None):
        inputs.log.warn(
            given.sheet,
            f"the total liabilities of {listed(odd.columns[odd.any()])} are far from the sum of "
            "short-term and long-term debt, so that sum was used there. Check their unit.",
        )
    return total.mask(odd).fillna(both)


def _split_barrier(accounts: BookValues, short: Panel, long: Panel, lowest: float) -> pd.DataFrame:
    """Short-term debt, plus interest, plus a share of long-term debt."""
    short_term, long_term = accounts.daily(short), accounts.daily(long)
    caps, share = accounts.roster.caps.values, accounts.settings.long_share
    # Either part may rightly be small, so neither is in doubt unless their total is.
    all_tiny = ((short_term + long_term) / caps.where(caps > 0)).max().median() < lowest
    for sheet, panel in ((schema.SHORT_DEBT, short), (schema.LONG_DEBT, long)):
        accounts.check_not_tiny(sheet, panel, lowest if all_tiny else lowest / 10)
        accounts.warn_if_old(panel)
    accounts.warn_of_odd_leverage(schema.SHORT_DEBT, short, short_term + long_term)
    interest = accounts.read(schema.INTEREST, _NO_RESULTS + " Type 0 if it has none.")
    due = accounts.daily(interest) if interest else 0.0
    parts = f"short-term debt{', interest' if interest else ''} and {share:.0%} of long-term debt"
    accounts.inputs.log.note(short.sheet, f"the barrier is {parts}.")
    barrier = distress_barrier(short_term, long_term, due, share)
    return pd.DataFrame(barrier, caps.index, caps.columns)
