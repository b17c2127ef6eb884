"""The sheets of the `country` model, in the order in which they are read."""

import pandas as pd

from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import amounts_note, day_text
from xl_cca.models.country.pages.summary import LABELS, summary_blocks
from xl_cca.models.country.results import CountryResults
from xl_cca.models.country.schema import BANKS, CountrySettings
from xl_cca.models.presentation.blocks import (
    filled_columns,
    table,
    table_pages,
)
from xl_cca.models.presentation.firms.what_moved import what_moved_pages
from xl_cca.models.presentation.firms.whole_system import (
    ALL_ESTIMATED,
    all_estimated,
    unlisted_pages,
)
from xl_cca.models.sovereign.pages import revision_text
from xl_cca.sheets.report import (
    Block,
    Page,
    Text,
)


def pages(results: CountryResults, settings: CountrySettings, log: Log) -> list[Page]:
    """The Summary, the chain link by link, and the tables behind them."""
    tables, unit = results.tables, amounts_note(settings)
    banks = tables["sectors"].set_index("sector").loc[BANKS]
    subtitle = f"On {day_text(banks['date'])}. {unit}"
    sheets: dict[str, tuple[str, ...]] = {
        "transmission": ("Transmission", "Each scenario along the chain"),
        "balance_sheets": ("Bank balance sheets", "The banks, nearest to distress first"),
        "bank_gauges": ("Bank gauges", "The banks' gauges, date by date"),
        "indicators": ("Indicators", "Each sector, date by date"),
        "guarantees": ("Guarantee history", "The banks' contingent liabilities, date by date"),
        "coefficients": ("Growth equations", "The equations behind the effect on output"),
    }
    summary: list[Block] = []
    if results.sovereign_doubt:
        summary.append(Text(results.sovereign_doubt, "alert"))
    if all_estimated(tables):
        summary.append(ALL_ESTIMATED)
    summary += summary_blocks(tables, settings)
    if "revised_history" in tables:
        summary.append(
            revision_text(tables["revised_history"], results.sovereign_vol, "sovereign_vol")
        )
        revised = "New data revise the sovereign's figures, unless you set `sovereign_vol`."
        sheets |= {name: (*sheets[name], revised) for name in ("indicators", "guarantees")}
    return [
        Page("Summary", "Risk in the country", subtitle, summary, "summary"),
        Page("Chain", "The chain, link by link", subtitle, _chain(tables)),
        *what_moved_pages(tables, settings),
        *unlisted_pages(tables, settings),
        *table_pages(filled_columns(tables, sheets), sheets, LABELS, unit),
    ]


def _chain(tables: dict[str, pd.DataFrame]) -> list[Block]:
    policies, links = tables["policies"], tables["links"]
    under = (
        f"Each on its own, under '{policies['scenario'].iloc[0]}'. The shortfall here is against "
        "the setting `target`. A capital injection can raise the sovereign's spread, since the "
        "state then pays in full for losses that it might not have honoured."
    )
    episodes = (
        "A past episode's prices already hold their feedback, so the loop is not run on them."
    )
    by_link = []
    for name, steps in links.groupby("scenario", sort=False):
        title = f"What each link adds: {name}"
        by_link.append(table(title, steps.drop(columns="scenario"), "", LABELS, total=True))
    return [
        table("What each link rests on", tables["assumptions"][["link", "basis"]], "", LABELS),
        table(
            "The economy-wide balance sheet",
            tables["matrix"],
            "Liabilities are negative.",
            LABELS,
            total=True,
        ),
        table("The scenarios", tables["scenarios"], episodes, LABELS),
        *by_link,
        table("Policies", policies.drop(columns="scenario"), under, LABELS),
    ]
