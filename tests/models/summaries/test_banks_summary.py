"""Every figure and word on the Summary of `banks`, against its tables. The banks are simulated."""

import re
from itertools import takewhile

import numpy as np
import pandas as pd
import pytest

from tests.support.banks import drifting_system
from tests.support.files import run_sheets
from tests.support.sentences import Reading, assert_says, direction, shown
from xl_cca.sheets.layout.tables import TableLayout
from xl_cca.sheets.layout.text import figure_text
from xl_cca.sheets.report import Charts, Figures, Table, Text

TODAY, QUARTER, YEAR = map(pd.Timestamp, ("2022-06-30", "2022-03-31", "2021-06-30"))
PARTS = ["equity", "volatility", "debt", "rate", "exchange_rate", "sample"]


def run(first, last, vol=0.4, **settings):
    usual = {
        "unit": "EUR m",
        "rate": 0.02,
        "gdp": 400_000,
        "bands": False,
        "step": 20,
        "scale_cds": 1,
    }
    return run_sheets(drifting_system(first, last, vol), **usual | settings)


def standing(series, before):
    """The line under a headline, and its values."""
    lower = (series.iloc[:-1] < series.iloc[-1]).mean()
    move = f"{direction(series.iloc[-1], before, 'Up', 'Down')} from {{}} a year ago. "
    if lower in (0, 1):
        return move + ("Highest yet." if lower else "Lowest yet."), before
    place = "Above" if lower >= 0.5 else "Below"
    return f"{move}{place} {{}} of past dates.", before, min(max(lower, 1 - lower), 0.99)


@pytest.fixture(scope="module", params=["weakening", "recovering"])
def case(request):
    ratios = (0.2, 0.018) if request.param == "weakening" else (0.022, 0.06)
    return request.param, run(*ratios, vol=0.45)


def test_the_answer_and_the_headlines(case):
    trend, report = case
    tables, sheet = report.tables, Reading(report)
    system, firms = tables["system_indicators"].set_index("date"), tables["balance_sheets"]
    ratios, spreads = system["equity_to_liabilities"], system["loan_spread_bp"]
    assert ratios[TODAY] == pytest.approx(firms["equity"].sum() / firms["liabilities"].sum())
    level = "in crisis" if spreads[TODAY] >= 200 else "under strain"
    assert spreads[TODAY] >= 75
    joint, way = (", and", "down") if trend == "weakening" else (", but", "up")
    assert direction(ratios[TODAY], ratios[YEAR]) == way
    weakest = firms.loc[firms["loan_spread_bp"].idxmax()]
    sheet.says("4 firms on {}.", TODAY)
    sheet.says(
        f"Share prices show that the banks are {level}{joint} {trend}. Their shares are worth {{}} "
        f"of their liabilities, {way} from {{}} a year earlier. The weakest is {{}}, with a spread "
        "of {} bp.",
        *(ratios[TODAY], ratios[YEAR], weakest["firm"], weakest["loan_spread_bp"]),
    )

    detail, *values = standing(spreads, spreads[YEAR])
    detail = detail.replace("{} a year", "{} bp a year")
    sheet.figure(
        "How weak?\nFive-year spread", spreads[TODAY], detail, *values, name="loan_spread_bp"
    )
    lacking = system["srisk"]
    assert lacking[TODAY] == pytest.approx(firms["srisk"].clip(lower=0).sum())
    detail, *values = standing(lacking, lacking[YEAR])
    label, share = "How weak?\nCapital lacking (SRISK)", lacking[TODAY] / 400_000
    sheet.figure(label, lacking[TODAY], "{} of GDP. " + detail, share, *values, name="srisk")
    losses = system["expected_loss"]
    label = "How acute now?\nExpected losses"
    sheet.figure(label, losses[TODAY], *standing(losses, losses[YEAR]), name="expected_loss")
    covered = system["contingent_liability"]
    label = "How acute now?\nContingent liabilities"
    if trend == "weakening":
        detail, *values = standing(covered, covered[YEAR])
        sheet.figure(label, covered[TODAY], "Under 0.1% of GDP. " + detail, *values)
    else:
        assert covered[TODAY] == 0
        sheet.figure(label, "Cannot tell", "Merton's spreads are below CDS.")
    ahead = tables["forward"].query("days == 20").set_index("date")["es"]
    nearest = ahead[:YEAR].index[-1]
    if (YEAR - nearest).days > 15:
        nearest = ahead[YEAR:].index[0]
    # It was not estimated a year ago to the day, so the date of its figure is given.
    detail, *values = standing(ahead, ahead[nearest])
    detail = detail.replace("a year ago", f"on {nearest.day} {nearest:%b %Y}")
    label = "How bad could it get?\n95% ES in 20 days"
    sheet.figure(label, ahead[TODAY], detail, *values, name="es_in_20_days")
    assert nearest != YEAR
    sheet.says(
        "For ES in 20 days and Past tail loss, the nearest earlier figures are those of {} and {}.",
        *(ahead[:QUARTER].index[-1], nearest),
    )

    moved = tables["changes"].query("measure == 'srisk' and since == @QUARTER").set_index("firm")
    change = lacking[TODAY] - lacking[QUARTER]
    sign = np.sign(change)
    assert (sign * moved[PARTS].sum()).idxmax() == "equity"
    sheet.says(
        f"SRISK has {direction(change, 0, 'risen', 'fallen')} by {{}} since {{}}, mainly through "
        f"{direction(change, 0, 'lower', 'higher')} share values, above all at {{}}.",
        *(abs(change), QUARTER, (sign * moved["equity"]).idxmax()),
    )
    _read_the_detail(sheet, tables)
    _read_the_charts(sheet, tables)
    _read_the_tables(sheet, tables)
    sheet.assert_all_read()


