"""Calibrates each sector as its own model does, and measures the past episodes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.market_measures import weighted_returns
from xl_cca.engine.merton import BalanceSheet
from xl_cca.engine.stress.shocks import Position
from xl_cca.engine.track_record import previous
from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.firms.history import History, solve_history
from xl_cca.models.corporates import calibration as corporate
from xl_cca.models.corporates.schema import CorporateSettings
from xl_cca.models.country.data import ByAccounts, ByCurve, CountryData
from xl_cca.models.country.scenarios import TODAY, Scenario, usual_scenarios
from xl_cca.models.country.schema import CountrySettings
from xl_cca.models.emerging.calibration import calibrated
from xl_cca.models.sovereign.results import fit_history
from xl_cca.sheets.reading.settings import recast

_OLD_DAYS = 100
_PLAUSIBLE_DEBT = (0.003, 100)
"""Of the sovereign, over that of its listed banks."""


@dataclass(frozen=True)
class State:
    """The sovereign by date, up to the banks' last."""

    terms: pd.DataFrame
    """Assets, their volatility, the barrier and the rate."""
    horizon: float

    @property
    def sheet(self) -> BalanceSheet:
        return Position.of(*self.terms.to_numpy().T, self.horizon).sheet

    @property
    def today(self) -> Position:
        return Position.of(*self.terms.iloc[-1], self.horizon)


@dataclass(frozen=True)
class Country:
    data: CountryData
    banks: History
    sovereign: State
    corporates: corporate.Corporates | None
    scenarios: list[Scenario]
    """Today first. An episode's `moves` are those that were typed, and `observed` the rest."""
    observed: dict[str, dict[str, float]]


def calibrate(data: CountryData, settings: CountrySettings, log: Log) -> Country:
    banks = solve_history(data.banks.firms, data.banks.rate.to_frame(), settings, log)
    corporates = None
    if data.corporates:
        own = recast(settings, CorporateSettings, calibration=data.corporates.firms.calibration)
        corporates = corporate.calibrate(data.corporates, own, log)
    for history in (banks, *([corporates.history] if corporates else [])):
        if (history.standing[-1] < 0).all():
            message = "no firm has a result on the last date, so none can be stressed. Set `end`."
            raise refuse(history.firms.roster.caps.sheet, message)
    state = _state(data.sovereign, banks, log)
    foreign = corporates is not None and bool(corporates.foreign_barrier.iloc[-1].any())
    usual = usual_scenarios(has_corporates=corporates is not None, has_foreign_debt=foreign)
    country = Country(
        data, banks, state, corporates, [Scenario(TODAY), *(data.scenarios or usual)], {}
    )
    observed = {one.name: _observed(country, one, log) for one in data.scenarios if one.episode}
    log.stop_on_errors()
    return replace(country, observed=observed)


def _state(source: ByCurve | ByAccounts, banks: History, log: Log) -> State:
    if isinstance(source, ByCurve):
        fitted = fit_history(source.data, source.settings, log)[0].assign(rate=source.data.rate)
    else:
        fitted = calibrated(source.accounts, source.settings, log)
        log.note("", "The sovereign's amounts are in foreign currency, and the banks' must be too.")
    last = banks.firms.dates[-1]
    terms = fitted.loc[:last, ["assets", "asset_vol", "barrier", "rate"]].dropna()
    if terms.empty:
        raise refuse("", f"The sovereign has no result by {last:%Y-%m-%d}. Add earlier data.")
    if (last - terms.index[-1]).days > _OLD_DAYS:
        log.warn(
            "",
            f"The sovereign's data end on {terms.index[-1]:%Y-%m-%d}, and the banks' on "
            f"{last:%Y-%m-%d}. The scenarios use its last known state. Add later data, or set "
            "`end`.",
        )
    ratio = terms["barrier"].iloc[-1] / np.nansum(banks.latest(banks.firms.barrier))
    if not _PLAUSIBLE_DEBT[0] < ratio < _PLAUSIBLE_DEBT[1]:
        log.warn(
            "Public debt",
            f"it is {ratio:,.3g} times the debt of the banks. Check that both are in one unit, and "
            "set `scale_public_debt` if not.",
        )
    return State(terms, source.settings.horizon)


def _share_index(history: History) -> pd.Series:
    """Weighted by market cap, and chained so that new shares and new firms are no return."""
    firms = history.firms
    returns = weighted_returns(firms.share_returns, previous(firms.equity.to_numpy()))
    return pd.Series(np.cumprod(1 + np.nan_to_num(returns)), firms.dates)


def _observed(country: Country, scenario: Scenario, log: Log) -> dict[str, float]:
    assert scenario.episode
    first, last = map(pd.Timestamp, scenario.episode)
    spread = pd.Series(country.sovereign.sheet.spread_bp, country.sovereign.terms.index)
    series = {"bank_shares": _share_index(country.banks), "sovereign_spread": spread}
    vols = pd.DataFrame(
        country.banks.carried(country.banks.sheet.asset_vol), country.banks.firms.dates
    )
    series["vol_change"] = np.exp(np.log(vols).diff().mean(axis=1).dropna().cumsum())
    if country.corporates:
        series["corporate_shares"] = _share_index(country.corporates.history)
    if country.data.exchange_rate is not None:
        series["depreciation"] = country.data.exchange_rate.dropna()
    moves = {}
    for move, values in series.items():
        if move in scenario.moves:
            continue
        if values.empty or first < values.index[0] or (last - values.index[-1]).days > _OLD_DAYS:
            log.error(
                scenario.where,
                f"the results for {move.replace('_', ' ')} do not cover this episode. Choose other "
                "dates, or type that move.",
            )
            continue
        before, after = values.asof(first), values.asof(last)
        moves[move] = float(after - before if move == "sovereign_spread" else after / before - 1)
    return moves
