"""Answers LibreOffice's requests: a line of JSON in, and lines of JSON out."""

import json
import sys
from datetime import date
from typing import Any

from xl_cca.functions import REGISTRY
from xl_cca.functions.declaration import Arg
from xl_cca.functions.session import Session
from xl_cca.hosts.isolation import isolate
from xl_cca.sheets.cells import CellError

_ANY_DATE = date(2000, 1, 1)  # Functions pass over dates, or refuse them.


def _send(reply: dict[str, Any]) -> None:
    print(json.dumps(reply), flush=True)


def _cell(value: Any) -> object:
    if isinstance(value, dict):
        return CellError(value["error"]) if "error" in value else _ANY_DATE
    return float(value) if type(value) is int else value


def _rows(arg: Arg, value: Any) -> list[list[object]] | None:
    if isinstance(value, list):
        return [[_cell(cell) for cell in row] for row in value]
    # Calc passes 0 for an argument that is skipped, as in F(a;;c). A cap of 0 must not come of it.
    skipped = value == 0 and (arg.default is None or arg.kind == "choice")
    return None if value is None or skipped else [[_cell(value)]]


def _call(session: Session, name: str, args: list[Any]) -> dict[str, Any]:
    if name == "CCA_WHY":
        return {"rows": [[session.why()]]}
    given = list(map(_rows, REGISTRY[name].args, args))
    rows = session.call(name, given).rows
    return {"rows": [list(map(_as_json, row)) for row in rows]}


def _as_json(value: object) -> object:
    return {"error": value.value} if isinstance(value, CellError) else value


def _perform(request: dict[str, Any]) -> dict[str, Any]:
    # Formulas should not wait for pandas and openpyxl.
    from xl_cca.hosts.libreoffice.macros import perform

    def progress(task: str, done: int, total: int) -> None:
        _send({"task": task, "progress": 100 * done // total})

    return perform(request, progress)


def serve() -> None:
    isolate()
    session = Session()
    for line in sys.stdin.buffer:
        request = json.loads(line)
        if "call" in request:
            _send(_call(session, request["call"], request["args"]))
        else:
            _send(_perform(request))


if __name__ == "__main__":
    serve()
