"""Builds a cell's formula together with the value that its Python twin gives."""

from dataclasses import dataclass
from typing import Any

from xl_cca.functions.cell_arguments import Cells, is_one_cell
from xl_cca.functions.cells import evaluate
from xl_cca.lambdas.library import TWINS
from xl_cca.sheets.layout.plan import ArrayFormula


@dataclass(frozen=True)
class Operand:
    """A piece of a formula, and its value: one cell, or a list of rows."""

    text: str
    value: Any

    @property
    def rows(self) -> Cells:
        return self.value if isinstance(self.value, list) else [[self.value]]

    def formula(self) -> ArrayFormula:
        return ArrayFormula(f"={self.text}", self.value)


def call(name: str, *operands: Operand) -> Operand:
    """A call of a `CCA.` name on these operands."""
    text = f"{name}({','.join(operand.text for operand in operands)})"
    rows = evaluate(TWINS[name], [operand.rows for operand in operands]).rows
    return Operand(text, rows[0][0] if is_one_cell(rows) else rows)
