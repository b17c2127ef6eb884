"""Calibrates each sector as its own model does, and measures the past episodes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.market_measures import weighted_returns
from xl_cca.engine.merton import BalanceSheet
from xl_cca.engine.sovereign.market import conventional_default_probability
from xl_cca.engine.stress.shocks import Position
from xl_cca.engine.track_record import previous
from xl_cca.errors import Log, refuse
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.analysis.firms.whole_system import WholeSystem, calibrate_system
from xl_cca.models.corporates import calibration as corporate
from xl_cca.models.corporates.schema import CorporateSettings
from xl_cca.models.country.data import ByAccounts, ByCurve, CountryData
from xl_cca.models.country.scenarios import TODAY, Scenario, usual_scenarios
from xl_cca.models.country.schema import CountrySettings
from xl_cca.models.emerging.calibration import calibrated
from xl_cca.models.emerging.comparison import far_below_market
from xl_cca.models.sovereign.results import fit_history, revised_history
from xl_cca.sheets.reading.settings import recast

_OLD_DAYS = 100
_LONGEST_CLOSURE = 4
_PLAUSIBLE_DEBT = (0.003, 100)
"""Of the sovereign, over that of its listed banks."""


@dataclass(frozen=True)
class State:
    """The sovereign by date, up to the banks' last."""

    terms: pd.DataFrame
    """Assets, their volatility, the barrier and the rate."""
    horizon: float
    reserves: float | None = None
    """On the last date. Only a sovereign that comes from its balance sheet has them."""
    doubt: str = ""
    """Why its figures should not be relied on, if they should not."""
    market_pd: float = np.nan
    """On the last date: within five years, from its quoted spread, by the market's convention."""
    revisions: pd.DataFrame | None = None
    """Where its volatility is estimated from the whole history: how later data have moved it."""

    @property
    def sheet(self) -> BalanceSheet:
        return Position.of(*self.terms.to_numpy().T, self.horizon).sheet

    @property
    def today(self) -> Position:
        return Position.of(*self.terms.iloc[-1], self.horizon)


@dataclass(frozen=True)
class Country:
    """Every sector once it is calibrated, and the scenarios to pass through them."""

    data: CountryData
    whole: WholeSystem
    banks: History
    """Those that the chain runs through: the listed ones, if there are any."""
    sovereign: State
    corporates: corporate.Corporates | None
    scenarios: list[Scenario]
    """Today first. An episode's `moves` are those that were typed, and `observed` the rest."""
    observed: dict[str, dict[str, float]]


def calibrate(data: CountryData, settings: CountrySettings, log: Log) -> Country:
    """Calibrates the banks, any companies and the sovereign, and settles the scenarios."""
    whole = calibrate_system(data.banks.system, data.banks.rate, settings, log)
    banks = whole.main.history
    corporates = None
    if data.corporates:
        firms = data.corporates.firms
        chosen = {"calibration": firms.calibration, "vol_half_life": firms.half_life}
        own = recast(settings, CorporateSettings, **chosen)
        corporates = corporate.calibrate(data.corporates, own, log)
    _refuse_without_results(banks)
    if corporates:
        _refuse_without_results(corporates.history)
    if isinstance(data.sovereign, ByCurve):
        state = _state_from_curve(data.sovereign, banks, log)
    else:
        state = _state_from_accounts(data.sovereign, banks, log)
    if corporates:
        _warn_if_old("companies'", corporates.history.firms.dates[-1], banks, log)
    foreign = corporates is not None and bool(corporates.foreign_barrier.iloc[-1].any())
    usual = usual_scenarios(
        has_corporates=corporates is not None,
        has_foreign_debt=foreign or state.reserves is not None,
    )
    _warn_of_idle_moves(data.scenarios, corporates is not None, foreign, state, log)
    country = Country(
        data, whole, banks, state, corporates, [Scenario(TODAY), *(data.scenarios or usual)], {}
    )
    observed = {}
    for scenario in data.scenarios:
        if scenario.episode:
            observed[scenario.name] = _observed(country, scenario, log)
    log.stop_on_errors()
    return replace(country, observed=observed)


def _refuse_without_results(history: History) -> None:
    if (history.standing[-1] < 0).all():
        message = "no firm has a result on the last date, so none can be stressed. Set `end`."
        raise refuse(history.firms.roster.caps.sheet, message)


def _state_from_curve(source: ByCurve, banks: History, log: Log) -> State:
    data, settings = source.data, source.settings
    fitted = fit_history(data, settings, log)[0].assign(rate=data.rate)
    terms = _terms_beside_banks(fitted, banks, log)
    market_pd = conventional_default_probability(fitted.at[terms.index[-1], "cds_5y_bp"])
    revisions = revised_history(fitted, data, settings)
    return State(terms, settings.horizon, market_pd=float(market_pd), revisions=revisions)


def _state_from_accounts(source: ByAccounts, banks: History, log: Log) -> State:
    fitted = calibrated(source.accounts, source.settings, log)
    log.note("", "The sovereign's amounts are in foreign currency, and the banks' must be too.")
    terms = _terms_beside_banks(fitted, banks, log)
    now = fitted.loc[terms.index[-1]]
    state = State(
        terms,
        source.settings.horizon,
        reserves=float(np.nan_to_num(now["reserves"])),
        market_pd=float(conventional_default_probability(now["market_bp"])),
    )
    doubt = _doubt(state, now["market_bp"], source)
    if doubt:
        log.warn("", doubt)
    return replace(state, doubt=doubt)


