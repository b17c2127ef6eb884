"""The sheets that show the stress tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.models.analysis.phrases import (
    amount_text,
    amounts_note,
    chance_text,
    joined,
    level_text,
    unit_of,
)
from xl_cca.models.banks.pages import stress_checks as checks
from xl_cca.models.banks.pages import stress_unlisted as unlisted
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.results import INSTANT, Worst
from xl_cca.models.banks.stress.satellite import FLOORED, HOLD_OUT_ERROR, NO_CHANGE_ERROR, PERIODS
from xl_cca.models.banks.stress.sovereign import RUNS_AWAY, SETTLES
from xl_cca.models.banks.stress.tables import highest_row, period_text
from xl_cca.models.presentation.blocks import amount_figure, lead, table, table_pages, wide_table
from xl_cca.models.presentation.firms.whole_system import ALL_ESTIMATED
from xl_cca.models.presentation.labels import BP, COUNT, SHARE, column
from xl_cca.sheets.report import (
    AMOUNT,
    Block,
    Chart,
    Charts,
    Column,
    Figure,
    Figures,
    Line,
    Page,
    Table,
    Text,
)

LABELS = {
    **checks.LABELS,
    "label": Column("Date"),
    "sum": Column("Expected losses", AMOUNT),
    "peak": Column("Peak expected losses", AMOUNT),
    "contingent_median": Column("Liability: median", AMOUNT),
    "contingent_var": Column("Liability: VaR", AMOUNT),
    "contingent_es": Column("Liability: ES", AMOUNT),
    "breaking_fall": Column("Fall in assets to miss the target", SHARE),
    "stressed_capital_ratio": Column("Capital ratio under stress", SHARE),
    "stressed_shortfall": Column("Shortfall under stress", AMOUNT),
    "loop": Column("The loop", tones={SETTLES: "good", RUNS_AWAY: "bad"}),
    "banks": Column("Banks", AMOUNT),
    "government": Column("Government", AMOUNT),
    "cash": Column("Cash paid", AMOUNT),
    "fair_fee": Column("Fair fee", AMOUNT),
    "fair_fee_bp": Column("Fair fee (bp a year)", BP),
    **{
        f"first_{name}": replace(column(name), label=f"First round: {column(name).label.lower()}")
        for name in (
            "expected_loss",
            "contingent_liability",
            "funding_spread_bp",
            "sovereign_spread_bp",
        )
    },
}
_CHECK_FORMATS = {PERIODS: COUNT, HOLD_OUT_ERROR: "0.000", NO_CHANGE_ERROR: "0.000", FLOORED: SHARE}
_ESTIMATES = "Every figure is an estimate."
_AT_TODAYS_VOLATILITY = (
    "Shortfalls are measured at today's volatility. More volatility raises the value of shares "
    "at the creditors' expense, and that gain is not counted as capital."
)


def stress_pages(
    tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings
) -> list[Page]:
    """The Stress sheet, and the sheets of detail behind it."""
    unit = amounts_note(settings)
    subtitle = f"By the {worst.method.replace('_', ' ')} method. {unit}"
    if "unlisted" in tables and not worst.estimated:
        subtitle = f"For the listed banks, unless marked as estimated. {subtitle}"
    level = f"VaR and ES at {level_text(settings.confidence)}."
    if worst.method == INSTANT:
        level = "Nothing is simulated, so the median, VaR and ES repeat the losses."
    if worst.estimated:
        level = "Nothing is simulated for estimated banks, so there is no median, VaR or ES."
        unit, subtitle = f"{unit} {_ESTIMATES}", f"{subtitle} {_ESTIMATES}"
    sheets = {
        "stress_system": ("Stress system", "The system under each scenario", level),
        "stress_firms": ("Stress firms", "Each firm under each scenario"),
        "stress_joint": (
            "Stress loop",
            "The banks and the sovereign together",
            "A loop that runs away has no end state.",
        ),
        "stress_whole_system": (
            "Stress unlisted",
            "Listed and unlisted banks under each scenario",
            "Amounts are before feedback, and any sovereign's spread is after it.",
        ),
    }
    by_period = table_pages(tables, sheets, LABELS | unlisted.LABELS, unit)
    pages = [
        Page("Stress", "Stress test", subtitle, _overview(tables, worst, settings), "summary"),
        *by_period,
    ]
    if blocks := _fit(tables) + checks.trial_tables(tables, worst):
        pages.append(Page("Stress fit", "The fit behind the stress test", subtitle, blocks))
    return pages


def _fit(tables: dict[str, pd.DataFrame]) -> list[Block]:
    blocks: list[Block] = []
    if "stress_betas" in tables:
        caption = (
            "A beta says how far a firm's shares move with the share index. Each is the mean beta "
            "of all firms, scaled by the square root of the firm's leverage over the median "
            "firm's, and by no less than half and no more than two."
        )
        blocks.append(table("Betas", tables["stress_betas"], caption, LABELS))
    if "stress_coefficients" in tables:
        diagnostics = tables["stress_diagnostics"]
        formats = [_CHECK_FORMATS.get(name, AMOUNT) for name in diagnostics["name"]]
        whose = "Of the satellite, for comparison." if "stress_betas" in tables else ""
        title = "Checks, with errors in the unit of the equation"
        past = "Any past loss here is at the end of a period, and is that of today's firms."
        blocks += [
            table("Coefficients", tables["stress_coefficients"], whose),
            replace(table(title, diagnostics, past), row_formats=formats),
        ]
    if (scenarios := tables.get("stress_scenarios")) is not None:
        variables = {name: Column(name, "0.00") for name in scenarios.columns[2:]}
        if "stress_betas" in tables:
            # The market test ends its table with two changes.
            variables |= {name: Column(name, SHARE) for name in scenarios.columns[-2:]}
        blocks.append(table("The scenarios, as the method sees them", scenarios, "", variables))
    return blocks


def _overview(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> list[Block]:
    return [
        *_runaway_alert(tables),
        *([ALL_ESTIMATED] if worst.estimated else []),
        lead(
            _losses_text(tables, worst, settings),
            _capital_text(tables, worst, settings),
            _sovereign_text(tables, worst),
            unlisted.answer(tables, settings),
        ),
        _headlines(tables, worst, settings),
        *checks.trust(tables, worst, settings),
        Charts(_charts(tables, worst, settings)),
        *unlisted.blocks(tables, worst.method),
        *_average_tables(tables, worst, settings),
        *checks.backtest_tables(tables, worst),
        checks.reverse_table(tables, worst, _goal(settings)),
        _policy_table(tables, worst),
        _capital_table(tables, settings),
        *_feedback_tables(tables),
        *_other_tables(tables, settings),
    ]


def _goal(settings: BankSettings) -> str:
    target = settings.capital_target
    if target.measure == "spread":
        return f"a spread of {target.level:g} bp"
    measure = "capital ratio" if target.is_ratio else "PD"
    return f"a {measure} of {level_text(target.level)}"


def _runaway_alert(tables: dict[str, pd.DataFrame]) -> list[Block]:
    if "stress_joint" not in tables:
        return []
    joint = tables["stress_joint"]
    runaway = joint[joint["loop"] == RUNS_AWAY]
    if runaway.empty:
        return []
    firsts = runaway.drop_duplicates("scenario")
    cases = "; ".join(period_text(row) for _, row in firsts.iterrows())
    alert = f"The loop between the banks and the sovereign runs away, first under {cases}."
    return [Text(alert, "alert")]


def _losses_text(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> str:
    peak = worst.row(tables["stress_system"])["sum"]
    today, highest = amount_text(worst.losses_today, settings), amount_text(peak, settings)
    if today == highest:
        return f"No scenario takes expected losses much beyond today's {today}."
    if peak > worst.losses_today:
        return f"Under {worst.scenario}, expected losses rise from {today} to a peak of {highest}."
    return (
        f"No scenario raises expected losses, which are {today} today. They are highest under "
        f"{worst.scenario}, at {highest}."
    )


def _capital_text(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> str:
    capital, neediest = tables["stress_capital"], highest_row(tables["stress_system"], "shortfall")
    text = ""
    if neediest["scenario"] != worst.scenario:
        text = (
            f"But {neediest['scenario']} needs the most capital, "
            f"{amount_text(neediest['shortfall'], settings)}. "
        )
    missing = capital["firm"][capital["breaking_fall"] <= 0]
    if len(missing):
        return f"{text}The capital target is already missed today by {joined(list(missing), 4)}."
    weakest = capital.iloc[0]
    return (
        f"{text}A fall in assets of {chance_text(weakest['breaking_fall'])} would make "
        f"{weakest['firm']} the first to miss its capital target."
    )


def _sovereign_text(tables: dict[str, pd.DataFrame], worst: Worst) -> str:
    """Where the loop runs away, the alert speaks instead."""
    if "stress_linked" not in tables:
        return ""
    joint = tables["stress_joint"]
    peak = worst.row(joint)
    text = (
        "At the peak of the losses, the sovereign's spread goes from "
        f"{worst.sovereign_bp_today:,.0f} bp to {peak['first_sovereign_spread_bp']:,.0f} bp, and "
        f"settles at {peak['sovereign_spread_bp']:,.0f} bp after feedback."
    )
    widest = highest_row(joint, "sovereign_spread_bp", then="expected_loss")
    if round(widest["sovereign_spread_bp"]) > round(peak["sovereign_spread_bp"]):
        spread = widest["sovereign_spread_bp"]
        text += f" It settles highest, at {spread:,.0f} bp, under {period_text(widest)}."
    return text


def _headlines(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> Figures:
    """Each amount comes from its own worst scenario and period."""
    system, unit = tables["stress_system"], settings.unit
    peak, tail, neediest = (highest_row(system, name) for name in ("sum", "es", "shortfall"))
    figures = [
        amount_figure("Peak expected losses", peak["sum"], unit, period_text(peak)),
        *checks.replay_figures(tables, worst),
    ]
    caption = "Each amount is the highest in any scenario and period, before any feedback."
    if _is_simulated(system, worst):
        label = f"Joint tail loss, {level_text(settings.confidence)} ES"
        figures.append(amount_figure(label, tail["es"], unit, period_text(tail)))
        caption += (
            " The joint tail loss is the average of the worst "
            f"{level_text(1 - settings.confidence)} of simulated paths around the scenario."
        )
    shortfall_when = period_text(neediest) if neediest["shortfall"] > 0 else "None in any scenario"
    figures += [
        _liability_figure(tables, worst, settings),
        amount_figure("Capital shortfall", neediest["shortfall"], unit, shortfall_when),
    ]
    caption += (
        " The capital shortfall is the new equity that would bring every firm to "
        f"{_goal(settings)} in that period."
    )
    return Figures(figures, caption)


def _is_simulated(system: pd.DataFrame, worst: Worst) -> bool:
    return worst.method != INSTANT and bool(system["es"].notna().any())


def _liability_figure(
    tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings
) -> Figure:
    row = highest_row(tables["stress_system"], "contingent_liability")
    value, firms = row["contingent_liability"], len(tables["stress_capital"])
    if settings.stress_alpha is not None:
        detail = f"{period_text(row)}. At an alpha of {settings.stress_alpha:g}"
    elif worst.quoted_firms == 0:
        detail = "Needs CDS, or `stress_alpha`"
    elif value == 0:
        value, detail = "Cannot tell", "The model's spreads stay below CDS"
    elif worst.quoted_firms < firms:
        detail = (
            f"{period_text(row)}. An upper bound for the {worst.quoted_firms} of {firms} with CDS"
        )
    else:
        detail = f"{period_text(row)}. An upper bound"
    return amount_figure("Contingent liabilities", value, settings.unit, detail)


def _average_tables(
    tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings
) -> list[Block]:
    if worst.method == INSTANT:
        return []
    by_period = tables["stress_system"].drop(columns=["period", "label", "shortfall"])
    averages = by_period.groupby("scenario", sort=False).mean().reset_index()
    title = "Average over the scenario"
    if averages["es"].notna().any():
        title += f", with VaR and ES at {level_text(settings.confidence)}"
    return [table(title, averages.dropna(axis=1, how="all"), "", LABELS)]


def _policy_table(tables: dict[str, pd.DataFrame], worst: Worst) -> Table:
    when = period_text(worst.row(tables["stress_system"]))
    caption = f"Each policy is tried on its own, at the peak of the losses ({when})."
    if "stress_joint" in tables:
        caption += " Losses and spreads include feedback, and shortfalls do not."
    return table("Policies", tables["stress_policies"], caption, LABELS)


def _capital_table(tables: dict[str, pd.DataFrame], settings: BankSettings) -> Table:
    capital, neediest = tables["stress_capital"], highest_row(tables["stress_system"], "shortfall")
    caption = f"The target is {_goal(settings)}, and the stress is that of {period_text(neediest)}."
    if settings.capital_target.is_ratio:
        caption += f" {_AT_TODAYS_VOLATILITY}"
    caption += checks.weakest_text(len(capital))
    return table("Capital, weakest first", capital.head(checks.MOST_FIRMS), caption, LABELS)


def _feedback_tables(tables: dict[str, pd.DataFrame]) -> list[Block]:
    if "stress_linked" not in tables:
        return []
    channels = tables["stress_channels"]
    caption = (
        "A weaker guarantee moves losses from the state to the banks' creditors, so it can lower "
        "the sovereign's spread."
    )
    if channels["expected_loss"].isna().any():
        caption = "With only some of the channels the loop would run away, so they share one row."
        first, end = channels.iloc[0], channels.iloc[-1]
        together = {"item": "All channels together", **(end.iloc[1:] - first.iloc[1:])}
        channels = pd.DataFrame([dict(first), together, dict(end)])
    return [
        table("Feedback at the peak, by channel", channels, caption, total=True),
        table(
            "Linked balance sheets at the peak",
            tables["stress_linked"],
            "After feedback. Liabilities are negative.",
            LABELS,
            total=True,
        ),
    ]


def _other_tables(tables: dict[str, pd.DataFrame], settings: BankSettings) -> list[Block]:
    judged = _AT_TODAYS_VOLATILITY if settings.capital_target.is_ratio else ""
    heat = Column("", AMOUNT, heat=True)
    blocks: list[Block] = [
        table("Instant shocks", tables["stress_shocks"].dropna(axis=1, how="all"), judged),
        wide_table("Expected losses under two shocks", tables["stress_grid"], heat),
    ]
    if len(methods := tables["stress_methods"]):
        caption = "The methods rest on different assumptions, and the range is part of the answer."
        blocks.append(table("Other methods", checks.with_method_names(methods), caption, LABELS))
    return blocks


def _short_label(label: str) -> str:
    """2025-03 as Mar 25, which an axis can break at the space."""
    return f"{pd.Timestamp(label):%b %y}" if "-" in label else label


def _charts(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> list[Chart]:
    def chart(title: str, frame: pd.DataFrame, name: str, unit: str, today: float) -> Chart:
        """A line for each scenario, from today's value."""
        lines = []
        for scenario, rows in frame.groupby("scenario", sort=False):
            lines.append(Line(str(scenario), np.append(today, rows[name])))
        labels = frame["label"][frame["scenario"] == worst.scenario]
        return Chart(title, "line", ["Today", *map(_short_label, labels)], lines, unit)

    system, unit = tables["stress_system"], unit_of(settings)
    today = tables["stress_shocks"].iloc[0]
    charts = [chart("Expected losses", system, "sum", unit, worst.losses_today)]
    if _is_simulated(system, worst):
        title = f"Joint tail loss ({level_text(settings.confidence)} ES)"
        charts.append(chart(title, system, "es", unit, worst.losses_today))
    title, name = "Contingent liabilities", "contingent_liability"
    charts.append(chart(title, system, name, unit, today[name]))
    if worst.sovereign_bp_today is None:
        charts.append(chart("Capital shortfall", system, "shortfall", unit, today["shortfall"]))
    else:
        title, name = "Sovereign spread, after feedback", "sovereign_spread_bp"
        joint = tables["stress_joint"]
        charts.append(chart(title, joint, name, "Basis points", worst.sovereign_bp_today))
    return charts
