"""Implied assets and their volatility on every date, by the method that the settings choose."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, floats
from xl_cca.engine.calibration import Calibration, calibrate
from xl_cca.engine.filtering import Filtered, Quotes, filter_together
from xl_cca.engine.inversion import assets_from_equity
from xl_cca.engine.memory import recall
from xl_cca.engine.merton import Pricer, default_free_debt
from xl_cca.engine.structural.gram_charlier import GramCharlier
from xl_cca.engine.structural.series import fit_series
from xl_cca.engine.volatility import periods_per_year
from xl_cca.models.inputs.firms.data import Firms
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.sheets.calendar import day_numbers

_WINDOWS_AT_ONCE = 1000


def two_equations(price: Pricer) -> Callable[..., Calibration]:
    """The solver of the two equations that belongs to this pricing model."""
    return price.calibrate if isinstance(price, GramCharlier) else calibrate


def filter_panel(firms: Firms, rate: Floats, settings: FirmSettings) -> Filtered:
    """Its assets are in each firm's own currency."""
    return filter_panels(firms, rate, [settings])[0]


def filter_panels(firms: Firms, rate: Floats, choices: Sequence[FirmSettings]) -> list[Filtered]:
    """The filter under each of these settings, all in one pass. The firms keep the results."""
    keys = [(one.horizon, one.vol_half_life, rate[:, 0].tobytes()) for one in choices]
    if new := [key for key in dict.fromkeys(keys) if key not in firms.filtered]:
        horizons, half_lives, _ = zip(*new, strict=True)
        runs = [_quotes(firms, rate, horizon) for horizon in horizons]
        results = recall(filter_together, runs, horizons, half_lives)
        firms.filtered.update(zip(new, results, strict=True))
    return [firms.filtered[key] for key in keys]


def _quotes(firms: Firms, rate: Floats, horizon: float) -> Quotes:
    return Quotes(
        firms.in_own_currency(firms.equity).to_numpy(),
        firms.prices.to_numpy(),
        default_free_debt(firms.in_own_currency(firms.barrier), rate, horizon),
        firms.equity_vol.to_numpy(),
        firms.clock,
    )


def calibrate_panel(
    firms: Firms, rate: Floats, settings: FirmSettings, first: int = 0
) -> tuple[Calibration, Floats]:
    """From the row `first` on. Earlier rows are still read, so the results do not depend on it.

    Also returns the standard error of each volatility, which only kmv and duan have.
    """
    shown = firms.since(first)
    error = np.broadcast_to(np.nan, shown.equity.shape)
    if settings.calibration == "filtered":
        filtered = filter_panel(firms, rate, settings)
        assets, vol = filtered.assets[first:], filtered.asset_vol[first:]
        if shown.exchange is not None:
            assets = assets * shown.exchange.to_numpy()
        return Calibration(assets, vol, ~np.isnan(assets)), error
    equity, vol, barrier = map(_positive, (shown.equity, shown.equity_vol, shown.barrier))
    if settings.calibration in ("two_equation", "options"):
        solve = two_equations(settings.price)
        return solve(equity, vol, barrier, rate[first:], settings.horizon), error
    vol, error = _rolling(firms, rate, settings, first)
    assets = assets_from_equity(equity, vol, barrier, rate[first:], settings.horizon)
    converged = np.isfinite(assets)
    return Calibration(assets, np.where(converged, vol, np.nan), converged), error


def _positive(frame: pd.DataFrame) -> Floats:
    values = floats(frame.to_numpy())
    return np.where(values > 0, values, np.nan)


def _rolling(
    firms: Firms, rate: Floats, settings: FirmSettings, first: int
) -> tuple[Floats, Floats]:
    """Fits are counted from the first window and held until the next, so none looks ahead."""
    window, step = settings.vol_window, settings.calibration_step
    vol, error = np.full((2, len(firms.dates) - first, len(firms.names)), np.nan)
    rows = np.arange(max(first, window), len(firms.dates))
    if not rows.size:
        return vol, error
    starts, fit_of_row = np.unique((rows - window) // step * step, return_inverse=True)
    windows = starts[:, None] + np.arange(window + 1)
    per_year = periods_per_year(np.ptp(day_numbers(firms.dates)[windows], axis=1) / window)
    equity, barrier = (_positive(firms.in_own_currency(x)) for x in (firms.equity, firms.barrier))
    panels = equity, barrier, rate, firms.share_issues.to_numpy()

    # Each call fits some firms' windows together, and as many as memory comfortably holds.
    together = max(_WINDOWS_AT_ONCE // len(starts), 1)
    for left in range(0, len(firms.names), together):
        some = slice(left, left + together)
        values, debt, rates, issues = (
            x[:, some].T[:, windows].reshape(-1, window + 1) for x in panels
        )
        frequency = np.resize(per_year, len(values))
        method = str(settings.calibration)
        fit = fit_series(values, debt, rates, settings.horizon, frequency, method, issues)
        enough = (~np.isnan(values + debt)).mean(axis=1) > 0.75
        for panel, estimate in ((vol, fit.asset_vol), (error, fit.standard_error)):
            by_fit = np.where(enough, estimate, np.nan).reshape(-1, len(starts)).T
            panel[rows - first, some] = by_fit[fit_of_row]
    return vol, error
