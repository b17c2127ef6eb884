"""Warns of a run's amounts that are in different currencies, and says so on the Summary."""

from collections.abc import Sequence

from xl_cca.errors import Log
from xl_cca.sheets.reading.currencies import MIXED, holds_money, warn_of_currencies
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.report import Block, Text


def check_currencies(inputs: Inputs) -> None:
    amounts = (
        (panel.sheet, series)
        for sheet, panel in inputs.panels_read
        for series in panel.sources
        if holds_money(sheet) and series.heading.name not in inputs.log.left_out
    )
    warn_of_currencies(amounts, inputs.log)


def with_currency_alert(blocks: Sequence[Block], log: Log) -> list[Block]:
    """At the very top, since every total below it may be wrong."""
    for problem in log.of_level("warning"):
        if MIXED in problem.message:
            text = problem.message[problem.message.index(MIXED) :]
            return [Text(text[0].upper() + text[1:], "alert"), *blocks]
    return list(blocks)
