"""Each way of keeping a table reads back as the clean one."""

from datetime import date, datetime
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from tests.support.files import read_panel
from xl_cca.sheets.cells import CellError

DAYS = [date(1999, 9, 30), date(1999, 12, 31), date(2000, 3, 31), date(2000, 6, 30)]
NAMES = ["Alpha", "Beta", "Gamma"]
VALUES = [
    [167113.52, None, -120.0],
    [1234.5, 0.03, 2.0],
    [1300.25, 0.04, 45000.0],
    [9.0, 0.05, None],
]
CLEAN = pd.DataFrame(VALUES, pd.to_datetime(DAYS), NAMES, dtype=float)

DATES = {
    "date": lambda d: d,
    "datetime": lambda d: datetime(d.year, d.month, d.day, 17, 30),
    "serial": lambda d: float((d - date(1899, 12, 30)).days),
    "serial text": lambda d: str((d - date(1899, 12, 30)).days),
    "yyyymmdd": lambda d: float(f"{d:%Y%m%d}"),
    "quarter first": lambda d: f"Q{d.month // 3} {d.year}",
    "quarter last": lambda d: f"{d.year}Q{d.month // 3}",
    "quarter dash": lambda d: f"{d.year}-Q{d.month // 3}",
    "quarter short": lambda d: f"{d.month // 3}Q{d:%y}",
    "german": lambda d: (
        f"{d.day}. {({3: 'März', 6: 'Juni', 9: 'Sept.', 12: 'Dez.'})[d.month]} {d.year}"
    ),
} | {
    form: lambda d, form=form: d.strftime(form)
    for form in (
        *("%Y-%m-%d", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y", "%YM%m", "%Y-%m", "%d-%b-%y"),
        *("%Y-%m-%d 23:30:00-05:00", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 4:00 PM EST"),
        *("%b %d, %Y", "%A, %d %B %Y", "%b-%y", " %Y/%m/%d "),
    )
}
NUMBERS = {
    "number": lambda v: v,
    "text": repr,
    "english": lambda v: f"{v:,.2f}",
    "german": lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,")),
    "french": lambda v: f"{v:,.2f}".replace(",", "\u202f").replace(".", ","),
    "swiss": lambda v: f"{v:,.2f}".replace(",", "'"),
    "accounting": lambda v: f"({-v:,.0f})" if v < 0 else f" ${v:,.2f} ",
    "percent": lambda v: f"{v * 100:.0f}%",
    "scientific": lambda v: f"{v:.9E}",
}
MISSING = [
    *(
        None,
        "",
        " ",
        "#N/A N/A",
        "#N/A",
        "NA",
        "n.a.",
        ":",
        "-",
        "..",
        "NaN",
        "NULL",
        "#RIF!",
        "#NV",
    ),
    *("#¡VALOR!", "#DIV/0!", "#Н/Д", "#N/A Field Not Applicable", "$$ER: E100", CellError.SPILL),  # noqa: RUF001
]


def wide(body):
    return [["Date", *NAMES], *body]


def vendor_headers(body):
    return [["Name", *NAMES], ["Code", "U:A", "U:B", "U:G"], ["CURRENCY", "E", "E", "E"], *body]


def pairs(body):
    columns = [[(row[0], row[i + 1]) for row in body if row[i + 1] is not None] for i in range(3)]
    columns = [column + [(None, None)] * (len(body) - len(column)) for column in columns]
    rows = [[cell for pair in row for cell in (*pair, None)] for row in zip(*columns, strict=True)]
    return [[c for name in NAMES for c in (name, None, None)], ["Date", "PX_LAST", None] * 3, *rows]


def long(body):
    cells = [
        [row[0], name, "EUR", v] for row in body for name, v in zip(NAMES, row[1:], strict=True)
    ]
    return [["Date", "Firm", "Currency", "Value"], *cells]


SHAPES = {
    "wide": wide,
    "no stub": lambda body: [[None, *NAMES], *body],
    "names, codes and currency": vendor_headers,
    "fields above tickers": lambda body: [
        ["Price", *["Close"] * 3],
        ["Ticker", *NAMES],
        ["Date"],
        *body,
    ],
    "groups above names": lambda body: [[None, "Banks", "Banks", "Funds"], *wide(body)],
    "blank rows": lambda body: [["Date", *NAMES], [], *body[:2], [], [], *body[2:]],
    "empty columns": lambda body: [
        [r[0], None, r[1], n, *r[2:]]
        for r, n in zip(wide(body), ["Dead"] + ["#N/A"] * 4, strict=True)
    ],
    "row numbers": lambda body: [
        [None, "Date", *NAMES],
        *([float(i), *row] for i, row in enumerate(body)),
    ],
    "repeated row": lambda body: wide([*body, body[-1]]),
    "pairs": pairs,
    "long": long,
    "long, firm first": lambda body: [[row[1], row[0], row[3]] for row in long(body)],
    "across": lambda body: [list(row) for row in zip(*wide(body), strict=True)],
}
FRAMES = {
    "bare": lambda rows: rows,
    "title": lambda rows: [["Bank data"], ["Prepared for the board"], [], *rows],
    "dated title": lambda rows: [["As of", date(2001, 1, 15)], [], *rows],
    "offset": lambda rows: [[], [], *([None, None, *row] for row in rows)],
    "source": lambda rows: [*rows, [], ["Source: simulated, 2001"]],
}


def spell(
    dates="date", numbers="number", missing=None, shape="wide", frame="bare", newest_first=False
):
    body = [
        [DATES[dates](day), *(missing if v is None else NUMBERS[numbers](v) for v in row)]
        for day, row in zip(DAYS, VALUES, strict=True)
    ]
    return FRAMES[frame](SHAPES[shape](body[::-1] if newest_first else body))


def assert_clean(rows):
    values, log = read_panel(rows)
    assert log.of_level("error") == []
    assert values.index.tolist() == CLEAN.index.tolist()
    assert sorted(values.columns) == NAMES
    np.testing.assert_allclose(values[NAMES], CLEAN, rtol=1e-14)


@pytest.mark.parametrize(
    ("aspect", "option"),
    [
        (aspect, option)
        for aspect, options in {
            "dates": DATES,
            "numbers": NUMBERS,
            "missing": MISSING,
            "shape": SHAPES,
            "frame": FRAMES,
            "newest_first": [True],
        }.items()
        for option in options
    ],
)
def test_each_spelling(aspect, option):
    assert_clean(spell(**{aspect: option}))


def mixes(*aspects):
    """Mixes of one option from each aspect, among which any two options meet.

    They are the rows of an orthogonal array, whose side is a prime above any aspect's size.
    """
    side = 29
    for start, step in product(range(side), repeat=2):
        draws = [(start + position * step) % side for position in range(len(aspects))]
        yield [options[draw % len(options)] for options, draw in zip(aspects, draws, strict=True)]


@pytest.mark.slow
def test_any_two_spellings_together():
    aspects = [list(one) for one in (DATES, NUMBERS, MISSING, SHAPES, FRAMES, (False, True))]
    met = set()
    for mix in mixes(*aspects):
        try:
            assert_clean(spell(*mix))
        except Exception as failure:
            failure.add_note(f"The spelling was {mix}.")
            raise
        met.update(combinations(enumerate(mix), 2))
    assert len(met) == sum(len(first) * len(second) for first, second in combinations(aspects, 2))


@pytest.mark.parametrize(
    ("rows", "level", "told"),
    [
        (
            [["Date", "A"], ["01/02/2020", 1.0], ["01/03/2020", 2.0]],
            "error",
            "Data!A2: '01/02/2020' could be 01 February or 02 January",
        ),
        (
            [["Date", "A"], ["13/02/2020", 1.0], ["02/14/2020", 2.0]],
            "error",
            "Data!A3: '02/14/2020' is not in the dmy order",
        ),
        (
            [["Date", "A"], [DAYS[0], 1.0], ["2020-02-31", 2.0]],
            "error",
            "Data!A3: '2020-02-31' is not a date",
        ),
        ([["Date", "A"], ["2020-1x-31", 1.0], [DAYS[0], 2.0]], "error", "Data!A2"),
        (
            [["Date", "A"], [DAYS[0], 1.0], [None, 5.0], [DAYS[1], 2.0]],
            "error",
            "Data!A3: this row has numbers but no date",
        ),
        (
            [
                ["Date", "A"],
                [date(2020, 11, 3), 1.0],
                [date(2020, 12, 3), 1.0],
                ["13/03/2020", 2.0],
            ],
            "error",
            "Data!A2: days up to the 12th",
        ),
        (
            [["Date", "A"], [DAYS[0], 1.0], [DAYS[0], 2.0]],
            "error",
            "Data!B3: 1999-09-30 appears twice, with 2 here and 1 in Data!B2",
        ),
        (
            [["Date", "A", "B", " a"], [DAYS[0], 1.0, 2.0, 3.0]],
            "error",
            "Data!D1: 'a' is also the name in Data!B1",
        ),
        (
            [["Date", "A", None], [DAYS[0], 1.0, 2.0]],
            "error",
            "Data!C1: this column has numbers but no name",
        ),
        (
            [["Date", "A"], [DAYS[0], 1.0], [DAYS[1], "12O"]],
            "error",
            "Data!B3: '12O' is not a number",
        ),
        ([["Date", "A"], [DAYS[0], 1.0], [DAYS[1], True]], "error", "Data!B3"),
        (
            [["Date", "A"], [DAYS[0], "1,234"], [DAYS[1], "1,300"]],
            "error",
            "Data!B2: '1,234' may hold a decimal mark",
        ),
        (
            [["Date", "A"], [DAYS[0], "1.5"], [DAYS[1], "1,5"]],
            "error",
            "Data!B3: '1,5' does not use the decimal point",
        ),
        ([["Date", DAYS[0], DAYS[1]], ["A", 1.0, "x"]], "error", "Data!C2"),
        ([[DAYS[0], 1.0], [DAYS[1], 2.0]], "error", "no names above them"),
        ([["Firm", "Value"], ["A", 1.0]], "error", "no dates"),
        (
            [["Date", "A"], [DAYS[0], 1.0], ["Average", 1.0]],
            "warning",
            "Data!A3: this row is below the last date",
        ),
        (
            [["Date", "A"], [DAYS[0], 1.0, None, 7.0], [DAYS[1], 2.0], [DAYS[2], 2.0]],
            "warning",
            "Data!D2: this column has no name",
        ),
    ],
)
def test_doubts_name_the_cell_and_the_cause(rows, level, told):
    assert told in "\n".join(map(str, read_panel(rows)[1].of_level(level)))


def test_settings_resolve_what_cannot_be_told():
    rows = [["Date", "A"], ["01/02/2020", "1,234"], ["01/03/2020", "1,300"]]
    european, _ = read_panel(rows, date_order="dmy", decimal="comma")
    american, _ = read_panel(rows, date_order="mdy", decimal="point")
    assert european["A"].to_dict() == {
        pd.Timestamp("2020-02-01"): 1.234,
        pd.Timestamp("2020-03-01"): 1.3,
    }
    assert american["A"].to_dict() == {
        pd.Timestamp("2020-01-02"): 1234,
        pd.Timestamp("2020-01-03"): 1300,
    }
