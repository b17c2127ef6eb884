"""Passes whole files to Excel and back."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xl_cca.hosts.excel.requests import Excel
from xl_cca.hosts.files.keeping import keep_copy


@contextmanager
def _shared_folder() -> Iterator[Path]:
    # On macOS, Excel may read and write only inside its own container without asking.
    container = Path.home() / "Library/Containers/com.microsoft.Excel/Data"
    parent = container if sys.platform == "darwin" and container.is_dir() else None
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def open_copy(excel: Excel, name: str, data: bytes) -> str:
    """Open a file's bytes as a new, unsaved workbook. Returns the name that Excel gives it."""
    with _shared_folder() as folder:
        path = folder / f"{name}.xlsx"
        path.write_bytes(data)
        ((book,),) = excel.ask("open", str(path))
    return book


def back_up(excel: Excel, book: str, into: str = "") -> Path:
    """Keep an open workbook as it now is, unsaved edits included, by default beside itself."""
    # A workbook that was never saved has no ending to its name.
    name = book if Path(book).suffix else f"{book}.xlsx"
    with _shared_folder() as folder:
        copy = folder / f"copy of {name}"
        ((own_folder,),) = excel.ask("copy", book, str(copy))
        return keep_copy(copy.read_bytes(), name, into or own_folder)
