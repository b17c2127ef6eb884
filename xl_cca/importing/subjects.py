"""Names a series after its file, folder or sheet, where its heading names no firm."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import takewhile

from xl_cca.importing.candidate import place_of
from xl_cca.importing.file_names import is_filler, mention_in
from xl_cca.importing.paths import levels_of, timeless
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.names import bare_names
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.tenors import tenor_among

_EDGE = r"[\s_\-./]"


def names_by_place(origins: Iterable[Origin], known: Collection[str] = ()) -> dict[Origin, str]:
    """For each, the words that tell its place from the others, which may be none.

    `known` holds the keys of the names that the firms have in other files.
    """
    # Files that differ by a year hold one series in pieces.
    places = {origin: _timeless_place(origin, known) for origin in origins}
    distinct = list(dict.fromkeys(places.values()))
    if len(distinct) < 2:
        numbered = len(places) > 1 and all(_is_ticker(origin.name) for origin in places)
        return {origin: origin.name if numbered else "" for origin in places}
    start, end = _ends_around_names(distinct, known)
    names = {}
    for origin, place in places.items():
        name = _between(place, start, end)
        if not name and origin.name.isdecimal():
            name = origin.name
        if name_key(name) not in known:
            name = _without_quantity(name)
        names[origin] = name.replace("_", " ")
    return names


def _is_ticker(name: str) -> bool:
    """Whether it is a number that is no recent year."""
    return name.isdecimal() and not 1980 <= int(name) <= 2040


def lone_name(origin: Origin, firms: Collection[str]) -> str:
    """For a file with no others of its kind: a firm that its path names, or the only firm that
    there is, or else the first part of its path that could be a name."""
    nearest_first = levels_of(origin.address or origin.name)[::-1]
    texts = []
    for level in nearest_first[:3]:
        level = timeless(level) or level
        texts += [level, _without_quantity(level), *re.split(r"[ _\-]", level)]
    by_key = {key: firm for firm in firms for key in keys_of([firm])}
    for key in keys_in_order(texts):
        if key in by_key:
            return by_key[key]
    if len(firms) == 1:
        return next(iter(firms))
    for level in nearest_first:
        name = _without_quantity(timeless(level)).replace("_", " ")
        if not all(map(is_filler, name.split())) and name.strip("."):
            return name
    return "Firm"


def tenor_name(names: Sequence[str], series: Series, origin: Origin) -> str:
    """The first text that tells a tenor: one of `names`, a heading, or the name of its file."""
    for text in (*names, series.heading.name, *series.heading.labels, origin.name):
        if tenor_among([text]):
            return text
    return ""


def keys_of(names: Iterable[str]) -> set[str]:
    """Every key by which another file might know one of these names."""
    return {key for name in names for key in (name_key(name), *bare_names(name))}


def keys_in_order(names: Iterable[str]) -> list[str]:
    """As `keys_of`, with the keys of the earlier names first."""
    return [key for name in names for key in sorted(keys_of([name]))]


def _timeless_place(origin: Origin, known: Collection[str]) -> str:
    levels = levels_of(place_of(origin))
    undated = (level if name_key(level) in known else timeless(level) for level in levels)
    return "/".join(filter(None, undated))


def _between(place: str, start: str, end: str) -> str:
    return place[len(start) : len(place) - len(end)].split("/")[0]


def _without_quantity(name: str) -> str:
    """UCG from UCG_prices, and nothing from prices. Credit Agricole keeps its name."""
    mention = mention_in(name)
    in_a_name = mention.quantity in ("Credit", "Equity") and mention.rest
    return mention.rest if mention.quantity and not in_a_name else name


def _ends_around_names(places: Sequence[str], known: Collection[str] = ()) -> tuple[str, str]:
    """What all of these start and end with, but for words that belong to the firms' names."""
    start, end = _shared_ends(places)
    before = start.split("/")[-1]
    after = end.split("/")[0]
    parts = [_between(place, start, end) for place in places]
    if all(part.isupper() or part.isdecimal() for part in parts):
        lead = trail = ""  # Tickers stand alone.
    else:
        lead, trail = _name_words(before, leading=True), _name_words(after, leading=False)

    def known_names(cut: tuple[str, str]) -> int:
        prefix, suffix = cut
        return sum(name_key(prefix + part + suffix) in known for part in parts)

    cuts = [(lead, trail), ("", ""), (before, ""), ("", after), (before, after)]
    lead, trail = max(cuts, key=known_names)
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
    start = re.sub(rf"(^|{_EDGE})[^\s_\-./]*$", r"\1", _shared_start(places))
    end = _shared_start([place[len(start) :][::-1] for place in places])[::-1]
    return start, re.sub(rf"^.*?(?={_EDGE}|$)", "", end, count=1)
