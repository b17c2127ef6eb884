"""Tells the files that this program wrote from the user's data, in a folder that is searched."""

import re
from pathlib import Path

from xl_cca.hosts.files.keeping import is_untouched_new, listed_results

_BACKUP = re.compile(r".+\.backup\d*", re.IGNORECASE)
_COPY = re.compile(r"(.+)\.(?:filled|formulas)", re.IGNORECASE)


def own_kind(file: Path) -> str:
    """What kind of output of ours this is, in words for the user. Empty if it is none."""
    if file.name in listed_results(file.parent):
        return "results of an earlier run"
    if _BACKUP.fullmatch(file.stem):
        return "backups"
    # Without its input beside it, a filled workbook may be the only copy of the data.
    if (copy := _COPY.fullmatch(file.stem)) and _has_input(file, copy[1]):
        return "results of an earlier run"
    if file.suffix.lower() == ".xlsx" and is_untouched_new(file):
        return "workbooks from `xl-cca new` that nobody has changed"
    return ""


def _has_input(file: Path, stem: str) -> bool:
    return any(stem in (other.stem, other.name) for other in file.parent.iterdir())
