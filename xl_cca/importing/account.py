"""Says in plain words what an import took, what it guessed, and what it left."""

from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

from xl_cca.errors import Log
from xl_cca.importing.applying import Taken, by_sheet, is_quarterly_gdp
from xl_cca.importing.candidate import place_of
from xl_cca.importing.contents import series_by_sheet
from xl_cca.importing.proposal import Proposed
from xl_cca.models.framework.import_record import ASSUMED, DOUBT, LEFT, TOOK
from xl_cca.sheets.cells import counted, listed
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.fields import identify
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, Sheet
from xl_cca.sheets.reading.units import MILLIONS
from xl_cca.sheets.reading.vendors import QUOTE

Account: TypeAlias = list[tuple[str, str]]
"""Each step, such as Took or Left, with a sentence about it."""


def took_lines(taken: Sequence[Taken], size: float | None) -> Iterator[tuple[str, str]]:
    """For each sheet: where it came from, which names it has, and what was done to it."""
    for sheet, rows in by_sheet(taken).items():
        yield TOOK, _took_text(sheet, rows, size)


def _took_text(sheet: Sheet, taken: list[Taken], size: float | None) -> str:
    series = [one for one in series_by_sheet(taken)[sheet] if not one.blank]
    first = f"'{sheet.name}' from {_source_text(taken, series)}{_names_text(sheet, series)}."
    return " ".join([first, *_remarks(sheet, taken, series, size)])


def _source_text(taken: list[Taken], series: list[Series]) -> str:
    origins = list(dict.fromkeys(origin for one in taken for origin in one.origins))
    where = place_of(origins[0])
    if len(origins) > 1:
        others = "other sheet" if origins[-1].sheet else "other file"
        where += f" and {counted(len(origins) - 1, others)}"
    texts = [one.row.rule.column for one in taken]
    texts += [_coded_text(one) for one in series if one.heading.codes]
    columns = listed(filter(None, dict.fromkeys(texts)), 4)
    return f"{columns} in {where}" if columns else where


def _names_text(sheet: Sheet, series: list[Series]) -> str:
    names = dict.fromkeys(one.heading.name for one in series if one.heading.name != sheet.name)
    if not names or sheet.measure is Measure.RATE:
        return ""
    return f", {'for' if sheet.quantities else 'as'} {listed(names, 12)}"


def _remarks(
    sheet: Sheet, taken: list[Taken], series: list[Series], size: float | None
) -> Iterator[str]:
    """On what was done to the numbers, and on what they were taken to mean."""
    target = conversion.sheet_unit(sheet, size)
    units = [one.heading.unit for one in series]
    former = dict.fromkeys(str(unit) for unit in units if unit.size not in (None, target.size))
    if target.size and former:
        now = "whole units of its currency" if sheet.measure is Measure.PRICE else target.in_words
        yield f"Its unit was {listed(former)}, and it is now in {now}."
    for scale in dict.fromkeys(one.row.rule.scale for one in taken if one.row.rule.scale != 1):
        yield f"Its numbers were multiplied by {scale:g}."
    if any(is_quarterly_gdp(one, sheet) for one in series):
        yield "Each quarter was multiplied by 4, to give an annual rate."
    if series and identify(series[0].heading).quantity == "Debt":
        yield (
            "This debt is used as all that the firm owes. For a bank, check that it includes "
            "deposits."
        )


def _coded_text(series: Series) -> str:
    """A statistical office's series goes by its meaning, since its heading has none."""
    field = identify(series.heading).field
    return f"{field.vendor}'s {field.quantity}" if field and field.quantity != QUOTE else ""


def left_lines(added: Sequence[Proposed], first_row: int) -> Iterator[tuple[str, str]]:
    """A sentence for each reason why new rows are not used.

    `first_row` is the row of the Mapping that the first of these stands on.
    """
    by_reason: dict[tuple[bool, str], dict[int, str]] = {}
    for number, proposed in enumerate(added, first_row):
        rule, verdict = proposed.rule, proposed.verdict
        if not rule.use_as:
            place = " ".join(filter(None, (rule.place, rule.keep and f"({rule.keep})")))
            by_reason.setdefault((verdict.asks, verdict.why), {})[number] = place
    for (asks, why), places in by_reason.items():
        text = f"{listed(dict.fromkeys(places.values()))}. {why}"
        if asks:
            rows = f"{'rows' if len(places) > 1 else 'row'} {listed(places.keys())}"
            yield DOUBT, f"{text} To use it, fill in Use as in the Mapping, on {rows}."
        else:
            yield LEFT, text


def unit_lines(
    taken: Sequence[Taken], size: float | None, scaled: Collection[Sheet], log: Log
) -> Iterator[tuple[str, str]]:
    """Of amounts that state no unit, beside those that do. Millions are usual enough to assume."""
    unscaled = [one for one in taken if one.sheet not in scaled and one.row.rule.scale == 1]
    panels = series_by_sheet(unscaled)
    text = conversion.unsized_text(panels, size) if size else ""
    if not text:
        return
    remedy = "Check that, and type the unit under Unit in the Mapping."
    if conversion.sizes_of(panels) <= {MILLIONS}:
        yield ASSUMED, text[0].upper() + text[1:]
    else:
        log.warn("", f"{text[0].upper()}{text[1:]} {remedy}")


def warn_of_blanks(taken: Sequence[Taken], log: Log) -> None:
    """Warn once of each name that has a column and no numbers, with the sheets that lack them."""
    places: dict[str, dict[str, str]] = {}
    for sheet, series in series_by_sheet(taken).items():
        filled = {one.heading.name for one in series if not one.blank}
        for one in series:
            if one.heading.name not in filled and sheet.measure is not Measure.EXCHANGE_RATE:
                places.setdefault(one.heading.name, {})[f"'{sheet.name}'"] = one.heading.where
    for name, own in places.items():
        log.warn(
            next(iter(own.values())),
            f"{name} has no numbers for {listed(own)}, so a run must do without them. Download "
            "them again, or type them into the workbook.",
        )
