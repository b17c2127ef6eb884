"""The Evidence sheet."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.gauges import SPREAD
from xl_cca.models.analysis.phrases import amount_text, amounts_note, joined, level_text, unit_of
from xl_cca.models.banks.evidence import NEAR, RANKED, rank_correlations, variant_label
from xl_cca.models.banks.exceedances import (
    AHEAD,
    CAUTIOUS,
    MAIN_DAYS,
    ONE_BAD_YEAR,
    TOO_FEW,
    TOO_LOW,
    WITHIN_CHANCE,
)
from xl_cca.models.banks.forward import DAYS
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.presentation.blocks import table
from xl_cca.models.presentation.firms.doubts import doubt_caption
from xl_cca.models.presentation.firms.gauges import bounded_lines
from xl_cca.models.presentation.firms.whole_system import error_blocks
from xl_cca.models.presentation.labels import COUNT, DATE, RATIO, SHARE
from xl_cca.sheets.cells import counted
from xl_cca.sheets.report import AMOUNT, Block, Chart, Charts, Column, Line, Page, Text

Tables = Mapping[str, pd.DataFrame]
_MOST_FIRMS, _MOST_CHARTED = 25, 4
_VERDICTS = {
    TOO_LOW: "the VaR has been too low for chance to explain, so read it as a low estimate",
    ONE_BAD_YEAR: "the VaR has held overall, but was too low in the year to {}",
    CAUTIOUS: "the VaR has been cautious",
    WITHIN_CHANCE: "the VaR's record is within what chance gives",
    TOO_FEW: "there are too few past tests to judge the VaR",
}
_LABELS: dict[str, Column | str] = {
    "measure": Column("VaR"),
    "days": "Trading days later",
    "tests": Column("Dates tested", COUNT),
    "exceeded": Column("Times exceeded", COUNT),
    "exceeded_share": Column("Share exceeded", SHARE),
    "expected_share": Column("Share if the VaR were right", SHARE),
    "worst_year_share": Column("Share in the worst year", SHARE),
    "worst_year_end": Column("End of that year", DATE),
    "chance_low": Column("By chance: from", SHARE),
    "chance_high": Column("By chance: to", SHARE),
    "worst_year_chance_high": Column("Worst year by chance: up to", SHARE),
    "verdict": Column("Verdict"),
    "near_share": Column(f"Merton within a factor of {NEAR}", "0%"),
    "loan_near_share": Column(f"Loan model within a factor of {NEAR}", "0%"),
    "loan_level_correlation": Column("Loan model: rank correlation", RATIO),
    SPREAD: "Median loan model spread (bp)",
    "used": Column("This run"),
    "expected_loss": "Expected losses on the last date",
    "contingent_liability": "Contingent liabilities on the last date",
    "peak": Column("Peak losses", AMOUNT),
    "peak_date": Column("Date of the peak", DATE),
    "steepest_fall": Column("Steepest fall, as a share of the peak", "0%"),
    "crashes": Column("Crashes", COUNT),
    "wrong_way_share": Column("Crashes that lowered the loss ratio", SHARE),
    "dates": Column("Dates", COUNT),
    "spread_bp": "Median Merton spread (bp)",
    "cds_bp": "Median CDS spread (bp)",
    "above_share": Column("Dates with Merton above CDS", "0%"),
    "level_correlation": Column("Merton: rank correlation", RATIO),
    "change_correlation": Column("The same, of monthly changes", RATIO),
    "market_leverage": Column("Market leverage", "#,##0.0"),
    "mes": Column("MES", SHARE),
    "srisk": Column("SRISK", AMOUNT),
    "delta_covar": Column("Delta-CoVaR", SHARE),
}
_MEASURES = dict(
    zip(RANKED, ("distance", "market leverage", "MES", "SRISK", "Delta-CoVaR"), strict=True)
)
_LABELS |= {f"{name}_rank": Column(f"Rank by {label}", "0") for name, label in _MEASURES.items()}


def evidence_page(tables: Tables, cds_bp: pd.DataFrame | None, settings: BankSettings) -> Page:
    blocks = [
        *_exceedances(tables, settings),
        *_calibrations(tables, settings),
        *_spreads(tables, cds_bp, settings),
        *_ranks(tables),
    ]
    if "unlisted" in tables or "evidence_unlisted" in tables:
        heading = Text("5. How well can a bank be estimated from its peers?", "heading")
        blocks += [heading, *error_blocks(tables)]
    subtitle = f"Every figure here comes from this run's own data. {amounts_note(settings)}"
    return Page("Evidence", "How far to trust this run", subtitle, blocks, "summary")


def track_record(tables: Tables, days: int = MAIN_DAYS) -> pd.Series | None:
    """The row of exceedances of the VaR that looks this many days ahead."""
    rows = tables["evidence_exceedances"]
    rows = rows[(rows["measure"] == AHEAD) & (rows["days"] == days)]
    return rows.iloc[0] if len(rows) else None


def chance_range_text(record: pd.Series) -> str:
    """What chance would give, for a row of the table of exceedances."""
    if record["verdict"] == TOO_FEW:
        return "That is too few to judge by."
    return f"A right VaR would show {record['chance_low']:.1%} to {record['chance_high']:.1%}."


def var_verdict(tables: Tables) -> str:
    """Each horizon's record, judged against chance."""
    rows = tables["evidence_exceedances"]
    rows, sentences = rows[rows["measure"] == AHEAD], []
    for verdict, words in _VERDICTS.items():
        if len(alike := rows[rows["verdict"] == verdict]):
            days = joined([str(number) for number in alike["days"]], len(DAYS))
            years = [f"{day:%B %Y}" for day in alike["worst_year_end"].dropna()]
            told = words.format(joined(list(dict.fromkeys(years)), len(DAYS)) if years else "")
            sentences.append(f"At {days} days, {told}.")
    return " ".join(sentences)


