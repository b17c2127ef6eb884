"""The Update button: joins a folder of downloads to the open workbook."""

from pathlib import Path

from xl_cca.hosts.excel.copies import back_up
from xl_cca.hosts.excel.live import LiveBook
from xl_cca.hosts.excel.requests import Excel, ExcelError
from xl_cca.hosts.files.updating import update_open_book
from xl_cca.hosts.messages import kept_text, problems_text
from xl_cca.models.framework.model import Progress

_PROMPT = "Choose the folder that holds the downloads"


def update(excel: Excel, book: str, progress: Progress, folder: str = "", backups: str = "") -> str:
    """Joins the downloads to the workbook, and returns what to tell the user. With no `folder`, the
    user is asked for one. `backups` is a folder for the backup."""
    live = LiveBook(excel, book)
    folder = folder or excel.choose_folder(_PROMPT)
    if not folder:
        return ""
    progress("Reading", 0, 1)
    change = update_open_book(live.as_book(), [Path(folder)])
    if not change.plans:
        return change.message
    sheets = [plan.name for plan in change.plans]
    live.check_unprotected([*sheets, *live.ours], adding=True)
    backup, overwritten = back_up(excel, book, backups), live.with_formulas(sheets)
    try:
        live.replace_inputs(change.plans, change.stale, progress)
    except ExcelError as error:
        return f"The update stopped before it was finished ({error}).\n\n{kept_text(backup, [])}"
    kept = kept_text(backup, overwritten)
    return "\n\n".join(filter(None, [change.message, problems_text(live.blemishes), kept]))
