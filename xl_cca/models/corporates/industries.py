"""Counts each industry as one firm."""

from dataclasses import replace

import pandas as pd

from xl_cca.engine.volatility import rolling_volatility
from xl_cca.errors import refuse
from xl_cca.models.corporates.schema import CorporateSettings
from xl_cca.models.inputs.firms.data import Firms
from xl_cca.models.inputs.firms.roster import firm_panel
from xl_cca.models.inputs.firms.schema import EQUITY_VOL, PRICES
from xl_cca.sheets.calendar import day_numbers
from xl_cca.sheets.reading.alignment import as_of
from xl_cca.sheets.reading.inputs import Inputs


def as_industries(
    firms: Firms, foreign: pd.DataFrame, settings: CorporateSettings, inputs: Inputs
) -> tuple[Firms, pd.DataFrame]:
    """The firms and their foreign barriers, summed by industry.

    An industry's volatility is that of an index of its shares, weighted by market cap.
    """
    roster = firms.roster
    if not roster.groups or firms.calibration not in ("filtered", "two_equation"):
        message = (
            "industries need each firm's group in a Firms sheet, and the filtered or the "
            "two_equation calibration."
        )
        raise refuse(inputs.where("level"), message)
    equity = as_of(firms.equity, firms.dates, stale_days=settings.stale_days)
    present = (equity > 0) & firms.barrier.notna()

    def summed(frame: pd.DataFrame, counted: pd.DataFrame = present) -> pd.DataFrame:
        return frame.where(counted).T.groupby(roster.groups, sort=False).sum(min_count=1).T

    staying = present & present.shift(fill_value=False)
    own = as_of(firms.in_own_currency(firms.equity), firms.dates, stale_days=settings.stale_days)
    moves = own / own.shift()
    if prices := firm_panel(inputs, PRICES, roster, ""):
        quoted = as_of(prices.values, firms.dates, stale_days=settings.stale_days)
        moves[prices.names] = quoted / quoted.where(quoted > 0).shift()
    if inputs.has(EQUITY_VOL):
        inputs.log.warn(EQUITY_VOL.name, "an industry's volatility is its index's, and not this.")
    staying &= moves.notna()
    growth = summed(equity.shift() * moves, staying) / summed(equity.shift(), staying)
    total, days = summed(equity), day_numbers(firms.dates)
    index = growth.fillna(1.0).cumprod().where(total.notna())
    vol = index.apply(
        lambda levels: rolling_volatility(levels.to_numpy(), days, settings.vol_window)
    )
    inputs.log.note(
        "", "Each industry is one firm. That hides its weakest members, and lowers losses."
    )
    # A message about an industry points at the column of its first firm.
    first_firm = {group: firm for firm, group in reversed(roster.groups.items())}
    caps = roster.caps.select({industry: first_firm[industry] for industry in total})
    industries = replace(
        firms,
        roster=replace(roster, caps=caps, groups={industry: industry for industry in total}),
        equity=total,
        equity_vol=vol,
        prices=index,
        share_issues=pd.DataFrame(False, total.index, total.columns),
        barrier=summed(firms.barrier),
        implied_vols=[],
        liabilities=summed(firms.liabilities),
        year_vol=vol,
        exchange=_exchange(firms, list(total)),
    )
    return industries, summed(foreign)


def _exchange(firms: Firms, industries: list[str]) -> pd.DataFrame | None:
    """An industry's own currency is its firms', if they share one, and else that of the report."""
    if firms.exchange is None:
        return None
    by_industry = firms.exchange.T.groupby(firms.roster.groups)
    lowest, highest = by_industry.min().T[industries], by_industry.max().T[industries]
    return lowest.where(lowest.notna() & (lowest == highest).all(), 1.0)
