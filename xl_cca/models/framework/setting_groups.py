"""The headings under which a template lists its settings."""

from collections.abc import Collection

_METHOD = "The method"
_GROUPS = {
    "Start here": """unit currency source rate horizon start end since exclude exclude_corporates
        gdp system_liabilities level barrier local_amounts variables weights shock
        target_distance bank_assets bank_barrier""",
    "The distress barrier": "long_share liabilities_share reporting_lag",
    "Assets and their volatility": """calibration volatility vol_window vol_half_life
        calibration_step stale_days carry_market_cap asset_vol bank_asset_vol sovereign_vol
        junior_vol money_vol debt_vol reserves_vol share_vol bond_vol
        real_estate_vol foreign_vol""",
    _METHOD: "",
    "Stress tests": """stress stress_method share_index volatility_index credit_spread
        macro_variables baseline loss_floor stress_periods stress_draws tax_rate sharpe_ratio
        market_correlation vol_sensitivity shock_assets shock_vol shock_barrier shock_rate
        shock_sharpe reserves_change surpluses_change contingent_change other_change
        maturity_change sharpe_change""",
    "Links and policies": """links alpha stress_alpha bank_share sovereign_horizon
        sovereign_holdings pass_through rollover_share channels target_measure target bail_in_share
        guarantee_share guarantee_recovery maturity_years""",
    "Other option models": "option_years skew kurtosis rate_vol rate_speed rate_correlation",
    "Random draws": "draws bootstrap bands seed",
    "Reading your files": "date_order decimal encoding",
    "Leave these alone": "model format_version",
}


def grouped(names: Collection[str]) -> dict[str, list[str]]:
    """The headings that have any of the names. One that no group lists belongs to the method."""
    groups, placed = {}, set()
    for heading, members in _GROUPS.items():
        groups[heading] = [name for name in members.split() if name in names]
        placed.update(groups[heading])
    groups[_METHOD] = [name for name in names if name not in placed]
    return {heading: group for heading, group in groups.items() if group}
