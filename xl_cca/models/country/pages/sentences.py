"""What the Summary of the `country` model says in words."""

import numpy as np
import pandas as pd

from xl_cca.models.analysis.firms.whole_system import TOTAL
from xl_cca.models.analysis.phrases import amount_text
from xl_cca.models.banks.stress.sovereign import RUNS_AWAY
from xl_cca.models.country.growth import Kind
from xl_cca.models.country.results import END, OWN_SHOCK, worst_scenario
from xl_cca.models.country.scenarios import TODAY
from xl_cca.models.country.schema import BANKS, CORPORATES, SOVEREIGN, CountrySettings
from xl_cca.sheets.cells import listed

NAMES = {CORPORATES: "Listed companies", BANKS: "Banks", SOVEREIGN: "The sovereign"}
_MOVES = {
    "bank_shares": "banks' shares {:+.0%}",
    "corporate_shares": "companies' shares {:+.0%}",
    "vol_change": "all asset volatility {:+.0%}",
    "bank_vol": "banks' asset volatility {:+.0%}",
    "corporate_vol": "companies' asset volatility {:+.0%}",
    "depreciation": "the price of foreign currency {:+.0%}",
    "sovereign_spread": "the sovereign's spread {:+,.0f} bp",
}
_TRIFLE = 0.001
_LEAST_GAP = 0.0005
STEADY = 0.1
"""A change in distance that is not worth a word."""


def state_sentences(tables: dict[str, pd.DataFrame]) -> list[str]:
    """How the companies and the sovereign stand against their own past.

    The banks' distance can rise in a slow crisis, so it is left out.
    """
    standing, sentences = tables["sectors"], []
    for row in standing.itertuples():
        if row.sector == BANKS or np.isnan(row.safer_share):
            continue
        subject = f"{NAMES[row.sector]} {'is' if row.sector == SOVEREIGN else 'are'}"
        if not is_current(row.date, standing):
            subject += f", as of {row.date:%B %Y},"
        weak, share = row.safer_share >= 0.5, max(row.safer_share, 1 - row.safer_share)
        dates = "any past date" if share == 1 else f"{min(share, 0.99):.0%} of past dates"
        text = f"{subject} {'weaker' if weak else 'safer'} than on {dates}"
        change, period = row.quarter_change, "a quarter"
        if np.isnan(change):
            change, period = row.year_change, "a year"
        if abs(change) >= STEADY:
            joint = "and" if (change < 0) == weak else "but"
            text += f", {joint} {'weaker' if change < 0 else 'safer'} than {period} before"
        sentences.append(f"{text}.")
    return sentences


def is_current(day: pd.Timestamp, standing: pd.DataFrame) -> bool:
    """Whether a sector's last date is within a month of the latest sector's."""
    return bool((standing["date"].max() - day).days <= 31)


def change_detail(change: float, period: str) -> str:
    """A change in distance in a few words, such as "Up 0.4 in a year"."""
    if np.isnan(change):
        return ""
    if abs(change) < STEADY:
        return f"Little changed in {period}"
    return f"{'Up' if change > 0 else 'Down'} {abs(change):.1f} in {period}"


