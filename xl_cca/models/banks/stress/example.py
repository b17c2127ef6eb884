"""The stress sheets of the `banks` template. All are simulated or invented."""

import numpy as np
import pandas as pd

from xl_cca.models.banks.stress import schema
from xl_cca.models.framework.template import input_page, panel_page, rows_page
from xl_cca.models.presentation.labels import DATE
from xl_cca.sheets.reading.settings import meanings
from xl_cca.sheets.report import Page

_GROWTH, _JOBLESS = "Real GDP growth", "Unemployment rate"
_SHARES, _NERVES = "Share index", "Volatility index"


def stress_sheets(banks: pd.DataFrame, crisis: pd.Series, shares: pd.Series) -> list[Page]:
    """`crisis` runs from 0 in calm to 1 at the worst, and `shares` from 1, by month."""
    history = _history(crisis, shares)
    sharpe = [("Adverse", 2025, 0.9), ("Adverse", 2026, 0.8), ("Adverse", 2027, 0.7)]
    sovereign = {"assets": 420_000, "asset_vol": 0.18, "barrier": 340_000, "cds_bp": None}
    described = meanings(schema.SovereignInputs)
    invented = "Invented for this example, in USD m."
    return [
        panel_page(schema.MACRO, "Simulated data. Rates are in percent.", history, "0.00"),
        input_page(
            schema.SCENARIOS,
            "Invented. Rates are in percent.",
            _scenarios(history),
            "General",
            DATE,
            "0.00",
        ),
        rows_page(
            schema.PROJECTIONS,
            invented,
            ("Scenario", "Year", "Firm", "Profit", "Credit losses", "Dividends", "Asset shock"),
            *_projections(banks),
        ),
        rows_page(
            schema.SHARPE,
            "Invented. A year that is left out keeps the year before's.",
            ("Scenario", "Year", "Sharpe ratio"),
            *sharpe,
        ),
        rows_page(
            schema.SOVEREIGN,
            invented,
            ("Name", "Value", "Meaning"),
            *((name, value, described[name]) for name, value in sovereign.items()),
        ),
    ]


def _history(crisis: pd.Series, shares: pd.Series) -> pd.DataFrame:
    rng = np.random.RandomState(2012)
    history = pd.DataFrame(
        {
            _GROWTH: 2.2 - 6.5 * crisis + 0.5 * rng.randn(len(crisis)),
            _JOBLESS: 5 + np.cumsum(0.45 * crisis - 0.04 + 0.06 * rng.randn(len(crisis))),
        }
    ).round(2)
    history[_SHARES] = (1000 * shares**0.55).round(1)
    history[_NERVES] = (15 + 30 * crisis + rng.randn(len(crisis))).round(1)
    return history


def _scenarios(history: pd.DataFrame) -> pd.DataFrame:
    """Twelve months of calm, and twelve in which the crisis comes back."""
    months = pd.date_range(history.index[-1], periods=13, freq="ME")[1:]
    relapse = np.exp(-0.5 * ((np.arange(12) - 3.5) / 3) ** 2)
    ahead, today = np.arange(1, 13), history.iloc[-1]
    frames = []
    for name, depth in (("Baseline", np.zeros(12)), ("Adverse", relapse)):
        columns = {
            "Scenario": name,
            "Date": months,
            _GROWTH: (2 - 5.8 * depth).round(2),
            _JOBLESS: (today[_JOBLESS] + np.cumsum(0.42 * depth - 0.03)).round(2),
            _SHARES: (today[_SHARES] * np.exp(0.004 * ahead - 0.2 * depth)).round(1),
            _NERVES: (today[_NERVES] - 0.5 * ahead + 16 * depth).round(1),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def _projections(banks: pd.DataFrame) -> list[tuple[object, ...]]:
    size = 1000 * banks["barrier_bn"]
    cases = (("Baseline", (0, 0, 0), 0.002), ("Adverse", (0.4, 0.25, 0.05), 0))
    rows: list[tuple[object, ...]] = []
    for scenario, severities, payout in cases:
        for year, severity in enumerate(severities, 2025):
            for firm, crisis_loss in banks["crisis_loss"].items():
                profit = round(0.011 * size[firm])
                losses = round(size[firm] * (0.004 + severity * crisis_loss))
                rows.append((scenario, year, firm, profit, losses, round(payout * size[firm])))
    return rows
