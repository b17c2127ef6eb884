"""What moved a gauge, as a sentence, a waterfall chart and a sheet."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.changes import PARTS
from xl_cca.models.analysis.phrases import (
    amount_text,
    amounts_note,
    day_text,
    short_day_text,
    unit_of,
)
from xl_cca.models.inputs.firms.schema import FirmSettings
from xl_cca.models.presentation.blocks import table
from xl_cca.models.presentation.firms.doubts import doubt_caption, doubt_mark
from xl_cca.models.presentation.firms.whole_system import all_estimated
from xl_cca.sheets.formats import AT_LEAST
from xl_cca.sheets.report import AMOUNT, Block, Chart, Charts, Column, Line, Page, Table, Text

_MEASURES = {
    "srisk": "SRISK",
    "loan_loss": "Five-year losses",
    "expected_loss": "Expected losses",
}


@dataclass(frozen=True)
class _Words:
    """For one cause: its name, and what it is called when it raises a gauge, or lowers it."""

    label: str
    raises: str
    lowers: str


_WORDS = {
    "equity": _Words("Share value", "lower share values", "higher share values"),
    "estimated_equity": _Words(
        "Estimated equity", "lower estimated equity", "higher estimated equity"
    ),
    "volatility": _Words("Volatility", "higher volatility", "lower volatility"),
    "beta": _Words("Beta", "higher betas", "lower betas"),
    "debt": _Words("Debt", "higher debt", "lower debt"),
    "rate": _Words("Interest rate", "a lower interest rate", "a higher interest rate"),
    "exchange_rate": _Words(
        "Exchange rate", "stronger foreign currencies", "weaker foreign currencies"
    ),
    "sample": _Words("Firms in or out", "firms that entered", "firms that left"),
}
_UNSEEN = 0.0005
"""Of the larger total. A smaller change is lost in rounding."""
_MOST_FIRMS = 25


@dataclass(frozen=True)
class Change:
    """One measure's rows of the table `changes`, since one date."""

    measure: str
    since: pd.Timestamp
    firms: pd.DataFrame
    estimated: bool
    """No firm has a share price, so its equity is only an estimate."""

    @cached_property
    def totals(self) -> pd.Series:
        return self.firms[["before", *PARTS, "after"]].sum()

    @property
    def moved(self) -> bool:
        before, after = self.totals["before"], self.totals["after"]
        return bool(abs(after - before) > _UNSEEN * max(before, after))

    def label(self, part: str) -> str:
        return _WORDS[self._kind(part)].label

    def _kind(self, part: str) -> str:
        if part == "volatility" and self.measure == "srisk":
            return "beta"
        if part == "equity" and self.estimated:
            return "estimated_equity"
        return part

    def sentence(self, doubts: pd.DataFrame, settings: FirmSettings) -> str:
        """Names the main cause, and the firm at which that cause weighed most."""
        totals, subject = self.totals, _MEASURES[self.measure]
        since = f"since {day_text(self.since)}{doubt_mark(doubts, self.since)}"
        verb = "has" if self.measure == "srisk" else "have"
        if not self.moved:
            return f"{subject} {verb} hardly changed {since}."
        change = totals["after"] - totals["before"]
        sign, rose = np.sign(change), change > 0
        part = (sign * totals[PARTS]).idxmax()
        words = _WORDS[self._kind(part)]
        cause = words.raises if rose else words.lowers
        text = (
            f"{subject} {verb} {'risen' if rose else 'fallen'} by "
            f"{amount_text(abs(change), settings)} {since}, mainly through {cause}"
        )
        if len(self.firms) > 1:
            text += f", above all at {self.firms['firm'][(sign * self.firms[part]).idxmax()]}"
        if self.firms[["before" + BOUND, "after" + BOUND]].any(axis=None):
            text += ". That compares lower bounds, so the true change may differ"
        return f"{text}."

    def waterfall(self, settings: FirmSettings) -> Chart:
        """Each step starts where the one before it ends, and stands on an unseen base.

        It shows the change and not the totals, beside which the steps would be too small to see.
        A step that crosses 0 is drawn as two columns, one on each side.
        """
        totals = self.totals
        parts = totals[PARTS][totals[PARTS] != 0].sort_values(ascending=False)
        steps = parts.to_numpy(float)
        ends = steps.cumsum()
        low, high = np.minimum(ends, ends - steps), np.maximum(ends, ends - steps)
        base = low.clip(min=0) + high.clip(max=0)
        above = high.clip(min=0) - low.clip(min=0)
        below = low.clip(max=0) - high.clip(max=0)
        lines = [Line("Base", [*base, np.nan], "base")]
        for label, chosen, colour in (("Raised it", steps > 0, 1), ("Lowered it", steps < 0, 3)):
            for side in (above, below):
                if side[chosen].any():
                    heights = np.where(chosen, side, np.nan)
                    lines.append(Line(label, [*heights, np.nan], colour=colour))
        lines.append(Line("Whole change", [np.nan] * len(steps) + [steps.sum()], colour=0))
        before, after = self._total_text("before", settings), self._total_text("after", settings)
        day = short_day_text(self.since)
        title = f"{_MEASURES[self.measure]}: from {before} on {day} to {after}"
        labels = [*map(self.label, parts.index), "Whole change"]
        return Chart(title, "stacked column", labels, lines, f"Change, {unit_of(settings)}")

    def _total_text(self, name: str, settings: FirmSettings) -> str:
        amount = amount_text(self.totals[name], settings)
        return AT_LEAST + amount if self.firms[name + BOUND].any() else amount

    def table(self) -> Table:
        """The firms that moved most come first."""
        firms = self.firms.drop(columns=["measure", "since"]).set_index("firm")
        firms = firms.iloc[np.argsort(-(firms["after"] - firms["before"]).abs(), kind="stable")]
        sums = {"Total": firms}
        if len(firms) > _MOST_FIRMS + 1:
            sums = {"All others": firms.iloc[_MOST_FIRMS:]} | sums
            firms = firms.iloc[:_MOST_FIRMS]
        added = pd.DataFrame({name: rows.sum() for name, rows in sums.items()}).T
        frame = pd.concat([firms.astype(float), added.astype(float)])
        for name in ("before" + BOUND, "after" + BOUND):
            frame[name] = frame[name] > 0
        idle = [part for part in PARTS if not frame[part].any()]
        own = {part: Column(self.label(part), AMOUNT) for part in PARTS}
        own |= {"before": Column("Before", AMOUNT), "after": Column("Now", AMOUNT)}
        shown = frame.drop(columns=idle).rename_axis("firm").reset_index()
        title = f"{_MEASURES[self.measure]} by firm, since {day_text(self.since)}"
        return table(title, shown, "", own, total=True)


