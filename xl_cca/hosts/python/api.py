"""`xl_cca.run`, `xl_cca.check`, `xl_cca.example`, `xl_cca.new` and `xl_cca.update`."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from xl_cca.errors import InputError, InputWarning, Log
from xl_cca.hosts.files.sources import open_input, read_mapping_file
from xl_cca.hosts.python.frames import book_of, frame_of, grids_of, setting_values
from xl_cca.hosts.python.report import Report as Report
from xl_cca.hosts.python.saving import save_with_file, save_with_frames
from xl_cca.models import find_model
from xl_cca.models.framework.import_record import WARNING
from xl_cca.models.framework.runner import Checked as Checked
from xl_cca.models.framework.runner import check_book, read_book, run_reading
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.reading.mapping import MAPPING_COLUMNS
from xl_cca.sheets.reading.sheet import MAPPING

if TYPE_CHECKING:
    from xl_cca.hosts.files.templates import Written

Input: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
File: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Imported:
    """What `new` and `update` return."""

    path: Path
    account: pd.DataFrame
    """What was taken, left, revised or warned of, in the columns `step` and `what`."""
    mapping: pd.DataFrame
    """The workbook's Mapping. Change it, and pass it back as `mapping`."""
    backup: Path | None = None

    def __str__(self) -> str:
        return "\n".join(f"{step}: {what}" for step, what in self.account.to_numpy())


def run(source: Input, /, **settings: object) -> Report:
    """Run a model on a workbook, a folder of CSV files, or a dict of DataFrames by sheet name.

    Keywords override the settings. No file is written. Bad input raises `InputError`, and each
    of the run's warnings is an `InputWarning`.
    """
    log, settings = Log(), setting_values(settings)
    if isinstance(source, Mapping):
        grids = grids_of(source)
        reading = read_book(book_of(grids), settings, log)
        fixed = {"model": reading.model.name, "format_version": reading.settings.format_version}
        save = partial(save_with_frames, grids, settings | fixed)
    else:
        path = _path(source)
        opened = open_input(path, (), log)
        reading = read_book(opened.book, settings, log)
        save = partial(save_with_file, path, opened.files, opened.package)
    done = run_reading(reading)
    for problem in log.of_level("warning"):
        warnings.warn(str(problem), InputWarning, stacklevel=2)
    return Report(done.tables, done.pages, done.notes, save)


def check(source: Input, /, **settings: object) -> Checked:
    """Say how an input to `run` is understood and what is wrong with it, without running."""
    log, settings = Log(), setting_values(settings)
    try:
        if isinstance(source, Mapping):
            return check_book(book_of(grids_of(source)), settings, log)
        return check_book(open_input(_path(source), (), log).book, settings, log)
    except InputError as error:
        return Checked(None, {}, list(error.problems))


def example(model: str) -> dict[str, pd.DataFrame]:
    """The example in a model's template, as DataFrames by sheet name. `run` takes it as it is.

    No example is market data: each is simulated, or taken from a paper, as its `source` says.
    """
    pages = find_model(model).template()
    return {page.name: frame_of(page) for page in pages if page.role == "input"}


def new(
    model: str,
    path: File,
    /,
    files: File | Sequence[File],
    *,
    mapping: File | pd.DataFrame | None = None,
    overwrite: bool = False,
    **settings: object,
) -> Imported:
    """Write a workbook for a model from your files or folders, as `xl-cca new --from` does.

    Keywords become its settings. If a row of the Mapping cannot be read, the workbook is still
    written, and then `InputError` is raised.
    """
    from xl_cca.hosts.files.templates import import_workbook

    given, rows = setting_values(settings), _mapping(mapping)
    written = import_workbook(
        model, Path(path), _paths(files), (), given, overwrite=overwrite, mapping=rows
    )
    if written.failures:
        raise InputError(*written.failures)
    return _imported(written)


def update(
    book: File,
    /,
    files: File | Sequence[File],
    *,
    output: File | None = None,
    mapping: File | pd.DataFrame | None = None,
    **settings: object,
) -> Imported:
    """Read files by a workbook's Mapping and join them to its data, as `xl-cca update` does.

    The workbook itself is replaced, after a backup, unless you name an `output`.
    """
    from xl_cca.hosts.files.updating import update_workbook

    target, given = Path(output) if output else None, setting_values(settings)
    return _imported(update_workbook(Path(book), _paths(files), target, _mapping(mapping), given))


def _paths(files: File | Sequence[File]) -> list[Path]:
    if isinstance(files, str | os.PathLike):
        return [Path(files)]
    return [Path(file) for file in files]


def _mapping(mapping: File | pd.DataFrame | None) -> Path | Grid | None:
    if isinstance(mapping, pd.DataFrame):
        return grids_of({MAPPING: mapping.reset_index(drop=True)})[0]
    return None if mapping is None else Path(mapping)


def _imported(written: "Written") -> Imported:
    for step, text in written.account:
        if step == WARNING:
            warnings.warn(text, InputWarning, stacklevel=3)
    rows = read_mapping_file(written.path, Log())
    mapping = pd.DataFrame([row.cells for row in rows], columns=list(MAPPING_COLUMNS), dtype=object)
    account = pd.DataFrame(written.account, columns=["step", "what"])
    return Imported(written.path, account, mapping, next(iter(written.backups.values()), None))


def _path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            "Give a path, or a dict of DataFrames by sheet name, such as {'Market cap': frame}."
        )
    return Path(source)
