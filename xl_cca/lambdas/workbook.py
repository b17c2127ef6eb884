"""formulas.xlsx: live balance sheets of a few banks, and a check of every function."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.functions.tutorial import ALL_PASS, check_formula, verdict_formula
from xl_cca.lambdas import banks
from xl_cca.lambdas.calls import Operand, call
from xl_cca.lambdas.library import TWINS, signature
from xl_cca.sheets.layout.pages import lay_out
from xl_cca.sheets.layout.plan import SheetPlan
from xl_cca.sheets.report import Block, Column, Figure, Figures, Page, Table, Text


def formula_sheets() -> list[SheetPlan]:
    # Formulas point from table to table, so a draft shows first where each table falls.
    draft = lay_out([_start_page(dict.fromkeys(banks.TABLES, 0))])[0]
    rows = banks.first_rows(draft)
    start, functions, checks, _ = lay_out([_start_page(rows), _functions_page(), _checks_page()])
    banks.make_chart_live(start, rows)
    return [start, functions, checks]


def _start_page(rows: Mapping[str, int]) -> Page:
    verdict = verdict_formula("Checks", len(TWINS))
    advice = f'Enable editing. Use no figure of your own until this says "{ALL_PASS}".'
    blocks: list[Block] = [
        Figures([Figure("Does every function give its known answer?", verdict, "General", advice)]),
        Text(
            "These formulas need no add-in, macro or network. "
            "They need LAMBDA, which is in Excel for Microsoft 365 and Excel 2024, on "
            "Windows and Mac, and in Excel for the web. Excel 2021 and earlier lack it, and so "
            "does LibreOffice. We tested them in two other calculation engines, and not in Excel.",
            "small",
        ),
        *banks.blocks(rows),
    ]
    # Protected View may show an error for every formula, so only plain text can explain it.
    subtitle = (
        "If you see #NAME?, press Enable Editing: these formulas do not work in Protected View. "
        "Then type over the blue cells."
    )
    return Page("Start", "Risk-adjusted balance sheets", subtitle, blocks, "summary")


def _functions_page() -> Page:
    listing = [(signature(name), function.help) for name, function in TWINS.items()]
    arguments = set()
    for function in TWINS.values():
        for arg in function.args:
            default = f"{arg.default:g}" if arg.optional and arg.default is not None else ""
            arguments.add((arg.name, arg.help, arg.range.rule, default))
    blocks: list[Block] = [
        Text(
            "Most arguments take whole ranges, and the result spills. A missing input gives #N/A, "
            "and text gives #VALUE!. An impossible input, or a search that finds no answer, gives "
            "#NUM!. To add the functions to a workbook of your own, run: xl-cca formulas WORKBOOK"
        ),
        Table("Functions", pd.DataFrame(listing), [Column("Function"), Column("Returns")]),
        Table(
            "Arguments",
            pd.DataFrame(sorted(arguments)),
            [Column(label) for label in ("Argument", "Meaning", "Must be", "Default")],
        ),
    ]
    return Page("Functions", "The functions", "An argument in brackets may be left out.", blocks)


def _constant(value: object) -> Operand:
    if not isinstance(value, list):
        return Operand(str(value), value)
    return Operand("{" + ";".join(",".join(map(str, row)) for row in value) + "}", value)


def _check(name: str) -> dict[str, object]:
    example = TWINS[name].example
    live = call(name, *map(_constant, example.arguments))
    if isinstance(live.value, list):
        row, column = example.at
        live = Operand(f"INDEX({live.text},{row + 1},{column + 1})", live.value[row][column])
    return {
        "name": name,
        "result": check_formula(example, live.value),
        "live": live.formula(),
        "known": example.answer,
        "tolerance": example.tolerance,
        "source": example.source,
    }


def _checks_page() -> Page:
    columns = [
        Column("Function"),
        Column("Check"),
        Column("Live answer", "0.000000"),
        Column("Known answer", "0.000000"),
        Column("Tolerance", "0.0E+00"),
        Column("Where the known answer comes from"),
    ]
    table = Table("", pd.DataFrame([_check(name) for name in TWINS], dtype=object), columns)
    subtitle = "Click a live answer to see an example of its function."
    return Page("Checks", "Every function beside its known answer", subtitle, [table])
