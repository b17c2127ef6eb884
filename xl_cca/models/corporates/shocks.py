"""Devaluation and equity shocks, passed from the firms to the banks and to the state."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.economy.claims import Claims, net_cover
from xl_cca.engine.economy.linked import Economy, solve
from xl_cca.engine.merton import balance_sheet
from xl_cca.models.analysis.columns import balance_sheet_columns
from xl_cca.models.corporates.calibration import Corporates
from xl_cca.models.corporates.schema import TODAY, CorporateSettings
from xl_cca.models.inputs.firms.data import Firms

_BANKS, _STATE = 0, 1


def industry_of_each(firms: Firms) -> list[str]:
    """Each firm's industry, in the firms' order."""
    return [firms.roster.group_of(firm) for firm in firms.names]


def shocked_firms(data: Corporates, settings: CorporateSettings) -> pd.DataFrame:
    """A row for each scenario and firm. Shares are repriced first, and then the currency falls."""
    history, firms = data.history, data.history.firms
    today, foreign = history.position(settings), history.latest(data.foreign_barrier)
    equity, frames = history.latest(firms.equity), []
    scenarios = [(TODAY, 0, 0, 0), *data.scenarios.itertuples()]
    for name, depreciation, equity_change, vol_change in scenarios:
        barrier = today.barrier + foreign * depreciation
        after = replace(today.repriced(equity_change, vol_change), barrier=barrier).sheet
        columns = {
            "scenario": name,
            "firm": firms.names,
            "group": industry_of_each(firms),
            "assets": after.assets,
            "barrier": barrier,
            **balance_sheet_columns(after, "distance_to_distress", "pd", "expected_loss", "equity"),
        }
        frames.append(pd.DataFrame(columns)[~np.isnan(equity)])
    return pd.concat(frames, ignore_index=True)


def aggregated(firms: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Sums, with the distance and the PD weighted by assets."""
    weighted = firms.assign(
        weighted_distance=firms["distance_to_distress"] * firms["assets"],
        weighted_pd=firms["pd"] * firms["assets"],
        firms=1,
    )
    names = ["firms", "assets", "barrier", "weighted_distance", "weighted_pd", "expected_loss"]
    sums = weighted.groupby(by, sort=False)[names].sum(min_count=1)
    sums["weighted_distance"] /= sums["assets"]
    sums["weighted_pd"] /= sums["assets"]
    return sums.reset_index()


def transmission(
    firms: pd.DataFrame, rate: float, gdp: float | None, settings: CorporateSettings
) -> pd.DataFrame:
    """Each scenario's losses, what they pass to the banks, and the guarantee that follows.

    The banks' assets already reflect today's losses, so only the rise comes off them.
    """
    frame = aggregated(firms, ["scenario"]).drop(columns=["firms", "assets", "barrier"])
    losses_today = frame["expected_loss"][frame["scenario"] == TODAY].sum()
    frame["passed_to_banks"] = settings.bank_share * (frame["expected_loss"] - losses_today)
    if settings.bank_assets and settings.bank_asset_vol and settings.bank_barrier:
        # An economy of two sectors: the banks, and a state that does nothing but guarantee them.
        cover = net_cover(settings.guarantee_share, settings.guarantee_recovery)
        claims = Claims(np.zeros((2, 2, 1)), np.zeros((2, 2)), np.array([[0, 0], [cover, 0]]))
        vols = np.array([settings.bank_asset_vol, 0.0])
        faces = np.array([[settings.bank_barrier], [0.0]])
        solutions = []
        for loss in frame["passed_to_banks"]:
            assets = np.array([settings.bank_assets - loss, 0.0])
            economy = Economy(assets, vols, faces, np.zeros(2), claims, rate, settings.horizon)
            solutions.append(solve(economy, assets))
        frame["bank_distance"] = [solved.sheet.d2[_BANKS] for solved in solutions]
        frame["bank_loss"] = [solved.sheet.expected_loss[_BANKS] for solved in solutions]
        frame["guarantee"] = [solved.guarantees_given[_STATE] for solved in solutions]
    for name in ("expected_loss", "guarantee"):
        if gdp and name in frame:
            frame[f"{name}_to_gdp"] = frame[name] / gdp
    return frame


def guarantee_history(
    losses: pd.Series, rate: pd.Series, gdp: pd.Series | None, settings: CorporateSettings
) -> pd.DataFrame:
    """Today's banks, had they held the firms' losses of each earlier date. Empty with no banks."""
    if not (settings.bank_assets and settings.bank_asset_vol and settings.bank_barrier):
        return pd.DataFrame(index=losses.index[:0])
    assets = settings.bank_assets - settings.bank_share * (losses - losses.iloc[-1])
    banks = balance_sheet(
        assets.clip(lower=1e-300),
        settings.bank_asset_vol,
        settings.bank_barrier,
        rate,
        settings.horizon,
    )
    cover = net_cover(settings.guarantee_share, settings.guarantee_recovery)
    frame = losses.to_frame().assign(
        bank_loss=banks.expected_loss, guarantee=cover * banks.expected_loss
    )
    return frame if gdp is None else frame.assign(guarantee_to_gdp=frame["guarantee"] / gdp)
