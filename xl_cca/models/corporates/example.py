"""The `corporates` template: simulated firms that go through a devaluation."""

import numpy as np
import pandas as pd

from xl_cca.models.corporates import schema
from xl_cca.models.framework.template import (
    guide_page,
    panel_page,
    persistent,
    rows_page,
    settings_page,
)
from xl_cca.models.inputs.firms import schema as firms
from xl_cca.sheets.report import Page

# Debt over equity, and the share of it in foreign currency.
_INDUSTRIES = {
    "Utilities": (1.8, 0.6),
    "Property": (1.5, 0.45),
    "Retail": (0.9, 0.15),
    "Mining": (0.6, 0.3),
}
_TERMS = {
    "Distress barrier": (
        "Short-term debt and half of the rest, with foreign debt at the day's rate."
    ),
    "Distance to distress": "How many standard deviations the assets stand above the barrier.",
    "Passed to banks": "The banks' share of the rise in the firms' expected losses.",
    "Guarantee": "The put on the banks' assets, less what the state would recover.",
}


def template() -> list[Page]:
    rng = np.random.RandomState(2004)
    days = pd.bdate_range("2022-12-30", "2024-12-31")
    quarters = pd.date_range(days[1], days[-1], freq="QE").union(days[:1])
    groups = {f"{industry} {letter}": industry for industry in _INDUSTRIES for letter in "ABC"}
    leverage, foreign = np.array([_INDUSTRIES[industry] for industry in groups.values()]).T
    since = np.asarray((days - pd.Timestamp("2024-07-01")).days)[:, None]
    fall, turmoil = 1 / (1 + np.exp(-since / 20)), np.exp(-0.5 * (since / 110) ** 2)
    rate = 3 * np.exp(
        0.3 * fall + persistent((0.003 + 0.012 * turmoil) * rng.randn(len(days), 1), 0.98)
    )
    shocks = 0.6 * rng.randn(len(days), 1) + 0.8 * rng.randn(len(days), len(groups))
    vol = 0.26 + (0.15 + 0.55 * leverage * foreign) * turmoil
    size = rng.uniform(2000, 9000, len(groups))
    caps = size * np.exp(
        persistent(vol * shocks / np.sqrt(252), 0.99) - 0.6 * leverage * foreign * fall
    )
    debt = pd.DataFrame(
        size * leverage * np.exp(0.02 * rng.randn(len(quarters), len(groups))),
        quarters,
        list(groups),
    )
    settings = schema.CorporateSettings(
        model="corporates",
        unit="pesos m",
        source="simulated data",
        rate=0.05,
        gdp=400_000,
        bank_assets=150_000,
        bank_asset_vol=0.05,
        bank_barrier=146_000,
        guarantee_recovery=0.6,
    )
    local, dollars = (
        "Simulated data, in millions of pesos.",
        "Simulated data, in millions of dollars.",
    )
    return [
        guide_page(
            "The corporate sector",
            "The data in this workbook are simulated. No firm in it exists. The peso falls in "
            "mid-2024.",
            "This workbook measures the risk of listed firms by industry, shocks them with a "
            "devaluation and a fall in shares, and follows the losses to the banks and the state "
            "(Gapen, Gray, Lim and Xiao 2004).",
            schema.SHEETS,
            _TERMS,
        ),
        settings_page(settings),
        panel_page(
            firms.MARKET_CAP, local, pd.DataFrame(caps, days, list(groups)).round(1), "#,##0.0"
        ),
        panel_page(firms.SHORT_DEBT, local, (0.5 * debt * (1 - foreign)).round(), "#,##0"),
        panel_page(firms.LONG_DEBT, local, (debt * (1 - foreign)).round(), "#,##0"),
        panel_page(schema.FOREIGN_SHORT, dollars, (0.5 * debt * foreign / 3).round(), "#,##0"),
        panel_page(schema.FOREIGN_LONG, dollars, (debt * foreign / 3).round(), "#,##0"),
        panel_page(
            schema.EXCHANGE_RATE,
            "Simulated data.",
            pd.DataFrame(rate, days, ["Pesos per dollar"]).round(4),
            "0.0000",
        ),
        rows_page(firms.FIRMS, "Simulated firms.", ("Firm", "Industry"), *groups.items()),
        rows_page(
            schema.SCENARIOS,
            "Invented. Changes are relative: 0.3 is a rise of 30%.",
            ("Scenario", "Depreciation", "Equity change", "Vol change"),
            ("Devaluation", 0.4),
            ("Market crash", None, -0.4, 0.6),
            ("Devaluation and crash", 0.4, -0.4, 0.6),
        ),
    ]
