"""Writes a new workbook: a template, or one that holds the user's data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from xl_cca.errors import Log, refuse
from xl_cca.functions.tutorial import tutorial_pages
from xl_cca.hosts.files.disk import check_target, refuse_inputs, write_files
from xl_cca.hosts.files.keeping import backup_name, holds_same, is_replaceable
from xl_cca.hosts.files.lambda_names import add_names
from xl_cca.hosts.files.sources import Extra, open_for_import, open_input
from xl_cca.hosts.files.writer import write_workbook
from xl_cca.lambdas.workbook import formula_sheets
from xl_cca.models import find_model
from xl_cca.models.framework.importing.record import REPEATED, WARNING
from xl_cca.models.framework.importing.workbook import import_data
from xl_cca.models.framework.runner import check_book
from xl_cca.models.framework.template import empty_pages
from xl_cca.sheets.cells import name_key
from xl_cca.sheets.layout.pages import lay_out
from xl_cca.sheets.reading.grid import Book


@dataclass(frozen=True)
class Written:
    path: Path
    backups: Mapping[Path, Path]
    account: Sequence[tuple[str, str]] = ()
    """For an import: what was taken, what was left, and what is still missing."""


def template_bytes(name: str, *, empty: bool = False) -> bytes:
    if name_key(name) == "functions" and not empty:
        return write_workbook(lay_out(tutorial_pages()), calculate_on_load=True).to_bytes()
    if name_key(name) == "formulas" and not empty:
        package = write_workbook(formula_sheets(), calculate_on_load=True)
        add_names(package)
        return package.to_bytes()
    model = find_model(name)
    return write_workbook(lay_out(empty_pages(model) if empty else model.template())).to_bytes()


def new_workbook(
    name: str, path: Path | None = None, *, overwrite: bool = False, empty: bool = False
) -> Written:
    """`path` is a file, or a folder to put MODEL.xlsx in."""
    target = _target(name, path)
    data = template_bytes(name, empty=empty)
    _check_free(target, overwrite)
    return Written(target, _write(target, data))


def imported_bytes(
    name: str, book: Book, given: Mapping[str, object], log: Log, skipped: Sequence[str] = ()
) -> tuple[bytes, list[tuple[str, str]]]:
    imported = import_data(find_model(name), book, given, log, skipped)
    return write_workbook(lay_out(imported.pages)).to_bytes(), imported.account


def import_workbook(
    name: str,
    path: Path | None,
    sources: Sequence[Path],
    extra: Extra,
    given: Mapping[str, object],
    *,
    overwrite: bool = False,
) -> Written:
    target, log = _target(name, path), Log()
    _check_free(target, overwrite)
    opened = open_for_import(sources, extra, log)
    refuse_inputs([target], opened.files, "Choose another name for the new workbook.")
    data, account = imported_bytes(name, opened.book, given, log, opened.skipped)
    backups = _write(target, data)
    own = Log()
    checked = check_book(open_input(target, (), own).book, {}, own)
    fresh = [one for one in own.of_level("warning") if not one.message.startswith(REPEATED)]
    account += [(WARNING, str(one)) for one in (*log.of_level("warning"), *fresh)]
    account += [("Still missing", str(problem)) for problem in own.of_level("error")]
    return Written(target, backups, [*account, ("Checked", checked.verdict)])


def _target(name: str, path: Path | None) -> Path:
    path = path or Path()
    target = path / f"{name.lower()}.xlsx" if path.is_dir() else path
    if target.suffix.lower() != ".xlsx":
        raise refuse(str(target), "the name must end in .xlsx.")
    return target


def _check_free(target: Path, overwrite: bool) -> None:
    if target.exists() and not overwrite:
        raise refuse(str(target), "this file exists. Choose another name, or add --force.")
    check_target(target)


def _write(target: Path, data: bytes) -> dict[Path, Path]:
    precious = target.exists() and not (is_replaceable(target, None) or holds_same(target, data))
    backups = {target: backup_name(target)} if precious else {}
    write_files({target: data}, backups)
    return backups
