"""The range that each kind of number must lie in, for formulas, settings and tables alike."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Range:
    """The numbers that an argument may take. An end that is open is not among them."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False
    hint: str = ""

    def excludes(self, values: Any) -> Any:
        """For a number or an array. NaN is missing, which is not the same as impossible."""
        below = values <= self.low if self.open_low else values < self.low
        above = values >= self.high if self.open_high else values > self.high
        return below | above | (abs(values) == math.inf)

    @property
    def rule(self) -> str:
        """In words, such as "above 0 and at most 100"."""
        limits = []
        if self.low > -math.inf:
            limits.append(f"{'above' if self.open_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            limits.append(f"{'below' if self.open_high else 'at most'} {self.high:g}")
        return " and ".join(limits)

    def complaint(self, name: str, value: float) -> str:
        return f"{name} must be {self.rule or 'finite'}, not {value:g}. {self.hint}".strip()


Allowed: TypeAlias = Range | tuple[str, ...]
"""What may be typed in a cell: a number in a range, or one of a few words."""

ANY = Range()
POSITIVE = Range(0, open_low=True)
NOT_NEGATIVE = Range(0)
SHARE = Range(0, 1, hint="Type 50% as 0.5.")
PROBABILITY = Range(0, 1, hint="Type 2% as 0.02.")
RECOVERY = Range(0, 0.999, hint="Type 30% as 0.3.")
CONFIDENCE = Range(0.5, 0.9999, hint="Type 95% as 0.95.")
CORRELATION = Range(-1, 1)
VOLATILITY = Range(0, 10, hint="Type 30% as 0.3.")
RATE = Range(-1, 1, hint="Rates are decimals: 3% is 0.03.")
HORIZON = Range(0, 100, open_low=True)
PRICE_OF_RISK = Range(-10, 10)
DEGREES = Range(2, 1000)
HALF_LIFE = Range(2, 2500)
OPTION_YEARS = Range(0, 10, open_low=True)
RATE_VOL = Range(0, 0.5, hint="Type one point as 0.01.")
RATE_SPEED = Range(0.001, 50)
BORROWER_VOL = Range(0.05, 0.6, hint="Type 20% as 0.2.")
CAPITAL = Range(0, 1, open_high=True, hint="Type 8% as 0.08.")

# Shocks
FALL_OR_RISE = Range(-1, 10, open_low=True, hint="Type a fall of 5% as -0.05.")
RELATIVE_CHANGE = Range(-1, 100, hint="Type a fall of 5% as -0.05.")
RATE_CHANGE = Range(-0.5, 0.5, hint="Type one point as 0.01.")
SHARPE_CHANGE = Range(-1.5, 5)
