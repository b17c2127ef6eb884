"""Runs a model on a file, and writes the filled workbook."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xl_cca.errors import Log, refuse
from xl_cca.hosts.files.delimited import table_bytes
from xl_cca.hosts.files.disk import check_target, write_files
from xl_cca.hosts.files.sources import open_input
from xl_cca.models.base import Progress, silent
from xl_cca.models.runner import run_book
from xl_cca.sheets.report import Report


@dataclass(frozen=True)
class Job:
    source: Path
    settings: Mapping[str, object] = field(default_factory=dict)
    extra: Sequence[tuple[str, Path]] = ()
    output: Path | None = None
    """A file, or a folder to put the default name in."""
    in_place: bool = False
    csv: Path | None = None


@dataclass(frozen=True)
class Filled:
    report: Report
    path: Path


def run(path: str | os.PathLike[str], /, **settings: object) -> Report:
    """Run a model on a workbook or a folder of CSV files. No file is written.

    Keywords override the workbook's settings. Bad input raises `InputError`.
    """
    log = Log()
    return run_book(open_input(Path(path), (), log).book, settings, log)


def fill(job: Job, progress: Progress = silent, taken: Sequence[Path] = ()) -> Filled:
    """`taken` holds files that this job must not overwrite."""
    # openpyxl is slow to import, and `run` does without it.
    from xl_cca.hosts.files.graft import graft, results_workbook

    log = Log()
    opened = open_input(job.source, job.extra, log)
    target = _target(job, writable=opened.package is not None)
    others = [*taken, *(file for _, file in job.extra)]
    if not job.in_place and target.resolve() in {file.resolve() for file in others}:
        raise refuse(str(target), "this run already reads or writes that file. Use -o.")
    check_target(target)
    report = run_book(opened.book, job.settings, log, progress)

    progress("Writing", 0, 1)
    if package := opened.package:
        graft(package, report._pages)
    files = {target: (package or results_workbook(report._pages)).to_bytes()}
    if job.csv:
        files |= {job.csv / f"{name}.csv": table_bytes(t) for name, t in report.tables.items()}
    write_files(files)
    progress("Writing", 1, 1)
    return Filled(report, target)


def _target(job: Job, *, writable: bool) -> Path:
    source = job.source.resolve() if job.source.is_dir() else job.source
    # Excel refuses a file whose extension is not that of its content.
    known = source.suffix.lower() in (".xlsx", ".xlsm", ".xltx", ".xltm")
    suffix = source.suffix if writable and known else ".xlsx"
    name = f"{source.name if source.is_dir() else source.stem}.filled{suffix}"
    target = job.output or source.with_name(name)
    target = source if job.in_place else target / name if target.is_dir() else target
    if target.resolve() == source.resolve() and not writable:
        raise refuse(
            source.name,
            "only xlsx and xlsm workbooks can be filled in place. Leave out --in-place to get "
            "a results workbook beside it.",
        )
    if target.suffix.lower() != suffix.lower():
        raise refuse(str(target), f"the name must end in {suffix}, to match what it will hold.")
    if job.csv and job.csv.resolve() == source.resolve():
        raise refuse(str(job.csv), "this is the input itself. Give --csv another folder.")
    return target
