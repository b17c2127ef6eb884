"""Tells what a column is about, and which field of it, where a vendor's heading holds both."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from xl_cca.errors import Log
from xl_cca.sheets.cells import listed, name_key, starred
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.numbers import is_missing
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.units import NO_UNIT, Unit, without_unit
from xl_cca.sheets.reading.vendors import QUOTE, TERSE_VENDORS, Field, field_coded, field_named

_BRACKETS = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]](?:~\S+)?")
_JOINT = re.compile(r" [-\u2013|:] |[|:._ ]")
_VAGUE = (QUOTE, "Equity", "Debt", "Total return", "Policy rate", "")
"""Quantities that may rightly stand in more than one sheet."""
_FRED_COUNTRY = re.compile(r"([A-Z]{2,3}?|E[AU]\d+)(?:[AMQ]\d{3}[NS])?")
_MNEMONIC = re.compile(r"[A-Z0-9]+(?:_[A-Z0-9]+)+|TR\.[\w.]+|WC\d{5}")


@dataclass(frozen=True)
class Identity:
    """What a heading says: whom the column is about, and which field it holds."""

    subject: str | None
    """The firm, country or tenor, where the heading names one."""
    label: str
    """The field as it is written, or empty."""
    field: Field | None
    unit: Unit = NO_UNIT
    """The unit that ends the heading."""
    loose: bool = False
    """Only a space, a point or an underscore parts the subject from the field, so the two may as
    well be one name, such as price_target."""

    @property
    def quantity(self) -> str:
        return self.field.quantity if self.field else ""


def identify(heading: Heading) -> Identity:
    """What a column is, from its name and from the other texts that describe it."""
    named = identify_text(heading.name)
    of_another = heading.subject and str(named.subject) not in heading.subject
    if named.loose and (heading.codes or of_another):
        named = Identity(heading.name, "", None)
    labelled = _best_label(heading)
    coded = field_coded(heading.labels)
    if coded is None and labelled:
        coded = labelled.field

    if named.field:
        field = coded if coded and _says_more(coded, named.field) else named.field
        return replace(named, subject=named.subject or heading.subject, field=field)
    if coded:
        label = labelled.label if labelled and labelled.field == coded else coded.name
        subject = heading.subject or named.subject
        if labelled and is_missing(heading.name):
            # Datastream puts its error in place of the name, and keeps the code.
            subject = labelled.subject
        return Identity(subject, label, coded)
    if heading.subject and heading.subject != heading.name:
        return Identity(heading.subject, heading.name, None)
    return named


def _best_label(heading: Heading) -> Identity | None:
    """The first label that names a field. One that implies a unit, as a code does, comes first."""
    # Among a statistical office's codes, P is no price.
    labels = [label for label in heading.labels if len(label) > 2 or not heading.codes]
    fields = [identity for identity in map(identify_text, labels) if identity.field]
    for identity in fields:
        if identity.field and identity.field.unit:
            return identity
    return fields[0] if fields else None


def _says_more(coded: Field, named: Field) -> bool:
    """Whether the field that a column's labels give is more exact than that of its name."""
    if named.unit or named.quantity not in (QUOTE, coded.quantity):
        return False
    return coded.quantity != QUOTE or coded.rank > named.rank


@lru_cache(maxsize=20_000)
def identify_text(text: str) -> Identity:
    """What one text says, such as ALDER - MARKET VALUE or Market cap (EUR m)."""
    bare, unit = without_unit(text)
    if unit and (identity := _identify_bare(bare)).field:
        return replace(identity, unit=unit)
    return _identify_bare(text)


def _identify_bare(text: str) -> Identity:
    if field := field_named(text):
        return Identity(_country_in(text, field), text, field)
    for subject, label, joint in _halves(text):
        field = field_named(label) if label[0].isalnum() else None
        if not field or "*" in field.name:
            continue
        # "UCG IM Equity" and "T. Rowe Price" are names, so a mere space needs a telling field.
        too_short = field.vendor in TERSE_VENDORS and len(label) < 3
        if not too_short and not (joint == " " and label.isalpha()):
            return Identity(subject.strip(), label.strip(), field, loose=joint in (" ", "_", "."))
    subject, dash, label = text.rpartition(" - ")
    return Identity(subject, label, None) if dash else Identity(text, "", None)


def _country_in(code: str, field: Field) -> str | None:
    """FRED puts the country where the table has a `*`. A rate is one for all, and names none."""
    if field.vendor != "FRED" or field.quantity == "Rate":
        return None
    country = _FRED_COUNTRY.fullmatch(starred(field.name, code) or "")
    return country[1] if country else None


def _halves(text: str) -> Iterator[tuple[str, str, str]]:
    """Each way to cut a subject from a field, with what stands between them."""
    if brackets := _BRACKETS.fullmatch(text):
        yield brackets[1], brackets[2], ""
    joints = [joint for joint in _JOINT.finditer(text) if joint.start() and joint.end() < len(text)]
    for joint in joints:
        yield text[: joint.start()], text[joint.end() :], joint[0]
    for joint in reversed(joints):
        if joint.start() > 2:
            yield text[joint.end() :], text[: joint.start()], joint[0]


