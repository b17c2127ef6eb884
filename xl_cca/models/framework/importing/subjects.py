"""Names a series after its file, folder or sheet, where its heading names no firm."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import takewhile

from xl_cca.models.framework.importing.candidate import Candidate
from xl_cca.models.framework.importing.file_names import is_filler, mention_in
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.names import bare_names

_EDGE = r"[\s_\-./\\:]"
_LEVEL = re.compile(r"[/\\]|::")
_EXTENSION = re.compile(r"\.(csv|tsv|txt|xls[xmb]?|ods)(?=$|::)", re.IGNORECASE)
_YEAR = r"(?:19|20)\d\d"
# A ticker such as 1988.HK is no year.
_PERIOD = re.compile(
    rf"[ _\-.]*(?<![^\W_])(?:[QH][1-4][ _\-]?|FY)?{_YEAR}"
    r"(?:[ _\-]?[QHM]\d\d?|(?:[_\-.]?\d\d){1,2})?"
    r"(?![^\W_]|\.[A-Z]{1,2}\b|[ _][A-Z]{2}[ _]Equity)| ?\(\d\)"
)


def with_subjects(
    columns: list[Candidate], lone_name: str, known: Collection[str] = ()
) -> list[Candidate]:
    """A column that names no firm is of the one that tells its file or sheet from the others.

    `known` holds the keys of the names that the firms have in other files.
    """
    # Files that differ by a year hold one series in pieces.
    places = {one.place: _timeless(one.place, known) for one in columns if not one.subject}
    distinct = list(dict.fromkeys(places.values()))
    start, end = ends_around_names(distinct, known) if len(distinct) > 1 else ("", "")

    def name(column: Candidate) -> str:
        if len(distinct) < 2:
            return lone_name
        part = _between(places[column.place], start, end)
        if not part and column.origin.name.isdecimal():
            return column.origin.name
        return _without_quantity(part, column).replace("_", " ") or lone_name

    return [one if one.subject else replace(one, subject=name(one)) for one in columns]


def keys_of(names: Iterable[str]) -> set[str]:
    return {key for name in names for key in (name_key(name), *bare_names(name))}


def levels_of(place: str) -> list[str]:
    """Its folders, its file without the extension, and its sheet."""
    return _LEVEL.split(_EXTENSION.sub("", place))


def _timeless(place: str, known: Collection[str]) -> str:
    levels = (x if name_key(x) in known else _PERIOD.sub("", x) for x in levels_of(place))
    return "/".join(filter(None, (level.strip(" _-") for level in levels)))


def _between(place: str, start: str, end: str) -> str:
    return _LEVEL.split(place[len(start) : len(place) - len(end)])[0]


def _without_quantity(name: str, column: Candidate) -> str:
    """UCG from UCG_prices, and nothing from prices. Credit Agricole keeps its name."""
    mention = mention_in(name)
    own = column.by_name or mention.quantity == column.quantity
    return mention.rest if mention.quantity and own else name


def ends_around_names(places: Sequence[str], known: Collection[str] = ()) -> tuple[str, str]:
    """What all of these start and end with, but for words that belong to the firms' names."""
    start, end = _shared_ends(places)
    before = _LEVEL.split(start)[-1]
    after = _LEVEL.split(_EXTENSION.sub("", end))[0]
    parts = [_between(place, start, end) for place in places]
    tickers = all(part.isupper() or part.isdecimal() for part in parts)
    lead = "" if tickers else _name_words(before, leading=True)
    trail = "" if tickers else _name_words(after, leading=False)

    def matches(cut: tuple[str, str]) -> int:
        return sum(name_key(cut[0] + part + cut[1]) in known for part in parts)

    cuts = [(lead, trail), ("", ""), (before, ""), ("", after), (before, after)]
    lead, trail = max(cuts, key=matches)
    return start.removesuffix(lead), end.removeprefix(trail)


def _name_words(text: str, *, leading: bool) -> str:
    """The words next to the part that differs, if they read as a name: Bank of, or Bank."""
    words = re.findall(r"[^\W_]+[\W_]*" if leading else r"[\W_]*[^\W_]+", text)

    def bare(word: str) -> str:
        return re.sub(r"[\W_]", "", word)

    def may_name(word: str) -> bool:
        quantity = mention_in(bare(word)).quantity
        joins = bare(word).casefold() in ("of", "and")
        return joins or not (is_filler(bare(word)) or quantity not in ("", "Credit"))

    if mention_in(text).quantity not in ("", "Credit") and not mention_in(text).rest:
        return ""
    near = list(takewhile(may_name, words[::-1] if leading else words))
    joined = leading and len(near) > 1 and bare(near[0]).casefold() in ("of", "de", "di", "del")
    if not joined and not any(bare(word).istitle() for word in near):
        return ""
    return "".join(near[::-1] if leading else near)


def _shared_start(texts: Sequence[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in alike)


def _shared_ends(places: Sequence[str]) -> tuple[str, str]:
    """The whole words that all of these start with, and those that they all end with."""
    start = re.sub(rf"(^|{_EDGE})[^\s_\-./\\:]*$", r"\1", _shared_start(places))
    end = _shared_start([place[len(start) :][::-1] for place in places])[::-1]
    return start, re.sub(rf"^.*?(?={_EDGE}|$)", "", end, count=1)