def changes_of(tables: Mapping[str, pd.DataFrame], measure: str) -> list[Change]:
    """The latest date first."""
    rows = tables["changes"][tables["changes"]["measure"] == measure]
    by_date = rows.groupby("since", sort=False)
    return [Change(measure, day, firms, all_estimated(tables)) for day, firms in by_date]


def main_change(tables: Mapping[str, pd.DataFrame]) -> Change | None:
    """The one that a Summary tells of: SRISK's, unless that has not moved."""
    latest = changes_of(tables, "srisk")[:1] + changes_of(tables, "expected_loss")[:1]
    for change in latest:
        if change.moved:
            return change
    return latest[0] if latest else None


def what_moved_pages(tables: Mapping[str, pd.DataFrame], settings: FirmSettings) -> list[Page]:
    """The sheet What moved, or nothing if there is no earlier date to compare with."""
    blocks: list[Block] = []
    for measure, label in _MEASURES.items():
        if changes := changes_of(tables, measure):
            sentences = (one.sentence(tables["doubts"], settings) for one in changes)
            blocks += [Text(label, "heading"), Text(" ".join(sentences))]
            blocks.append(Charts([one.waterfall(settings) for one in changes]))
            blocks += [one.table() for one in changes]
    if not blocks:
        return []
    equity = "Share value includes any new shares."
    if all_estimated(tables):
        equity = "Estimated equity moves with book equity, and with the share prices of peers."
    method = (
        "Each cause's part is its effect, averaged over every order in which the causes could have "
        f"come, so the parts add up exactly. {equity} Five-year losses "
        "are the amount behind the five-year spread. "
        + doubt_caption(tables["doubts"], tables["changes"]["since"].unique())
    )
    blocks.insert(0, Text(method.strip(), "small"))
    subtitle = f"Each change, by firm and by cause. {amounts_note(settings)}"
    return [
        Page("What moved", "What moved", subtitle, blocks, "summary", "Why the figures changed")
    ]
