"""The Notes sheet: what was assumed, what was dropped, and how to repeat the run."""

from collections.abc import Sequence
from itertools import takewhile

import pandas as pd

from xl_cca._version import __version__
from xl_cca.errors import Log
from xl_cca.models.analysis.phrases import UNKNOWN_UNIT
from xl_cca.sheets.cells import cell_text, counted, listed
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.settings import CommonSettings, meanings
from xl_cca.sheets.report import SMALL_PRINT, Block, Column, Figures, Page, Table, Text

_OUR_WORDS = (
    *("a", "an", "each", "for", "it", "it,", "its", "months", "more", "no", "of", "on", "spreads"),
    *("the", "there", "these", "this", "weights", "with"),
)


def notes_table(log: Log) -> pd.DataFrame:
    """The result table `notes`, with the warnings first."""
    # What holds for the whole run comes before what holds for one sheet, and then for one cell.
    notes = sorted(log.of_level("note"), key=lambda note: (bool(note.where), "!" in note.where))
    problems = [*log.of_level("warning"), *notes]
    rows = [(p.level, p.where, p.message) for p in problems]
    return pd.DataFrame(rows, columns=["level", "where", "message"])


def with_warning_count(blocks: Sequence[Block], log: Log) -> list[Block]:
    """Below any alerts at the top, and above all else."""
    count = len(log.of_level("warning"))
    text = f"This run has {counted(count, 'warning')}. Read Notes before quoting these figures."
    if not count:
        return list(blocks)
    alerts = list(
        takewhile(lambda block: isinstance(block, Text) and block.style == "alert", blocks)
    )
    return [*alerts, Text(text, "caution"), *blocks[len(alerts) :]]


def with_left_out(blocks: Sequence[Block], log: Log) -> list[Block]:
    """Names whatever the last date's totals leave out, and says why."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in log.left_out.items():
        by_reason.setdefault(reason, []).append(name)
    told = "; ".join(f"{listed(names, 40)} ({reason})" for reason, names in by_reason.items())
    if not told:
        return list(blocks)
    return below_headlines(blocks, Text(f"Left out of the totals on the last date: {told}."))


def with_inputs_asked(blocks: Sequence[Block], subtitle: str, log: Log) -> list[Block]:
    """The subtitle tells whether the Summary shows amounts that have no unit."""
    asked = list(dict.fromkeys(log.assumed))
    if UNKNOWN_UNIT in subtitle:
        asked.append(
            "These amounts have no unit yet. Name it in the setting `unit`, such as EUR m."
        )
    return below_headlines(blocks, Text(" ".join(asked), "small")) if asked else list(blocks)


def below_headlines(blocks: Sequence[Block], text: Text) -> list[Block]:
    """Put the text in the Summary's small print, or else above its first chart or table."""
    at = len(list(takewhile(lambda block: isinstance(block, Text | Figures), blocks)))
    if SMALL_PRINT in blocks:
        at = blocks.index(SMALL_PRINT)
    return [*blocks[:at], text, *blocks[at:]]


def setting_text(value: object) -> str:
    """A setting's value, as a user would type it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(cell_text, value)) if isinstance(value, tuple) else cell_text(value)


def _used(value: object, given: bool) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else setting_text(value)
    if not text:
        return "not set"
    return text if given else f"{text} (default)"


def notes_page(model: str, settings: CommonSettings, inputs: Inputs) -> Page:
    notes = notes_table(inputs.log)
    notes["message"] = [_capitalised(message) for message in notes["message"]]
    level = Column("Kind", tones={"warning": "caution"})
    used = []
    for name, meaning in meanings(type(settings)).items():
        # The next run reads the format back from here, so it is never a mere default.
        given = name == "format_version" or inputs.is_set(name)
        if name != "model":
            used.append((name, _used(getattr(settings, name), given), meaning))
    record = [
        ("Model", model, ""),
        ("Version", f"xl_cca {__version__}", ""),
        ("Input hash", inputs.fingerprint, "SHA-256 of the values read, whatever their layout"),
        *(("Sheet", name, reading) for name, reading in inputs.understood.items()),
    ]

    def table(title: str, rows: Sequence[tuple[str, ...]], *labels: str) -> Table:
        return Table(title, pd.DataFrame(rows), [Column(label) for label in labels])

    blocks = [
        Table("Warnings and assumptions", notes, [level, Column("Where"), Column("What")]),
        table("Settings", used, "Setting", "Value", "Meaning"),
        table("This run", record, "Item", "Value", "Detail"),
    ]
    subtitle = "What was assumed, what was left out, and how to repeat this run"
    return Page(
        "Notes", "Notes", subtitle, blocks[1:] if notes.empty else blocks, "summary", about=subtitle
    )


def _capitalised(message: str) -> str:
    """A message that opens with one of the user's names keeps it as it is."""
    return message[0].upper() + message[1:] if message.split(" ", 1)[0] in _OUR_WORDS else message