def are_fields(identities: list[Identity]) -> bool:
    """Whether the columns are a vendor's fields, rather than names that happen to look so."""
    alike = [
        one.field or (one.label and one.subject) or _MNEMONIC.fullmatch(one.subject or "")
        for one in identities
    ]
    return any(one.field for one in identities) and 2 * sum(map(bool, alike)) > len(identities)


def under_subject(series: Series, identity: Identity) -> Series:
    """The series named for what it is about. It is still known by its former name."""
    heading = series.heading
    subject = identity.subject if identity.label else None
    if series.key and not subject:
        subject = series.key.name
    if not subject:
        return replace(series, heading=replace(heading, anonymous=bool(identity.field)))
    former = (heading.name,) if subject in heading.name else ()
    codes = tuple(code for alias in heading.aliases if (code := identify_text(alias).subject))
    renamed = replace(
        heading,
        name=subject,
        aliases=tuple(dict.fromkeys((*former, *heading.aliases, *codes))),
        labels=(heading.name, *heading.labels),
    )
    return replace(series, heading=renamed, key=None)


def _best_fields(identities: list[Identity], sheet: Sheet) -> list[int]:
    """The positions of the field that suits the sheet best, for each subject."""
    wanted = [*sheet.quantities, QUOTE]
    ranks_by_subject: dict[str, dict[int, tuple[int, int]]] = {}
    for position, identity in enumerate(identities):
        if identity.field and identity.quantity in wanted:
            ranks = ranks_by_subject.setdefault(name_key(identity.subject), {})
            ranks[position] = wanted.index(identity.quantity), identity.field.rank
    chosen = []
    for ranks in ranks_by_subject.values():
        best = min(ranks.values())
        chosen += [position for position, rank in ranks.items() if rank == best]
    return chosen


def sheets_own(series: list[Series], sheet: Sheet, log: Log) -> list[Series]:
    """Of fields side by side, those that this sheet holds: one for each subject."""
    beside_keys = set(map(name_key, sheet.beside))
    beside = [one for one in series if name_key(one.heading.name) in beside_keys]
    series = [one for one in series if name_key(one.heading.name) not in beside_keys]
    identities = [identify(one.heading) for one in series]
    if not are_fields(identities):
        return series + beside
    if len({name_key(one.label) for one in identities if one.label}) == 1:
        _warn_of_another_quantity(series[0], identities[0], sheet, log)
        return [*map(under_subject, series, identities), *beside]

    chosen = _best_fields(identities, sheet)
    if not chosen:
        log.error(series[0].heading.where, _choose_one(series, identities, sheet))
        return []
    kept, used, unused = [], [], []
    for position, identity in enumerate(identities):
        label = identity.label or str(identity.subject)
        if position in chosen:
            kept.append(under_subject(series[position], identity))
            used.append(label)
        else:
            unused.append(label)
    message = f"'{sheet.name}' was taken from {listed(dict.fromkeys(used))}."
    if unused:
        message += f" These fields were not used for it: {listed(dict.fromkeys(unused), 20)}."
    log.note(series[chosen[0]].heading.where, message)
    return kept + beside


def _warn_of_another_quantity(series: Series, identity: Identity, sheet: Sheet, log: Log) -> None:
    if identity.quantity not in (*sheet.quantities, *_VAGUE) and len(identity.label) > 2:
        message = (
            f"'{identity.label}' was read as '{sheet.name}'. Check that it is the right field."
        )
        log.warn(series.heading.where, message)


def column_pattern(heading: Heading, identity: Identity) -> str:
    """What a source must say to take this field of every subject."""
    if identity.field and _country_in(heading.name, identity.field):
        return identity.field.name
    if identity.subject and identity.subject in heading.name and identity.label in heading.name:
        return heading.name.replace(identity.subject, "*", 1)
    return identity.label or heading.name


def _choose_one(series: list[Series], identities: list[Identity], sheet: Sheet) -> str:
    pairs = list(zip(series, identities, strict=True))
    likely = [(one, identity) for one, identity in pairs if identity.quantity in _VAGUE]
    patterns = dict.fromkeys(column_pattern(one.heading, its) for one, its in likely or pairs)
    lines = [series[0].grid.option(sheet.name, pattern) for pattern in patterns]
    return (
        f"its columns are fields side by side, and not firms. None of them is plainly "
        f"'{sheet.name}', so say which is: {' or '.join(lines[:6])}"
    )


def with_usual_names(series: Series) -> Series:
    """In a sheet of several variables, a vendor's code also goes by the variable's usual name."""
    identity, heading = identify(series.heading), series.heading
    if not identity.field or not identity.field.vendor or identity.quantity == QUOTE:
        return series
    return replace(series, heading=replace(heading, aliases=(*heading.aliases, identity.quantity)))
