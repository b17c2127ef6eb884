"""functions.xlsx: a live example of every function beside its known answer."""

from collections.abc import Sequence

import pandas as pd

from xl_cca.functions import REGISTRY
from xl_cca.functions.cell_arguments import Cells
from xl_cca.functions.cells import evaluate
from xl_cca.functions.declaration import Example, Function
from xl_cca.functions.session import WHY_HELP, Session
from xl_cca.sheets.cells import CellError, column_letters
from xl_cca.sheets.layout.plan import ArrayFormula
from xl_cca.sheets.report import Block, Column, Formula, Page, Table, Text

ALL_PASS = "All pass"
_FIRST_ROW = 5
_NUMBER = "0.000000"


class _Inputs:
    """Gives each distinct argument a place: numbers on the example's own row, ranges apart."""

    def __init__(self) -> None:
        self.columns: dict[str, list[object]] = {}
        self._places: dict[str, str] = {}

    def range(self, label: str, cells: Cells) -> str:
        """The address of these cells on the sheet Ranges. A single row stands there as a column."""
        if repr(cells) not in self._places:
            if len(cells) == 1:
                by_column = [list(cells[0])]
            else:
                by_column = [list(column) for column in zip(*cells, strict=True)]
            first = len(self.columns)
            for number, values in enumerate(by_column, 1):
                self.columns[f"{label} {number}" if len(by_column) > 1 else label] = values
            left, right = column_letters(first), column_letters(len(self.columns) - 1)
            bottom = _FIRST_ROW + len(by_column[0]) - 1
            self._places[repr(cells)] = f"Ranges!{left}{_FIRST_ROW}:{right}{bottom}"
        return self._places[repr(cells)]


def _example_row(function: Function, inputs: _Inputs) -> dict[str, object]:
    example, references = function.example, []
    row: dict[str, object] = {}
    given: list[Cells | None] = []
    for arg, value in zip(function.args, example.arguments, strict=False):
        given.append(value if isinstance(value, list) else [[value]])
        if isinstance(value, list):
            references.append(inputs.range(f"{function.name} {arg.name}", value))
        else:
            key = f"input{len(row) + 1}"
            row[key] = value
            references.append(f"{{{key}}}")
    rows = evaluate(function, given).rows
    call = f"{function.name}({','.join(references)})"
    if len(rows) * len(rows[0]) > 1:
        call = f"INDEX({call},{example.at[0] + 1},{example.at[1] + 1})"
    value = rows[example.at[0]][example.at[1]]
    return row | {
        "name": function.name,
        # Excel shows a plain formula as =@MERTON_PUT(...), which gives a range's first firm only.
        "live": ArrayFormula(f"={call}", value),
        "known": example.answer,
        "tolerance": example.tolerance,
        "result": check_formula(example, value),
        "source": example.source,
    }


def check_formula(example: Example, value: object) -> Formula:
    """Says "pass" if the columns `live` and `known` of its row agree within `tolerance`."""
    passes = isinstance(value, float) and abs(value - example.answer) <= example.tolerance
    return _result("IFERROR(ABS({live}-{known})<={tolerance},FALSE)", passes)


def verdict_formula(sheet: str, checks: int) -> Formula:
    """Says whether all the checks in column B of a sheet's table pass, or how many fail."""
    passed = f'COUNTIF({sheet}!B{_FIRST_ROW}:B{_FIRST_ROW + checks - 1},"pass")'
    # The saved value must not vouch for a computer on which nothing has been calculated.
    return Formula(
        f'=IF({passed}={checks},"{ALL_PASS}",({checks}-{passed})&" of {checks} FAIL")',
        "Not calculated here yet",
    )


def _result(test: str, passes: bool) -> Formula:
    return Formula(f'=IF({test},"pass","FAIL")', "pass" if passes else "FAIL")


def _error_rows() -> list[dict[str, object]]:
    """A true error value, and its reason."""
    session = Session()
    error = session.call("MERTON_PUT", [[[100.0]], [[40.0]], [[75.0]], [[0.05]]]).rows[0][0]
    call = "MERTON_PUT({input1},{input2},{input3},{input4})"
    impossible = {"input1": 100, "input2": 40, "input3": 75, "input4": 0.05}
    return [
        impossible
        | {
            "name": "An impossible input",
            "live": ArrayFormula(f"=ERROR.TYPE({call})", 6 if error is CellError.NUM else None),
            "known": 6,
            "result": _result("IFERROR({live}={known},FALSE)", error is CellError.NUM),
            "source": "A volatility of 40 gives #NUM!, which is error 6",
        },
        impossible
        | {
            "name": "CCA_WHY",
            "live": ArrayFormula(
                f'=IF(ISERROR({call}),FIND("asset_vol",CCA_WHY()),0)',
                session.why().find("asset_vol") + 1,
            ),
            "result": _result("IFERROR({live}>0,FALSE)", "asset_vol" in session.why()),
            "source": "The reason names the argument that is at fault",
        },
    ]


def tutorial_pages() -> list[Page]:
    inputs = _Inputs()
    rows = [_example_row(function, inputs) for function in REGISTRY.values()] + _error_rows()
    count = max(sum(key.startswith("input") for key in row) for row in rows)
    columns = {
        "name": Column("Function"),
        "result": Column("Check"),
        "live": Column("Live answer", _NUMBER),
        "known": Column("Known answer", _NUMBER),
        "tolerance": Column("Tolerance", "0.0E+00"),
        **{f"input{n}": Column(f"Input {n}", editable=True) for n in range(1, count + 1)},
        "source": Column("Where the known answer comes from"),
    }
    examples = Table("", pd.DataFrame(rows, dtype=object)[list(columns)], list(columns.values()))
    ranges = pd.DataFrame({k: pd.Series(v, dtype=object) for k, v in inputs.columns.items()})
    return [
        _front_page(len(rows)),
        Page(
            "Examples",
            "A live example of every function",
            "Click a live answer to see its formula. Change a blue input, and the answer follows.",
            [examples],
        ),
        Page(
            "Ranges",
            "Ranges that the examples use",
            "Simulated values, and figures from the papers that Examples names.",
            [Table("", ranges, [Column(label, editable=True) for label in ranges])],
            "input",
        ),
    ]


def _front_page(checks: int) -> Page:
    verdict = verdict_formula("Examples", checks)
    listing: Sequence[tuple[str, str]] = [
        *((function.signature, function.help) for function in REGISTRY.values()),
        ("CCA_WHY([cell])", WHY_HELP),
    ]
    blocks: list[Block] = [
        Table(
            "Self-test",
            pd.DataFrame([(verdict, "If it fails, or does not change, run: xl-cca doctor")]),
            [Column("Do all examples give their known answers?"), Column("Advice")],
            "Enable editing, and then recalculate: Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in Calc.",
        ),
        Text(
            "In Excel, Self-test on the CCA ribbon (the macro CCA_SelfTest) also runs the example "
            "of every model. It writes a report of what passed and what failed, for you to send us."
        ),
        Text(
            "Rates, volatilities and probabilities are decimals, horizons are years, spreads are "
            "basis points, and amounts are in any one unit. Most arguments take whole ranges, and "
            "the result spills. A missing input gives #N/A and an impossible one #NUM! or #VALUE!, "
            "in that cell alone."
        ),
        Table("The functions", pd.DataFrame(listing), [Column("Function"), Column("Returns")]),
    ]
    return Page("Start", "Worksheet functions", "A tutorial and a self-test", blocks, "summary")
