"""One spreadsheet's calls, and the reasons for its errors, which CCA_WHY gives back."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass

from xl_cca.functions import REGISTRY
from xl_cca.functions.cell_arguments import Cells, Fault
from xl_cca.functions.cells import Outcome, evaluate
from xl_cca.sheets.cells import CellError

WHY_HELP = "The reason, in words, for the latest error from a CCA function, or for one cell's."
WHY_ARGUMENT = "The cell that shows the error. Leave it out for the latest error anywhere"
_MOST_REMEMBERED = 200_000


@dataclass(frozen=True)
class Place:
    sheet: str
    row: int
    column: int


class Session:
    def __init__(self) -> None:
        self._reasons: OrderedDict[Place, str] = OrderedDict()
        self._latest: str | None = None
        self._last_failure: Place | None = None

    def call(self, name: str, given: Sequence[Cells | None], at: Place | None = None) -> Outcome:
        """Evaluates a function for the cell `at`, and remembers the reason for each error."""
        try:
            outcome = evaluate(REGISTRY[name], given)
        except Exception as error:
            # Left to the host, this would show as text, or as nothing at all.
            reason = f"An error in xl_cca itself: {error!r}. Please report it."
            outcome = Outcome.failed(Fault(CellError.VALUE, reason))
        # In a nested formula, the outer function's complaint must not hide the inner one's.
        nested = at is not None and at == self._last_failure
        if at and not nested:
            self._reasons.pop(at, None)
        for (row, column), fault in reversed(outcome.faults.items()):
            reason = f"{name}: {fault.reason}"
            if not fault.carried or self._latest is None:
                self._latest = reason
            if at:
                place = Place(at.sheet, at.row + row, at.column + column)
                if not (nested and fault.carried and place in self._reasons):
                    self._reasons[place] = reason
        self._last_failure = at if outcome.faults else None
        while len(self._reasons) > _MOST_REMEMBERED:
            self._reasons.popitem(last=False)
        return outcome

    def why(self, at: Place | None = None) -> str:
        """The reason for the error in a cell, or with none, for the latest error."""
        if at is None:
            return self._latest or "No CCA function has given an error."
        return self._reasons.get(
            at, "No CCA function has given an error there. If one should have, recalculate it."
        )
