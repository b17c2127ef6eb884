"""The `gvar` template: the size and scenarios of the paper, with simulated data."""

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.models.framework.template import (
    guide_page,
    panel_page,
    persistent,
    rows_page,
    settings_page,
)
from xl_cca.models.gvar import schema
from xl_cca.sheets.report import Page

# Each sovereign's last spread in basis points, which also sets how it shares in the turmoil.
_SPREADS = {
    **{"AT": 45, "BE": 80, "CH": 35, "DE": 35, "DK": 35, "ES": 290, "FR": 90, "GB": 40},
    **{"GR": 700, "IE": 220, "IT": 280, "NL": 45, "NO": 20, "PT": 430, "SE": 20, "US": 35},
}
_TERMS = {
    "EL": "Expected loss over five years, per unit of default-free debt.",
    "Scenario": "The average of the months in which every origin passes its threshold.",
    "Probability": "An origin's own tail: 0.05 puts its threshold at its worst month in twenty.",
    "Direction": "adverse, positive, up or down.",
    "Generalised response": (
        "To one standard deviation in one series, with what usually goes with it."
    ),
    "Largest root": "Below 1, shocks die out. Otherwise the model is unstable and of no use.",
}


def template() -> list[Page]:
    """The template's sheets, with their example data."""
    rng = np.random.RandomState(2013)
    months = pd.date_range("2002-01-31", periods=132, freq="ME")
    names, last = list(_SPREADS), np.array(list(_SPREADS.values()), dtype=float)

    def noise(width: int = len(names)) -> Floats:
        return rng.standard_t(6, (len(months), width))

    def levels(changes: Floats, end: Floats | float) -> pd.DataFrame:
        path = changes.cumsum(axis=0)
        return pd.DataFrame(end * np.exp(path - path[-1]), months, names)

    def quarters(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.resample("QE").sum().round(1)

    stressed, world, south, finance = last > 200, noise(1), noise(1), noise(1)
    sovereign = persistent(0.006 + 0.03 * world + 0.06 * south * stressed + 0.03 * noise(), 0.2)
    bank = persistent(0.45 * sovereign + (0.03 + 0.03 * stressed) * finance + 0.03 * noise(), 0.15)
    corporate = persistent(0.35 * bank + 0.015 * noise(1) + 0.03 * noise(), 0.15)
    growth = 0.0016 + persistent(0.003 * noise() - 0.016 * np.roll(bank, 1, axis=0), 0.3)
    credit = 0.002 + persistent(0.004 * noise() + 0.4 * growth - 0.01 * bank, 0.3)
    systems = levels(bank, 0.05 + last / 2800)
    banks = {}
    for name in names:
        for letter, share in (("A", 0.8), ("B", 1.3)):
            banks[f"{name} bank {letter}"] = systems[name] * share * np.exp(0.01 * noise(1)[:, 0])
    origins = []
    for direction in ("adverse", "positive"):
        for who, variable in (("sovereigns", "Sovereign EL"), ("banks", "Bank EL")):
            scenario = f"{direction.capitalize()}: ES and IT {who}"
            origins += [(scenario, variable, country, direction, 0.05) for country in ("ES", "IT")]
    size, simulated = rng.uniform(20, 300, len(names)), "Simulated data."
    ratios = f"{simulated} Five-year expected losses, as shares of default-free debt."
    totals = f"{simulated} Quarterly levels, in any unit."
    return [
        guide_page(
            "Spillovers across countries",
            "The data in this workbook are simulated. They say nothing of the countries named. "
            "The example has the size and the four scenarios of the paper.",
            "This workbook links the risk of sovereigns, banks and companies with growth and "
            "credit across countries, and follows shocks for two years (Gray, Gross, Paredes and "
            "Sydow 2013). Any one variable will do.",
            schema.SHEETS,
            _TERMS,
        ),
        settings_page(schema.GvarSettings(model="gvar", source="simulated data", bootstrap=50)),
        panel_page(
            schema.SPREADS[schema.SOVEREIGN],
            f"{simulated} Five-year spreads, in basis points.",
            levels(sovereign, last).round(2),
            "#,##0.0",
        ),
        panel_page(schema.FIRM_LOSSES, ratios, pd.DataFrame(banks).round(6), "0.00%"),
        rows_page(
            schema.FIRMS,
            "Simulated banks. Assets are weights, in any unit.",
            ("Firm", "Country", "Sector", "Assets", "Asset vol"),
            *((name, name[:2], "Bank", 600 if name.endswith("A") else 400, 0.12) for name in banks),
        ),
        panel_page(
            schema.LOSSES[schema.CORPORATE],
            ratios,
            levels(corporate, 0.04 + last / 8000).round(6),
            "0.00%",
        ),
        panel_page(schema.GDP, totals, quarters(levels(growth, 100 * size)), "#,##0"),
        panel_page(schema.CREDIT, totals, quarters(levels(credit, 500 * size)), "#,##0"),
        rows_page(
            schema.SHOCKS,
            "A row for each origin of a scenario.",
            ("Scenario", "Variable", "Country", "Direction", "Probability"),
            *origins,
        ),
    ]
