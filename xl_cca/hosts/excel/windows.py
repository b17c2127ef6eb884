"""A button's work on Windows. It runs in a thread, while VBA calls again and again for requests.

No call lasts long, so Excel never says that it is waiting for another application. And Python
never has to find Excel, which it cannot do while no workbook has a window.
"""

from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from xl_cca.hosts.excel.requests import Excel, Rows
from xl_cca.hosts.excel.values import rows_from_excel
from xl_cca.sheets.layout.plan import Area

_LONGEST_CALL_SECONDS = 0.25
_FINISHED, _WAIT = "", "wait"


class _Stopped(BaseException):
    """Nobody is listening any more. It is no Exception, so that nothing tries to report it."""


class WindowsExcel(Excel):
    has_functions = True

    def __init__(self, work: Callable[[Excel], None]) -> None:
        self._requests: SimpleQueue[tuple[str, Rows | None]] = SimpleQueue()
        self._answers: SimpleQueue[object] = SimpleQueue()
        self._awaited = self._stopped = False
        Thread(target=self._run, args=(work,), daemon=True).start()

    def next_request(self, answer: object = None) -> list[object]:
        """Takes VBA's answer to the last request, and gives the next with its cells."""
        if self._awaited:
            self._answers.put(answer)
        try:
            request, rows = self._requests.get(timeout=_LONGEST_CALL_SECONDS)
        except Empty:
            self._awaited = False
            return [_WAIT, ""]
        self._awaited = True
        return [request, rows or ""]

    def stop(self) -> None:
        """The work ends at its next request."""
        self._stopped = True
        self._answers.put(None)

    def _run(self, work: Callable[[Excel], None]) -> None:
        try:
            with suppress(_Stopped):
                work(self)
        finally:
            self._requests.put((_FINISHED, None))

    def _send(self, request: str, rows: Rows | None) -> Any:
        if not self._stopped:
            self._requests.put((request, rows))
            answer = self._answers.get()
            if not self._stopped:
                return answer
        raise _Stopped

    def read(self, book: str, sheet: str, area: Area) -> Rows:
        rows = rows_from_excel(self._call([("read", book, sheet, area.address)]))
        return [[None if cell == "" else cell for cell in row] for row in rows]

    def write(self, book: str, sheet: str, area: Area, rows: Rows) -> None:
        self._call([("write", book, sheet, area.address)], rows)

    def tell(self, message: str, *, failed: bool) -> None:
        self.ask("tell", message, failed)
