"""Says what each series of the user's files seems to be, from the words around it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from xl_cca.importing.blocks import Files, View, identities_of, subject_of
from xl_cca.importing.candidate import Candidate, place_of
from xl_cca.importing.file_names import Mention, is_filler, mention_in
from xl_cca.importing.paths import levels_of, timeless, timeless_path
from xl_cca.importing.quotes import CDS, PRICES, is_mere_value, is_of_a_share, settle_quotes
from xl_cca.importing.subjects import keys_of, names_by_place
from xl_cca.importing.views import views_of
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.fields import Identity, column_pattern
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.headers import Heading
from xl_cca.sheets.reading.series import Series
from xl_cca.sheets.reading.sheet import Sheet
from xl_cca.sheets.reading.tenors import tenor_among, without_tenor
from xl_cca.sheets.reading.undated import is_undated
from xl_cca.sheets.reading.units import unit_named, without_brackets, without_unit
from xl_cca.sheets.reading.vendors import QUOTE, field_named

EXCHANGE_RATES = "Exchange rates"
_NEVER_QUOTED = ("Equity", "Book equity", "Assets")
"""In the name of a file of last prices, such a word is the market's name or the firm's."""


def survey(files: Files, origins: Sequence[Origin], sheets: Sequence[Sheet]) -> list[Candidate]:
    """Every series of these origins, whether or not it is known."""
    mentions = {origin: _mention(origin, files, sheets) for origin in origins}
    readings = [
        (origin, view, files.read(origin, view).series)
        for origin, views in views_of(files, origins).items()
        for view in views
    ]
    own_words = _in_own_words(readings, mentions)
    columns = []
    for origin, view, series in readings:
        fields = identities_of(series)
        if fields is None and origin not in own_words:
            columns += _columns_of_names(origin, view, series, mentions[origin])
        else:
            columns += _columns_of_fields(origin, view, series, mentions[origin], fields)
    return _confirmed(settle_quotes(columns))


def _mention(origin: Origin, files: Files, sheets: Sequence[Sheet]) -> Mention:
    """What its own name says, or else that of its workbook, or else its folder's."""
    sheet_quantities: dict[str, str] = {}
    for sheet in sheets:
        if sheet.quantities:
            sheet_quantities |= dict.fromkeys(map(name_key, sheet.names), sheet.quantities[0])
    # A workbook's name is as good as that of its only sheet.
    only_sheet = origin.sheet and sum(other.file == origin.file for other in files.origins) == 1
    own_levels = 2 if only_sheet else 1
    up_to_folder = 3 if origin.sheet else 2

    levels = levels_of(place_of(origin))[::-1]
    for depth, level in enumerate(levels[:up_to_folder]):
        exact = sheet_quantities.get(name_key(level))
        exact = exact or sheet_quantities.get(name_key(timeless(level)))
        mention = Mention(exact) if exact else mention_in(level)
        if mention.quantity and depth < own_levels:
            return mention
        if mention.quantity and not mention.rest:
            # All else in the path may be a firm's name, and may as well be another quantity's.
            others = [name for name in levels[:depth] if not is_filler(name)]
            return replace(mention, unexplained=" ".join(others), distant=True)
    return Mention()


def _in_own_words(
    readings: list[tuple[Origin, View, list[Series]]], mentions: dict[Origin, Mention]
) -> set[Origin]:
    """Where many files have the same few headings, those are fields, though none is known."""
    alike: dict[tuple[str, frozenset[str]], list[Origin]] = {}
    for origin, _, series in readings:
        headings = frozenset(one.heading.name for one in series)
        if headings and not any(tenor_among([heading]) for heading in headings):
            alike.setdefault((mentions[origin].quantity, headings), []).append(origin)
    with_fields = set()
    for (quantity, headings), origins in alike.items():
        places = {(timeless_path(one.file), timeless(one.sheet)) for one in origins}
        # A few sheets of one workbook are as likely to be quantities, in another language.
        several = len({file for file, _ in places}) > 1 or len(places) > 4 or quantity
        if len(places) > len(headings) and several:
            with_fields.update(origins)
    return with_fields


def _columns_of_names(
    origin: Origin, view: View, series: list[Series], mention: Mention
) -> list[Candidate]:
    """For a panel whose columns are names, so that only its place tells its quantity."""
    if _are_currencies(series):
        mention = Mention(EXCHANGE_RATES)
    # A sheet called PX_LAST holds last prices of the names that head its columns.
    field = field_named(origin.name)
    of_quotes = field and field.quantity == QUOTE and not mention.quantity
    columns = []
    for one in series:
        if of_quotes:
            identity = Identity(one.heading.name, origin.name, field)
            columns.append(Candidate(origin, view, "", one, identity, QUOTE, identity.subject))
        else:
            name, _unit = without_brackets(one.heading.name)
            column = Candidate(origin, view, "", one, Identity(name, "", None), "", name)
            columns.append(_by_name(column, mention))
    return columns


