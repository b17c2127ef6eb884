"""The label and number format of every result column, so that all models say the same."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from xl_cca.engine import zones
from xl_cca.sheets.layout.theme import amount_format
from xl_cca.sheets.reading.settings import CommonSettings
from xl_cca.sheets.report import AMOUNT, Column, Page, Table

Labels: TypeAlias = Mapping[str, Column | str] | None

DATE, COUNT, RATIO, PERCENT, BP = "yyyy-mm-dd", "#,##0", "0.00", "0.00%", "#,##0.0"
SHARE = "0.0%"

COLUMNS = {
    "date": Column("Date", DATE),
    "firm": Column("Firm"),
    "firms": Column("Firms", COUNT),
    "group": Column("Group"),
    "status": Column("Why empty"),
    "shock": Column("Shock"),
    "loss": Column("Loss"),
    # One balance sheet
    "equity": Column("Equity", AMOUNT),
    "equity_vol": Column("Equity volatility", SHARE),
    "barrier": Column("Distress barrier", AMOUNT),
    "rate": Column("Rate", PERCENT),
    "horizon": Column("Horizon (years)", RATIO),
    "assets": Column("Implied assets", AMOUNT),
    "asset_vol": Column("Asset volatility", PERCENT),
    "default_free_debt": Column("Default-free debt", AMOUNT),
    "risky_debt": Column("Risky debt", AMOUNT),
    "expected_loss": Column("Expected loss", AMOUNT),
    "expected_loss_ratio": Column("Expected loss ratio", PERCENT),
    "distance_to_distress": Column("Distance to distress (s.d.)", RATIO),
    "pd": Column("Risk-neutral PD", PERCENT),
    "real_world_pd": Column("Real-world PD", PERCENT),
    "lgd": Column("Loss given default", PERCENT),
    "spread_bp": Column("Model spread (bp)", BP),
    "capital_ratio": Column("Capital ratio", SHARE),
    "delta": Column("Put delta", "0.0000"),
    "gamma": Column("Put gamma", "0.00E+00"),
    "vega": Column("Put vega", AMOUNT),
    "edf": Column("Default frequency", PERCENT),
    "fair_value_bp": Column("5-year fair-value spread (bp)", BP),
    # Guarantees
    "cds_bp": Column("CDS spread (bp)", BP),
    "cds_put": Column("CDS put", AMOUNT),
    "alpha": Column("Guaranteed share (alpha)", SHARE),
    "contingent_liability": Column("Contingent liability", AMOUNT),
    "spillover": Column("CDS put above expected loss", AMOUNT),
    # Zones
    "zone": Column(
        "Zone", tones={zones.SAFEST.name: "good", zones.SAFE.name: "caution", zones.AT_RISK: "bad"}
    ),
    "zone_limits": Column("Limits missed"),
    "spread_5y_bp": Column("5-year model spread (bp)", BP),
    "expected_loss_ratio_5y": Column("5-year expected loss ratio", PERCENT),
    # Sovereigns
    "scenario": Column("Scenario"),
    "policy": Column("Policy"),
    "country": Column("Country"),
    "sector": Column("Sector"),
    "layer": Column("Layer"),
    "face_value": Column("Face value", AMOUNT),
    "item": Column("Item"),
    "amount": Column("Amount", AMOUNT),
    "share": Column("Share", SHARE),
    "reserves": Column("Reserves", AMOUNT),
    "junior_claim": Column("Local-currency liabilities", AMOUNT),
    "junior_vol": Column("Their volatility", SHARE),
    "market_bp": Column("Market spread (bp)", BP),
    "observations": Column("Observations", COUNT),
    "r_squared": Column("R squared", RATIO),
    # Stress tests
    "period": Column("Period", "0"),
    "method": Column("Method"),
    "funding_spread_bp": Column("Funding spread (bp)", BP),
    "shortfall": Column("Capital shortfall", AMOUNT),
    "sovereign_spread_bp": Column("Sovereign spread (bp)", BP),
    "equation": Column("Equation"),
    "term": Column("Term"),
    "coefficient": Column("Coefficient", "0.0000"),
    "standard_error": Column("Standard error", "0.0000"),
    "name": Column("Measure"),
    "value": Column("Value", "#,##0.000"),
    # The system
    "at_least_1": Column("At least one default", PERCENT),
    "at_least_2": Column("At least two defaults", PERCENT),
    "at_least_3": Column("At least three defaults", PERCENT),
    "joint_pd": Column("CIMDO joint PD", "0.00E+00"),
    "expected_defaults": Column("CIMDO defaults, given one", RATIO),
    "sum": Column("Plain sum on the day", AMOUNT),
    "median": Column("Median", AMOUNT),
    "var": Column("VaR", AMOUNT),
    "es": Column("ES", AMOUNT),
    "largest_median": Column("Largest loss: median", AMOUNT),
    "largest_var": Column("Largest loss: VaR", AMOUNT),
    "largest_es": Column("Largest loss: ES", AMOUNT),
    "es_share": Column("Share of system ES", SHARE),
    "es_contribution": Column("Part of system ES", AMOUNT),
    "weighted_distance": Column("Asset-weighted distance (s.d.)", RATIO),
    "median_distance": Column("Median distance (s.d.)", RATIO),
    "lowest_distance": Column("Lowest distance (s.d.)", RATIO),
    "weighted_pd": Column("Asset-weighted PD", PERCENT),
    "median_pd": Column("Median PD", PERCENT),
    "weighted_expected_loss_ratio": Column("Asset-weighted expected loss ratio", PERCENT),
}
_SUFFIXES = {"_se": ("{}: standard error", None), "_to_gdp": ("{}, share of GDP", PERCENT)}


def column(name: str) -> Column:
    for suffix, (label, number_format) in _SUFFIXES.items():
        if name not in COLUMNS and name.endswith(suffix):
            base = column(name.removesuffix(suffix))
            return Column(label.format(base.label), number_format or base.format)
    return COLUMNS[name]


def table(
    title: str, frame: pd.DataFrame, caption: str = "", own: Labels = None, *, total: bool = False
) -> Table:
    """A table of named columns. `own` gives some of them another label, or a `Column`."""

    def pick(name: str) -> Column:
        given = (own or {}).get(name) or column(name)
        return replace(column(name), label=given) if isinstance(given, str) else given

    return Table(title, frame, [pick(name) for name in frame.columns], caption, total)


def side_by_side(title: str, frame: pd.DataFrame, caption: str = "", own: Labels = None) -> Table:
    """As `table`, but turned: each row of the frame becomes a column, named by its first cell."""
    upright = table(title, frame, caption, own)
    turned = frame.iloc[:, 1:].T.astype(float)
    turned.insert(0, "item", [one.label for one in upright.columns[1:]])
    columns = [Column(""), *(Column(str(name), AMOUNT) for name in frame.iloc[:, 0])]
    return Table(
        title, turned, columns, caption, row_formats=[c.format for c in upright.columns[1:]]
    )


def wide_table(title: str, frame: pd.DataFrame, like: Column, caption: str = "") -> Table:
    """A table whose columns, after the first, are the user's names and share one format."""
    first, *names = frame.columns
    columns = [column(first), *(replace(like, label=str(name)) for name in names)]
    return Table(title, frame, columns, caption)


def table_page(name: str, content: Table, *captions: str) -> Page:
    return Page(name, content.title, " ".join([*captions, content.caption]).strip(), [content])


def unit_of(settings: CommonSettings) -> str:
    return settings.unit or "input units"


def amounts_note(settings: CommonSettings) -> str:
    return f"Amounts in {settings.unit or 'the unit of the inputs'}."


def amount_text(value: float, settings: CommonSettings) -> str:
    """An amount inside a sentence."""
    number_format = amount_format([value])
    decimals = len(number_format.partition(".")[2])
    text = f"{value:.2e}" if "E" in number_format else f"{value:,.{decimals}f}"
    currency, _, size = (settings.unit or "").partition(" ")
    if currency.isupper():
        return f"{currency} {text} {size}".strip()
    return f"{text} {settings.unit or ''}".strip()


def day_text(day: pd.Timestamp) -> str:
    return f"{day.day} {day:%B %Y}"


def dated(frame: pd.DataFrame) -> pd.DataFrame:
    """The index of dates as a first column."""
    return frame.rename_axis("date").reset_index(allow_duplicates=True)
