"""How Python asks the add-in's VBA for things. `vba/CcaRequests.bas` answers.

A request is one text of records and fields, which crosses alike on Windows and macOS. Its first
record says what to do, and any others are a batch of steps.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from xl_cca.sheets.layout.plan import Area

Record: TypeAlias = Sequence[str | float]
Rows: TypeAlias = list[list[object]]

_RECORD, _FIELD = "\x1e", "\x1f"
_FAILED = "#CCA-FAILED:"


class ExcelError(RuntimeError):
    """Excel refused a request, in these words."""


class Excel(ABC):
    """The Excel in which a button was pressed."""

    has_functions: bool

    @abstractmethod
    def _send(self, request: str, rows: Rows | None) -> Any:
        """Have VBA's CcaServe called, and return its answer."""

    @abstractmethod
    def read(self, book: str, sheet: str, area: Area) -> Rows:
        """Numbers in full, dates as dates, errors as errors, and None for what is empty."""

    @abstractmethod
    def write(self, book: str, sheet: str, area: Area, rows: Rows) -> None:
        """Excel takes each value as if it were typed."""

    @abstractmethod
    def tell(self, message: str, *, failed: bool) -> None: ...

    def choose_folder(self, prompt: str) -> str:
        """Empty if the user cancels."""
        chosen = self.ask("folder", prompt)
        return chosen[0][0] if chosen else ""

    def ask(self, *head: str | float, steps: Iterable[Record] = ()) -> list[list[str]]:
        """Sends a request with its batch of steps, and returns the fields of each record of the
        answer. Raises `ExcelError` if Excel refuses."""
        answer = self._call([head, *steps]) or ""
        return [record.split(_FIELD) for record in answer.split(_RECORD)[:-1]]

    def _call(self, records: Iterable[Record], rows: Rows | None = None) -> Any:
        request = _RECORD.join(_FIELD.join(map(_field, record)) for record in records)
        answer = self._send(request, rows)
        if isinstance(answer, str) and answer.startswith(_FAILED):
            raise ExcelError(answer.removeprefix(_FAILED))
        return answer


def _field(value: str | float) -> str:
    if isinstance(value, bool):
        return str(int(value))
    return re.sub(f"[{_RECORD}{_FIELD}]", " ", str(value))
