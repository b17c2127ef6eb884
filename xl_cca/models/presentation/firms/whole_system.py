"""What share of the system a Summary covers, and the unlisted banks beside the listed ones."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.gauges import SPREAD
from xl_cca.models.analysis.firms.standing import weakest_first
from xl_cca.models.analysis.firms.whole_system import LISTED, TOTAL, UNLISTED
from xl_cca.models.analysis.phrases import amount_text, amounts_note
from xl_cca.models.inputs.firms.schema import GaugeSettings
from xl_cca.models.presentation.blocks import table, table_page
from xl_cca.models.presentation.firms.gauges import spread_text
from xl_cca.models.presentation.labels import COUNT, RATIO
from xl_cca.sheets.cells import counted
from xl_cca.sheets.report import AMOUNT, Block, Column, Page, Text

Tables = Mapping[str, pd.DataFrame]
ALL_ESTIMATED = Text(
    "No bank here has a share price. Every figure is an estimate, from book equity and from the "
    "share prices of peers.",
    "caution",
)
_HIDDEN = "Losses that their accounts hide stay hidden."
_MOST_FIRMS = 25
_LABELS: dict[str, Column | str] = {
    "banks": Column("Banks"),
    "share_of_given": Column("Share of those given", "0%"),
    "share_of_system": Column("Share of the whole system", "0%"),
    "book_equity": Column("Book equity", AMOUNT),
    "price_to_book": Column("Price to book", RATIO),
}


def all_estimated(tables: Tables) -> bool:
    """Whether no bank is listed, so that all the banks' figures are estimates."""
    return "coverage" in tables and LISTED not in set(tables["coverage"]["banks"])


def subject_of(tables: Tables) -> str:
    """What the Summary's first sentence calls the banks that it is about."""
    parts = set(tables["coverage"]["banks"])
    return "the listed banks" if TOTAL in parts else "the banks"


def _share(share: float) -> str:
    """Never 100% or 0%, unless it is."""
    if abs(share - 1) < 1e-9:
        return "all"
    if share > 1:
        return "more than all"
    if share > 0.99:
        return "over 99%"
    return "under 1%" if share < 0.01 else f"{share:.0%}"


def _covers(row: pd.Series) -> str:
    text = f"{_share(row['share_of_given'])} of the liabilities given"
    if pd.notna(row["share_of_system"]):
        text += f", and {_share(row['share_of_system'])} of the whole system's"
    return text


def coverage_text(tables: Tables, settings: GaugeSettings) -> str:
    """How much of the system the Summary's figures cover, and the totals with unlisted banks."""
    rows = tables["coverage"].set_index("banks")
    if TOTAL not in rows.index:
        return f"These figures cover {_covers(rows.iloc[0])}."
    total = rows.loc[TOTAL]
    text = f"The listed banks hold {_covers(rows.loc[LISTED])}. With estimates for "
    text += f"{counted(rows.at[UNLISTED, 'firms'], 'unlisted bank')}, "
    if pd.notna(total["share_of_system"]):
        text += f"{_share(total['share_of_system'])} of it is covered, "
    return (
        f"{text}the spread is {spread_text(total[SPREAD], total[SPREAD + BOUND])} and SRISK is "
        f"{amount_text(total['srisk'], settings)}."
    )


def coverage_blocks(tables: Tables) -> list[Block]:
    """Nothing where the listed banks are all that there is."""
    rows = tables["coverage"]
    if len(rows) == 1:
        return []
    caption = "Left-out firms have accounts and no results, and are in no total."
    if "unlisted" in tables:
        weakest = weakest_first(tables["unlisted"]).iloc[0]
        spread = spread_text(weakest[SPREAD], weakest[SPREAD + BOUND])
        caption = (
            f"The unlisted banks are estimated from their peers, and not measured. {_HIDDEN} The "
            f"weakest of them is {weakest['firm']}, with a spread of {spread}."
        )
    return [table("The whole system", rows.dropna(axis=1, how="all"), caption, _LABELS)]


def unlisted_pages(tables: Tables, settings: GaugeSettings) -> list[Page]:
    if "unlisted" not in tables:
        return []
    unit, how = amounts_note(settings), "Equity is book equity times the price to book."
    own = _LABELS | {"equity": "Estimated equity"}
    banks = table("The unlisted banks, as estimated from their peers", tables["unlisted"], "", own)
    by_date = table("Listed and unlisted banks, date by date", tables["whole_system"], "", _LABELS)
    return [
        table_page("Unlisted banks", banks, unit, how, _HIDDEN),
        table_page("Whole system", by_date, unit),
    ]


def error_blocks(tables: Tables) -> list[Block]:
    """For the Evidence sheet."""
    rows = tables.get("evidence_unlisted")
    if rows is None or rows.empty:
        return [Text("This test needs the book equity of two listed banks or more.")]
    text = (
        "Each listed bank in turn was treated as unlisted, and estimated from the others at the "
        f"end of each month. For the median bank, the estimated spread was off by a factor of "
        f"{rows['spread_error'].median():.2f}, and the distance to distress by "
        f"{rows['distance_error'].median():.2f}."
    )
    estimated, measured = (
        (rows[name] * rows["dates"]).sum() for name in ("estimated_srisk", "srisk")
    )
    if measured > 0:
        text += (
            f" In total, the estimates of SRISK came to {estimated / measured:.0%} of the measured."
        )
    text += (
        " Real unlisted banks may differ more from the listed ones than those do from each other."
    )
    own = {
        "dates": Column("Dates", COUNT),
        "spread_error": Column("Median error in the spread, as a factor", RATIO),
        "distance_error": Column("Median error in the distance (s.d.)", RATIO),
        "estimated_srisk": Column("Mean SRISK, estimated", AMOUNT),
        "srisk": Column("Mean SRISK, measured", AMOUNT),
    }
    caption = f"The {_MOST_FIRMS} largest errors are shown." if len(rows) > _MOST_FIRMS else ""
    shown = rows.nlargest(_MOST_FIRMS, "spread_error")
    return [Text(text), table("Each listed bank, as if it were unlisted", shown, caption, own)]
