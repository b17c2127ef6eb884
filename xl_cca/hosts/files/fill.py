"""Runs a model on a file, and writes the filled workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from xl_cca.errors import Log, refuse
from xl_cca.hosts.files.delimited import table_bytes
from xl_cca.hosts.files.disk import (
    check_folder,
    check_target,
    is_among,
    read_file,
    refuse_inputs,
    remove_files,
    write_files,
)
from xl_cca.hosts.files.keeping import (
    LISTING,
    backup_name,
    backups_needed,
    earlier_results,
    listing_bytes,
    output_bytes,
)
from xl_cca.hosts.files.sources import Extra, open_input, recall_results
from xl_cca.models.framework.model import Progress, silent
from xl_cca.models.framework.runner import read_book, run_reading
from xl_cca.sheets.report import Run


@dataclass(frozen=True)
class Job:
    """What to run, and where its results go. `settings` win over the workbook's own."""

    source: Path
    settings: Mapping[str, object] = field(default_factory=dict)
    extra: Extra = ()
    output: Path | None = None
    """A file, or a folder to put the default name in."""
    in_place: bool = False
    csv: Path | None = None


@dataclass(frozen=True)
class Filled:
    report: Run
    path: Path
    backups: Mapping[Path, Path]
    """Where each file that held someone's work was kept."""


def fill(job: Job, progress: Progress = silent, taken: Sequence[Path] = ()) -> Filled:
    """`taken` holds files that this job must not overwrite."""
    # openpyxl is slow to import, and `xl_cca.run` does without it.
    from xl_cca.hosts.files.graft import graft, results_workbook

    log = Log()
    opened = open_input(job.source, job.extra, log)
    target = _target(job, writable=opened.package is not None)
    in_place = target.resolve() == job.source.resolve()
    inputs = [*taken, *opened.files]
    if not in_place:
        refuse_inputs([target], inputs, "Use -o to choose another name.")
    check_target(target)
    if not in_place:
        recall_results(opened.book, target)
    for folder in filter(None, (target.parent, job.csv)):
        check_folder(folder)
    progress("Reading", 0, 1)
    reading = read_book(opened.book, job.settings, log)
    csv_paths = _csv_paths(job.csv, reading.model.tables, inputs)
    report = run_reading(reading, progress)

    progress("Writing", 0, 1)
    package = opened.package
    backups = {} if in_place else backups_needed(target, package)
    if package:
        warnings = graft(package, report.pages)
        report = replace(report, notes=(*warnings, *report.notes))
    else:
        package = results_workbook(report.pages)
    files = {target: package.to_bytes() if in_place else output_bytes(package)}
    stale = []
    if job.csv:
        written = {csv_paths[name]: table_bytes(table) for name, table in report.tables.items()}
        ours = earlier_results(job.csv)
        for path, data in written.items():
            if _differs(path, data, ours):
                backups[path] = backup_name(path)
        stale = [path for path in ours if path not in written and not is_among(path, inputs)]
        files |= written | {job.csv / LISTING: listing_bytes(written)}
    write_files(files, backups)
    remove_files(stale)
    progress("Writing", 1, 1)
    return Filled(report, target, backups)


def _csv_paths(folder: Path | None, tables: Sequence[str], inputs: list[Path]) -> dict[str, Path]:
    """Where each table would go. That it can be written there is checked before the run."""
    if folder is None:
        return {}
    paths = {name: folder / f"{name}.csv" for name in (*tables, "notes")}
    refuse_inputs(paths.values(), inputs, "Give --csv another folder.")
    for path in paths.values():
        check_target(path)
    return paths


def _differs(path: Path, data: bytes, ours: Sequence[Path]) -> bool:
    return path.exists() and path not in ours and read_file(path) != data


def output_suffix(source: Path, *, writable: bool) -> str:
    """That of the source, if it is a workbook that can be written back, and otherwise .xlsx."""
    known = source.suffix.lower() in (".xlsx", ".xlsm", ".xltx", ".xltm")
    return source.suffix if writable and known else ".xlsx"


def check_suffix(target: Path, suffix: str) -> None:
    # Excel refuses a file whose extension is not that of its content.
    if target.suffix.lower() != suffix.lower():
        raise refuse(str(target), f"the name must end in {suffix}, to match what it will hold.")


def _target(job: Job, *, writable: bool) -> Path:
    source = job.source.resolve() if job.source.is_dir() else job.source
    suffix = output_suffix(source, writable=writable)
    name = f"{source.name if source.is_dir() else source.stem}.filled{suffix}"
    target = source if job.in_place else job.output or source.with_name(name)
    if target.is_dir() and not job.in_place:
        target /= name
    if target.resolve() == source.resolve() and not writable:
        raise refuse(
            source.name,
            "only xlsx and xlsm workbooks can be filled in place. Leave out --in-place to get "
            "a results workbook beside it.",
        )
    check_suffix(target, suffix)
    if job.csv and job.csv.resolve() == source.resolve():
        raise refuse(str(job.csv), "this is the input itself. Give --csv another folder.")
    return target
