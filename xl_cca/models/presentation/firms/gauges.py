"""The banks' gauges in words, figures and charts, as `banks` and `country` both show them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.changes import JOINS, LEAVES
from xl_cca.models.analysis.firms.gauges import MEDIAN_SPREAD, SPREAD
from xl_cca.models.analysis.firms.standing import (
    CRISIS_BP,
    STRAIN_BP,
    Level,
    Weakness,
    losses_miss_it,
    weakest_first,
    weakness,
)
from xl_cca.models.analysis.phrases import (
    amount_text,
    day_text,
    joined,
    short_day_text,
    trifle_text,
    unit_of,
)
from xl_cca.models.inputs.firms.schema import GaugeSettings
from xl_cca.models.presentation.blocks import amount_figure, table
from xl_cca.models.presentation.firms.doubts import doubt_caption, doubt_mark
from xl_cca.sheets.formats import AT_LEAST, at_least
from xl_cca.sheets.report import Chart, Column, Figure, Line, Table

_TRIFLE = 1e-6
"""Of the liabilities."""
_AGO = {3: "a quarter earlier", 12: "a year earlier", 24: "two years earlier"}
_LEVELS = {Level.STRAIN: "under strain", Level.CRISIS: "in crisis"}
GAUGE_LABELS = {
    SPREAD: "Five-year spread",
    MEDIAN_SPREAD: "Median firm's spread",
    "srisk": "SRISK",
    "equity_to_liabilities": "Equity over liabilities",
    "expected_loss": "Expected losses",
    "contingent_liability": "Contingent liabilities",
}
CANNOT_TELL = "Cannot tell"
"""A contingent liability of 0 means that CDS price all losses, and not that none is guaranteed."""
_MOST_BANKS = 25
_MATERIAL = 1e-4
"""Of the liabilities. Smaller amounts move about, and mean little by it."""
_CLEAR_MOVE = 0.1
_AGAINST = {1: "risen while the spread has fallen", -1: "fallen while the spread has risen"}


def spread_text(spread_bp: float, bounded: bool = False) -> str:
    """A spread inside a sentence. One that is `bounded` is only a lower bound."""
    if spread_bp < 0.5 and not bounded:
        return "under 1 bp"
    return f"{AT_LEAST if bounded else ''}{spread_bp:,.0f} bp"


def gdp_text(share: float) -> str:
    """Nothing where there is no GDP, or no amount."""
    if not share > 0:
        return ""
    return "Under 0.1% of GDP." if share < 0.001 else f"{share:.1%} of GDP."


@dataclass(frozen=True)
class Standing:
    """Puts the table `gauges` into words."""

    rows: pd.DataFrame
    """With the gauge as its index."""
    doubts: pd.DataFrame
    sample: pd.DataFrame
    liabilities: float
    settings: GaugeSettings

    @classmethod
    def of(
        cls, tables: Mapping[str, pd.DataFrame], liabilities: float, settings: GaugeSettings
    ) -> "Standing":
        rows = tables["gauges"].set_index("gauge")
        return cls(rows, tables["doubts"], tables["sample"], liabilities, settings)

    def text(self, gauge: str, when: str) -> str:
        """The gauge's `value`, `quarter`, `year` or `peak`."""
        row = self.rows.loc[gauge]
        if gauge in (SPREAD, MEDIAN_SPREAD):
            return spread_text(row[when], row[when + BOUND])
        if gauge == "equity_to_liabilities":
            return f"{row[when]:.1%}"
        if gauge == "contingent_liability" and row[when] == 0:
            return CANNOT_TELL
        if 0 < row[when] < self._trifle:
            return trifle_text(self._trifle, self.settings)
        return amount_text(row[when], self.settings)

    @property
    def _trifle(self) -> float:
        return float(10 ** np.floor(np.log10(_TRIFLE * self.liabilities)))

    def move(self, gauge: str, when: str) -> int:
        """1 for up and -1 for down. 0 if the two figures read the same, or cannot be compared."""
        row = self.rows.loc[gauge]
        if np.isnan(row[when]) or self.text(gauge, when) == self.text(gauge, "value"):
            return 0
        higher, lower = ("value", when) if row["value"] > row[when] else (when, "value")
        # A figure that is only a lower bound may in truth be the higher of the two.
        if row[lower + BOUND]:
            return 0
        return 1 if higher == "value" else -1

    def period(self, gauge: str) -> str | None:
        """The year where there is one, since a quarter alone can point away from the trend."""
        for period in ("year", "quarter"):
            if pd.notna(self.rows.at[gauge, period]):
                return period
        return None

    def _has_own_date(self, gauge: str, when: str) -> bool:
        """Whether its earlier figure is for another date than the spread's. A tail is estimated
        on only some dates, so that figure is then not the one that was reported at the time."""
        dates = self.rows[f"{when}_date"]
        return SPREAD in dates.index and pd.notna(dates[gauge]) and dates[gauge] != dates[SPREAD]

    def detail(self, gauge: str) -> str:
        """Which way it has moved, and where it stands in its own history."""
        row, sentences = self.rows.loc[gauge], []
        if (when := self.period(gauge)) and self.text(gauge, when) != CANNOT_TELL:
            day = row[f"{when}_date"]
            mark, ago = doubt_mark(self.doubts, day), f"a {when} ago"
            if self._has_own_date(gauge, when):
                ago = f"on {short_day_text(day)}"
            if move := self.move(gauge, when):
                word = "Up" if move > 0 else "Down"
                sentences.append(f"{word} from {self.text(gauge, when)}{mark} {ago}.")
            elif row["value" + BOUND] or row[when + BOUND]:
                sentences.append(f"Was {self.text(gauge, when)}{mark} {ago}.")
            else:
                sentences.append(f"Little changed in a {when}{mark}.")
        if (share := row["share_below"]) == 1:
            sentences.append("Highest yet.")
        elif share >= 0.5:
            sentences.append(f"Above {min(share, 0.99):.0%} of past dates.")
        elif row["value"] > 0 and share == 0:
            sentences.append("Lowest yet.")
        elif row["value"] > 0 and share > 0:
            sentences.append(f"Below {min(1 - share, 0.99):.0%} of past dates.")
        return " ".join(sentences)

    def figure(self, gauge: str, label: str, name: str, share_of_gdp: float = np.nan) -> Figure:
        row, detail = self.rows.loc[gauge], self.detail(gauge)
        value = float(row["value"])
        if gauge == SPREAD:
            digits = '#,##0" bp"'
            shown = at_least(digits) if row["value" + BOUND] else f'[<0.5]"under 1 bp";{digits}'
            return Figure(label, value, shown, detail, name)
        if self.text(gauge, "value") == CANNOT_TELL:
            return Figure(label, CANNOT_TELL, detail="Merton's spreads are below CDS.", name=name)
        detail = f"{gdp_text(share_of_gdp)} {detail}".strip()
        if 0 < value < self._trifle:
            small = self.text(gauge, "value").replace('"', "")
            limit = np.format_float_positional(self._trifle, trim="-")
            return Figure(label, value, f'[<{limit}]"{small}";General', detail, name)
        return amount_figure(label, value, self.settings.unit, detail, name)

    def table(self, labels: Mapping[str, str]) -> Table:
        rows, quoted = [], []
        for gauge in (name for name in labels if name in self.rows.index):
            row = self.rows.loc[gauge]
            cells: list[str | None] = []
            for when in ("value", "quarter", "year", "peak"):
                if np.isnan(row[when]):
                    cells.append(None)
                    continue
                quoted.append(row[f"{when}_date"])
                cells.append(self.text(gauge, when) + doubt_mark(self.doubts, quoted[-1], "*"))
            lower = np.nan if cells[0] == CANNOT_TELL else row["share_below"]
            lower = 0.99 if 0.99 < lower < 1 else lower
            rows.append((labels[gauge], *cells, row["peak_date"], lower))
        headings = "Gauge", "Now", "A quarter earlier", "A year earlier", "Highest"
        columns = [*map(Column, headings), Column("Date of the highest", "mmm yyyy")]
        columns.append(Column("Past dates that were lower", "0%"))
        captions = [self._own_dates_text(labels)]
        if doubted := doubt_caption(self.doubts, quoted):
            captions.append(f"* {doubted}")
        caption = " ".join(captions).strip()
        return Table("Each gauge against its own past", pd.DataFrame(rows), columns, caption)

    def _own_dates_text(self, labels: Mapping[str, str]) -> str:
        names, days = {}, set()
        for gauge in self.rows.index:
            for when in ("quarter", "year"):
                if gauge in labels and self._has_own_date(gauge, when):
                    names[gauge] = labels[gauge]
                    days.add(self.rows.at[gauge, f"{when}_date"])
        if not names:
            return ""
        gauges = joined(list(names.values()), len(names))
        dates = joined([day_text(day) for day in sorted(days, reverse=True)], len(days))
        return f"For {gauges}, the nearest earlier figures are those of {dates}."


