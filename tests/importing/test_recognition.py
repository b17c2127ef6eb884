"""What an import takes a series for, and whose it takes it to be."""

import numpy as np
import pandas as pd
import pytest

from tests.support.downloads import CAPS, DEBT, FIRMS, PLAIN, PRICES, SPREADS, fields_of, imported
from tests.support.files import rows_of, write_folder, write_xlsx


def by_firm(folder, **panels):
    return write_folder(folder, {firm: fields_of(firm, **panels) for firm in FIRMS})


def under_tickers(field, panel):
    return [[None, *(f"{x} IM Equity" for x in FIRMS)], ["Date", *[field] * 3], *rows_of(panel)[1:]]


@pytest.mark.parametrize("folder", ["spreads", "second pull"])
def test_a_quote_that_does_not_follow_the_market_cap_is_no_share_price(tmp_path, folder):
    source = by_firm(tmp_path / "in")
    short = SPREADS.assign(CED=SPREADS["CED"][:5])
    by_firm(source / folder, PX_LAST=short)
    result = imported(source)
    assert result.panel("Prices") is None
    assert result.panel("CDS") is None
    assert "It may be a share price or a CDS spread" in result.told("Not chosen")

    chosen = result.corrected({"File": f"{folder}/*.csv"}, {"Use as": "CDS"})
    np.testing.assert_allclose(chosen.panel("CDS"), short)
    assert chosen.panel("Prices") is None


def test_like_files_of_prices_and_spreads_are_told_apart(tmp_path):
    source = by_firm(tmp_path / "in")
    by_firm(source / "cds study", PX_LAST=PRICES)
    by_firm(source / "cds", PX_LAST=SPREADS)
    result = imported(source)
    np.testing.assert_allclose(result.panel("Prices"), PRICES)
    np.testing.assert_allclose(result.panel("CDS"), SPREADS)


@pytest.mark.parametrize("name", ["cds_study/{}", "{} CDS and equity", "{} rate study"])
def test_a_price_beside_a_market_cap_is_a_share_price(tmp_path, name):
    for firm in FIRMS:
        path = tmp_path / "in" / name.format(firm)
        table = fields_of(firm, PX_LAST=PRICES, CUR_MKT_CAP=CAPS, BS_TOT_LIAB2=DEBT)[:8]
        write_folder(path.parent, {path.name: table})
    result = imported(tmp_path / "in")
    assert list(result.panel("Prices")) == FIRMS
    assert result.panel("CDS") is None


def test_a_ticker_beats_the_workbooks_name_and_not_that_of_a_sheet_called_cds(tmp_path):
    sheets = {"Equity": under_tickers("PX_LAST", PRICES), "CDS": under_tickers("PX_LAST", SPREADS)}
    result = imported(write_xlsx(tmp_path / "Banks and CDS.xlsx", sheets))
    np.testing.assert_allclose(result.panel("Prices"), PRICES)
    np.testing.assert_allclose(result.panel("CDS"), SPREADS)


@pytest.mark.parametrize(
    "name",
    ["Debt to equity", "Current liabilities", "net_debt", "Liabilities % GDP", "Total debt growth"],
)
def test_a_name_that_only_mentions_debt_is_not_the_barrier(tmp_path, name):
    result = imported(write_folder(tmp_path / "in", {"Market cap": CAPS, name: DEBT}))
    assert result.panel("Liabilities") is None
    assert f"{name}.csv. It may be 'Liabilities'" in result.told("Not chosen")


@pytest.mark.parametrize(
    ("name", "warned"),
    [
        ("bank liabilities 2023 (EUR m)", False),
        ("IT_liabilities_quarterly", False),
        ("Liabilites", False),
        ("Nordic total liabilities", True),
        ("Insured liabilities", True),
    ],
)
def test_other_words_in_a_name_get_a_warning_unless_they_are_harmless(tmp_path, name, warned):
    result = imported(write_folder(tmp_path / "in", {"Market cap": CAPS, name: DEBT}))
    np.testing.assert_allclose(result.panel("Liabilities"), DEBT)
    assert ("is a guess" in result.told("Warning")) == warned


@pytest.mark.parametrize(("item", "taken"), [("P3", False), ("B1GQ", True)])
def test_the_codes_say_whether_a_national_accounts_table_holds_gdp(tmp_path, item, taken):
    rows = [["freq", "unit", "na_item", "geo", "TIME_PERIOD", "OBS_VALUE"]]
    rows += [["Q", "CP_MEUR", item, "IT", f"2022-Q{quarter}", 30_000] for quarter in (1, 2, 3)]
    result = imported(write_folder(tmp_path / "in", PLAIN | {"namq_10_gdp": rows}))
    assert (result.panel("GDP") is not None) == taken
    assert ("Eurostat's GDP" in result.told("Took")) == taken


@pytest.mark.parametrize("fields", [("Close",), ("Open", "Close", "Volume")])
@pytest.mark.parametrize("space", [" ", "_"])
def test_a_firms_name_may_hold_the_name_of_a_quantity(tmp_path, fields, space):
    names = dict(zip(FIRMS, ["Credit Alder", "Credit Birch", "Equity Bank"], strict=True))
    files = {
        name.replace(" ", space): fields_of(firm, **dict.fromkeys(fields, PRICES))
        for firm, name in names.items()
    }
    assert list(imported(write_folder(tmp_path / "in", files)).panel("Prices")) == [*names.values()]


