"""The paths of the market test, from the user's scenarios."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.stress.market import MarketPath, common_beta, firm_betas, nervousness, stressed
from xl_cca.engine.stress.paths import losses_around
from xl_cca.engine.stress.regressions import resampled_dates
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log, refuse
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.firms_by_period import NEAR_DAYS, FirmsByPeriod
from xl_cca.models.banks.stress.market_data import INDEX, SPREAD, VOLATILITY, Market
from xl_cca.models.banks.stress.paths import Path, Start
from xl_cca.models.banks.stress.schema import MACRO

_LEAST_PERIODS = 8


def _nervousness(frame: pd.DataFrame) -> pd.Series:
    spread = floats(frame[SPREAD]) if SPREAD in frame else None
    return pd.Series(nervousness(floats(frame[VOLATILITY]), spread), frame.index)


@dataclass(frozen=True)
class MarketHistory:
    """The firms and the two indices, on the same dates."""

    past: FirmsByPeriod
    log_index: Floats
    nervousness: Floats

    @classmethod
    def of(cls, past: FirmsByPeriod, market: Market) -> "MarketHistory":
        log_index = np.log(market.history[INDEX]).reindex(past.dates)
        nerves = _nervousness(market.history).reindex(past.dates)
        return cls(past, floats(log_index), floats(nerves))

    def beta(self, row: int) -> float:
        """The firms' mean beta on the share index, from all that was known on that row."""
        return common_beta(self.past.returns[1 : row + 1], np.diff(self.log_index[: row + 1]))

    def forecast(self, row: int, periods: int, beta: float) -> Position:
        """The firms in each period after that row, given the indices as they turned out."""
        today, ahead = self.past.position(row), slice(row + 1, row + 1 + periods)
        moves = MarketPath(
            index_return=self.log_index[ahead] - self.log_index[row],
            nervousness=self.nervousness[ahead] - self.nervousness[row],
        )
        return stressed(today, firm_betas(beta, today), moves)

    def residuals(self, beta: float) -> Floats:
        """The errors in ln(A/K) one period ahead, over asset volatility, as dates by firms."""
        past = self.past
        cover = np.log(past.sheet.assets / past.sheet.default_free_debt)
        errors = np.full(cover.shape, np.nan)
        for row in range(len(cover) - 1):
            if (alive := past.alive(row)).any():
                sheet = self.forecast(row, 1, beta).sheet
                forecast = np.log(sheet.assets / sheet.default_free_debt)[0]
                errors[row, alive] = cover[row + 1, alive] - forecast
                errors[row] /= past.sheet.asset_vol[row + 1]
        return errors


def market_paths(
    start: Start, market: Market, settings: BankSettings, log: Log
) -> tuple[dict[str, Path], dict[str, pd.DataFrame]]:
    """A path for each scenario, and the tables of betas and scenarios."""
    past = FirmsByPeriod.of(start.history, market.history.index, settings)
    known = MarketHistory.of(past, market)
    beta = _checked_beta(known, log)
    betas = firm_betas(beta, start.today)
    nervousness_today = _nervousness_today(start, market, log)
    _note_late_scenarios(start, market, log)
    residuals = known.residuals(beta)[:, start.alive]

    def simulate(central: Position) -> Floats:
        periods = len(central.assets)
        if np.isnan(residuals).all():
            return np.full((periods, 1, len(betas)), np.nan)
        errors = resampled_dates(residuals, periods, settings.stress_draws, settings.seed)
        return losses_around(central, errors * central.asset_vol[:, None])

    def applied_to(moves: MarketPath, firms: Start) -> Position:
        return stressed(firms.today, firm_betas(beta, firms.today, start.today), moves)

    paths, used = {}, {}
    for name, frame in market.scenarios.items():
        # The first row is the history's last before the scenario.
        log_index = floats(np.log(frame[INDEX]))
        moves = MarketPath(
            index_return=log_index[1:] - log_index[0],
            nervousness=floats(_nervousness(frame))[1:] - nervousness_today,
        )
        scaled = partial(stressed, start.today, betas, moves)
        labels, central = [f"{day:%Y-%m}" for day in frame.index[1:]], scaled()
        paths[name] = Path(
            labels,
            central,
            partial(simulate, central),
            scaled=scaled,
            applied_to=partial(applied_to, moves),
        )
        changes = {
            "Change in the share index": np.expm1(moves.index_return),
            "Change in asset volatility": np.expm1(moves.nervousness),
        }
        used[name] = frame.iloc[1:].assign(**changes)
    sheet = start.today.sheet
    leverage = sheet.default_free_debt / sheet.equity
    return paths, {
        "stress_betas": pd.DataFrame({"firm": start.names, "leverage": leverage, "beta": betas}),
        "stress_scenarios": pd.concat(used, names=["scenario", "date"]).reset_index(),
    }


def _checked_beta(known: MarketHistory, log: Log) -> float:
    shared = np.isfinite(known.past.returns[1:] + np.diff(known.log_index)[:, None]).any(axis=1)
    if shared.sum() < _LEAST_PERIODS:
        raise refuse(
            MACRO.name,
            f"its share index shares {shared.sum()} periods with the market caps, and "
            f"{_LEAST_PERIODS} are needed. Add history, or use the structural test.",
        )
    beta = known.beta(len(known.log_index) - 1)
    if not beta > 0:
        raise refuse(
            MACRO.name,
            "the firms' shares have not moved with this share index, so a fall in it would do "
            "them no harm. Name another in `share_index`, or set `stress_method`.",
        )
    log.note(
        "", f"The firms' mean beta on the share index is {beta:.2f}, over {shared.sum()} periods."
    )
    return beta


def _nervousness_today(start: Start, market: Market, log: Log) -> float:
    known = _nervousness(market.history).loc[: start.date + pd.Timedelta(days=NEAR_DAYS)].dropna()
    if known.empty:
        raise refuse(
            MACRO.name, f"its volatility index has no values by {start.date:%Y-%m-%d}. Add them."
        )
    latest = known.index[-1]
    if latest < start.date and start.is_far_from(latest, market.history.index):
        log.warn(
            MACRO.name,
            f"its indices end on {latest:%Y-%m-%d}, so volatility is stressed from its "
            f"level then. Add their values up to {start.date:%Y-%m-%d}.",
        )
    return float(known.iloc[-1])


def _note_late_scenarios(start: Start, market: Market, log: Log) -> None:
    for name, frame in market.scenarios.items():
        first = frame.index[1]
        if start.is_far_from(first, market.history.index):
            log.note(
                "",
                f"'{name}' starts on {first:%Y-%m-%d}. Its share index was applied as "
                f"changes from {start.date:%Y-%m-%d}, and its volatility as levels.",
            )