def _read_the_detail(sheet, tables):
    firms = tables["balance_sheets"].set_index("firm").sort_values("distance_to_distress")
    nearest, unsafe = firms.index[0], firms.index[firms["zone"] == "At risk"]
    sheet.says(
        "nearest to distress is {}, with a risk-neutral default probability of {}.",
        nearest,
        firms["pd"].iloc[0],
    )
    if len(unsafe) in (0, 4):
        sheet.says(f"Every firm is {'outside' if len(unsafe) else 'inside'} the safe zone.")
    else:
        verb = "is" if len(unsafe) == 1 else "are"
        sheet.says(f"{len(unsafe)} of 4 firms {verb} outside the safe zone: {', '.join(unsafe)}.")
    distances = tables["distance_to_distress"].set_index("date")[nearest]
    sheet.says_change(f"The distance to distress of {nearest}", distances)
    methods = tables["evidence_calibrations"]["expected_loss"]
    sheet.says("put today's expected losses between {} and {}.", methods.min(), methods.max())
    share = firms["contingent_liability"].sum() / firms["expected_loss"].sum()
    if share:
        sheet.says("the government carries {} of the expected losses.", share)
    else:
        sheet.says("Merton's spreads are below the CDS spreads, so this method cannot tell")

    ahead = tables["forward"].tail(3).set_index("days")
    parts = tables["forward_contributions"].query("days == 20").tail(4).set_index("firm")["es"]
    sheet.says(
        "Looking 20 trading days ahead, expected losses average {} in the worst 5% of outcomes, "
        "and {} accounts for {} of that.",
        *(ahead.at[20, "es"], parts.idxmax(), parts.max() / parts.sum()),
    )
    records = tables["evidence_exceedances"].query("measure == 'Looking ahead'").set_index("days")
    for days, row in records.iterrows():
        detail = "VaR {}. Exceeded on {} of dates: {}."
        values = ahead.at[days, "var"], row["exceeded"] / row["tests"], row["verdict"]
        sheet.figure(f"{days} trading days ahead: 95% ES", ahead.at[days, "es"], detail, *values)
    for verdict, rows in records.groupby("verdict"):
        told = {"within chance": "the VaR's record is within", "too few tests": "there are too few"}
        days = re.sub(r", (\d+)$", r" and \1", ", ".join(map(str, rows.index)))
        sheet.says(f"At {days} days, {told[verdict]}")
    row = records.loc[20]
    sheet.figure(
        "How often the 20-day VaR was exceeded",
        row["exceeded_share"],
        "In {} past tests. A right VaR would show {} to {}.",
        *row[["tests", "chance_low", "chance_high"]],
        name="var_exceeded_share",
    )
    for label, name in (("loss", "expected_loss"), ("liability", "contingent_liability")):
        tail = tables[f"systemic_{name}"].set_index("date")["es"]
        share = tail[TODAY] / 400_000
        detail, values = ("{} of GDP. ", [share]) if share >= 0.001 else ("Under 0.1% of GDP. ", [])
        detail, values = detail + "Peak {} in {}.", [*values, tail.max(), tail.idxmax()]
        sheet.figure(f"Past tail {label}, 95% ES", tail[TODAY], detail, *values)
    if firms["expected_loss"].sum() > tables["systemic_expected_loss"]["es"].iloc[-1]:
        sheet.says("Today's losses are already above the past tail loss")

    # These hold whatever the data are.
    for definition in (
        "Expected losses understate this: they rise only"
        if "understate this" in sheet.text
        else "",
        "(Nagel and Purnanandam 2020). We call 75 bp or more strain, and 200 bp or more crisis. "
        "'At least' means that a firm is weaker than",
        "against 8% of their assets, if all their shares fell by 40% (Brownlees and Engle 2017)",
        "stand to lose within 1 year",
        "far below what it costs to insure the debt",
        "assets stand above the debt's discounted value, so higher is safer",
        "assets only a little below its debt",
        "at least 2.5%, a one-year real-world PD under 1.5%, a five-year Merton spread of at "
        "most 400 bp and five-year expected losses of at most 20% of its debt. For Safest, these "
        "limits are 3%, 0.5%, 200 bp and 10% (Gray, Gross, Paredes and Sydow 2013)",
        "In the worst 5% of outcomes, they pass the value at risk",
        "the worst 5% of outcomes, in a distribution fitted to the last 120 dates. It can be above",
        "Median, VaR and ES (95%)",
        "whichever one firm loses most",
    ):
        if definition:
            sheet.says(definition)


