"""Works out the tables of the `emerging` model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.merton import BalanceSheet, balance_sheet
from xl_cca.engine.sovereign.market import (
    conventional_default_probability,
    implied_price_of_risk,
    market_default_probability,
)
from xl_cca.engine.sovereign.simulation import (
    Markets,
    Simulation,
    Sovereign,
    reserves_for_debt_service,
)
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import dated
from xl_cca.models.analysis.phrases import chance_text
from xl_cca.models.emerging import analysis, comparison
from xl_cca.models.emerging.calibration import Emerging
from xl_cca.models.emerging.schema import EmergingSettings
from xl_cca.models.framework.model import Progress, Results

_USUAL_EXCHANGE_RATE_VOL = 0.1


@dataclass(frozen=True)
class EmergingResults(Results):
    """With the simulated balance sheets a year ahead, and the spreads of each country compared."""

    outcomes: BalanceSheet
    countries: dict[str, pd.DataFrame]
    has_debt_path: bool
    """If not, the debt stays as it is."""


def compute(
    data: Emerging, settings: EmergingSettings, log: Log, progress: Progress
) -> EmergingResults:
    """The history on every date, and all else from the last."""
    progress("Simulating", 0, 1)
    history, now = _history(data.accounts, settings), data.accounts.iloc[-1]
    if np.isnan(now["reserves"]):
        log.warn("", "The last date has no reserves, so all assets count as local-currency ones.")
    reserves = float(np.nan_to_num(now["reserves"]))
    today = Sovereign(
        now["assets"],
        now["asset_vol"],
        reserves,
        now["local_debt"],
        now["barrier"],
        now["rate"],
        settings.horizon,
    )
    simulation = Simulation(_markets(now, settings, log), settings.draws, settings.seed)
    outcomes = simulation.outcomes(today)
    risk = _value_at_risk(today, now, simulation, outcomes, settings, log)
    _warn_of_low_risk(history.iloc[-1], risk["simulated_pd"], settings, log)
    if now["guarantees"] > 0:
        log.note(
            "",
            "Guarantees change no risk figure: the implied assets are already net of them. To see "
            "a guarantee called, lower Assets in a scenario.",
        )
    own = {"This sovereign": history}
    countries = data.comparison or own
    with_pd = {}
    for name, frame in countries.items():
        if "pd" in frame:
            spread = frame["market_bp"]
            market_pd = market_default_probability(spread, settings.recovery, settings.horizon)
            with_pd[name] = frame.assign(market_pd=market_pd)
    tables = {
        "sovereign": dated(history),
        "consolidated": _consolidated(now, history.iloc[-1]),
        "scenarios": analysis.scenario_table(today, simulation.markets, data.scenarios),
        "distributions": analysis.distribution_table(outcomes, settings.confidence),
        "value_at_risk": pd.DataFrame([risk]),
        "policies": analysis.policy_table(today, simulation, data.policies, settings),
        "debt_path": analysis.path_table(today, simulation, data.debt_path, settings),
        "layers": analysis.layer_table(today, now["senior_debt"], data.layers),
        "rank_correlations": comparison.rank_correlations(countries | own),
        "regressions": comparison.regressions(countries, comparison.SPREADS, log),
        "pd_regressions": comparison.regressions(with_pd, comparison.PDS, log),
    }
    return EmergingResults(tables, outcomes, countries, not data.debt_path.empty)


def _value_at_risk(
    today: Sovereign,
    now: pd.Series,
    simulation: Simulation,
    outcomes: BalanceSheet,
    settings: EmergingSettings,
    log: Log,
) -> dict[str, float]:
    """The asset VaR, and the reserves that both keep the target distance and cover debt service."""
    confidence = settings.confidence
    for_distance = simulation.adequate_reserves(today, settings.target_distance, confidence)
    if np.isnan(for_distance):
        log.warn("", "No amount of reserves bought with local debt reaches `target_distance`.")
    for_debt_service = reserves_for_debt_service(
        now["debt_service"], now["reserves_vol"], now["rate"], confidence
    )
    # Unknown debt service is passed over, but a target that is out of reach leaves no answer.
    adequate = for_debt_service if for_debt_service > for_distance else for_distance
    return {
        "asset_var": float(today.assets - np.quantile(outcomes.assets, 1 - confidence)),
        "reserves": now["reserves"],
        "adequate_reserves": adequate,
        "reserves_for_distance": for_distance,
        "reserves_for_debt_service": for_debt_service,
        "simulated_pd": float(outcomes.default_probability().mean()),
    }


def _warn_of_low_risk(
    now: pd.Series, simulated_pd: float, settings: EmergingSettings, log: Log
) -> None:
    if comparison.far_below_market(now):
        message = (
            f"The model's spread is far below the market's {now['market_bp']:,.0f} bp, so it "
            "misses risks that the market sees. Do not rely on the PD or on adequate reserves."
        )
        if settings.calibration == "two_equation":
            message += (
                " The two equations forget a crisis once the exchange rate is calm, so they can "
                "misorder dates too. To compare dates, set `calibration` to filtered."
            )
        log.warn("", message)
    if comparison.far_below_simulation(now["pd"], simulated_pd):
        log.warn(
            "",
            f"The PD is {chance_text(now['pd'])}, but it averages {simulated_pd:.1%} over a year's "
            "simulated exchange and interest rates. The calibration takes the assets to be far "
            "steadier than the currency that they are held in. Do not quote the PD or the spread.",
        )


def _history(accounts: pd.DataFrame, settings: EmergingSettings) -> pd.DataFrame:
    rate, horizon = accounts["rate"], settings.horizon
    sheet = balance_sheet(
        accounts["assets"], accounts["asset_vol"], accounts["barrier"], rate, horizon
    )
    # Convertibility risk is the chance that reserves, as the only asset, miss debt service.
    reserves = balance_sheet(
        accounts["reserves"], accounts["reserves_vol"], accounts["debt_service"], rate
    )
    spread = accounts["market_bp"].where(accounts["market_bp"] > 0)
    market_pd = market_default_probability(spread, settings.recovery, horizon)
    price = implied_price_of_risk(sheet.default_probability(), market_pd, horizon)
    return accounts[
        ["junior_claim", "junior_vol", "barrier", "reserves", "assets", "asset_vol"]
    ].assign(
        risky_debt=sheet.risky_debt,
        **analysis.indicators(sheet),
        convertibility_risk=reserves.default_probability(),
        market_bp=spread,
        market_pd=market_pd,
        price_of_risk=np.where(np.isfinite(price), price, np.nan),
        market_pd_5y=conventional_default_probability(spread, settings.recovery),
        lgd=sheet.loss_given_default,
    )


def _markets(now: pd.Series, settings: EmergingSettings, log: Log) -> Markets:
    vol = settings.exchange_rate_vol
    if vol is None:
        vol = float(np.nan_to_num(now["exchange_rate_vol"], nan=_USUAL_EXCHANGE_RATE_VOL))
        log.note("", f"The simulation takes an exchange-rate volatility of {vol:.1%}.")
    if settings.local_rate is None:
        log.note("", "The simulation has no interest-rate risk. Set `local_rate` to add it.")
    return Markets(
        vol,
        settings.local_rate or 0.0,
        settings.interest_rate_vol,
        settings.correlation,
        settings.rate_years,
        settings.vol_elasticity,
    )


def _consolidated(now: pd.Series, result: pd.Series) -> pd.DataFrame:
    """As in Figure 3 of Gapen et al. (2005). Guarantees are already net in the implied assets."""
    other = now["assets"] - np.nan_to_num(now["reserves"]) + np.nan_to_num(now["guarantees"])
    rows = [
        ("Reserves", now["reserves"], np.nan),
        ("Other assets (implied)", other, np.nan),
        ("Less guarantees", 0.0 - now["guarantees"], np.nan),
        ("Base money", np.nan, now["base_money"]),
        ("Local-currency debt held outside", np.nan, now["local_debt"]),
        ("Risky foreign-currency debt", np.nan, result["risky_debt"]),
    ]
    frame = pd.DataFrame(rows, columns=["item", "asset", "liability"])
    frame.loc[len(frame)] = ["Total", frame["asset"].sum(), frame["liability"].sum()]
    return frame