def _terms_beside_banks(fitted: pd.DataFrame, banks: History, log: Log) -> pd.DataFrame:
    """The sovereign's terms up to the banks' last date, with their age and unit checked."""
    last = banks.firms.dates[-1]
    # A figure for the month's end belongs with the month's last trading day.
    month_end = last + pd.offsets.MonthEnd(0)
    until = month_end if (month_end - last).days <= _LONGEST_CLOSURE else last
    terms = fitted.loc[:until, ["assets", "asset_vol", "barrier", "rate"]].dropna()
    if terms.empty:
        raise refuse("", f"The sovereign has no result by {last:%Y-%m-%d}. Add earlier data.")
    _warn_if_old("sovereign's", terms.index[-1], banks, log)
    ratio = terms["barrier"].iloc[-1] / np.nansum(banks.latest(banks.firms.barrier))
    if not _PLAUSIBLE_DEBT[0] < ratio < _PLAUSIBLE_DEBT[1]:
        log.warn(
            "Public debt",
            f"it is {ratio:,.3g} times the debt of the banks. Check that both are in one unit, and "
            "set `scale_public_debt` if not.",
        )
    return terms


def _doubt(state: State, market_bp: float, source: ByAccounts) -> str:
    spread = float(state.today.sheet.spread_bp)
    if not far_below_market(pd.Series({"spread_bp": spread, "market_bp": market_bp})):
        return ""
    doubt = (
        f"The sovereign's balance sheet gives a spread of {spread:,.0f} bp, and the market's is "
        f"{market_bp:,.0f} bp. The model misses risks that the market sees, so do not rely on the "
        "sovereign's distance or on its part in the scenarios. Give a 'CDS curve' instead"
    )
    if source.settings.calibration == "two_equation":
        doubt += ", or set `calibration` to filtered if you only want to compare dates"
    return f"{doubt}."


def _warn_if_old(whose: str, day: pd.Timestamp, banks: History, log: Log) -> None:
    last = banks.firms.dates[-1]
    if (last - day).days > _OLD_DAYS:
        log.warn(
            "",
            f"The {whose} data end on {day:%Y-%m-%d}, and the banks' on {last:%Y-%m-%d}. The "
            "scenarios start from the last known figures. Add later data, or set `end`.",
        )


def _warn_of_idle_moves(
    scenarios: list[Scenario], companies: bool, foreign_debt: bool, state: State, log: Log
) -> None:
    for scenario in scenarios:
        hits_companies = scenario.moves.get("corporate_shares") or scenario.moves.get(
            "corporate_vol"
        )
        if hits_companies and not companies:
            message = "there are no listed companies, so a shock to them changes nothing."
            log.warn(scenario.where, message)
        if scenario.moves.get("depreciation") and not foreign_debt and state.reserves is None:
            log.warn(
                scenario.where,
                "the depreciation changes nothing. It acts through the foreign-currency debt of "
                "listed companies, or through the sovereign's balance sheet, and neither is given.",
            )
        spread = float(state.today.sheet.spread_bp)
        if scenario.moves.get("sovereign_spread", 0) <= -spread < 0:
            log.warn(
                scenario.where, f"the spread is {spread:,.0f} bp, so it can only fall to about 0."
            )


def _share_index(history: History) -> pd.Series:
    """Weighted by market cap, and chained so that new shares and new firms are no return."""
    firms = history.firms
    returns = weighted_returns(firms.share_returns, previous(firms.equity.to_numpy()))
    return pd.Series(np.cumprod(1 + np.nan_to_num(returns)), firms.dates)


def _vol_index(history: History) -> pd.Series:
    """The firms' mean log change in asset volatility, chained."""
    vols = pd.DataFrame(history.carried(history.sheet.asset_vol), history.firms.dates)
    return np.exp(np.log(vols).diff().mean(axis=1).dropna().cumsum())


def _observed(country: Country, scenario: Scenario, log: Log) -> dict[str, float]:
    """The moves that the markets made in an episode, but for those that the user has typed."""
    assert scenario.episode
    first, last = map(pd.Timestamp, scenario.episode)
    spread = pd.Series(country.sovereign.sheet.spread_bp, country.sovereign.terms.index)
    series = {"bank_shares": _share_index(country.banks), "sovereign_spread": spread}
    series["bank_vol"] = _vol_index(country.banks)
    if country.corporates:
        series["corporate_shares"] = _share_index(country.corporates.history)
        series["corporate_vol"] = _vol_index(country.corporates.history)
    if country.data.exchange_rate is not None:
        series["depreciation"] = country.data.exchange_rate.dropna()
    moves = {}
    for move, values in series.items():
        if move in scenario.moves or (move.endswith("_vol") and "vol_change" in scenario.moves):
            continue
        begun = len(values) and values.index[0] <= first < values.index[-1]
        if not begun or (last - values.index[-1]).days > _OLD_DAYS:
            log.error(
                scenario.where,
                f"the results for {move.replace('_', ' ')} do not cover this episode. Choose other "
                "dates, or type that move.",
            )
            continue
        before, after = values.asof(first), values.asof(last)
        if move == "sovereign_spread":
            moves[move] = float(after - before)
        else:
            moves[move] = float(after / before - 1)
    return moves
