"""Checks the amounts' currencies against each other, and their units against the setting."""

from collections.abc import Sequence

from xl_cca.errors import Log
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.conversion import size_of_setting
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.mapping import saved_origins
from xl_cca.sheets.reading.panel import Panel
from xl_cca.sheets.reading.sheet import Measure
from xl_cca.sheets.reading.units import Unit, unit_named
from xl_cca.sheets.report import Block, Text

MIXED, ONE_ASSUMED = "mixed currencies", "one currency assumed"


def check_currencies(inputs: Inputs) -> None:
    """Warns of amounts in several currencies, and of a `unit` that does not describe them."""
    _check_size(inputs)
    if inputs.currencies_converted:
        return
    panels, log = _amounts(inputs), inputs.log
    places: dict[str, str] = {}
    holders: dict[str, dict[str, list[str]]] = {}
    for panel in panels:
        for name, code in panel.currencies.items():
            if name not in log.left_out:
                places.setdefault(code, panel.headings[name].where)
                holders.setdefault(code, {}).setdefault(panel.sheet, []).append(name)
    if len(places) > 1:
        told = "; ".join(f"{code} for {_holders_text(own)}" for code, own in holders.items())
        rates = any(name_key(one.name) == "exchangerates" for one in inputs.book.sources)
        remedy = "" if rates else ", and add an 'Exchange rates' sheet"
        log.warn(
            list(places.values())[1],
            f"the amounts are in different currencies: {told}. Nothing converts them, so totals "
            f"and ratios that mix them are wrong. To convert them, set `currency`{remedy}.",
            MIXED,
        )
        return
    label = unit_named(inputs.common.unit or "").currency
    if label and places and label not in places:
        message = f"it names {label}, but the amounts are in {listed(places)}. Correct it."
        log.warn(inputs.where("unit"), message)
    unstated = panels and len(panels[0].names) > max(len(panels[0].currencies), 1)
    if unstated and not label:
        message = "Not every firm states its currency, so all are taken to be in the same one."
        log.note("", message, ONE_ASSUMED)


def _check_size(inputs: Inputs) -> None:
    """Of amounts that could not be brought to the setting's size, or that an import has sized."""
    sheets = [sheet for sheet, _ in inputs.panels_read if sheet.measure is Measure.MONEY]
    wanted, size = size_of_setting(inputs.common.unit), inputs.units.size
    scaled_by_user = any(any(map(inputs.is_set, sheet.scale_settings)) for sheet in sheets)
    if not wanted or scaled_by_user:
        return
    size = size or _imported_size(inputs, [sheet.name for sheet in sheets])
    if size and size != wanted:
        inputs.log.warn(
            inputs.where("unit"),
            f"it says {inputs.common.unit}, but the amounts are in {Unit(size).in_words}, so "
            "each is labelled wrongly. Correct the setting.",
        )


def _imported_size(inputs: Inputs, sheets: list[str]) -> float | None:
    """That in which an import wrote the amounts of these sheets, if it says."""
    for origin in saved_origins(inputs.book) or ():
        if origin.rule.use_as in sheets and origin.held_in:
            return unit_named(origin.held_in, typed=True).size
    return None


def _amounts(inputs: Inputs) -> list[Panel]:
    """Those that are summed over firms, or compared with such sums."""
    # Prices are amounts only where the market cap is made from them.
    return [
        panel
        for sheet, panel in inputs.panels_read
        if (sheet.measure is Measure.MONEY and (sheet.undated or sheet.quantities == ("GDP",)))
        or sheet.quantities[:1] == ("Quote",)
    ]


def _holders_text(firms_by_sheet: dict[str, list[str]]) -> str:
    sheets_by_firms: dict[str, list[str]] = {}
    for sheet, firms in firms_by_sheet.items():
        sheets_by_firms.setdefault(listed(dict.fromkeys(firms), 3), []).append(f"'{sheet}'")
    return " and ".join(f"{listed(own)} of {firms}" for firms, own in sheets_by_firms.items())


def with_currency_alert(blocks: Sequence[Block], log: Log) -> list[Block]:
    """At the very top, since every total below it may be wrong."""
    for problem in log.of_level("warning"):
        if problem.code == MIXED:
            return [Text(problem.message[0].upper() + problem.message[1:], "alert"), *blocks]
    return list(blocks)