def answer_text(
    system: pd.DataFrame,
    banks: pd.DataFrame,
    standing: Standing,
    subject: str,
    *,
    estimated: bool = False,
) -> str:
    """The paragraph that opens a Summary. `system` has the dates as its index, and `banks` a row
    for each bank."""
    state, lone = weakness(system, banks), len(weakest_first(banks)) == 1
    sentences = (
        _verdict_text(state, banks, subject, "Estimates" if estimated else "Share prices"),
        _equity_text(state, system, standing.doubts, lone, estimated),
        _sample_text(state, standing),
        _unlike_banks_text(state),
        _weakest_text(state, system, banks),
        *_disagreements(state, system, standing),
    )
    return " ".join(filter(None, sentences))


def _verdict_text(state: Weakness, banks: pd.DataFrame, subject: str, source: str) -> str:
    """The first sentence. It rests on the spread and on equity, and never on expected losses."""
    lone = len(weakest_first(banks)) == 1
    subject = weakest_first(banks)["firm"].iloc[0] if lone else subject
    verb = "is" if lone else "are"
    # The level can be that of most banks, but the trend is always that of them all.
    most, whole = (f"most of {subject}", "the system is ") if state.lifted_by else (subject, "")
    if state.level > Level.CALM:
        trend = ""
        if state.weakening:
            trend = f", and {whole}weakening"
        elif state.recovering:
            trend = f", but {whole}recovering"
        return f"{source} show that {most} {verb} {_LEVELS[state.level]}{trend}."
    if state.weakening:
        return f"{source} show that {subject} {verb} weakening."
    if state.unlike_banks:
        return f"The spread cannot tell how weak {subject} {verb}."
    return f"{source} show little weakness in {most}."