def scenario_text(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> str:
    """What the worst scenario does to the banks, the state and output."""
    name = worst_scenario(tables["transmission"])
    by_scenario = tables["transmission"].set_index("scenario")
    today, worst = by_scenario.loc[TODAY], by_scenario.loc[name]
    if worst["loop"] == RUNS_AWAY:
        return f"The worst scenario is '{name}', which has no end state."
    moves = tables["scenarios"].set_index("scenario").loc[name]
    told = [text.format(moves[move]) for move, text in _MOVES.items() if moves[move]]
    text = f"The worst scenario is '{name}'" + (f": {listed(told)}. " if told else ". ")

    def goes(name: str) -> str:
        return f"from {amount_text(today[name], settings)} to {amount_text(worst[name], settings)}"

    text += (
        f"The capital that banks lack, against {settings.srisk_capital * 100:g}% of assets, then "
        f"goes {goes('capital_shortfall')}. Unlike SRISK, that allows for no further crash. "
        f"Guarantees go {goes('contingent_liability')}. "
        f"The sovereign's spread goes from {today['sovereign_spread_bp']:,.0f} to "
        f"{worst['sovereign_spread_bp']:,.0f} bp"
    )
    links = tables["links"].query("scenario == @name").set_index("item")
    spreads = links["sovereign_spread_bp"]
    added_bp = spreads[END] - spreads[TODAY] - spreads[OWN_SHOCK]
    if moves["sovereign_spread"] and added_bp >= 0.5:
        text += f", and feedback from the banks accounts for {added_bp:,.0f} bp of that"
    elif moves["sovereign_spread"] and added_bp <= -0.5:
        text += f", after feedback from the banks has taken off {-added_bp:,.0f} bp"
    text += "."
    if _guarantee_fails(worst):
        text += (
            f" Guarantees would be {amount_text(worst['first_contingent_liability'], settings)}, "
            "but a state whose own bonds have fallen so far cannot honour them all."
        )
    if worst["output_gap"] < -_LEAST_GAP:
        text += f" Output falls by up to {-worst['output_gap']:.1%}"
        unsure = (tables["assumptions"]["kind"] == Kind.UNSURE).any()
        text += f", but that estimate is {Kind.UNSURE}." if unsure else "."
    added = links["bank_loss"].drop([TODAY, OWN_SHOCK, END])
    if added.max() > _TRIFLE * worst["bank_loss"]:
        text += (
            f" The link that costs the banks' creditors most is {added.idxmax().lower()}, at "
            f"{amount_text(added.max(), settings)}."
        )
    return text


def _guarantee_fails(scenario: pd.Series) -> bool:
    """Feedback has raised the banks' losses, and yet lowered the state's part of them."""
    lower = (
        scenario["contingent_liability"] < (1 - _TRIFLE) * scenario["first_contingent_liability"]
    )
    return bool(lower and scenario["bank_loss"] >= scenario["first_bank_loss"])


def unlisted_text(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> str:
    """The worst scenario again, with the unlisted banks in the chain."""
    if "whole_transmission" not in tables:
        return ""
    name = worst_scenario(tables["transmission"])
    total = tables["whole_transmission"].set_index(["scenario", "banks"]).loc[name, TOTAL]
    if np.isnan(total["bank_loss"]):
        return "With the unlisted banks, it has no end state."
    lacking = amount_text(total["capital_shortfall"], settings)
    covered = amount_text(total["contingent_liability"], settings)
    return (
        f"With estimates for the unlisted banks, the capital lacking is {lacking}, guarantees are "
        f"{covered}, and the sovereign's spread is {total['sovereign_spread_bp']:,.0f} bp."
    )


def scenario_caption(tables: dict[str, pd.DataFrame], settings: CountrySettings) -> str:
    caption = (
        "The capital that banks lack is what would bring each bank's shares up to "
        f"{settings.srisk_capital * 100:g}% of its assets. That is the bill that states have "
        "usually paid. SRISK is that bill after a further fall of 40% in their shares. The "
        "contingent liability is the expected cost of guaranteeing their debt."
    )
    if settings.links and "guarantee" in settings.channels:
        caption += (
            " A guarantee is only as good as the state's own bonds. So a larger shock to the "
            "sovereign can lower it, and leave more of the loss with the banks' creditors."
        )
    return caption


def trust_text(assumptions: pd.DataFrame) -> str:
    """Which links of the chain are assumed, missing or switched off."""
    sentences = ["The scenarios show how a shock travels, and are not forecasts."]
    kinds = {
        Kind.ASSUMED: "rest on assumptions",
        Kind.MISSING: "are missing",
        Kind.OFF: "are switched off",
    }
    for kind, told in kinds.items():
        if len(links := assumptions["link"][assumptions["kind"] == kind]):
            sentences.append(f"These links {told}: {'; '.join(links.str.lower())}.")
    return " ".join([*sentences, "The Chain sheet says what each link rests on."])
