"""Settings that mean the same in every model that has them."""

from typing import Any

from xl_cca.engine.systemic.joint import DEFAULT_SEED
from xl_cca.sheets.reading.parsers import day, first_day, number
from xl_cca.sheets.reading.settings import setting

decimal_rate = number(-0.2, 1, strict=True, hint="Rates are decimals: 3% is 0.03.")
volatility = number(0, 10, hint="Type 30% as 0.3.")
share = number(0, 1, hint="Type 50% as 0.5.")
correlation = number(-1, 1)
positive = number(0, strict=True)
relative_change = number(-1, 100, hint="Type a fall of 5% as -0.05.")


def rate(default: float | None = None) -> Any:
    wins = "" if default else ". It wins over any sheet"
    return setting(default, decimal_rate, f"Risk-free rate{wins}")


def horizon(default: float = 1.0) -> Any:
    return setting(default, number(0, 100, strict=True), "Years until the debt falls due")


def long_share() -> Any:
    return setting(0.5, share, "Share of long-term debt in the barrier")


def confidence(meaning: str = "Level of VaR and ES") -> Any:
    return setting(0.95, number(0.5, 0.9999, hint="Type 95% as 0.95."), meaning)


def seed() -> Any:
    return setting(DEFAULT_SEED, number(0, 2**32, whole=True), "Seed of all random draws")


def draws(default: int) -> Any:
    return setting(default, number(100, 2_000_000, whole=True), "Random draws in each simulation")


def start() -> Any:
    return setting(None, first_day, "First date of results. Earlier rows still feed any window")


def end() -> Any:
    return setting(None, day, "Last date of results")


def sample_start() -> Any:
    return setting(None, first_day, "First date of the sample")


def sample_end() -> Any:
    return setting(None, day, "Last date of the sample")
