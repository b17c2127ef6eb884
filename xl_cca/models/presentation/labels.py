"""The label and number format of result columns, so that all models say the same.

A model's pages may give one of its columns a label of their own, which then wins.
"""

from xl_cca.engine import zones
from xl_cca.sheets.report import AMOUNT, Column

DATE, COUNT, RATIO, PERCENT, BP = "yyyy-mm-dd", "#,##0", "0.00", "0.00%", "#,##0.0"
SHARE = "0.0%"

COLUMNS = {
    "date": Column("Date", DATE),
    "firm": Column("Firm"),
    "firms": Column("Firms", COUNT),
    "group": Column("Group"),
    "own_currency": Column("Converted from"),
    "status": Column("Why empty"),
    "shock": Column("Shock"),
    "loss": Column("Loss"),
    # One balance sheet
    "equity": Column("Equity", AMOUNT),
    "equity_vol": Column("Equity volatility", SHARE),
    "realised_vol": Column("Realised equity volatility", SHARE),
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
    # The loan model and SRISK
    "loan_spread_bp": Column("Five-year spread (bp)", "#,##0"),
    "median_loan_spread_bp": Column("Median firm's five-year spread (bp)", "#,##0"),
    "srisk": Column("SRISK", AMOUNT),
    "liabilities": Column("Total liabilities", AMOUNT),
    "equity_to_liabilities": Column("Equity over liabilities", SHARE),
    "equity_index": Column("Equity over liabilities: like-for-like index", RATIO),
    "year_vol": Column("Equity volatility over a year", SHARE),
    "beta": Column("Beta", RATIO),
    "levered_like_a_bank": Column("Levered like a bank"),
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
    "sum_tail_var": Column("Tail of the sum: VaR", AMOUNT),
    "sum_tail_es": Column("Tail of the sum: ES", AMOUNT),
    "days": Column("Trading days ahead", "0"),
    "low": Column("Low outcome", AMOUNT),
    "lower_quartile": Column("Lower quartile", AMOUNT),
    "upper_quartile": Column("Upper quartile", AMOUNT),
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
    """A name that is not listed is its own label, and its numbers are taken for amounts."""
    for suffix, (label, number_format) in _SUFFIXES.items():
        if name not in COLUMNS and name.endswith(suffix):
            base = column(name.removesuffix(suffix))
            return Column(label.format(base.label), number_format or base.format)
    return COLUMNS.get(name) or Column(name.replace("_", " ").capitalize(), AMOUNT)