def _columns_of_fields(
    origin: Origin,
    view: View,
    series: list[Series],
    mention: Mention,
    fields: dict[Heading, Identity] | None,
) -> list[Candidate]:
    """For a table whose columns are fields. `fields` is None if they are in the user's words."""
    identities = [fields[one.heading] if fields else Identity(None, "", None) for one in series]
    texts = _column_texts(series, identities)
    of_shares = any(map(is_of_a_share, identities))
    lone = len({text for text, one in zip(texts, series, strict=True) if not one.empty}) == 1
    columns = []
    for one, identity, text in zip(series, identities, texts, strict=True):
        subject = subject_of(one, identity)
        column = Candidate(origin, view, text, one, identity, identity.quantity, subject)
        if column.quantity == QUOTE:
            # The fields beside a price say more than a word in the name of its file.
            column = _quote(column, Mention() if of_shares and mention.rest else mention)
        elif not column.quantity and (lone or tenor_among([text])):
            column = _by_name(column, mention)
            if column.quantity and text and not column.guess and not tenor_among([text]):
                guess = f"Only the name of its file or sheet says what '{text}' is."
                column = replace(column, guess=guess)
        columns.append(column)
    return _settle_equity(columns)


def _column_texts(series: list[Series], identities: list[Identity]) -> list[str]:
    """Market cap (EUR m) and Market cap (USD m) in one table go by their whole headings."""
    texts = [_column_text(*pair) for pair in zip(series, identities, strict=True)]
    headings: dict[str, set[str]] = {}
    for text, one, identity in zip(texts, series, identities, strict=True):
        if text and not (identity.label and identity.subject):
            headings.setdefault(text, set()).add(one.heading.name)
    return [
        one.heading.name if len(headings.get(text, ())) > 1 else text
        for text, one in zip(texts, series, strict=True)
    ]


def _column_text(series: Series, identity: Identity) -> str:
    heading = series.heading
    if heading.codes:
        return ""
    if identity.field and "*" in identity.field.name and identity.subject:
        return column_pattern(heading, identity) if not heading.subject else heading.name
    return identity.label or without_unit(heading.name)[0]


def _are_currencies(series: list[Series]) -> bool:
    """The ECB's history also has currencies that are gone, so most of the names will do."""
    names = [one.heading.name for one in series]
    coded = all(re.fullmatch("[A-Z]{3}", name) for name in names)
    return coded and 2 * sum(bool(unit_named(name).currency) for name in names) > len(names)


def _by_name(column: Candidate, mention: Mention) -> Candidate:
    """The series with the quantity that its place mentions, unless there is reason to doubt it."""
    heading = column.series.heading
    # A national accounts table is named for GDP whichever of its items it holds.
    another_item = "naitem" in dict(heading.codes)
    panel_of_names = not column.column and column.subject and not tenor_among([column.subject])
    if mention.qualified or another_item or (mention.distant and panel_of_names):
        return replace(column, quantity="", perhaps=mention.quantity)
    guess = ""
    if mention.unexplained and mention_in(without_tenor(heading.name)).quantity != mention.quantity:
        guess = f"Its name also says '{mention.unexplained}', which may make it something else."
    return replace(
        column, quantity=mention.quantity, guess=guess, doubtful_word=mention.unexplained
    )


def _quote(column: Candidate, mention: Mention) -> Candidate:
    """A last price is left for `settle_quotes`, unless its file is named for something else."""
    if is_mere_value(column):
        return _by_name(column, mention) if mention.quantity else column
    if mention.quantity in (PRICES, CDS):
        if mention.distant and mention.quantity == CDS:
            return column
        if not mention.qualified:
            return replace(column, perhaps=mention.quantity)
        return column if mention.quantity == CDS else _by_name(column, mention)
    firms_name = mention.quantity in ("Credit", "Debt", "Liabilities") and mention.rest
    if not mention.quantity or mention.quantity in _NEVER_QUOTED or firms_name:
        return column
    return _by_name(column, mention)


def _settle_equity(columns: list[Candidate]) -> list[Candidate]:
    """Equity is the book's beside a market cap, and the market's in a table with its volatility."""
    quantities = {one.quantity for one in columns}
    if "Market cap" in quantities:
        meaning = "Book equity"
    elif "Equity vol" in quantities or (
        "Assets" not in quantities and all(is_undated(one.series) for one in columns)
    ):
        meaning = "Market cap"
    else:
        return columns
    return [replace(one, quantity=meaning) if one.quantity == "Equity" else one for one in columns]


def _confirmed(columns: list[Candidate]) -> list[Candidate]:
    """Words that were left over from a heading or a name raise no doubt if they name a firm."""
    firms = _keys_with_several_quantities(columns)
    confirmed = []
    for column in columns:
        if column.doubtful_word and firms & keys_of([column.doubtful_word]):
            column = replace(column, guess="")
        subject = column.subject
        if column.identity.loose and subject:
            is_a_firm = subject.isupper() or firms & keys_of([subject])
            if not is_a_firm:
                guess = f"In '{column.series.heading.name}', '{subject}' was taken for a name."
                column = replace(column, guess=guess)
        confirmed.append(column)
    return confirmed


def _keys_with_several_quantities(columns: list[Candidate]) -> set[str]:
    """A name that has several quantities is surely a firm's."""
    by_quantity: dict[str, list[Candidate]] = {}
    for column in columns:
        if column.quantity:
            by_quantity.setdefault(column.quantity, []).append(column)
    counts: Counter[str] = Counter()
    for alike in by_quantity.values():
        places = names_by_place(column.origin for column in alike if not column.subject)
        names = [column.subject or places[column.origin] for column in alike]
        counts.update(keys_of(filter(None, names)))
    return {key for key, count in counts.items() if count > 1}
