"""Matches the File and Sheet of a Mapping's row to the files that the user gave."""

import re
from calendar import month_name
from collections.abc import Sequence
from dataclasses import dataclass, replace

from xl_cca.sheets.cells import name_key, starred
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.mapping import Rule

_LEVEL = re.compile(r"[/\\]|::")
_EXTENSION = re.compile(r"\.(csv|tsv|txt|xls[xmb]?|ods|dta|parquet)(?=$|::)", re.IGNORECASE)
_MONTHS = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in month_name[1:])
_BEFORE_A_YEAR = rf"[QH][1-4][ _\-]?|FY|(?:\d\d[_\-.]?){{2}}|(?:\d\d?[ _\-]?)?(?i:{_MONTHS})[ _\-]?"
# A ticker such as 1988.HK is no year.
_PERIOD = re.compile(
    rf"[ _\-.]*(?<![^\W_])(?:{_BEFORE_A_YEAR})?(?:19|20)\d\d"
    r"(?:[ _\-]?[QHMqh]\d\d?|(?:[_\-.]?\d\d){1,2})?"
    r"(?![^\W_]|\.[A-Z]{1,2}\b|[ _][A-Z]{2}[ _]Equity)| ?\(\d\)"
)


@dataclass(frozen=True)
class Match:
    """A file or a sheet that a row of the Mapping names."""

    origin: Origin
    part: str
    """What the `*` stands for."""
    exact: bool
    """False if the names agree only once their dates, or some folders, are left out."""


def levels_of(place: str) -> list[str]:
    """Its folders, its file without the extension, and its sheet."""
    return _LEVEL.split(_EXTENSION.sub("", place))


def timeless(name: str) -> str:
    """Without its dates and years, and without the (1) that a browser adds."""
    return _PERIOD.sub("", name).strip(" _-")


def timeless_path(path: str) -> str:
    """The path with no date in any of its names, and without the folders that are only a date."""
    match = _EXTENSION.search(path)
    extension = match[0] if match else ""
    *folders, stem = map(timeless, levels_of(path))
    return "/".join([*filter(None, folders), stem + extension])


def are_editions(one: Origin, other: Origin) -> bool:
    """The two are downloads of one thing, made at different times."""
    same_file = timeless_path(one.file) == timeless_path(other.file)
    return one != other and same_file and timeless(one.sheet) == timeless(other.sheet)


def matches(
    rule: Rule, origins: Sequence[Origin], *, later: bool = False, moved: bool = False
) -> list[Match]:
    """The files and sheets that a row names.

    `later` also takes those whose names differ from the row's only by a date. `moved` says that no
    row has found its files, so that even a bare `*` may look in other folders.
    """
    exact = _matching(rule.file, rule.sheet, {one: (one.file, one.sheet) for one in origins})
    found = [Match(origin, part, True) for origin, part in exact.items()]
    if found and not later:
        return found
    others = [one for one in origins if one not in exact]
    alike = _timeless_matches(rule, {one: one.file for one in others})
    bare = levels_of(timeless_path(rule.file)) == ["*"]
    if not found and not alike and (moved or not bare):
        # The user has pointed at a folder above or below that of the import.
        depth = rule.file.count("/") + 1
        endings = {}
        for origin in others:
            levels = origin.address.partition("::")[0].split("/")
            endings[origin] = "/".join(levels[-depth:])
        alike = _timeless_matches(rule, endings)
    return found + [Match(origin, part, False) for origin, part in alike.items()]


def _timeless_matches(rule: Rule, files: dict[Origin, str]) -> dict[Origin, str]:
    file, sheet = timeless_path(rule.file), timeless(rule.sheet)
    # A firm may be named as a year is.
    if rule.name and rule.name in rule.file + rule.sheet and rule.name not in file + sheet:
        return {}
    places = {one: (timeless_path(path), timeless(one.sheet)) for one, path in files.items()}
    if rule.sheet and not sheet:
        places = {one: place for one, place in places.items() if not place[1]}
    return _matching(file, sheet, places)


def _matching(file: str, sheet: str, places: dict[Origin, tuple[str, str]]) -> dict[Origin, str]:
    """An empty File or Sheet matches all."""
    parts = {}
    for origin, (own_file, own_sheet) in places.items():
        of_file = _starred_path(file, own_file) if file else ""
        # A file that cannot be opened, or that is now CSV, has no sheet to match.
        of_sheet = starred(sheet, own_sheet) if sheet and (own_sheet or not file) else ""
        if of_file is not None and of_sheet is not None:
            parts[origin] = of_file or of_sheet
    return parts


def _starred_path(pattern: str, path: str) -> str | None:
    pattern = pattern.removeprefix("./")
    if not _EXTENSION.search(pattern):
        path = _EXTENSION.sub("", path)
    if name_key(pattern) == name_key(path):
        return ""
    part = starred(pattern, path)
    return None if part is None or "/" in part else part


def with_star(rule: Rule, name: str) -> Rule:
    """With a `*` where its place holds the name, or as it is if it does not."""
    spelt = re.compile(
        r"(?<![^\W_])" + "[ _]".join(map(re.escape, name.split(" "))) + r"(?![^\W_])"
    )
    if name and spelt.search(rule.file):
        sheet = "" if spelt.search(rule.sheet) else rule.sheet
        return replace(rule, file=spelt.sub("*", rule.file, count=1), sheet=sheet, name="")
    if name and spelt.search(rule.sheet):
        return replace(rule, sheet=spelt.sub("*", rule.sheet, count=1), name="")
    return rule