def _exceedances(tables: Tables, settings: BankSettings) -> list[Block]:
    heading = Text("1. Has the VaR held?", "heading")
    rows = tables["evidence_exceedances"]
    if rows.empty:
        return [heading, Text("The history is too short, or too sparse, to test any VaR.")]
    level, expected = level_text(settings.confidence), level_text(1 - settings.confidence)
    sentences = [f"A {level} VaR that is right is exceeded on {expected} of dates."]
    if (record := track_record(tables)) is not None:
        sentences.append(
            f"The VaR that looks {MAIN_DAYS} trading days ahead was exceeded on "
            f"{record['exceeded_share']:.1%} of {counted(record['tests'], 'date')}. "
            + chance_range_text(record)
        )
        if pd.notna(record["worst_year_share"]):
            sentences.append(
                f"In its worst year, which ended in {record['worst_year_end']:%B %Y}, it was "
                f"exceeded on {record['worst_year_share']:.0%}."
            )
    sentences.append(var_verdict(tables))
    sentences.append(
        "The rows called 'Past window' test the past tail, which is not meant as a forecast. They "
        "show how it would do if it were used as one."
    )
    if settings.reporting_lag:
        accounts = f"Accounts count from {counted(settings.reporting_lag, 'day')} after their date."
    else:
        accounts = (
            "Accounts count from the date that they are for, which is before they were published: "
            "set `reporting_lag` to allow for that."
        )
    caption = (
        f"A VaR was made on one date in every {settings.step}, from prices up to that date. "
        f"{accounts} A firm that later left the market keeps its last loss. Tests overlap, so one "
        "bad spell counts several times. 'By chance' is the range that a right VaR would show nine "
        "times in ten, with as many tests and as much overlap."
    )
    return [
        heading,
        Text(" ".join(filter(None, sentences))),
        table("Exceedances of each VaR", rows.dropna(axis=1, how="all"), caption, _LABELS),
    ]


def _calibrations(tables: Tables, settings: BankSettings) -> list[Block]:
    rows, series = tables["evidence_calibrations"], tables["calibrations"].set_index("date")

    def span(name: str) -> str:
        low, high = (amount_text(x, settings) for x in (rows[name].min(), rows[name].max()))
        return f"from {low} to {high}"

    text = f"Across the methods, the peak of expected losses runs {span('peak')}."
    if rows["expected_loss"].notna().any():
        text += f" On the last date they run {span('expected_loss')}."
    text += (
        " The last three columns test each method. Total losses should not drop steeply from one "
        "date to the next, unless a firm leaves the market. And a crash, which is a fall of over "
        "10% in a firm's share price, should raise its loss ratio and never lower it."
    )
    caption = (
        "The half-life says how fast the filter forgets old returns. In this run it is "
        f"{settings.vol_half_life:g} trading days. A method with no "
        "peak was solved for the last date alone: set `calibration` to it for its history. "
        + doubt_caption(tables["doubts"], rows["peak_date"])
    ).strip()
    totals = []
    for name in series:
        own = name == settings.calibration
        totals.append(Line(variant_label(name), series[name], "plain" if own else "dashed"))
    capital = tables["capital_ratio"].set_index("date")
    ratios = [
        Line("Upper quartile", capital.quantile(0.75, axis=1), "faint"),
        Line("Median firm", capital.median(axis=1)),
        Line("Lowest firm", capital.min(axis=1)),
    ]
    charts = [
        Chart("Expected losses under each method", "line", series.index, totals, unit_of(settings)),
        Chart("Capital ratios", "line", capital.index, ratios, "Equity over implied assets", "0%"),
    ]
    return [
        Text("2. How much does the answer depend on the method?", "heading"),
        Text(text),
        table("The headline under each calibration", rows, caption, _LABELS),
        Charts(charts),
    ]


