"""The names in the shipped file, against reference values and against their Python twins."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.lambda_engines import (
    SHIPPED,
    Formulon,
    PyOpenVba,
    as_rows,
    assert_matches_twin,
    shipped,
)
from xl_cca.engine.merton import balance_sheet
from xl_cca.functions.cells import evaluate
from xl_cca.hosts.files.package import Package
from xl_cca.lambdas.library import TWINS
from xl_cca.sheets.cells import CellError

NA, NUM, VALUE = CellError.NA, CellError.NUM, CellError.VALUE
ELEMENTWISE = [name for name, function in TWINS.items() if function.elementwise]
TENORS, SWEDEN = [[1, 3, 5, 7, 10]], [[2.03, 20.44, 30.00, 33.59, 34.50]]
# A minimum is found only to about the root of the rounding error in its cost.
FIT = 1e-6


SLOW = pytest.mark.slow_engine


@pytest.fixture(params=[Formulon, pytest.param(PyOpenVba, marks=SLOW)])
def engine(request):
    return shipped(request.param)


def column(values):
    return [[value] for value in (values.tolist() if hasattr(values, "tolist") else values)]


def test_balance_sheets_computed_at_60_digits_agree_both_ways(engine):
    table = pd.read_csv(Path(__file__).with_name("merton.csv"), dtype=float)
    assert len(table) == 240

    def check(name, inputs, answer):
        given = [column(table[key]) for key in (*inputs, "barrier", "rate", "horizon")]
        np.testing.assert_allclose(np.ravel(engine.call(name, *given)), table[answer], rtol=1e-8)

    for name, answer in {"EQUITY": "equity", "MERTON_PUT": "put", "DD": "dd", "PD": "pd"}.items():
        check(f"CCA.{name}", ("assets", "asset_vol"), answer)
    check("CCA.SPREAD", ("assets", "asset_vol"), "spread_bp")
    check("CCA.IMPLIED_ASSET", ("equity", "equity_vol"), "assets")
    check("CCA.IMPLIED_ASSET_VOL", ("equity", "equity_vol"), "asset_vol")


def random_arguments(name, count):
    rng = np.random.default_rng(20)

    def spread(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    barrier = spread(1e-3, 1e15)
    values = {
        "barrier": barrier,
        "assets": barrier * spread(0.3, 5),
        "asset_vol": spread(0.02, 1.5),
        "equity": barrier * spread(1e-4, 10),
        "equity_vol": spread(0.05, 4),
        "rate": rng.uniform(-0.02, 0.15, count),
        "horizon": spread(0.1, 30),
        "price_of_risk": rng.uniform(-1, 1, count),
        "put": barrier * spread(1e-4, 0.5),
        "cds_bp": spread(0.01, 3000),
        "basis": spread(0.5, 2),
        "long_share": rng.uniform(0, 1, count),
        **{key: barrier * spread(0.01, 1) for key in ("short_term", "long_term", "interest")},
        "liabilities": barrier,
        "beta": rng.uniform(-3, 10, count),
        "capital": rng.uniform(0, 0.2, count),
        "fall": rng.uniform(0, 0.9, count),
    }
    return [column(values[arg.name]) for arg in TWINS[name].args]


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_random_cases_match(engine, name):
    rows = assert_matches_twin(engine, name, *random_arguments(name, 30))
    assert all(type(value) is float for (value,) in rows)


PRICING_EDGES = [
    (100, 0, 75, 0.05, 1),
    (50, 0, 75, 0.05, 1),
    (75, 0, 75, 0, 1),
    (100, 0.01, 75, 0.05, 1),
    (100, 0.005, 75, 0.05, 1),
    (1e-6, 0.2, 75, 0.05, 1),
    (1e12, 0.4, 1, 0.05, 1),
    (100, 10, 75, 1, 100),
    (100, 10, 75, -1, 100),
    (100, 0.4, 75, 0.05, 1e-4),
]
CALIBRATION_EDGES = [
    (3, 0, 10, 0.05, 1),
    (3, 10, 10, 0.05, 1),
    (3, 10, 10, -1, 10),
    (1e12, 0.8, 1, 0.05, 1),
    (1e12, 10, 1, 0.05, 100),
    (1e-5, 3, 10, 0.05, 1),
    (1e-12, 0.8, 10, 0.05, 1),
    (1e-12, 0.01, 10, 0.05, 1),
    (3, 0.8, 10, 0.05, 1e-4),
]
EDGES = {
    "assets": PRICING_EDGES,
    "equity": CALIBRATION_EDGES,
    "short_term": [(0, 0, 0, 0), (0, 60, 0, 1)],
    "cds_bp": [(0, 75, 0.05, 1), (1e-9, 75, 0.05, 1), (1e9, 75, -1, 100)],
    "put": [(0, 0, 75, 0), (0, 100, 75, 0), (1e-33, 100, 75, 0), (3, 0, 75, 0)],
}


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_edge_values_match(engine, name):
    edges = EDGES[TWINS[name].args[0].name]
    assert_matches_twin(engine, name, *map(column, zip(*edges, strict=True)))


def bad_values(arg):
    outside = [limit for limit in (arg.range.low - 1, arg.range.high + 1) if np.isfinite(limit)]
    outside += [arg.range.low] * arg.range.open_low
    return [None, " ", "n/a", "abc", True, CellError.DIV0, *outside]


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_a_bad_cell_spoils_its_own_result_alone(engine, name):
    good = [rows[0][0] for rows in random_arguments(name, 1)]
    for place, arg in enumerate(TWINS[name].args):
        cells = column([*bad_values(arg), good[place]])
        *bad, last = assert_matches_twin(engine, name, *good[:place], cells, *good[place + 1 :])
        assert all(isinstance(value, CellError) for (value,) in bad)
        assert type(last[0]) is float


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_an_optional_argument_that_is_left_out_or_blank_takes_its_default(engine, name):
    given = random_arguments(name, 1)
    needed = sum(not arg.optional for arg in TWINS[name].args)
    left_out = assert_matches_twin(engine, name, *given[:needed])
    for blank in (None, ""):
        assert engine.call(name, *given[:needed], *[blank] * (len(given) - needed)) == left_out
    assert assert_matches_twin(engine, name, None, *given[1:]) == [[NA]]


def test_a_row_and_a_column_spill_as_a_grid_and_a_short_range_gives_na(engine):
    assets = column([80, 100, 120])
    assert len(assert_matches_twin(engine, "CCA.MERTON_PUT", assets, [[0.2, 0.4]], 75, 0)[2]) == 2
    assert assert_matches_twin(engine, "CCA.PD", assets, column([0.2, 0.4]), 75, 0)[2] == [NA]


def test_a_number_stored_as_text_is_refused(engine):
    assert (
        engine.call("CCA.MERTON_PUT", column(["100", "1,000", "1/2"]), 0.4, 75, 0) == [[VALUE]] * 3
    )


def test_the_balance_sheet_matches(engine):
    name = "CCA.BALANCE_SHEET"
    for firm in zip(*random_arguments(name, 6), strict=True):
        assert len(assert_matches_twin(engine, name, *(cell for (cell,) in firm))) == 16
    for firm in [(3, 0.8, 10, 0.05), (3, 0.8, 10, 0.05, None, None), (3, 0, 10, 0.05)]:
        assert len(assert_matches_twin(engine, name, *firm)) == 12
    assert assert_matches_twin(engine, name, 1e-12, 0.8, 10, 0.05) == [[NUM]]
    assert assert_matches_twin(engine, name, [[3, 4]], 0.8, 10, 0.05) == [[VALUE]]
    good = (3, 0.8, 10, 0.05, 1, 100)
    for place, arg in enumerate(TWINS[name].args):
        for bad in bad_values(arg):
            assert_matches_twin(engine, name, *good[:place], bad, *good[place + 1 :])


def random_curve(seed):
    """A model's spreads, with noise that no model fits."""
    rng = np.random.default_rng(seed)
    tenors = np.sort(rng.choice([0.5, 1, 2, 3, 5, 7, 10, 20], rng.integers(3, 7), replace=False))
    sheet = balance_sheet(rng.uniform(110, 200), rng.uniform(0.1, 0.4), 100, 0.03, tenors)
    quotes = (sheet.spread_bp + rng.uniform(1, 30)) * rng.lognormal(0, 0.1, tenors.size)
    return column(tenors), column(quotes), 100, 0.03


