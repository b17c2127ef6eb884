from dataclasses import replace
from datetime import date

import pytest

from xl_cca.functions import REGISTRY, cells
from xl_cca.functions.session import Place, Session
from xl_cca.sheets.cells import CellError

NA, NUM, VALUE = CellError.NA, CellError.NUM, CellError.VALUE
PUT = pytest.approx(3.7096, abs=5e-5)


def call(name, *args):
    given = [arg if arg is None or isinstance(arg, list) else [[arg]] for arg in args]
    return cells.evaluate(REGISTRY[name], given).rows


def test_each_cell_gets_its_own_error():
    assets = ["Assets", 100.0, "100", None, "n.a.", -1.0, True, date(2020, 1, 1), CellError.REF]
    expected = [VALUE, PUT, PUT, NA, NA, NUM, VALUE, VALUE, CellError.REF]
    assert call("MERTON_PUT", [assets], "40%", 75.0, 0.05) == [expected]


def test_ranges_broadcast_as_in_excel():
    assert call("CCA_BARRIER", [[1.0], [2.0]], [[10.0, 20.0]]) == [[6, 11], [7, 12]]
    assert call("CCA_BARRIER", [[1.0, 2.0, 3.0]], [[10.0, 20.0]]) == [[6, 12, NA]]
    assert call("CCA_BARRIER", [[None], [2.0]], [[10.0, CellError.DIV0]]) == [
        [NA, CellError.DIV0],
        [7, CellError.DIV0],
    ]


def test_an_infinite_answer_is_an_error():
    assert call("CCA_DD", 100.0, 0.0, 75.0, 0.05) == [[NUM]]


def test_a_table_may_carry_its_headers_and_dates():
    body = [[date(2020, 1, day), 5.0, 7.0] for day in range(1, 13)]
    assert call("SYSTEMIC_CONTRIB", [["Date", "A", "B"], *body, [None] * 3]) == [
        pytest.approx([5, 7])
    ]
    serials = [[43831.0 + day, 5.0, 7.0] for day in range(12)]
    assert call("SYSTEMIC_ES", [["Date", "A", "B"], *serials]) == [[pytest.approx(12)]]
    assert call("SYSTEMIC_ES", serials) == [[VALUE]]
    assert call("SYSTEMIC_ES", [*body, [date(2020, 2, 1), "x", 7.0]]) == [[VALUE]]


def test_heavy_calls_come_from_a_bounded_cache():
    calls = []
    counted = replace(
        REGISTRY["GEV_FIT"], name="COUNTED", compute=lambda values: calls.append(1) or 0.0
    )
    for value in [0, 0, 1, 0, *range(2, cells.MOST_CACHED + 2), 0]:
        cells.evaluate(counted, [[[float(value)]]])
    assert len(calls) == cells.MOST_CACHED + 3


def test_why_gives_each_cells_reason_and_the_root_of_a_nested_one():
    session, here = Session(), Place("Sheet", 5, 2)
    session.call("CCA_BARRIER", [[[1.0], [-1.0], [None]], [[2.0]]], here)
    assert "at least 0, not -1" in session.why(replace(here, row=6))
    assert "short_term is missing" in session.why(replace(here, row=7))
    assert "No CCA function" in session.why(here)
    inner = session.call("CCA_BARRIER", [[[1.0]], [[-2.0]]], here)
    session.call("MERTON_PUT", [[[100.0]], [[0.4]], inner.rows, [[0.05]]], here)
    assert "long_term" in session.why(here)
    assert "long_term" in session.why()
