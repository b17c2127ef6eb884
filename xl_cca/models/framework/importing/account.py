"""Says in plain words what an import took, and what it left and why."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase

from xl_cca.errors import Log
from xl_cca.models.framework.importing.candidate import Candidate
from xl_cca.models.framework.importing.recognition import Survey
from xl_cca.models.framework.importing.selection import Selection
from xl_cca.models.framework.importing.units import periods_in_a_year
from xl_cca.sheets.cells import counted, listed, name_key
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.vendors import OTHER, QUOTE

_IN_WORDS = {
    "Rate": "interest rate",
    "Equity vol": "volatility of shares",
    "Prices": "share price",
    "Debt ratio": "public debt as a share of GDP",
    "Debt": "total borrowings",
    "CDS": "CDS spread",
    "GDP": "GDP",
}


def took_text(
    sheet: Sheet, columns: list[Candidate], factors: Mapping[tuple[str, str], float]
) -> str:
    columns = [one for one in columns if not one.blank]
    labels = listed(dict.fromkeys(_field_text(one) or "the columns" for one in columns), 4)
    places = list(dict.fromkeys(one.place for one in columns))
    others = "other sheet" if "::" in places[-1] or not columns[0].origin.address else "other file"
    where = places[0] + (f" and {counted(len(places) - 1, others)}" if places[1:] else "")
    subjects = listed(dict.fromkeys(one.subject for one in columns), 12)
    text = f"'{sheet.name}' from {labels} in {where}"
    if sheet.variables:
        text += f", as {subjects}."
    else:
        text += "." if sheet.quantities == ("Rate",) else f", for {subjects}."
    for unit in dict.fromkeys(one.unit for one in columns if (sheet.name, one.unit) in factors):
        text += (
            f" It was in {unit}, and is now in {'decimals' if unit == 'percent' else 'millions'}."
        )
    for factor in dict.fromkeys(one.series.heading.factor for one in columns):
        if factor not in (None, 1):
            text += f" It was multiplied by {factor:g}, for the unit that its heading states."
    if any(periods_in_a_year(sheet, one) > 1 for one in columns):
        text += " Each quarter was multiplied by 4, to give an annual rate."
    if any(one.quantity == "Debt" for one in columns):
        text += (
            " This debt is used as all that the firm owes. For a bank, check that it includes "
            "deposits."
        )
    return text


def _field_text(column: Candidate) -> str:
    """A statistical office's series goes by its meaning, and by the codes that the file has."""
    field, heading = column.identity.field, column.series.heading
    if not field or not heading.codes or field.quantity == QUOTE:
        return column.identity.label
    parts = field.name.split(" + ")
    codes = [code for code in heading.labels if any(fnmatchcase(code, part) for part in parts)]
    told = f" ({'codes' if codes[1:] else 'code'} {' and '.join(codes)})" if codes else ""
    return f"{field.vendor}'s {_in_words(field.quantity)}{told}"


def _in_words(quantity: str) -> str:
    return _IN_WORDS.get(quantity, quantity[:1].lower() + quantity[1:])


def _label(column: Candidate) -> str:
    heading, label = column.series.heading, _field_text(column)
    if heading.codes:
        return f"{label or 'the series'} in {column.origin.name}"
    field = column.identity.field
    if label and field and field.vendor and column.quantity not in (QUOTE, OTHER, ""):
        return f"{label} ({_in_words(column.quantity)})"
    if label or (heading.name.isupper() and "_" in heading.name):
        return label or heading.name
    return f"{heading.name} in {column.origin.name}"


def _why_left(column: Candidate, chosen: Selection) -> str:
    if column.blank:
        return "Not used, because there are no numbers under the heading"
    if column.quantity in chosen.reasons:
        return f"Not needed, because {chosen.reasons[column.quantity]}"
    if any(column.quantity in sheet.quantities for sheet in chosen.taken):
        return "Not needed, because another column gives the same figure and suits the model better"
    if column.quantity:
        return "This model does not need such data"
    return "Not used, because the program does not know what such data mean"


def left_texts(surveyed: Survey, chosen: Selection) -> Iterator[str]:
    told = [*chosen.taken.values(), *(own for d in chosen.doubts for _, own in d.readings)]
    taken = {id(one.series) for columns in told for one in columns}
    in_doubt = {one.quantity for d in chosen.doubts for _, own in d.readings for one in own} - {""}
    groups: dict[str, dict[str, None]] = {}
    for column in surveyed.columns:
        if id(column.series) not in taken and column.quantity not in in_doubt:
            groups.setdefault(_why_left(column, chosen), {})[_label(column)] = None
    for reason, labels in groups.items():
        yield f"{listed(labels, 15)}. {reason}."
    read = {one.origin for one in surveyed.columns}
    for origin, log in surveyed.logs.items():
        if origin not in read and (errors := log.of_level("error")):
            yield f"{origin.address or origin.name}: {errors[0].message}"


def warn_of_guesses(sheet: Sheet, columns: list[Candidate], log: Log) -> None:
    """One word of a name chose the sheet, and the other words are not the firm's name."""
    for one in columns:
        if one.unexplained and name_key(one.unexplained) not in name_key(one.subject):
            log.warn(
                one.place,
                f"this was taken as '{sheet.name}' only because of one word in its name. Check "
                f"that '{one.unexplained}' does not make it something else.",
            )
