"""Installing, removing and checking the add-in, for either spreadsheet program."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from xl_cca.errors import InputError
from xl_cca.hosts.findings import Finding

# `doctor` is run when things are broken, and must then give the cure and not a traceback.
try:
    from xl_cca.hosts.excel import doctor
    from xl_cca.hosts.excel import installer as excel
    from xl_cca.hosts.excel.installer import export as export
    from xl_cca.hosts.libreoffice import installer as calc
except (ImportError, OSError) as error:
    raise InputError(f"A package is damaged ({error}). Run the installer again.") from None


@dataclass(frozen=True)
class Target:
    """A spreadsheet program, and the commands that set the add-in up in it."""

    name: str
    install: Callable[[], list[Path]]
    uninstall: Callable[[], list[Path]]
    examine: Callable[[], Iterator[Finding]]


def choose(host: str | None, soffice: Path | None, profile: Path | None) -> Target:
    """The program that `host` names. With none, it is Excel on Windows and macOS."""
    if host == "excel" or (host is None and sys.platform in ("win32", "darwin")):
        desk = excel.Desk.this_one()
        steps = partial(excel.install, desk), partial(excel.uninstall, desk)
        return Target("Excel", *steps, partial(doctor.examine, desk))
    office = calc.Office.find(soffice, profile)
    steps = partial(calc.install, office), partial(calc.uninstall, office)
    return Target("LibreOffice", *steps, partial(calc.examine, office))
