"""For a run that lacks a sheet: the options that would read it from where it seems to be."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.errors import InputError, Log
from xl_cca.importing.applying import Taken
from xl_cca.importing.blocks import Files
from xl_cca.importing.contents import Contents
from xl_cca.importing.reading import Downloads, Read, assemble, read_by, stated_sizes
from xl_cca.importing.workbook import checked_settings
from xl_cca.models.framework.model import AnyModel
from xl_cca.sheets.cells import for_a_shell, name_key
from xl_cca.sheets.reading import conversion
from xl_cca.sheets.reading.grid import Book
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.mapping import GUESS
from xl_cca.sheets.reading.sheet import Sheet

_MOST_OPTIONS = 12


@dataclass(frozen=True)
class Input:
    """The input of a run, as its host knows it."""

    path: str
    book: Book
    reopened: Callable[[Sequence[tuple[str, str]]], Book]
    """The same input, with these further `--with` options."""


def advice(source: Input, settings: Mapping[str, object], models: Sequence[AnyModel]) -> str:
    """Lines that tell the user how to have the data read, by the model that would take the most.

    Options are printed only if they have been tried, and give what an import would.
    """
    readings = []
    for model in models:
        read = _read(source.book, model, settings)
        if len(models) == 1 or any(sheet in read.contents for sheet in model.signature):
            readings.append((model, read))
    if not readings:
        return ""
    model, read = max(readings, key=lambda pair: _series_count(pair[1]))
    command = f"xl-cca new {model.name} imported.xlsx --from {for_a_shell(source.path)}"
    options = _options(source, model, read, settings)
    if not options:
        return f"Import them, and check the sheet Mapping: {command}"
    if len(models) > 1:
        options.insert(0, f"--model {model.name}")
    return (
        f"To read them, add: {' '.join(options)}\n"
        f"Or import them, and check the sheet Mapping: {command}"
    )


def _series_count(read: Read) -> int:
    return sum(len(taken.series) for taken in read.taken)


def _read(book: Book, model: AnyModel, settings: Mapping[str, object]) -> Read:
    common = checked_settings(model, settings, Log(), strict=False)
    origins = Downloads(book.nearby()).searched
    read = read_by([], Files(origins, common), origins, model, use_proposals=True)
    assemble(read, conversion.common_size(stated_sizes(read.taken)), Log())
    return read


def _options(
    source: Input, model: AnyModel, read: Read, settings: Mapping[str, object]
) -> list[str]:
    present = Inputs(source.book, {}, Log())
    wanted = [
        one for one in read.taken if one.sheet in read.contents and not present.has(one.sheet)
    ]
    extra = [(one.sheet.name, _source_text(one)) for one in wanted]
    if not extra or len(extra) > _MOST_OPTIONS or any(one.row.basis == GUESS for one in wanted):
        return []
    options = ["--with " + for_a_shell(f"{sheet}={text}") for sheet, text in extra]
    try:
        inputs = Inputs(source.reopened(extra), settings, Log())
        inputs.settings(model.settings, model.sheets)
        for sheet, contents in read.contents.items():
            scale = _scale(inputs, sheet, contents)
            if scale is None and any(one.sheet == sheet for one in wanted):
                return []
            if scale not in (None, 1) and inputs.scale(sheet) is None:
                options.append(f"--set {sheet.scale_settings[0]}={scale:g}")
    except InputError:
        return []
    return options


def _source_text(taken: Taken) -> str:
    """The row's place, as `--with` takes it."""
    rule, origin = taken.row.rule, taken.origins[0]
    root = origin.address.partition("::")[0].removesuffix(origin.file)
    sheet = rule.sheet or origin.sheet
    return "::".join(filter(None, (root + rule.file, sheet, rule.column)))


def _scale(inputs: Inputs, sheet: Sheet, contents: Contents) -> float | None:
    """The factor from what a run reads to what an import would, or None if they differ more."""
    if contents.table is not None:
        return 1.0
    errors = len(inputs.log.of_level("error"))
    panel = inputs.panel(sheet)
    if panel is None or len(inputs.log.of_level("error")) > errors:
        return None
    expected = contents.values.dropna(axis=1, how="all")
    found = panel.values.dropna(axis=1, how="all")
    if found.shape != expected.shape:
        return None
    if found.shape[1] > 1:
        expected, found = _by_key(expected), _by_key(found)
        if list(expected) != list(found):
            return None
    expected_total = np.nansum(np.abs(expected.to_numpy()))
    found_total = np.nansum(np.abs(found.to_numpy()))
    scale = float(f"{expected_total / found_total:.6g}") if found_total else 1.0
    agree = np.allclose(scale * found.to_numpy(), expected, rtol=1e-5, atol=0, equal_nan=True)
    return scale if agree else None


def _by_key(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=name_key).sort_index(axis=1)
