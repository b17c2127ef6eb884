"""One set of panels, written in each layout that analysts keep them in."""

import pandas as pd

from tests.support.files import rows_of, write_folder, write_xlsx

BLOOMBERG = {"Market cap": "CUR_MKT_CAP", "Liabilities": "BS_TOT_LIAB2", "Prices": "PX_LAST"}
DATASTREAM = {"Market cap": "MARKET VALUE", "Liabilities": "TOTAL LIABILITIES", "Prices": "PRICE"}


def by_firm(panels, fields):
    wide = pd.concat(panels, axis=1, sort=True).rename(columns=fields, level=0).swaplevel(axis=1)
    return {firm: wide[firm].dropna(how="all") for firm in panels["Market cap"]}


def folder_for_each_firm(path, panels):
    for firm, table in by_firm(panels, BLOOMBERG).items():
        write_folder(path / firm, {"data": table}, delimiter=";")
    return {sheet: f"{path}/*/data.csv::{field}" for sheet, field in BLOOMBERG.items()}


def file_for_each_firm(path, panels):
    write_folder(path, {f"bank_{firm}": t for firm, t in by_firm(panels, BLOOMBERG).items()})
    return {sheet: f"{path}/bank_*.csv::{field}" for sheet, field in BLOOMBERG.items()}


def sheet_for_each_firm(path, panels):
    file = write_xlsx(path / "pull.xlsx", by_firm(panels, BLOOMBERG))
    return {sheet: f"{file}::*::{field}" for sheet, field in BLOOMBERG.items()}


def fields_side_by_side(path, panels):
    wide = pd.concat(by_firm(panels, DATASTREAM), axis=1, sort=True)
    file = write_xlsx(
        path / "pull.xlsx", {"Request": wide.set_axis(wide.columns.map(" - ".join), axis=1)}
    )
    return {sheet: f"{file}::Request::* - {field}" for sheet, field in DATASTREAM.items()}


def names_over_fields(path, panels):
    wide = pd.concat(by_firm(panels, BLOOMBERG), axis=1, sort=True)
    names = [None if i % 3 else firm for i, (firm, _) in enumerate(wide.columns)]
    file = write_xlsx(
        path / "pull.xlsx", {"BDH": [[None, *names], *rows_of(wide.droplevel(0, axis=1))]}
    )
    return {sheet: f"{file}::BDH::{field}" for sheet, field in BLOOMBERG.items()}


def long_table(path, panels):
    long = pd.concat(by_firm(panels, BLOOMBERG), names=["Ticker"]).reset_index("Ticker")
    write_folder(path, {"long": long})
    return {sheet: f"{path}/long.csv::{field}" for sheet, field in BLOOMBERG.items()}


LAYOUTS = [
    folder_for_each_firm,
    file_for_each_firm,
    sheet_for_each_firm,
    fields_side_by_side,
    names_over_fields,
    long_table,
]
