"""The sheets that show the stress tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.models.analysis.phrases import amount_text, amounts_note, level_text, unit_of
from xl_cca.models.banks.pages import stress_checks as checks
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.results import Worst
from xl_cca.models.banks.stress.satellite import FLOORED, HOLD_OUT_ERROR, NO_CHANGE_ERROR, PERIODS
from xl_cca.models.presentation.blocks import amount_figure, lead, table, table_pages, wide_table
from xl_cca.models.presentation.labels import BP, COUNT, SHARE, column
from xl_cca.sheets.cells import listed
from xl_cca.sheets.report import AMOUNT, Block, Chart, Charts, Column, Figures, Line, Page, Text

LABELS = {
    **checks.LABELS,
    "label": Column("Date"),
    "sum": Column("Expected losses", AMOUNT),
    "peak": Column("Peak expected losses", AMOUNT),
    "contingent_median": Column("Liability: median", AMOUNT),
    "contingent_var": Column("Liability: VaR", AMOUNT),
    "contingent_es": Column("Liability: ES", AMOUNT),
    "breaking_fall": Column("Fall in assets to miss the target", SHARE),
    "stressed_capital_ratio": Column("Capital ratio at the peak", SHARE),
    "stressed_shortfall": Column("Shortfall at the peak", AMOUNT),
    "loop": Column("The loop", tones={"settles": "good", "runs away": "bad"}),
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
_MOST_FIRMS = 25
_AT_TODAYS_VOLATILITY = (
    " Shortfalls are measured at today's volatility. More volatility raises the value of shares "
    "at the creditors' expense, and that gain is not counted as capital."
)


def stress_pages(
    tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings
) -> list[Page]:
    unit = amounts_note(settings)
    subtitle = f"By the {worst.method.replace('_', ' ')} method. {unit}"
    level = f"VaR and ES at {level_text(settings.confidence)}."
    sheets = {
        "stress_system": ("Stress system", "The system under each scenario", level),
        "stress_firms": ("Stress firms", "Each firm under each scenario"),
        "stress_joint": (
            "Stress loop",
            "The banks and the sovereign together",
            "A loop that runs away has no end state.",
        ),
    }
    pages = [
        Page("Stress", "Stress test", subtitle, _overview(tables, worst, settings), "summary"),
        *table_pages(tables, sheets, LABELS, unit),
    ]
    if blocks := _fit(tables):
        pages.append(Page("Stress fit", "The fit behind the stress test", subtitle, blocks))
    return pages


def _fit(tables: dict[str, pd.DataFrame]) -> list[Block]:
    blocks: list[Block] = []
    if "stress_betas" in tables:
        caption = (
            "A beta says how far a firm's shares move with the share index. Each is the mean beta "
            "of all firms, scaled by the square root of the firm's leverage."
        )
        blocks.append(table("Betas", tables["stress_betas"], caption, LABELS))
    if "stress_coefficients" in tables:
        diagnostics = tables["stress_diagnostics"]
        formats = [_CHECK_FORMATS.get(name, AMOUNT) for name in diagnostics["name"]]
        whose = "Of the satellite, for comparison." if "stress_betas" in tables else ""
        title = "Checks, with errors in the unit of the equation"
        blocks += [
            table("Coefficients", tables["stress_coefficients"], whose),
            replace(table(title, diagnostics), row_formats=formats),
        ]
    if (scenarios := tables.get("stress_scenarios")) is not None:
        shares = scenarios.columns[-2:] if "stress_betas" in tables else ()
        variables = {n: Column(n, SHARE if n in shares else "0.00") for n in scenarios.columns[2:]}
        blocks.append(table("The scenarios, as the method sees them", scenarios, "", variables))
    if "stress_trials" in tables:
        trials = checks.with_method_names(tables["stress_trials"])
        blocks.append(table("The backtest, from each start", trials, "", LABELS))
    return blocks


def _overview(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> list[Block]:
    system, capital, peak = (
        tables["stress_system"],
        tables["stress_capital"],
        worst.row(tables["stress_system"]),
    )
    target = settings.capital_target
    aim = {
        "capital_ratio": "a capital ratio of {:.1%}",
        "pd": "a PD of {:.1%}",
        "spread": "a spread of {:g} bp",
    }
    goal, when = aim[target.measure].format(target.level), f"{worst.scenario}, {peak['label']}"
    bound = (
        "An upper bound"
        if settings.stress_alpha is None
        else f"At an alpha of {settings.stress_alpha:g}"
    )
    covered = peak["contingent_liability"]
    if covered == 0 and settings.stress_alpha is None:
        covered, bound = "Cannot tell", "The model's spreads stay below CDS"
    unit, level = settings.unit, level_text(settings.confidence)
    figures = [
        amount_figure("Peak expected losses", peak["sum"], unit, when),
        amount_figure(f"Joint tail loss, {level} ES", peak["es"], unit, "Over simulated paths"),
        amount_figure("Contingent liabilities", covered, unit, bound),
        amount_figure("Capital shortfall", peak["shortfall"], unit, f"Against {goal}"),
    ]
    meanings = (
        "The amounts are for the worst period of the worst scenario. The joint tail loss is the "
        f"average of the worst {level_text(1 - settings.confidence)} of paths that are simulated "
        "around the scenario. The capital shortfall is the new equity that would bring every firm "
        "back to the target."
    )
    blocks: list[Block] = [
        lead(_verdict(tables, worst, settings)),
        Figures([figures[0], *checks.replay_figures(tables, worst), *figures[1:]], meanings),
        *checks.trust(tables, worst, settings),
        Charts(_charts(tables, worst, settings)),
    ]
    if (
        "stress_joint" in tables
        and (runaway := tables["stress_joint"].query("loop == 'runs away'")).size
    ):
        first = runaway.iloc[0]
        alert = (
            f"The loop between the banks and the sovereign runs away under {first['scenario']}, "
            f"from {first['label']}."
        )
        blocks.insert(0, Text(alert, "alert"))
    means = (
        system.drop(columns=["period", "label", "shortfall"]).groupby("scenario", sort=False).mean()
    )
    averages = means.reset_index().dropna(axis=1, how="all")
    policies = f"Each policy is tried on its own, in the worst period ({when})."
    if "stress_joint" in tables:
        policies += " Losses and spreads include feedback."
    judged = _AT_TODAYS_VOLATILITY if target.is_ratio else ""
    blocks += [
        table(f"Average over the scenario, with VaR and ES at {level}", averages, "", LABELS),
        *checks.backtest_tables(tables, worst),
        checks.reverse_table(tables, worst, goal),
        table("Policies", tables["stress_policies"], policies, LABELS),
        table(
            "Capital, weakest first",
            capital.head(_MOST_FIRMS),
            f"The target is {goal}.{judged}",
            LABELS,
        ),
    ]
    if "stress_linked" in tables:
        blocks += [
            table("Feedback at the peak, by channel", tables["stress_channels"], total=True),
            table(
                "Linked balance sheets at the peak",
                tables["stress_linked"],
                "Liabilities are negative.",
                LABELS,
                total=True,
            ),
        ]
    blocks += [
        table("Instant shocks", tables["stress_shocks"].dropna(axis=1, how="all"), judged.strip()),
        wide_table(
            "Expected losses under two shocks", tables["stress_grid"], Column("", AMOUNT, heat=True)
        ),
    ]
    if len(methods := tables["stress_methods"]):
        caption = "The methods rest on different assumptions, and the range is part of the answer."
        blocks.append(table("Other methods", checks.with_method_names(methods), caption, LABELS))
    return blocks


def _verdict(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> str:
    peak, weakest = worst.row(tables["stress_system"]), tables["stress_capital"].iloc[0]
    text = (
        f"Under {worst.scenario}, expected losses go from "
        f"{amount_text(worst.losses_today, settings)} to a peak of "
        f"{amount_text(peak['sum'], settings)}. "
    )
    if weakest["breaking_fall"] > 0:
        text += (
            f"A common fall in assets of {weakest['breaking_fall']:.1%} would take "
            f"{weakest['firm']} below its capital target."
        )
    else:
        capital = tables["stress_capital"]
        missing = capital["firm"][capital["breaking_fall"] <= 0]
        text += f"The capital target is already missed today by {listed(missing, most=4)}."
    if "stress_linked" in tables:
        joint = worst.row(tables["stress_joint"])
        text += (
            f" The sovereign's spread goes from {worst.sovereign_bp_today:,.0f} bp to "
            f"{joint['first_sovereign_spread_bp']:,.0f} bp, and settles at "
            f"{joint['sovereign_spread_bp']:,.0f} bp after feedback."
        )
    return text


def _short_label(label: str) -> str:
    """2025-03 as Mar 25, which an axis can break at the space."""
    return f"{pd.Timestamp(label):%b %y}" if "-" in label else label


def _charts(tables: dict[str, pd.DataFrame], worst: Worst, settings: BankSettings) -> list[Chart]:
    def chart(
        title: str, frame: pd.DataFrame, name: str, unit: str, today: float | None = None
    ) -> Chart:
        paths = dict(list(frame.groupby("scenario", sort=False)))
        first = [] if today is None else [today]
        lines = [
            Line(str(scenario), np.append(first, own[name])) for scenario, own in paths.items()
        ]
        labels = list(map(_short_label, paths[worst.scenario]["label"]))
        return Chart(title, "line", ["Today"] * len(first) + labels, lines, unit)

    system, unit = tables["stress_system"], unit_of(settings)
    today = tables["stress_shocks"].iloc[0]
    charts = [
        chart("Expected losses", system, "sum", unit, worst.losses_today),
        chart(
            f"Joint tail loss ({level_text(settings.confidence)} ES)",
            system,
            "es",
            unit,
            worst.losses_today,
        ),
        chart(
            "Contingent liabilities",
            system,
            "contingent_liability",
            unit,
            today["contingent_liability"],
        ),
    ]
    if "stress_joint" in tables:
        joint, title = tables["stress_joint"], "Sovereign spread, after feedback"
        return [
            *charts,
            chart(title, joint, "sovereign_spread_bp", "Basis points", worst.sovereign_bp_today),
        ]
    return [*charts, chart("Capital shortfall", system, "shortfall", unit, today["shortfall"])]
