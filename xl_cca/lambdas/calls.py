"""Builds a cell's formula together with the value that its Python twin gives."""

from dataclasses import dataclass
from typing import Any

from xl_cca.functions.cells import evaluate
from xl_cca.lambdas.library import TWINS
from xl_cca.sheets.layout.plan import ArrayFormula


@dataclass(frozen=True)
class Operand:
    """A piece of a formula, and its value: one cell, or a list of rows."""

    text: str
    value: Any

    def formula(self) -> ArrayFormula:
        return ArrayFormula(f"={self.text}", self.value)


def call(name: str, *operands: Operand) -> Operand:
    given = [one.value if isinstance(one.value, list) else [[one.value]] for one in operands]
    rows = evaluate(TWINS[name], given).rows
    text = f"{name}({','.join(one.text for one in operands)})"
    return Operand(text, rows[0][0] if len(rows) * len(rows[0]) == 1 else rows)