def _read_the_charts(sheet, tables):
    system = tables["system_indicators"]
    lines = {}
    for label, name in (("System", "loan_spread_bp"), ("Median firm", "median_loan_spread_bp")):
        lines[label] = system[name]
        if (bounded := system[f"{name}_at_least"]).any():
            lines[f"{label}: at least"] = system[name].where(bounded)
    sheet.chart("Five-year spread", lines, system["date"])
    sheet.chart("Capital lacking in a crisis (SRISK)", {"SRISK": system["srisk"]})
    lines = {
        "Two equations, for comparison": tables["calibrations"]["two_equation"],
        "Expected losses (Filtered)": system["expected_loss"],
        "Contingent liabilities": system["contingent_liability"],
    }
    sheet.chart("Expected losses and contingent liabilities", lines)
    lines = {"Equity over liabilities": system["equity_to_liabilities"]}
    sheet.chart("The market value of the shares", lines)
    lines = {
        "Asset-weighted": system["weighted_distance"],
        "Median firm": system["median_distance"],
        "Weakest firm": system["lowest_distance"],
    }
    sheet.chart("Distance to distress", lines)
    for label, name in (
        ("expected losses", "expected_loss"),
        ("contingent liabilities", "contingent_liability"),
    ):
        tail = tables[f"systemic_{name}"]
        names = {"ES 95%": "es", "VaR 95%": "var", "Median": "median"}
        names |= {"Tail of the sum: ES": "sum_tail_es", "Plain sum on the day": "sum"}
        lines = {line: tail[column] for line, column in names.items()}
        sheet.chart(f"Past tail of {label}, from 120 dates at a time", lines)
    parts = tables["contributions"].pivot(index="date", columns="firm", values="es")
    order = parts.sum().sort_values(ascending=False).index
    sheet.chart("Past tail loss (ES) by firm", {firm: parts[firm] for firm in order})
    ahead = tables["forward"].query("days == 20")
    due = pd.DatetimeIndex(ahead["date"]) + pd.Timedelta(days=28)
    later = system.set_index("date")["expected_loss"].reindex(due)
    lines = {"VaR made 20 days before": ahead["var"], "Expected losses": later}
    sheet.chart("Each VaR, and the losses that followed", lines, due)

    fan, waterfall = (
        c for c in sheet.charts if c.title.startswith(("Expected losses in", "SRISK:"))
    )
    low, outer, inner, top, _, median, es = (np.asarray(line.values)[-3:] for line in fan.lines)
    last = tables["forward"].tail(3)[["var", "median", "es"]].to_numpy().T
    np.testing.assert_allclose([low + outer + inner + top, median, es], last)
    lacking = system.set_index("date")["srisk"]
    assert_says(
        waterfall.title,
        "from {} on {} to {}",
        lacking[QUARTER],
        QUARTER,
        lacking[TODAY],
        unit="EUR m",
    )
    sheet.charts = [chart for chart in sheet.charts if chart is not fan and chart is not waterfall]


