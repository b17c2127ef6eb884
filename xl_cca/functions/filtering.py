"""Functions for the filtered calibration of a series, and for the look ahead that rests on it."""

import math

import numpy as np

from xl_cca import ranges
from xl_cca.engine.arrays import Floats, latest_rows
from xl_cca.engine.filtering import Filtered, Quotes, filter_assets
from xl_cca.engine.forward import FEWEST_DATES, Method, Outlook, Today, look_ahead, pool_of
from xl_cca.engine.merton import balance_sheet, default_free_debt
from xl_cca.engine.systemic.joint import DEFAULT_SEED, MOST_FIRMS
from xl_cca.engine.volatility import rolling_volatility
from xl_cca.errors import InputError
from xl_cca.functions.arguments import CONFIDENCE, HORIZON, PER_YEAR
from xl_cca.functions.declaration import (
    Arg,
    Example,
    Labelled,
    Missing,
    Vector,
    worksheet,
)
from xl_cca.ranges import Range

_TUNING = (
    Arg("Trading days in which the weight of a return halves", ranges.HALF_LIFE, "number"),
    Arg("Returns in the equity volatility that starts the filter", Range(5, 100_000), "number"),
    PER_YEAR,
)
_RATES = Arg(
    "Risk-free rate: one number, or one for each date", ranges.RATE, "list", axes=("time",)
)
_PRICES = "Share prices, so that a share issue is no return"
_SERIES = (
    Arg(
        "Market values of equity, oldest first. 0 means gone",
        ranges.NOT_NEGATIVE,
        "list",
        axes=("time",),
    ),
    Arg(
        "Distress barrier: one number, or one for each date",
        ranges.POSITIVE,
        "list",
        axes=("time",),
    ),
    _RATES,
    HORIZON.single(),
    Arg(_PRICES, ranges.NOT_NEGATIVE, "list", axes=("time",)),
    *_TUNING,
)
_PANEL = (
    Arg(
        "Market values of equity: dates in rows, oldest first, by firms",
        ranges.NOT_NEGATIVE,
        "table",
        axes=("time", "firm"),
    ),
    Arg(
        "Distress barriers: one row, or a row for each date",
        ranges.POSITIVE,
        "table",
        axes=("time", "firm"),
    ),
    _RATES,
    Arg("Trading days ahead", Range(1, 252), "number"),
    CONFIDENCE,
    HORIZON.single(),
    Arg(_PRICES, ranges.NOT_NEGATIVE, "table", axes=("time", "firm")),
    *_TUNING,
)

# Equity swings by 8% a day for 10 days, and by 12% for 10 more.
_SWINGS = [
    [round(10 * math.exp((0.04 if day <= 10 else 0.06) * (-1) ** day), 4)] for day in range(21)
]
_FIRM = (_SWINGS, 100, 0.03, 1, _SWINGS, 45, 10)
_NEXT_DAY = (_SWINGS, 100, 0.03, 1, 0.95, 1, _SWINGS, 45, 10)
_SOURCE = "A plain loop over the dates, with Brent's method for each root"
_AHEAD_SOURCE = "That loop, and then each of the ten possible next days priced in turn"
_AHEAD_LOSS = 10.77232


def _by_date_and_firm(name: str, values: Floats, shape: tuple[int, ...]) -> Floats:
    """A column is by date, unless its length fits only the firms."""
    if values.shape == (shape[1], 1) and shape[0] != shape[1]:
        values = values.T
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(
            f"{name} has {len(values)} rows and {values.shape[1]} columns, and equity has "
            f"{shape[0]} and {shape[1]}. Give one row, or a row for each date."
        ) from None


