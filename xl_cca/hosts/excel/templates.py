"""Opens a template in Excel."""

import sys
import tempfile
from pathlib import Path

from xl_cca.hosts.excel.requests import Excel


def open_copy(excel: Excel, name: str, data: bytes) -> str:
    """Open a file's bytes as a new, unsaved workbook. Returns the name that Excel gives it."""
    # On macOS, Excel may read only inside its own container without asking.
    container = Path.home() / "Library/Containers/com.microsoft.Excel/Data"
    parent = container if sys.platform == "darwin" and container.is_dir() else None
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
        path = Path(folder, f"{name}.xlsx")
        path.write_bytes(data)
        ((book,),) = excel.ask("open", str(path))
    return book
