"""Shocks, stability frontiers and the systemic risk indicator."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.calibration import calibrate
from xl_cca.engine.correlation import square_root
from xl_cca.engine.economy.propagation import SURVIVES, UNDECIDED, Network, absorb, frontier
from xl_cca.engine.merton import balance_sheet
from xl_cca.errors import Log
from xl_cca.models.framework.model import Progress, Results
from xl_cca.models.sectors.calibration import Networks
from xl_cca.models.sectors.network import Sectors
from xl_cca.models.sectors.schema import SectorSettings
from xl_cca.models.sectors.shocks import effects
from xl_cca.sheets.cells import name_key

_RAYS = 13
_VERDICTS = {SURVIVES: "absorbed", UNDECIDED: "undecided"}


@dataclass(frozen=True)
class SectorResults(Results):
    assumed: list[str]
    """What the last date's figures take for granted."""


def compute(
    data: Networks, settings: SectorSettings, log: Log, progress: Progress
) -> SectorResults:
    """The indicator and the frontiers on every date, and the shocks on the last."""
    names = list(data.dimensions)
    # Every date takes the same draws, so that a new date changes no earlier one.
    normal = np.random.default_rng(settings.seed).standard_normal((settings.draws, len(names)))
    indicator, failures, frontiers = [], [], []
    for done, (sectors, covariance) in enumerate(zip(data.dates, data.covariances, strict=True)):
        progress("Simulating", done, len(data.dates))
        day, dimensions = pd.Timestamp(sectors.accounts.day), effects(sectors, data.dimensions)
        outcome = absorb(sectors.network, dimensions, normal @ square_root(covariance))
        risk = outcome.collapsed.mean()
        # For each draw that collapses, the sector that fails first.
        failed = outcome.failed[outcome.failed >= 0]
        firsts = np.bincount(failed, minlength=len(sectors.names)) / settings.draws
        weakest = sectors.names[firsts.argmax()] if firsts.any() else None
        standard_error = np.sqrt(risk * (1 - risk) / settings.draws)
        indicator.append((day, risk, standard_error, weakest))
        failures += [(day, name, share) for name, share in zip(sectors.names, firsts, strict=True)]
        if undecided := int((outcome.failed == UNDECIDED).sum()):
            log.warn(
                "", f"{undecided} draws had not settled at the round limit, and count as collapses."
            )
        edges = frontier(sectors.network, dimensions, np.eye(len(names)))
        vols = np.sqrt(np.diag(covariance))
        frontiers += [(day, *row) for row in zip(names, edges, vols, strict=True)]
    last = data.dates[-1]
    if np.isnan(edges).any():
        log.note(
            "", "An empty frontier means that even a total loss along that dimension is absorbed."
        )
    tables = {
        "indicator": pd.DataFrame(
            indicator, columns=["date", "indicator", "standard_error", "first_to_fail"]
        ),
        "failures": pd.DataFrame(failures, columns=["date", "sector", "fails_first"]),
        "frontiers": pd.DataFrame(
            frontiers, columns=["date", "dimension", "frontier", "shock_vol"]
        ),
        "frontier_2d": _plane(data, edges, settings),
        "balance_sheets": pd.concat(map(_balance_sheets, data.dates), ignore_index=True),
        "who_to_whom": _who_to_whom(last),
        **_shock_tables(data),
    }
    tables["indicator"]["assumed_inputs"] = [
        len(date.assumed) + len(data.assumed) for date in data.dates
    ]
    return SectorResults(tables, [*last.assumed, *data.assumed])


def _plane(data: Networks, edges: Floats, settings: SectorSettings) -> pd.DataFrame:
    """The frontier along rays through the plane of two dimensions: as set, or the two nearest."""
    names, sectors = list(data.dimensions), data.dates[-1]
    if len(names) < 2:
        return pd.DataFrame()
    keys, reach = list(map(name_key, names)), np.nan_to_num(edges, nan=1.0)
    nearest = np.argsort(-np.sqrt(np.diag(data.covariances[-1])) / reach, kind="stable")[:2]
    pair = [keys.index(name_key(name)) for name in settings.frontier] or list(nearest)
    mix = np.linspace(0, 1, _RAYS)[:, None]
    rays = np.hstack([mix, 1 - mix]) * reach[pair]
    rays /= rays.max(axis=1, keepdims=True)
    directions = np.zeros((_RAYS, len(names)))
    directions[:, pair] = rays
    sizes = frontier(sectors.network, effects(sectors, data.dimensions), directions)
    return pd.DataFrame(rays * sizes[:, None], columns=[names[i] for i in pair]).dropna()