def _filter(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: float,
    prices: Floats | None,
    half_life: float,
    window: float,
    per_year: float,
) -> tuple[Filtered, Floats]:
    """The filtered calibration of tables of dates by firms, and their default-free debt."""
    if len(equity) <= window:
        raise InputError(f"equity needs more than {window:g} dates. Add some, or lower window.")
    if rate.size not in (1, len(equity)):
        raise InputError("rate must be one number, or as long as equity.")
    if prices is not None and prices.shape != equity.shape:
        raise InputError("prices must have the same rows and columns as equity.")
    barrier = _by_date_and_firm("barrier", barrier, equity.shape)
    debt = default_free_debt(barrier, rate[:, None], horizon)
    prices = np.full(equity.shape, np.nan) if prices is None else prices
    returns_from = np.where(np.isnan(prices).all(axis=0), equity, prices)
    # With rows a year apart, the volatility is that of one row.
    rows = np.arange(len(equity), dtype=np.float64)
    vol = [rolling_volatility(series, rows * 365.25, int(window)) for series in returns_from.T]
    quotes = Quotes(equity, prices, debt, np.transpose(vol) * per_year**0.5, rows / per_year)
    filtered = filter_assets(quotes, horizon, half_life)
    if np.isnan(filtered.assets).all():
        raise Missing(f"It needs more than {window:g} dates with values, and equity must move.")
    return filtered, debt


def _filter_one(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: float,
    prices: Floats | None,
    *tuning: float,
) -> tuple[Filtered, Floats]:
    column = None if prices is None else prices[:, None]
    return _filter(equity[:, None], barrier[:, None], rate, horizon, column, *tuning)


@worksheet(
    *_SERIES,
    formula=(
        "s² = c * last s² + (1 - c) * per_year * (asset return)², with c = 0.5^(252 / (per_year * "
        "half_life)), and A solves E = A N(d1) - K N(d2)."
    ),
    paper="None: it is the KMV iteration with exponential weights, which the manual describes",
    example=Example(_FIRM, 0.261340, 1e-6, _SOURCE),
)
def filtered_asset_vol(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: float = 1,
    prices: Floats | None = None,
    half_life: float = 45,
    window: float = 120,
    per_year: float = 252,
) -> float:
    """Asset volatility on the last date of a series, by the filtered calibration."""
    filtered, _ = _filter_one(equity, barrier, rate, horizon, prices, half_life, window, per_year)
    last = np.flatnonzero(~np.isnan(equity))[-1]
    vol = filtered.asset_vol[last, 0]
    if np.isnan(vol):
        raise Missing("The last date has an equity of 0, or no barrier or rate.")
    return float(vol)


@worksheet(
    *_SERIES,
    formula=(
        "s² = c * last s² + (1 - c) * per_year * (asset return)², with c = 0.5^(252 / (per_year * "
        "half_life)), and A solves E = A N(d1) - K N(d2)."
    ),
    paper="None: it is the KMV iteration with exponential weights, which the manual describes",
    axes=("time",),
    example=Example(_FIRM, 97.9909, 1e-4, _SOURCE, at=(11, 1)),
)
def filtered_series(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    horizon: float = 1,
    prices: Floats | None = None,
    half_life: float = 45,
    window: float = 120,
    per_year: float = 252,
) -> Labelled:
    """A table of the filtered calibration: assets, their volatility, the distance and the
    expected loss, for each row of the series that has a result."""
    filtered, debt = _filter_one(
        equity, barrier, rate, horizon, prices, half_life, window, per_year
    )
    sheet = balance_sheet(filtered.assets, filtered.asset_vol, debt, 0.0, horizon)
    figures = np.hstack([sheet.assets, sheet.asset_vol, sheet.d2, sheet.expected_loss])
    return Labelled(
        ("Row", "Implied assets", "Asset volatility", "Distance to distress", "Expected loss"),
        [(row, *values) for row, values in enumerate(figures.tolist(), 1) if values[0] > 0],
    )


