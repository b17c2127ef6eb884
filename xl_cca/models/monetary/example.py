"""The `monetary` template: a simulated open economy."""

import numpy as np
import pandas as pd

from xl_cca.engine.monetary import (
    DISTANCE,
    EQUATIONS,
    EXCHANGE,
    GAP,
    INFLATION,
    RATE,
    SHOCK,
    PolicyModel,
)
from xl_cca.models.framework.template import guide_page, panel_page, rows_page, settings_page
from xl_cca.models.monetary import schema
from xl_cca.sheets.report import Page

_TRUTH = {
    GAP: (0.7, -0.25, 0.03, 0.5),
    INFLATION: (0.6, 0.25, 0.05),
    EXCHANGE: (0.6, -0.4),
    DISTANCE: (0.75, 0.05, -0.03),
    RATE: (0.6, 0.6, 0.2, 0.1),
}


def template() -> list[Page]:
    """The template's sheets, with their example data."""
    values = {}
    for equation, coefficients in _TRUTH.items():
        for term, coefficient in zip(EQUATIONS[equation], coefficients, strict=True):
            values[equation, term] = coefficient
    economy = PolicyModel(list(EQUATIONS), values, np.array([0.4, 0.5, 2.0, 0.45, 0.25]))
    transition, impact = economy.reduced_form()
    quarters = pd.date_range("1995-03-31", periods=120, freq="QE")
    path = np.random.RandomState(2007).randn(len(quarters), 5) * economy.shock_vols @ impact.T
    for row in range(1, len(path)):
        path[row] += transition @ path[row - 1]
    series = pd.DataFrame(path, quarters, list(EQUATIONS))
    macro = {
        "Output gap": series[GAP],
        "Inflation": 3 + series[INFLATION],
        "Policy rate": 5 + series[RATE],
        "Exchange rate": 100 * np.exp(series[EXCHANGE] / 100),
    }
    terms = {name: f"Its terms: {', '.join(own)}, {SHOCK}." for name, own in EQUATIONS.items()}
    return [
        guide_page(
            "Monetary policy and the banks",
            "The data in this workbook are simulated.",
            "This workbook adds the banks' distance to distress to a small model of output, "
            "inflation, the exchange rate and the policy rate, as Gray, Merton and Bodie (2007) "
            "propose. It asks whether a rule that watches the banks does better.",
            schema.SHEETS,
            terms,
        ),
        settings_page(schema.MonetarySettings(model="monetary", source="simulated data")),
        panel_page(
            schema.MACRO,
            "Simulated data, in percent. The exchange rate is an index.",
            pd.DataFrame(macro).round(2),
            "0.00",
        ),
        panel_page(
            schema.BANKS,
            "Simulated data, in standard deviations.",
            (4 + series[DISTANCE]).round(2).to_frame("System"),
            "0.00",
        ),
        rows_page(
            schema.COEFFICIENTS,
            "The Guide lists the equations and their terms. All others are estimated.",
            ("Equation", "Term", "Coefficient"),
            (GAP, "last_exchange_rate", 0.03),
        ),
    ]