@pytest.mark.parametrize(
    ("engine", "seeds"), [(Formulon, 10), pytest.param(PyOpenVba, 2, marks=SLOW)]
)
def test_random_curves_match(engine, seeds):
    for seed in range(seeds):
        name = ("CCA.SOV_ASSET", "CCA.SOV_ASSET_VOL")[seed % 2]
        rows = assert_matches_twin(shipped(engine), name, *random_curve(seed), rel=FIT)
        assert type(rows[-1][-1]) is float


@pytest.mark.parametrize(
    ("tenors", "quotes", "error"),
    [
        (5, 30, None),
        ([["6M", "1y", "5 Years", "7.5"]], [[5, 10, 30, 40]], None),
        (column(["Tenor", 1, 3, 5, None]), column(["Spread", 0, "n/a", 30, None]), None),
        (5, 20_000, None),
        (5, 0.001, None),
        ([[1, 3]], [[10, 20, 30]], NUM),
        ([[1, "12M"]], [[10, 20]], NUM),
        ([[1, None]], [[10, 20]], NA),
        ([[1, 3]], [[None, None]], NA),
        ([[1, 3]], [[0, 0]], NUM),
        ([[1, 3]], [[10, -20]], NUM),
        ([[0, 3]], [[10, 20]], NUM),
        ([[1, "3W"]], [[10, 20]], VALUE),
        ([[1, "1/2Y"]], [[10, 20]], VALUE),
        ([[1, 3]], [[10, "wide"]], VALUE),
        ([[1, 3]], [[10, CellError.REF]], CellError.REF),
        ([[1, 3], [5, 7]], [[10, 20], [30, 40]], VALUE),
    ],
)
def test_odd_curves_at_a_given_volatility_match(engine, tenors, quotes, error):
    [[assets]] = assert_matches_twin(engine, "CCA.SOV_ASSET", tenors, quotes, 629, 0, 0.2, rel=FIT)
    assert assets == error if error else type(assets) is float


