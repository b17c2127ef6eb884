"""Each firm's debt and equity volatility as its options imply them (Hull, Nelken, White 2004)."""

from dataclasses import replace

import numpy as np

from xl_cca.engine.arrays import Floats
from xl_cca.engine.merton import BalanceSheet, balance_sheet
from xl_cca.engine.structural.implied_vols import fit_implied_vols
from xl_cca.errors import Log, refuse
from xl_cca.models.inputs.firms.data import Firms
from xl_cca.models.inputs.firms.schema import IMPLIED_VOLS, FirmSettings
from xl_cca.sheets.cells import listed

_FAR = 2.0


def option_sheet(at_50: Floats, at_25: Floats, settings: FirmSettings) -> BalanceSheet:
    """Per unit of assets."""
    fit = fit_implied_vols(at_50, at_25, settings.option_years, settings.horizon)
    return balance_sheet(1.0, fit.asset_vol, fit.leverage, 0.0, settings.horizon)


def as_options_imply(firms: Firms, rates: Floats, settings: FirmSettings) -> Firms:
    """The options give a leverage and a volatility together. With the book's debt in place of
    that leverage, the volatility would price neither the options nor the equity's risk."""
    at_50, at_25 = (frame.to_numpy() for frame in firms.implied_vols)
    sheet = option_sheet(at_50, at_25, settings)
    barrier = (
        firms.equity * sheet.default_free_debt / sheet.equity * np.exp(rates * settings.horizon)
    )
    vol = sheet.asset_vol * (1 + sheet.delta) / sheet.equity
    return replace(firms, barrier=barrier.fillna(firms.barrier), equity_vol=firms.equity * 0 + vol)


def check_option_years(settings: FirmSettings) -> None:
    """The options must expire before the debt is due."""
    if settings.option_years >= settings.horizon:
        raise refuse("Setting option_years", "it must be below `horizon`.")


def check_implied_debt(implied: Firms, given: Firms, log: Log) -> None:
    where = IMPLIED_VOLS[1].name
    if implied.equity_vol.isna().all(axis=None):
        raise refuse(
            where,
            "no leverage gives this skew on any date. The model needs it a little above "
            f"'{IMPLIED_VOLS[0].name}'. Or give that sheet as 'Equity vol', with two_equation.",
        )
    log.note(where, "the barrier is the debt that the options imply, and not the book's.")
    fitted = implied.equity_vol.notna() & (implied.barrier > 0)
    gap = np.abs(np.log((implied.barrier / given.barrier).where(fitted))).ffill().iloc[-1]
    if len(far := gap.index[gap > np.log(_FAR)]):
        log.warn(
            where,
            f"the options imply under half, or over twice, the book debt of {listed(far)}. "
            "Their amounts of loss are off by as much, so quote their PDs and spreads alone.",
        )
