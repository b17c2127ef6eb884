"""Doubts a bank whose debt, against its market cap, is unlike any bank's or unlike its peers'."""

import math
import re

import pandas as pd

_LEAST = 0.3
"""Debt over market cap. A bank's is some 5 to 30, and a hundredth of that with prices in pence."""
_LEAST_OF_SYSTEM = 0.6
_LEAST_IF_SCALED = 2.5
_USUAL_FOR_BANKS = 10
_OUT_OF_LINE = 20
_FEWEST_PEERS = 2
_NO_BANKS = re.compile(r"insur|asset|manag|fund|exchange|payment|non.?bank", re.IGNORECASE)


def likely_scale(ratio: float, *, banks: bool) -> float:
    """The power of ten that would bring this ratio of debt to market cap nearest to the usual."""
    digits = math.log10((_USUAL_FOR_BANKS if banks else 1) / ratio)
    # Thousands and millions are the commonest units, so they are given the benefit of a doubt.
    thousands = 3 * round(digits / 3)
    return float(10.0 ** (thousands if abs(digits - thousands) < 0.7 else round(digits)))


def odd_leverage(
    leverage: pd.DataFrame, groups: dict[str, str], *, scaled: bool = False
) -> dict[str, str]:
    """For each firm in doubt, what its leverage is at odds with. The frame is dates by firms.

    Debt that a setting has `scaled` is held to a higher bar, since the scale may be a guess.
    """
    usual, lowest = leverage.median().dropna(), leverage.min()
    # An insurer or an asset manager may rightly owe little, so only its own group can judge it.
    kinds = pd.Series({firm: _kind(groups.get(firm, "")) for firm in usual.index}, dtype=str)
    odd = {}
    for kind, members in usual.groupby(kinds):
        are_banks = not kind
        all_scaled_too_low = scaled and members.max() < _LEAST_IF_SCALED
        for firm, own in members.items():
            peers = members.drop(firm)
            typical = peers.median() if len(peers) >= _FEWEST_PEERS else float("nan")
            below = own < 1 and own * _OUT_OF_LINE < typical
            # A failing bank's leverage soars, so it must have been out of line on every date.
            above = typical > 1 and lowest[firm] > _OUT_OF_LINE * typical
            least = _LEAST_OF_SYSTEM if typical < 1 else _LEAST
            if below or above:
                odd[str(firm)] = f"against {typical:,.3g} for its peers"
            elif are_banks and (own < least or all_scaled_too_low):
                odd[str(firm)] = "which is too little for a bank"
    return odd


def _kind(group: str) -> str:
    """The group's name if its firms are not banks, and otherwise empty text."""
    return group if _NO_BANKS.search(group) else ""
