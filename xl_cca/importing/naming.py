"""Gives each series that a row of the Mapping takes the name of its firm, tenor or country."""

from collections.abc import Mapping
from dataclasses import replace

from xl_cca.errors import refuse
from xl_cca.importing.blocks import Files, View, identities_of, subject_of
from xl_cca.importing.paths import Match, timeless
from xl_cca.importing.selection import is_curve
from xl_cca.importing.subjects import keys_of, lone_name, tenor_name
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import listed, name_key
from xl_cca.sheets.reading.fields import Identity, identify, identify_text
from xl_cca.sheets.reading.gathering import matched
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.mapping import Row
from xl_cca.sheets.reading.names import one_to_one
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Measure, Sheet
from xl_cca.sheets.reading.units import without_brackets
from xl_cca.sheets.reading.vendors import QUOTE


def named_series(
    series: list[Series],
    match: Match,
    row: Row,
    sheet: Sheet,
    files: Files,
    model: AnyModel,
    firms: Mapping[str, Heading],
    shared: bool,
) -> list[Series]:
    """The series that a row takes from one file, under the names that the sheet will give them.

    `shared` says that other columns of the same table fill other sheets.
    """
    rule, origin = row.rule, match.origin
    beside = files.read(origin, View.of(rule)).series
    identities = identities_of(beside or series)
    of_fields = identities is not None
    place = match.part if rule.name == "*" else _place_name(match.part, firms)
    if rule.column and "*" not in rule.column and (place or shared) and not of_fields:
        of_fields = name_key(rule.column) not in map(name_key, firms)

    named = []
    for one in series:
        identity = (identities or {}).get(one.heading, Identity(None, "", None))
        own = _own_name(one, identity, rule.column, of_fields)
        if rule.name:
            name = place if rule.name == "*" else rule.name
        elif not sheet.quantities:
            name = _variable_name(one)
        elif is_curve(sheet, model.importing):
            name = tenor_name([own, place], one, origin) or own or place
        elif sheet.measure is Measure.RATE:
            name = own
        elif own or place or not sheet.undated:
            name = own or place
        else:
            name = lone_name(origin, firms)
        named.append(_renamed(one, name or sheet.name, (own, place, origin.name), of_fields))

    columns = {(one.heading.name, one.key and one.key.name) for one in series if not one.empty}
    if rule.name and len(columns) > 1:
        names = listed(dict.fromkeys(key or name for name, key in sorted(columns, key=str)))
        raise refuse(
            "",
            f"'{named[0].heading.name}' can be only one series, and {series[0].grid.name} has "
            f"several ({names}). Choose one under Column or Keep where, or clear Name.",
        )
    if not of_fields and len(named) > 1:
        return named
    return [one for one in named if not one.empty or rule.column or len(named) == 1]


def _variable_name(series: Series) -> str:
    """In a sheet of several variables, a vendor's code goes by the variable's usual name."""
    identity = identify(series.heading)
    return series.heading.name if identity.quantity in ("", QUOTE) else identity.quantity


def _place_name(part: str, firms: Mapping[str, Heading]) -> str:
    if name_key(part) in map(name_key, firms):
        return part.replace("_", " ")
    return (timeless(part) or part).replace("_", " ")


def _own_name(series: Series, identity: Identity, column: str, of_fields: bool) -> str:
    """What the table itself calls it, or nothing."""
    heading = series.heading
    if series.key:
        return series.key.name
    by_code = identity.field and identity.field.name == column and identity.subject
    if "*" in column and not by_code:
        return matched(column, heading) or ""
    if of_fields:
        return subject_of(series, identity) or ""
    return without_brackets(heading.name)[0]


def _renamed(series: Series, name: str, others: tuple[str, ...], of_fields: bool) -> Series:
    heading = series.heading
    codes = [identify_text(alias).subject or "" for alias in heading.aliases]
    aliases = (*others, *codes, *(series.key.aliases if series.key else ()))
    labels = (heading.name, *heading.labels)
    # In a panel of names, MV is a firm and says nothing of the unit.
    unit = heading.unit
    if unit.implied and not of_fields and identify_text(heading.name).field:
        unit = replace(unit, size=None, ratio=False)
    own = tuple(alias for alias in dict.fromkeys(aliases) if alias and alias != name)
    heading = replace(heading, name=name, aliases=own, labels=labels, unit=unit)
    return replace(series, heading=heading, key=None)


def under_known_names(series: list[Series], firms: Mapping[str, Heading]) -> list[Series]:
    """A series that another sheet knows by one of its other names takes the name it has there."""
    if not firms:
        return series
    firms_by_alias: dict[str, set[str]] = {}
    for firm, heading in firms.items():
        for alias in (firm, *heading.aliases):
            firms_by_alias.setdefault(name_key(alias), set()).add(firm)
    known = keys_of(firms)
    headings = {one.heading.name: one.heading for one in series}
    present = set(map(name_key, headings))

    pairs = []
    for name, heading in headings.items():
        if known & keys_of([name]):
            continue
        fitting: set[str] = set()
        for alias in (name, *heading.aliases):
            holders = firms_by_alias.get(name_key(alias), set())
            if len(holders) == 1:
                fitting |= holders
        if len(fitting) == 1:
            pairs += [(name, firm) for firm in fitting if name_key(firm) not in present]
    meant = one_to_one(pairs)
    return [one.renamed(meant.get(one.heading.name, one.heading.name)) for one in series]
