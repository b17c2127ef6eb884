"""`xl_cca.run`, `xl_cca.check` and `xl_cca.example`."""

import os
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from xl_cca.errors import InputError, InputWarning, Log
from xl_cca.hosts.files.sources import open_input
from xl_cca.hosts.python.frames import book_of, frame_of, grids_of, setting_values
from xl_cca.hosts.python.report import Report as Report
from xl_cca.hosts.python.saving import save_with_file, save_with_frames
from xl_cca.models import find_model
from xl_cca.models.framework.runner import Checked as Checked
from xl_cca.models.framework.runner import check_book, read_book, run_reading

Input: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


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


def _path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            "Give a path, or a dict of DataFrames by sheet name, such as {'Market cap': frame}."
        )
    return Path(source)