@pytest.mark.parametrize(
    ("pattern", "firm"),
    [
        ("Bank_of_{}", "Bank of {}"),
        ("bank of {}", "bank of {}"),
        ("Banco {} daily", "Banco {}"),
        ("{} Bank", "{} Bank"),
        ("Data_{}", "{}"),
        ("bank_{}", "{}"),
        ("Market cap {}", "{}"),
        ("{}_prices_2024-01-31", "{}"),
    ],
)
def test_a_firm_keeps_its_whole_name_and_no_more(tmp_path, pattern, firm):
    names = ["Alder", "Birch", "Cedar"]
    files = {pattern.format(name): fields_of(x) for x, name in zip(FIRMS, names, strict=True)}
    caps = imported(write_folder(tmp_path / "in", files)).panel("Market cap")
    assert list(caps) == [firm.format(name) for name in names]


def test_a_ticker_that_looks_like_a_year_is_a_name(tmp_path):
    names = ["1988.HK", "2016.HK", "3968.HK"]
    files = {name: fields_of(firm) for firm, name in zip(FIRMS, names, strict=True)}
    caps = imported(write_folder(tmp_path / "in", files)).panel("Market cap")
    assert list(caps) == [name[:4] for name in names]


@pytest.mark.parametrize("pattern", ["{firm}_{year}", "{year}/{firm}", "{firm}/{year}Q1"])
def test_files_for_each_year_are_one_series(tmp_path, pattern):
    for firm in FIRMS:
        for year in ("2022", "2023"):
            path = tmp_path / "in" / pattern.format(firm=firm, year=year)
            write_folder(path.parent, {path.name: fields_of(firm).loc[year]})
    caps = imported(tmp_path / "in").panel("Market cap")
    assert list(caps) == FIRMS
    np.testing.assert_allclose(caps, CAPS)


@pytest.mark.parametrize("sizes", [(2, 1), (1, 2), (1, 1)])
def test_a_download_of_one_date_is_joined_to_the_others_of_its_kind(tmp_path, sizes):
    debt = (DEBT + CAPS)[::30][: sum(sizes)]
    files = {"Liabilities_2022Q4": debt[: sizes[0]], "Liabilities_2023Q1": debt[sizes[0] :]}
    result = imported(write_folder(tmp_path / "in", {"Market cap": CAPS} | files), "corporates")
    np.testing.assert_allclose(result.panel("Liabilities"), debt)
    assert not result.told("Left")


def test_a_snapshot_from_elsewhere_gives_way_to_a_history(tmp_path):
    files = PLAIN | {"Total liabilities": 2 * DEBT[-1:]}
    result = imported(write_folder(tmp_path / "in", files), "corporates")
    np.testing.assert_allclose(result.panel("Liabilities"), DEBT)
    assert "It has one date at most" in result.told("Left")


def test_gvar_takes_countries_from_fred_codes_and_any_further_variable(tmp_path):
    months = pd.date_range("2015-01-31", periods=len(CAPS), freq="ME", name="Date")
    panel = CAPS.set_axis(months).set_axis(["DE", "FR", "IT"], axis=1) / 90
    files = {"Sovereign CDS": panel, "fredgraph": panel.add_prefix("CLVMNACSCAB1GQ")}
    files |= {"Inflation": panel / 50, "House prices": panel, "Firms' own": CAPS}
    result = imported(write_folder(tmp_path / "in", files), "gvar")
    for name in ("GDP", "Inflation", "House prices"):
        assert list(result.panel(name)) == ["DE", "FR", "IT"]
    assert result.panel("Firms' own") is None
    assert not result.told("Not chosen")


def test_a_series_that_never_moves_is_no_column_of_names(tmp_path):
    files = {name: panel.set_axis(["ID", "Bank", "MV"], axis=1) for name, panel in PLAIN.items()}
    result = imported(write_folder(tmp_path / "in", files))
    np.testing.assert_allclose(result.panel("Liabilities"), DEBT)


def test_an_exchange_rate_serves_a_countrys_firms_and_its_state(tmp_path):
    files = PLAIN | {"Exchange rate": PRICES[["ALD"]].set_axis(["Pesos per dollar"], axis=1)}
    result = imported(write_folder(tmp_path / "in", files), "country")
    assert list(result.panel("Markets")) == ["Exchange rate"]
    np.testing.assert_allclose(result.panel("Exchange rate"), PRICES[["ALD"]])


@pytest.mark.parametrize(
    ("pattern", "parts", "model", "sheet"),
    [
        ("{} Stock Price History", ["Alder", "Birch", "Cedar"], "banks", "Prices"),
        ("Norvia CDS {} Years USD Bond Yield Historical Data", [2, 3, 5], "sovereign", "CDS curve"),
    ],
)
def test_the_downloads_of_investing_com(tmp_path, pattern, parts, model, sheet):
    files = {
        pattern.format(part): fields_of(firm, Price=SPREADS, Open=SPREADS).assign(
            **{"Vol.": "1.2M"}
        )
        for part, firm in zip(parts, FIRMS, strict=True)
    }
    values = imported(write_folder(tmp_path / "in", files), model).panel(sheet)
    np.testing.assert_allclose(values, SPREADS)
    assert all(str(part) in name for part, name in zip(parts, values, strict=True))