def _spreads(tables: Tables, cds_bp: pd.DataFrame | None, settings: BankSettings) -> list[Block]:
    heading = Text("3. Do the models agree with the CDS market?", "heading")
    if cds_bp is None or tables["evidence_spreads"].empty:
        return [heading, Text("There are no CDS spreads to compare with. Add a CDS sheet.")]
    firms, dates = tables["evidence_spreads"], tables["evidence_spreads_by_date"]
    sizes = tables["implied_assets"].iloc[:, 1:][list(firms["firm"])].mean()
    caption = (
        f"Merton's horizon is {counted(settings.horizon, 'year')}, and most CDS run for five, "
        "so levels differ in calm times. A correlation of 1 means that both rank the dates alike."
    )
    largest = firms[firms["firm"].isin(sizes.nlargest(_MOST_FIRMS).index)]
    if len(largest) < len(firms):
        caption += f" The {_MOST_FIRMS} largest firms are shown."
    return [
        heading,
        Text(_agreement_text(firms, dates)),
        Charts(_spread_charts(tables, cds_bp, sizes.nlargest(_MOST_CHARTED).index)),
        table("Firm by firm", largest, caption, _LABELS),
    ]


def _agreement_text(firms: pd.DataFrame, dates: pd.DataFrame) -> str:
    correlations = {
        "through time, for the median firm": firms["level_correlation"].median(),
        "for that firm's monthly changes": firms["change_correlation"].median(),
        "across firms, on the median date": dates["firm_correlation"].median(),
    }
    told = [f"{value:.2f} {what}" for what, value in correlations.items() if pd.notna(value)]
    above, near, loans_near = (
        (firms[name] * firms["dates"]).sum() / firms["dates"].sum()
        for name in ("above_share", "near_share", "loan_near_share")
    )
    text = (
        f"The loan model's five-year spread is within a factor of {NEAR} of the CDS spread on "
        f"{loans_near:.0%} of the firms' dates, and Merton's spread on {near:.0%}. Merton's is "
        f"above the CDS spread on {above:.0%} of them. Only there can it measure a guarantee, and "
        "on the others it cannot tell."
    )
    if told:
        text += f" The rank correlation of its risk with the CDS spread is {'; '.join(told)}."
    if pd.notna(through_time := firms["loan_level_correlation"].median()):
        text += f" For the loan model, that of the median firm through time is {through_time:.2f}."
    return text


def _spread_charts(tables: Tables, cds_bp: pd.DataFrame, firms: pd.Index) -> list[Chart]:
    """The median firm's spreads, how the models rank all firms, and the spreads of these firms."""
    dates = tables["evidence_spreads_by_date"]
    days = dates["date"]

    def chart(title: str, spreads: pd.DataFrame) -> Chart:
        lines = [
            Line("CDS", spreads["cds_bp"], colour=3),
            *bounded_lines("Loan model", spreads[SPREAD], spreads[SPREAD + BOUND], (0, 1)),
            Line("Merton", spreads["spread_bp"], "faint"),
        ]
        return Chart(title, "line", days, lines, "Basis points", "#,##0")

    across = [
        Line("Loan model", dates["loan_firm_correlation"], colour=0),
        Line("Merton", dates["firm_correlation"], "faint"),
    ]
    charts = [
        chart("Spreads of the median firm", dates),
        Chart("Do they rank the firms as CDS do?", "line", days, across, "Rank correlation", "0.0"),
    ]
    for firm in firms:
        names = "spread_bp", SPREAD, SPREAD + BOUND
        own = pd.DataFrame({name: tables[name].iloc[:, 1:][firm] for name in names})
        own["cds_bp"] = cds_bp.loc[days, firm].to_numpy()
        charts.append(chart(f"Spreads of {firm}", own))
    return charts


def _ranks(tables: Tables) -> list[Block]:
    rows = tables["evidence_ranks"]
    if rows.empty:
        return []
    ranks = rows[[f"{name}_rank" for name in RANKED]].set_axis(_MEASURES.values(), axis=1)
    by_distance = ranks.apply(lambda _: ranks["distance"])
    agreement = rank_correlations(ranks, by_distance).drop("distance").dropna()
    text = (
        "The distance and leverage ask how near a firm is to failing. The other three ask how "
        "much it matters to the system, so they can differ without either being wrong."
    )
    if len(agreement):
        told = ", ".join(f"{value:.2f} with {name}" for name, value in agreement.items())
        text = f"The ranking by distance has a correlation of {told}. {text}"
    caption = (
        "Market leverage is barrier plus equity, over equity. MES is the firm's average fall on "
        "the system's worst 5% of dates in the last year. SRISK is the capital that it would lack, "
        "against the required share of its assets, if the system's shares fell by 40%. "
        "Delta-CoVaR is the rise in the system's 95% VaR when the firm has a bad day. The system "
        "is these firms, weighted by market cap, so the figures differ from published ones."
    )
    order = ["firm", *(f"{name}_rank" for name in RANKED), *RANKED]
    shown = rows.head(_MOST_FIRMS)[order].dropna(axis=1, how="all")
    if len(rows) > _MOST_FIRMS:
        caption += f" The {_MOST_FIRMS} firms with the least distance are shown."
    return [
        Text("4. Do other measures point at the same firms?", "heading"),
        Text(text),
        table("Ranks on the last date, with 1 for the riskiest", shown, caption, _LABELS),
    ]