def _read_the_tables(sheet, tables):
    firms = tables["balance_sheets"]
    headings = {
        "Firm": "firm",
        "Total liabilities": "liabilities",
        "Equity over liabilities": "equity_to_liabilities",
        "Equity volatility over a year": "year_vol",
        "Beta": "beta",
        "Five-year spread (bp)": "loan_spread_bp",
        "SRISK": "srisk",
    }
    weakest_first = firms.sort_values("loan_spread_bp", ascending=False)
    sheet.table("How weak each firm is underneath", weakest_first, headings)

    parts = tables["contributions"].tail(4)[["firm", "es", "es_share"]]
    ranked = firms.merge(parts).sort_values("es", ascending=False)
    headings = {
        "Firm": "firm",
        "Implied assets": "assets",
        "Capital ratio": "capital_ratio",
        "Distance to distress (s.d.)": "distance_to_distress",
        "Risk-neutral PD": "pd",
        "Real-world PD": "real_world_pd",
        "Expected loss": "expected_loss",
        "Contingent liability": "contingent_liability",
        "Part of the past tail loss": "es",
        "That part, as a share": "es_share",
        "Zone": "zone",
        "Limits that keep it from a better zone": "zone_limits",
    }
    headings = {label: name for label, name in headings.items() if ranked[name].notna().any()}
    title = "Firms ranked by how much each adds to the past tail loss, on 30 June 2022"
    sheet.table(title, ranked, headings)

    past, *joint = (one for one in sheet.tables if "past" in one.title and one.title != title)
    for table, name in zip(joint, ("expected_loss", "contingent_liability"), strict=True):
        names = table.frame.columns.drop(["group", "es_contribution"])
        assert (
            table.frame[names].iloc[0].tolist()
            == tables[f"systemic_{name}"][names].iloc[-1].tolist()
        )
    system, rows = tables["system_indicators"].set_index("date"), past.frame.set_index(0)
    for label, name in (
        ("Five-year spread", "loan_spread_bp"),
        ("SRISK", "srisk"),
        ("Expected losses", "expected_loss"),
    ):
        *cells, peak_date, _ = rows.loc[label]
        figures = *system[name][[TODAY, QUARTER, YEAR]], system[name].max()
        assert all(
            shown(cell, "EUR m").agrees_with(x)
            for cell, x in zip((c.removesuffix(" bp") for c in cells), figures, strict=True)
        )
        assert peak_date == system[name].idxmax()
    sheet.tables = [one for one in sheet.tables if all(one is not read for read in (past, *joint))]


def above_the_charts(report):
    return list(
        takewhile(lambda block: not isinstance(block, Charts | Table), report.pages[0].blocks)
    )


def lead_of(report):
    return next(b.text for b in report.pages[0].blocks if getattr(b, "style", "") == "lead")


def test_little_stands_above_the_charts(case):
    blocks = above_the_charts(case[1])
    prose = " ".join(block.text for block in blocks if isinstance(block, Text))
    assert len(prose.split()) <= 100
    assert sum(len(block.figures) for block in blocks if isinstance(block, Figures)) <= 5


@pytest.mark.parametrize("first", [0.06, 0.2, 0.9])
def test_banks_that_lose_three_quarters_at_a_steady_volatility_are_weakening(first):
    report = run(first, first / 4, vol=0.2, step=500)
    opening = lead_of(report).split(". ")[0]
    assert opening.endswith("weakening")
    assert "Expected losses understate this" in lead_of(report)
    spreads = report.tables["system_indicators"].set_index("date")["loan_spread_bp"]
    assert spreads[TODAY] > 1.4 * spreads[YEAR]


def test_steady_banks_are_calm_and_one_weak_bank_is_named():
    sheets = drifting_system(0.14, 0.14, 0.2)
    settings = {"rate": 0.02, "step": 500, "bands": False}
    assert lead_of(run_sheets(sheets, **settings)).startswith(
        "Share prices show little weakness in the banks."
    )
    sheets["Market cap"]["Beech"] /= 20
    report = run_sheets(sheets, **settings)
    assert "little weakness in most of the banks." in lead_of(report)
    median = report.tables["balance_sheets"]["loan_spread_bp"].median()
    Reading(report).says(
        "Beech is weaker, and lifts the system's spread. The median firm's is {} bp.", median
    )


