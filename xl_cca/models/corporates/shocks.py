"""Devaluation and equity shocks, passed from the firms to the banks and to the state."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.economy.claims import Claims, net_cover
from xl_cca.engine.economy.linked import Economy, solve
from xl_cca.engine.merton import balance_sheet
from xl_cca.models.analysis.columns import balance_sheet_columns
from xl_cca.models.corporates.calibration import Corporates
from xl_cca.models.corporates.schema import CorporateSettings

TODAY = "Today"


def shocked_firms(data: Corporates, settings: CorporateSettings) -> pd.DataFrame:
    """A row for each scenario and firm. Shares are repriced first, and then the currency falls."""
    history, firms = data.history, data.history.firms
    today, foreign = history.position(settings), history.latest(data.foreign_barrier)
    equity, frames = history.latest(firms.equity), []
    for name, depreciation, fall, nerves in [(TODAY, 0, 0, 0), *data.scenarios.itertuples()]:
        barrier = today.barrier + foreign * depreciation
        after = replace(today.repriced(fall, nerves), barrier=barrier).sheet
        columns = {
            "scenario": name,
            "firm": firms.names,
            "group": [firms.roster.groups.get(firm, "All firms") for firm in firms.names],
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
    sums[names[3:5]] = sums[names[3:5]].div(sums["assets"], axis=0)
    return sums.reset_index()


def transmission(
    firms: pd.DataFrame, rate: float, gdp: float | None, settings: CorporateSettings
) -> pd.DataFrame:
    """The banks' assets already reflect today's losses, so only the rise comes off them."""
    frame = aggregated(firms, ["scenario"]).drop(columns=["firms", "assets", "barrier"])
    frame["passed_to_banks"] = settings.bank_share * (
        frame["expected_loss"] - frame["expected_loss"].iloc[:1].sum()
    )
    if settings.bank_assets and settings.bank_asset_vol and settings.bank_barrier:
        cover = net_cover(settings.guarantee_share, settings.guarantee_recovery)
        claims = Claims(np.zeros((2, 2, 1)), np.zeros((2, 2)), np.array([[0, 0], [cover, 0]]))
        vols, faces = (
            np.array([settings.bank_asset_vol, 0.0]),
            np.array([[settings.bank_barrier], [0.0]]),
        )
        solutions = []
        for loss in frame["passed_to_banks"]:
            own = np.array([settings.bank_assets - loss, 0.0])
            solutions.append(
                solve(Economy(own, vols, faces, np.zeros(2), claims, rate, settings.horizon), own)
            )
        frame["bank_distance"] = [one.sheet.d2[0] for one in solutions]
        frame["bank_loss"] = [one.sheet.expected_loss[0] for one in solutions]
        frame["guarantee"] = [one.guarantees_given[1] for one in solutions]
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