def test_the_table_of_a_random_curve_matches():
    for seed in range(2, 16, 3):
        curve = random_curve(seed)
        twin = evaluate(TWINS["CCA.SOV_CURVE"], list(map(as_rows, curve))).rows
        rows = shipped(Formulon).call("CCA.SOV_CURVE", *curve)
        assert rows[0] == twin[0]
        table, expected = np.array(rows[1:]), np.array(twin[1:])
        # The error is a difference that may be near 0, so it is checked as one.
        np.testing.assert_allclose(np.delete(table, 3, 1), np.delete(expected, 3, 1), rtol=FIT)
        np.testing.assert_array_equal(table[:, 3], table[:, 2] - table[:, 1])


def test_the_table_of_a_fit_matches(engine):
    name, tenors = "CCA.SOV_CURVE", [[1, 3, 5, 7, None]]
    rows = assert_matches_twin(engine, name, tenors, [[9, 0, 30, 50, None]], 629, 0, 0.2, rel=FIT)
    assert (len(rows), rows[2][1]) == (5, NA)
    assert assert_matches_twin(engine, name, tenors, [[9, 0, 30, 50, 60]], 629, 0, 0.2) == [[NA]]


def test_a_curve_that_tells_no_volatility_is_an_error(engine):
    name = "CCA.SOV_ASSET_VOL"
    assert assert_matches_twin(engine, name, 5, 30, 629, 0.03) == [[NUM]]
    assert assert_matches_twin(engine, name, [[1, 5]], [[None, 30]], 629, 0.03) == [[NA]]
    assert assert_matches_twin(engine, name, TENORS, SWEDEN, 629, 0.03, 5) == [[NUM]]
    assert assert_matches_twin(engine, name, TENORS, SWEDEN, None, 0.03) == [[NA]]


def test_a_fit_that_ends_on_a_limit_of_volatility_is_an_error():
    curve = ([[1, 10]], [[20_000, 30_000]], 629, 0.03)
    assert assert_matches_twin(shipped(Formulon), "CCA.SOV_ASSET", *curve) == [[NUM]]