def test_firms_that_are_not_levered_like_banks_are_not_called_calm():
    report = run(0.8, 0.8, step=500)
    assert lead_of(report).startswith("The spread cannot tell how weak the banks are. Their")
    assert "little weakness" not in lead_of(report)
    assert "not levered like banks, so the spread is far too low" in lead_of(report)
    assert not report.tables["balance_sheets"]["levered_like_a_bank"].any()


@pytest.mark.parametrize(
    ("debt", "vol", "told"),
    [
        (1.6, 0.3, "SRISK has risen while the spread has fallen"),
        (0.5, 2.0, "SRISK has fallen while the spread has risen"),
    ],
)
def test_srisk_and_the_spread_can_disagree(debt, vol, told):
    sheets = drifting_system(0.1, 0.1, 0.1)
    sheets["Equity vol"] = sheets["Market cap"] * 0 + 0.15
    for name, factor in (("Market cap", debt), ("Liabilities", debt), ("Equity vol", vol)):
        sheets[name].loc["2021-09-30":] *= factor
    assert told in lead_of(run_sheets(sheets, rate=0.02, step=500, bands=False))


def test_a_lower_bound_says_so_wherever_it_appears():
    report = run(0.03, 0.006, step=500)
    tables, pages = report.tables, {page.name: page for page in report.pages}
    sheet = Reading(report)
    assert figure_text(sheet.figures[0]).startswith("at least ")
    assert "with a spread of at least " in sheet.text
    assert "System: at least" in [line.label for line in sheet.charts[0].lines]

    def marked(table, label):
        layout, place = TableLayout.of(table), [one.label for one in table.columns].index(label)
        return [one.startswith('"at least') for one in layout.formats(place)]

    thin = (tables["capital_ratio"]["Ash"] < 0.008).tolist()
    panel = marked(pages["Five-year spread"].blocks[0], "Ash")
    assert panel == tables["loan_spread_bp_at_least"]["Ash"].tolist()
    assert not panel[0]
    assert all(np.array(panel)[thin])
    for name in ("Balance sheets", "System"):
        assert marked(pages[name].blocks[0], "Five-year spread (bp)")[-1]
    assert "That compares lower bounds" in Reading(report, "What moved").text


def test_a_failure_or_a_missing_quote_is_no_recovery():
    sheets, settings = drifting_system(0.08, 0.08, 0.2), {"rate": 0.02, "step": 500, "bands": False}
    caps = sheets["Market cap"]
    caps.iloc[-6:, 1] = np.nan
    told = "Beech has left the totals since June 2021, which moves them."
    assert told in lead_of(run_sheets(sheets, **settings))
    caps.iloc[-200:-100, 0] *= np.geomspace(1, 0.02, 100)
    caps.iloc[-100:, 0], caps.iloc[:300, 3] = 0, np.nan
    lead = lead_of(run_sheets(sheets, **settings))
    assert "weakening." in lead
    assert "Ash and Beech have left and Deal has joined the totals since" in lead


def test_the_tail_headline_suits_the_method_and_the_frequency():
    report = run(0.08, 0.04, calibration="two_equation")
    ahead = report.tables["forward"].query("days == 20").iloc[-1]
    told = "By the filtered calibration, which puts today's at {}"
    assert_says(Reading(report).figures[4].detail, told, ahead["sum"], unit="EUR m")

    sheets = drifting_system(0.08, 0.04, 0.4)
    years = pd.date_range("1980-12-31", periods=41, freq="YE")
    caps = sheets["Market cap"].iloc[::16].set_axis(years)
    sheets = {
        "Market cap": caps,
        "Liabilities": pd.DataFrame([sheets["Liabilities"].iloc[0]] * 41, years),
    }
    report = run_sheets(sheets, vol_window=5, window=20)
    (figures,) = (one.figures for one in above_the_charts(report) if isinstance(one, Figures))
    assert figures[-1].label.endswith("ES of the past")
    assert figures[-1].value == report.tables["systemic_expected_loss"]["es"].iloc[-1]
    assert "es_in_20_days" in [one.name for one in Reading(report).figures]
