"""The options that would take a sheet from where it was found."""

from collections.abc import Sequence

from xl_cca.models.framework.importing.candidate import Candidate
from xl_cca.models.framework.importing.recognition import survey
from xl_cca.models.framework.importing.selection import Doubt, Selection, select
from xl_cca.models.framework.importing.subjects import ends_around_names
from xl_cca.models.framework.importing.units import periods_in_a_year, unit_factors
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import listed
from xl_cca.sheets.reading.fields import column_pattern
from xl_cca.sheets.reading.grid import source_option
from xl_cca.sheets.reading.inputs import Inputs

_MOST_OPTIONS = 12


def options_for(sheet: str, columns: Sequence[Candidate]) -> list[str]:
    """One option with a `*` where that will do, and otherwise one for each file."""
    columns = [one for one in columns if not one.blank]
    patterns = {one.origin: _pattern(one) for one in columns}
    if len(patterns) > 1 and len(set(patterns.values())) == 1 and not columns[0].identity.subject:
        start, end = ends_around_names([one.address or one.name for one in patterns])
        starred, pattern = f"{start}*{end}", _pattern(columns[0])
        return [source_option(sheet, columns[0].origin.address and starred, starred, pattern)]
    return [source_option(sheet, one.address, one.name, text) for one, text in patterns.items()]


def _pattern(column: Candidate) -> str:
    if not column.identity.label or column.series.heading.codes:
        return ""
    return column_pattern(column.series.heading, column.identity)


def doubt_text(doubt: Doubt) -> str:
    readings = [" ".join(options_for(sheet, own)[:_MOST_OPTIONS]) for sheet, own in doubt.readings]
    ask = "Choose one" if readings[1:] else "If it is the right data, add"
    return f"{doubt.what}. {ask}: {' or '.join(readings)}"


def _scales(selection: Selection, on_disk: bool) -> list[str]:
    """The settings that convert units as an import would."""
    factors, settings = unit_factors(selection), []
    for sheet, columns in selection.taken.items():
        own = {factors.get((sheet.name, one.unit), 1.0) for one in columns if not one.blank}
        if len(own) == 1 and own != {1.0}:
            # A run leaves quarterly GDP as it is once a scale is set.
            factor = own.pop() * periods_in_a_year(sheet, columns[0])
            name = sheet.scale_settings[0]
            settings.append(
                f"--set {name}={factor:g}" if on_disk else f"the setting `{name}` = {factor:g}"
            )
    return settings


def suggestions(inputs: Inputs, models: Sequence[AnyModel], chosen: bool) -> str:
    """What would let a model run. `chosen` says that the one model is already settled."""
    book, best = inputs.book, ""
    origins, most = book.nearby(), 0.0
    for model in models:
        present = [sheet.name for sheet in model.sheets if inputs.has(sheet)]
        own = {source.name for sheet in model.sheets for source in book.find(sheet.names)}
        spare = [origin for origin in origins if origin.name not in own]
        selection = select(
            survey(spare, model.sheets, inputs.common),
            model.sheets,
            present,
            model.name in ("banks", "country"),
        )
        runs = chosen or any(sheet in selection.taken for sheet in model.signature)
        size = (sum(map(len, selection.taken.values())) if runs else 0) + len(
            selection.doubts
        ) / 100
        if size > most:
            on_disk = any(origin.address for origin in spare)
            most, best = size, _advice(model, selection, runs=runs, chosen=chosen, on_disk=on_disk)
    return best


def _advice(
    model: AnyModel, selection: Selection, *, runs: bool, chosen: bool, on_disk: bool
) -> str:
    sentences = [doubt_text(doubt) for doubt in selection.doubts]
    options = [x for sheet, own in selection.taken.items() for x in options_for(sheet.name, own)]
    if runs and options:
        joined = (" " if on_disk else "; ").join(
            [*options[:_MOST_OPTIONS], *_scales(selection, on_disk)]
        )
        flag = f"--model {model.name} " if on_disk and not chosen else ""
        sentences.insert(0, f"To read them, add: {flag}{joined}")
    importer = f"`xl-cca new {model.name} --from` with these files" if on_disk else "Import"
    return "\n".join([*sentences, f"Or gather them in a new workbook, by {importer}."])


def unread_text(inputs: Inputs, read: Sequence[str]) -> str:
    origins = [one for one in inputs.book.nearby() if one.name not in read]
    names = listed((one.address or one.name for one in origins), 12)
    return f"These were not read: {names}." if names else ""
