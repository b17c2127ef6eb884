"""The rows of a Sources sheet, as rows of a Mapping."""

from collections.abc import Sequence
from posixpath import dirname, join, splitext

from xl_cca import ranges
from xl_cca.errors import InputError, Log
from xl_cca.importing.claims import sheet_named
from xl_cca.importing.paths import matches
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.reading.context import Conventions
from xl_cca.sheets.reading.grid import Origin
from xl_cca.sheets.reading.mapping import CHOICE, Row, Rule
from xl_cca.sheets.reading.records import Record
from xl_cca.sheets.reading.sheet import SOURCES
from xl_cca.sheets.reading.sources import source_records


def rows_of_sources(origins: Sequence[Origin], model: AnyModel, log: Log) -> list[Row]:
    """The rows of every Sources sheet. Each speaks of its own workbook, or its own folder of CSV
    files."""
    rows = []
    for origin in origins:
        if name_key(origin.name) != name_key(SOURCES.name):
            continue
        faults = Log()
        try:
            records = source_records(origin.load(None), Conventions(), faults)
            own = [_row(record, origin) for record in records]
            faults.stop_on_errors()
        except InputError as error:
            fault = error.problems[0]
            log.warn(fault.where, f"{fault.message} No row of this Sources sheet was followed.")
            continue
        for row in own:
            # The sheet may have been written for another model.
            if sheet_named(row.rule.use_as, model) is None:
                log.warn(row.where, f"`{model.name}` has no such sheet, so this row was left.")
            elif not matches(row.rule, origins):
                log.warn(row.where, "there is no such sheet to take it from, so this row was left.")
            else:
                rows.append(row)
    return rows


def _row(record: Record, origin: Origin) -> Row:
    file, sheet = origin.file, record.text("from sheet")
    if not origin.sheet:
        file, sheet = join(dirname(file), sheet + splitext(file)[1]), ""
    name = "*" if "*" in record.text("from sheet") else ""
    scale = record.bounded("scale", ranges.POSITIVE, 1.0)
    rule = Rule(record.text("sheet"), file, sheet, record.text("column"), name, scale=scale)
    return Row(rule, CHOICE, where=record.where("sheet"))