@pytest.mark.parametrize(
    ("turns", "too_few", "name", "arguments"),
    [
        (b"SEQUENCE(100)", b"SEQUENCE(1)", "CCA.IMPLIED_ASSET", (3, 0.8, 10, 0.05)),
        (b"SEQUENCE(100)", b"SEQUENCE(1)", "CCA.BALANCE_SHEET", (3, 0.8, 10, 0.05)),
        (b"turns,200", b"turns,1", "CCA.SOV_ASSET", (TENORS, SWEDEN, 629, 0.03)),
        (b"turns,200", b"turns,1", "CCA.SOV_ASSET_VOL", (TENORS, SWEDEN, 629, 0.03, 0.3)),
    ],
)
def test_a_search_that_runs_out_of_turns_gives_no_number(turns, too_few, name, arguments):
    package = Package(SHIPPED.read_bytes())
    package.parts["xl/workbook.xml"] = package.parts["xl/workbook.xml"].replace(turns, too_few)
    assert Formulon(package.to_bytes(), calculated=False).call(name, *arguments) == [[NUM]]


def losses(dates, zeros=0.0):
    rng = np.random.default_rng(dates)
    return (rng.pareto(3, (dates, 3)) * (rng.random((dates, 1)) >= zeros)).tolist()


@pytest.mark.parametrize("name", ["CCA.SUM_TAIL_VAR", "CCA.SUM_TAIL_ES"])
def test_the_tail_of_the_sum_matches(engine, name):
    # With 61 or 121 dates the threshold falls on one of the sums.
    for table in (losses(10), losses(61), losses(121), losses(120, 0.9), [[0.0]] * 20):
        for rest in [(), (0.5,), (0.999,), (0.99, [[0.5, 1, 2][: len(table[0])]]), (None, 0.5)]:
            [[figure]] = assert_matches_twin(engine, name, table, *rest)
            assert type(figure) is float


def test_headings_dates_and_empty_rows_or_columns_are_no_losses(engine):
    name, table = "CCA.SUM_TAIL_ES", losses(60)
    dated = [[45_000 + day, *row] for day, row in enumerate(table)]
    for dressed in (
        [["A", "B", "C"], *table],
        [["Date", "A", "B", "C"], *dated],
        [[None, "A", "B", "C"], *(["Week", *row] for row in table)],
        [*([*row, None] for row in table), [None] * 4],
    ):
        assert assert_matches_twin(engine, name, dressed) == engine.call(name, table)
    assert assert_matches_twin(engine, name, dated) == [[VALUE]]
    assert assert_matches_twin(engine, name, [["Day", "A", "B", "C"], *dated[::-1]]) == [[VALUE]]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((losses(9),), NUM),
        (([*losses(9), [None] * 3],), NA),
        (([*losses(12), [1, None, 1]],), NA),
        (([*losses(12), [1, -1, 1]],), NUM),
        (([*losses(12), [1, "abc", 1]],), VALUE),
        (([*losses(12), [1, CellError.DIV0, 1]],), CellError.DIV0),
        ((losses(12), 95), NUM),
        ((losses(12), 0.95, [[1, 2]]), NUM),
        ((losses(12), 0.95, [[1, None, 2]]), NA),
        ((losses(12), 0.95, "n/a"), NA),
    ],
)
def test_bad_losses_match(engine, arguments, error):
    assert assert_matches_twin(engine, "CCA.SUM_TAIL_ES", *arguments) == [[error]]


@pytest.mark.slow
def test_a_whole_column_is_read_as_far_as_its_last_filled_row():
    engine = shipped(Formulon)
    debts = column(["Short-term", 10, None, 30])
    assert engine.call("CCA.BARRIER", debts, 4, whole_columns=True) == [[VALUE], [12], [NA], [32]]
    curve = column(TENORS[0]), column(SWEDEN[0]), 100, 0.03
    assert engine.call("CCA.SOV_ASSET", *curve, whole_columns=True) == engine.call(
        "CCA.SOV_ASSET", *curve
    )


def test_srisk_by_hand_and_at_the_ends_of_its_ranges(engine):
    cases = {
        (5, 100, 2, 0.08, 0.4): 0.08 * 100 - 0.92 * 5 * 0.36,
        (20, 100, 1, 0.08, 0.5): -1.2,  # A surplus.
        (5, 100, -1, 0, 0.5): -10,
        (5, 100, 2, 0.08, 0): 3.4,
        (5, 100, 2, 0.08, 1): NUM,
        (5, 100, 2, 1, 0.4): NUM,
        (5, 100, 2, 8, 40): NUM,
        (5, 100, None, 0.08, 0.4): NA,
    }
    rows = assert_matches_twin(engine, "CCA.SRISK", *map(column, zip(*cases, strict=True)))
    assert rows == [[v if v in (NUM, NA) else pytest.approx(v)] for v in cases.values()]