def _equity_text(
    state: Weakness, system: pd.DataFrame, doubts: pd.DataFrame, lone: bool, estimated: bool
) -> str:
    ratios, their = system["equity_to_liabilities"], "its" if lone else "their"
    now = f"{ratios.iloc[-1]:.1%}"
    worth = "equity is put at" if estimated else "shares are worth"
    text = f"{their.capitalize()} {worth} {now} of {their} liabilities"
    if state.since is None:
        return f"{text}."
    before = f"{ratios[state.since]:.1%}"
    when = _AGO[state.months] if state.months else f"on {day_text(state.since)}"
    when += doubt_mark(doubts, state.since)
    if before == now:
        return f"{text}, as much as {when}."
    direction = "up" if ratios.iloc[-1] > ratios[state.since] else "down"
    return f"{text}, {direction} from {before} {when}."


def _sample_text(state: Weakness, standing: Standing) -> str:
    """A total falls when a bank fails or lacks a quote, and that is no recovery."""
    compared = [] if state.since is None else [state.since]
    if when := standing.period(SPREAD):
        compared.append(standing.rows.at[SPREAD, f"{when}_date"])
    if not compared:
        return ""
    since, sample = min(compared), standing.sample
    events = sample[sample["date"] > since].groupby("firm", sort=False)["event"]
    # A firm that left and came back is there on both dates.
    lasting = events.last()[events.first() == events.last()]
    clauses = []
    for event, verb in ((LEAVES, "left"), (JOINS, "joined")):
        if firms := list(lasting.index[lasting == event]):
            clauses.append(f"{joined(firms, 3)} {'has' if len(firms) == 1 else 'have'} {verb}")
    if not clauses:
        return ""
    return f"{' and '.join(clauses)} the totals since {since:%B %Y}, which moves them."


def _weakest_text(state: Weakness, system: pd.DataFrame, banks: pd.DataFrame) -> str:
    ranked, now = weakest_first(banks), system.iloc[-1]
    if state.lifted_by:
        median = spread_text(now[MEDIAN_SPREAD], now[MEDIAN_SPREAD + BOUND])
        several = len(state.lifted_by) > 1
        return (
            f"{joined(state.lifted_by, 3)} {'are' if several else 'is'} weaker, and "
            f"{'lift' if several else 'lifts'} the system's spread. The median firm's is {median}."
        )
    if len(ranked) == 1:
        return ""
    weakest = ranked.iloc[0]
    spread = spread_text(weakest[SPREAD], weakest[SPREAD + BOUND])
    return f"The weakest is {weakest['firm']}, with a spread of {spread}."