def _ahead(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    days: float,
    confidence: float,
    horizon: float,
    prices: Floats | None,
    half_life: float,
    window: float,
    per_year: float,
) -> tuple[Outlook, Floats]:
    """The outlook from each firm's latest date, and each column's part of the ES, which is NaN for
    a firm that is gone."""
    if equity.shape[1] > MOST_FIRMS:
        raise InputError(f"equity has {equity.shape[1]} firms, and the limit is {MOST_FIRMS}.")
    filtered, debt = _filter(equity, barrier, rate, horizon, prices, half_life, window, per_year)
    rows = latest_rows(~np.isnan(equity))[-1]
    # A firm whose last quote is under a week older than the others' is only on holiday.
    recent = (rows >= 0) & (rows.max() - rows <= per_year / 63)
    firms = np.flatnonzero(recent & (equity[rows, np.arange(rows.size)] > 0))
    latest = rows[firms], firms
    today = Today(filtered.assets[latest], filtered.asset_vol[latest], debt[latest])
    absent = np.isnan(today.assets)
    if absent.any():
        raise Missing(
            f"Column {firms[absent.argmax()] + 1} of equity has too few dates, or no barrier or "
            "rate on its last one. Mend it, or leave it out."
        )
    pool = pool_of(filtered.surprises[:, firms])
    if len(pool) < FEWEST_DATES:
        raise Missing(f"It needs {window + FEWEST_DATES + 1:g} dates. Add some, or lower window.")
    method = Method(horizon, half_life, confidence, DEFAULT_SEED)
    (outlook,) = look_ahead(today, pool, [days], 1 / per_year, method)
    parts = np.full(equity.shape[1], np.nan)
    parts[firms] = outlook.contributions
    return outlook, parts


@worksheet(
    *_PANEL,
    formula=(
        "Paths of whole past dates move each firm's A and s, and the puts are repriced and summed. "
        "ES is the mean total beyond the VaR."
    ),
    paper="Barone-Adesi, Giannopoulos and Vosper (1999), for filtered historical simulation",
    example=Example(_NEXT_DAY, _AHEAD_LOSS, 1e-4, _AHEAD_SOURCE),
)
def forward_es(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    days: float = 20,
    confidence: float = 0.95,
    horizon: float = 1,
    prices: Floats | None = None,
    half_life: float = 45,
    window: float = 120,
    per_year: float = 252,
) -> float:
    """Expected shortfall of the firms' total expected loss, some trading days ahead."""
    tuning = half_life, window, per_year
    outlook, _ = _ahead(equity, barrier, rate, days, confidence, horizon, prices, *tuning)
    return outlook.es


@worksheet(
    *_PANEL,
    formula=(
        "Paths of whole past dates move each firm's A and s, and the puts are repriced and summed. "
        "VaR is the total's quantile at the confidence level."
    ),
    paper="Barone-Adesi, Giannopoulos and Vosper (1999), for filtered historical simulation",
    example=Example(_NEXT_DAY, _AHEAD_LOSS, 1e-4, _AHEAD_SOURCE),
)
def forward_var(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    days: float = 20,
    confidence: float = 0.95,
    horizon: float = 1,
    prices: Floats | None = None,
    half_life: float = 45,
    window: float = 120,
    per_year: float = 252,
) -> float:
    """Value at risk of the firms' total expected loss, some trading days ahead."""
    tuning = half_life, window, per_year
    outlook, _ = _ahead(equity, barrier, rate, days, confidence, horizon, prices, *tuning)
    return outlook.var


@worksheet(
    *_PANEL,
    formula=(
        "Paths of whole past dates move each firm's A and s, and the puts are repriced and summed. "
        "A firm's amount is its mean put on the paths beyond the VaR."
    ),
    paper="Barone-Adesi, Giannopoulos and Vosper (1999), for filtered historical simulation",
    axes=("firm",),
    example=Example(_NEXT_DAY, _AHEAD_LOSS, 1e-4, _AHEAD_SOURCE),
)
def forward_contrib(
    equity: Floats,
    barrier: Floats,
    rate: Floats,
    days: float = 20,
    confidence: float = 0.95,
    horizon: float = 1,
    prices: Floats | None = None,
    half_life: float = 45,
    window: float = 120,
    per_year: float = 252,
) -> Vector:
    """Each firm's amount of FORWARD_ES, in a row. The amounts add up to it."""
    tuning = half_life, window, per_year
    _, parts = _ahead(equity, barrier, rate, days, confidence, horizon, prices, *tuning)
    return Vector(parts)
