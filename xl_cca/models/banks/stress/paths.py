"""What every stress method produces, and the structural method."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Bools, Floats
from xl_cca.engine.stress.capital import CapitalTarget
from xl_cca.engine.stress.paths import losses_around, projected_assets, summed_returns
from xl_cca.engine.stress.shocks import Position, Shock
from xl_cca.engine.volatility import frequency_of
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.data import Projections
from xl_cca.sheets.calendar import day_numbers, spacing

_RETURN_YEARS = 3
_MOST_PERIODS_APART = 1.5


@dataclass(frozen=True)
class Start:
    """The firms that have a result on the last date."""

    history: History
    alive: Bools
    today: Position
    target: CapitalTarget

    @classmethod
    def of(cls, history: History, alive: Bools, settings: BankSettings) -> "Start":
        """The firms marked `alive`, with a capital target that is judged at today's volatility."""
        today = history.position(settings, alive)
        return cls(history, alive, today, replace(settings.capital_target, vol=today.asset_vol))

    @property
    def names(self) -> list[str]:
        return [name for name, ok in zip(self.history.firms.names, self.alive, strict=True) if ok]

    @property
    def date(self) -> pd.Timestamp:
        """The last date of the market data, from which every scenario is applied."""
        return self.history.firms.dates[-1]

    def is_far_from(self, day: pd.Timestamp, periods: pd.Index) -> bool:
        """Whether a day, such as a scenario's first, is not within about a period of the start."""
        period = pd.Timedelta(days=spacing(periods))
        return bool(abs(day - self.date) > _MOST_PERIODS_APART * period)


@dataclass(frozen=True)
class Path:
    """One scenario. `central` is periods by firms."""

    labels: list[str]
    central: Position
    simulate: Callable[[], Floats]
    """Expected losses as periods by draws by firms. Only the chosen method pays for it."""
    sharpe_change: Floats | float = 0.0
    scaled: Callable[[Floats], Position] | None = None
    """A multiple of the scenario itself, where the method can give one."""
    applied_to: Callable[[Start], Position] | None = None
    """The same scenario for other firms, where the method can serve them."""

    @property
    def peak(self) -> float:
        """The highest total expected loss in any period."""
        return float(self.central.sheet.expected_loss.sum(axis=1).max())

    def unsimulated(self) -> "Path":
        """With no paths around it, so that its median, VaR and ES are NaN."""
        unknown = np.full((len(self.labels), 1, self.central.assets.shape[-1]), np.nan)
        return replace(self, simulate=lambda: unknown)

    def in_period(self, period: int) -> Position:
        """The firms in one period. The first is 1."""
        assets = self.central.assets
        vol = np.broadcast_to(self.central.asset_vol, assets.shape)
        return replace(self.central, assets=assets[period - 1], asset_vol=vol[period - 1])

    def sharpe_in_period(self, period: int) -> float:
        """The change in the market's Sharpe ratio by then."""
        return float(np.broadcast_to(self.sharpe_change, len(self.labels))[period - 1])


def structural_paths(
    start: Start, projections: Projections, settings: BankSettings
) -> dict[str, Path]:
    """A path for each scenario of the user's projections."""
    return {
        scenario: _structural_path(start, projections, scenario, settings)
        for scenario in projections.flows
    }


def _structural_path(
    start: Start, projections: Projections, scenario: str, settings: BankSettings
) -> Path:
    """Assets grow by the projected flows, and are then repriced at that year's Sharpe ratio."""
    years, flows = projections.years, projections.flows[scenario]
    sharpe_change = projections.sharpe[scenario].to_numpy() - settings.sharpe_ratio

    def applied_to(firms: Start) -> Position:
        by_year = np.array([flows.loc[year].reindex(firms.names) for year in years])
        profit, losses, dividends, shocks = np.moveaxis(by_year, -1, 0)
        assets = projected_assets(
            firms.today.assets, profit - losses, dividends, shocks, settings.tax_rate
        )
        repricing = Shock(sharpe=sharpe_change[:, None])
        return replace(firms.today, assets=assets).shocked(repricing, settings.appetite)

    central = applied_to(start)

    def simulate() -> Floats:
        return losses_around(central, _yearly_returns(start, len(years), settings))

    labels = [str(year) for year in years]
    return Path(labels, central, simulate, sharpe_change, applied_to=applied_to)


def _yearly_returns(start: Start, years: int, settings: BankSettings) -> Floats:
    """A year's worth of whole dates of asset returns, as years by draws by firms."""
    days = day_numbers(start.history.firms.dates)
    recent = days > days[-1] - 365 * _RETURN_YEARS
    returns = start.history.asset_returns()[recent][:, start.alive]
    per_year = round(frequency_of(days[recent])) if recent.sum() > 1 else 0
    return summed_returns(returns, per_year, years, settings.stress_draws, settings.seed)