def _disagreements(state: Weakness, system: pd.DataFrame, standing: Standing) -> list[str]:
    """Where expected losses, or SRISK, point another way than the spread, and why."""
    sentences, moves = [], {}
    if when := standing.period(SPREAD):
        for gauge in (SPREAD, "srisk", "expected_loss"):
            now, before = standing.rows.loc[gauge, ["value", when]]
            clear = abs(now - before) > _CLEAR_MOVE * before
            slight = gauge != SPREAD and max(now, before) < _MATERIAL * standing.liabilities
            moves[gauge] = standing.move(gauge, when) if clear and not slight else 0
    against = {gauge: _AGAINST[move] for gauge, move in moves.items() if move * moves[SPREAD] < 0}

    troubled = state.weakening or (state.level > Level.CALM and not state.recovering)
    if troubled and losses_miss_it(system):
        sentences.append(
            "Expected losses understate this: they rise only while share prices swing sharply, and "
            "miss slow or lasting weakness."
        )
    elif told := against.get("expected_loss"):
        sentences.append(f"Expected losses have {told}: they follow recent swings in prices.")
    if told := against.get("srisk"):
        sentences.append(f"SRISK has {told}: it grows with size, and ignores volatility.")
    return sentences


def _unlike_banks_text(state: Weakness) -> str:
    if not state.unlike_banks:
        return ""
    return "Most of the debt is that of firms not levered like banks, so the spread is far too low."


def meanings_text(settings: GaugeSettings) -> str:
    return (
        "The five-year spread is what creditors would charge if no state stood behind the banks, "
        "by a model that treats their assets as loans (Nagel and Purnanandam 2020). We call "
        f"{STRAIN_BP} bp or more strain, and {CRISIS_BP} bp or more crisis. 'At least' means that "
        "a firm is weaker than that model can measure. SRISK is the capital that the banks would "
        f"lack, against {settings.srisk_capital * 100:g}% of their assets, if all their shares "
        "fell by 40% (Brownlees and Engle 2017). Neither gives early warning of a crisis."
    )


def gauge_charts(system: pd.DataFrame, settings: GaugeSettings) -> list[Chart]:
    """`system` has the dates as its index."""
    spreads = [
        *bounded_lines("System", system[SPREAD], system[SPREAD + BOUND], (0, 1)),
        *bounded_lines("Median firm", system[MEDIAN_SPREAD], system[MEDIAN_SPREAD + BOUND], (5, 2)),
    ]
    lacking = [Line("SRISK", system["srisk"], colour=0)]
    return [
        Chart("Five-year spread", "line", system.index, spreads, "Basis points", "#,##0"),
        Chart(
            "Capital lacking in a crisis (SRISK)", "line", system.index, lacking, unit_of(settings)
        ),
    ]


def bounded_lines(
    label: str, values: pd.Series, bounded: pd.Series, colours: tuple[int, int]
) -> list[Line]:
    """Where it is only a lower bound, a line of another colour lies over it."""
    lines = [Line(label, values, colour=colours[0])]
    if bounded.any():
        lines.append(Line(f"{label}: at least", values.where(bounded), colour=colours[1]))
    return lines


def weakness_table(banks: pd.DataFrame, full_sheet: str) -> Table:
    """The weakest firms, weakest first. `full_sheet` is the sheet that has them all."""
    ranked = weakest_first(banks)
    names = ["firm", "group", "liabilities", "equity_to_liabilities", "year_vol", "beta"]
    names += [SPREAD, "srisk", SPREAD + BOUND]
    caption = "A negative SRISK is a surplus, which does not count in the system's."
    if ranked["levered_like_a_bank"].eq(False).any():
        names.append("levered_like_a_bank")
        caption += " For a firm that is not levered like a bank, the spread is far too low."
    if len(ranked) > _MOST_BANKS:
        caption += f" The first {_MOST_BANKS} of {len(ranked)} are shown: see {full_sheet}."
    shown = ranked.head(_MOST_BANKS).reindex(columns=names).dropna(axis=1, how="all")
    return table("How weak each firm is underneath", shown, caption)