def _balance_sheets(sectors: Sectors) -> pd.DataFrame:
    network, barrier = sectors.network, sectors.network.faces.sum(axis=1)
    fit = calibrate(network.equity, network.equity_vol, barrier, network.rate, network.horizon)
    sheet = balance_sheet(fit.assets, fit.asset_vol, barrier, network.rate, network.horizon)
    return pd.DataFrame(
        {
            "date": pd.Timestamp(sectors.accounts.day),
            "sector": sectors.names,
            "equity": network.equity,
            "equity_vol": network.equity_vol,
            "barrier": barrier,
            "assets": sheet.assets,
            "asset_vol": sheet.asset_vol,
            "distance_to_distress": np.where(np.isfinite(sheet.d2), sheet.d2, np.nan),
            "pd": sheet.default_probability(),
            "expected_loss": sheet.expected_loss,
        }
    )


def _who_to_whom(sectors: Sectors) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [list(sectors.matrices), sectors.names, sectors.names],
        names=["instrument", "holder", "issuer"],
    )
    return pd.DataFrame({"amount": np.ravel(list(sectors.matrices.values()))}, index).reset_index()


def _shock_tables(data: Networks) -> dict[str, pd.DataFrame]:
    """Each shock on the last date: in total, by sector, and round by round."""
    sectors = data.dates[-1]
    network, count = sectors.network, len(sectors.names)
    shocks, by_sector, by_round = [], [], []
    for name, hits in data.shocks.items():
        dimension = effects(sectors, {name: hits})
        outcome = absorb(network, dimension, np.ones((1, 1)))
        rounds, failed = np.array(outcome.by_round), int(outcome.failed[0])
        channels = _by_channel(network, dimension.losses[0], rounds)
        losses = {channel: values.sum(axis=0) for channel, values in channels.items()}
        until_failure = unknown = np.full(count, np.nan)
        # The rounds stop at a failure, which a larger shock brings sooner. So no total is known.
        if failed != SURVIVES:
            until_failure = losses["loss"]
            losses = dict.fromkeys(losses, unknown)
        shocks.append(
            {
                "scenario": name,
                "first_loss": rounds[0].sum(),
                **{channel: values.sum() for channel, values in losses.items()},
                "rounds": len(rounds),
                "outcome": _VERDICTS.get(failed, "collapse"),
                "first_to_fail": sectors.names[failed] if failed >= 0 else None,
                "loss_until_failure": until_failure.sum(),
            }
        )
        each_sector = {
            "scenario": name,
            "sector": sectors.names,
            **losses,
            "loss_share": losses["loss"] / network.equity,
            "loss_until_failure": until_failure,
        }
        by_sector.append(pd.DataFrame(each_sector))
        each_round = {
            "scenario": name,
            "round": np.repeat(np.arange(len(rounds)) + 1, count),
            "sector": sectors.names * len(rounds),
            **{channel: values.ravel() for channel, values in channels.items()},
        }
        by_round.append(pd.DataFrame(each_round))
    return {
        "shocks": pd.DataFrame(shocks),
        "shock_losses": pd.concat(by_sector, ignore_index=True),
        "shock_rounds": pd.concat(by_round, ignore_index=True),
    }


def _by_channel(network: Network, first_loss: Floats, losses: Floats) -> dict[str, Floats]:
    """Splits the losses, which are rounds by sectors, between the two channels.

    The equity channel is what the same rounds would cost with no debt channel.
    """
    equity = [first_loss]
    for _ in losses[1:]:
        equity.append(network.claims.borne_by_owners(equity[-1]))
    return {"equity_channel": np.array(equity), "debt_channel": losses - equity, "loss": losses}
