"""Writes a report's workbook: its results, beside the inputs that gave them."""

import warnings
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path

from xl_cca.errors import InputWarning
from xl_cca.hosts.files.disk import check_folder, check_target, refuse_inputs, write_files
from xl_cca.hosts.files.fill import check_suffix, output_suffix
from xl_cca.hosts.files.keeping import backups_needed, output_bytes
from xl_cca.hosts.files.package import Package
from xl_cca.hosts.python.frames import input_pages
from xl_cca.sheets.layout.pages import lay_out
from xl_cca.sheets.reading.grid import Grid
from xl_cca.sheets.report import Page


def save_with_frames(
    grids: list[Grid], settings: Mapping[str, object], pages: Sequence[Page], target: Path
) -> None:
    """Saves a run on DataFrames, with those as its input sheets."""
    from xl_cca.hosts.files.writer import write_workbook

    check_suffix(target, ".xlsx")
    _write(write_workbook(lay_out(input_pages(grids, settings))), pages, target)


def save_with_file(
    source: Path, files: list[Path], package: Package | None, pages: Sequence[Page], target: Path
) -> None:
    """Saves a run on a file: in a copy of its workbook, or else as results alone."""
    check_suffix(target, output_suffix(source, writable=package is not None))
    refuse_inputs([target], files, "Choose another name.")
    _write(deepcopy(package), pages, target)


def save_results(pages: Sequence[Page], target: Path) -> None:
    check_suffix(target, ".xlsx")
    _write(None, pages, target)


def _write(package: Package | None, pages: Sequence[Page], target: Path) -> None:
    # openpyxl is slow to import, and a run does without it.
    from xl_cca.hosts.files.graft import graft, results_workbook

    check_target(target)
    check_folder(target.parent)
    backups = backups_needed(target, package)
    if package:
        for problem in graft(package, pages):
            warnings.warn(str(problem), InputWarning, stacklevel=4)
    write_files({target: output_bytes(package or results_workbook(pages))}, backups)
    for backup in backups.values():
        message = f"{target} held other work, which is kept in the backup {backup}"
        warnings.warn(message, InputWarning, stacklevel=4)
