"""The `xl-cca` command."""

import gc
import os
import signal
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from xl_cca._version import __version__
from xl_cca.engine.parallel import NO_THREADS
from xl_cca.errors import InputError, Log, Problem, refuse
from xl_cca.sheets.cells import for_a_shell

if TYPE_CHECKING:
    from xl_cca.models.framework.model import Progress

BAD_INPUT = 2
_MOST_WARNINGS = 20

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a setting.")
]
With = Annotated[
    list[str] | None,
    typer.Option(
        "--with",
        metavar="SHEET=SOURCE",
        help="Take a sheet from FILE, FILE::SHEET or FILE::SHEET::COLUMN. One * gathers a panel.",
    ),
]
MappingFile = Annotated[
    Path | None,
    typer.Option(
        "--mapping",
        metavar="FILE",
        help="Read the files by this Mapping: a CSV file, or a workbook that has the sheet.",
    ),
]
ModelName = Annotated[
    str | None, typer.Option("--model", help="When neither Settings nor the sheet names tell.")
]
Host = Annotated[
    Literal["excel", "libreoffice"] | None,
    typer.Option(help="Default: excel on Windows and macOS, and libreoffice elsewhere."),
]
Soffice = Annotated[
    Path | None,
    typer.Option(envvar="XL_CCA_SOFFICE", help="LibreOffice's program, if not on PATH."),
]
Profile = Annotated[
    Path | None, typer.Option(envvar="XL_CCA_PROFILE", help="Another LibreOffice profile folder.")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"xl-cca {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Contingent claims analysis in workbooks."""


@app.command()
def new(
    model: Annotated[str, typer.Argument(help="A model, such as banks; functions; or formulas.")],
    path: Annotated[Path | None, typer.Argument(help="Default: MODEL.xlsx here.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    empty: Annotated[bool, typer.Option("--empty", help="Leave out the example.")] = False,
    sources: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE_OR_FOLDER", help="Take your data from here."),
    ] = None,
    borrowed: With = None,
    settings: Set = None,
    mapping: MappingFile = None,
) -> None:
    """Write a workbook: with example data, empty, or with your own data."""
    from xl_cca.hosts.files.templates import import_workbook, new_workbook

    if mapping and not sources:
        raise refuse("--mapping", "it goes with --from, which gives the files.")
    if sources or borrowed or (empty and settings):
        extra, given = _extra(borrowed), _given(settings, None)
        written = import_workbook(
            model, path, sources or (), extra, given, overwrite=force, mapping=mapping
        )
    elif settings:
        raise refuse("--set", "it goes with --from, --with or --empty.")
    else:
        written = new_workbook(model, path, overwrite=force, empty=empty)
    _tell_steps(written.account)
    _tell_of_backups(written.backups)
    typer.echo(f"Wrote {written.path}")
    if sources:
        options = " ".join(f"--from {for_a_shell(str(source))}" for source in sources)
        command = f"xl-cca update {for_a_shell(str(written.path))} {options}"
        typer.echo(f"After any change to its Mapping or Settings, or to the files: {command}")
    if written.failures:
        _tell(written.failures)
        raise typer.Exit(BAD_INPUT)


@app.command()
def update(
    book: Annotated[Path, typer.Argument(help="A workbook from `xl-cca new --from`.")],
    sources: Annotated[
        list[Path],
        typer.Option("--from", metavar="FILE_OR_FOLDER", help="The new downloads, or the old."),
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Default: the workbook itself.")
    ] = None,
    mapping: MappingFile = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Set date_order, decimal or encoding."),
    ] = None,
) -> None:
    """Read files by a workbook's Mapping, and join them to its data."""
    from xl_cca.hosts.files.updating import update_workbook

    written = update_workbook(book, sources, output, mapping, _given(settings, None))
    _tell_steps(written.account)
    for path, backup in written.backups.items():
        typer.echo(f"The earlier {path} is kept as {backup}")
    typer.echo(f"Wrote {written.path}" if written.changed else f"{book} is up to date.")


@app.command()
def run(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="Workbooks, or folders of CSV files.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="Default: NAME.filled.xlsx beside the input."),
    ] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Fill the workbook itself.")] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each result table as CSV.")
    ] = None,
    settings: Set = None,
    borrowed: With = None,
    model: ModelName = None,
) -> None:
    """Fill each input with its results."""
    from xl_cca.hosts.files.batch import csv_folder_names
    from xl_cca.hosts.files.disk import real_path
    from xl_cca.hosts.files.fill import Job, fill
    from xl_cca.sheets.layout.text import headline

    batch = len(inputs) > 1
    if output and in_place:
        raise refuse("", "Choose either -o or --in-place.")
    if output and batch and not output.is_dir():
        raise refuse(str(output), "with several inputs, -o must be a folder that exists.")
    for path in filter(None, (output, csv)):
        real_path(path)  # It refuses a link that leads back to itself.
    given, extra = _given(settings, model), _extra(borrowed)
    written: list[Path] = []
    folders = csv_folder_names(inputs)
    for source in inputs:
        own_csv = csv / folders[source] if csv and batch else csv
        job = Job(source, given, extra, output, in_place, own_csv)
        others = [other for other in inputs if other != source]
        try:
            with _progress_bar() as progress:
                filled = fill(job, progress, [*written, *others])
        except InputError as error:
            _tell(error.problems)
            typer.echo(f"{source} was not filled, and no file was changed.", err=True)
            continue
        if not batch:
            typer.echo(f"{headline(filled.report.pages[0])}\n")
        warnings = [note for note in filled.report.notes if note.level == "warning"]
        _tell(warnings[:_MOST_WARNINGS])
        if len(warnings) > _MOST_WARNINGS:
            typer.echo(f"Notes has {len(warnings) - _MOST_WARNINGS} more warnings.", err=True)
        _tell_of_backups(filled.backups)
        typer.echo(f"Wrote {filled.path}" + (f", and CSV files in {job.csv}" if csv else ""))
        written.append(filled.path)
    if len(written) < len(inputs):
        raise typer.Exit(BAD_INPUT)


@app.command()
def check(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A workbook, or a folder of CSV.")
    ],
    settings: Set = None,
    borrowed: With = None,
    model: ModelName = None,
) -> None:
    """Say how the input was understood and what is wrong with it, without running."""
    from xl_cca.hosts.files.sources import open_input
    from xl_cca.models.framework.runner import check_book

    log = Log()
    checked = check_book(
        open_input(source, _extra(borrowed), log).book, _given(settings, model), log
    )
    if checked.model:
        typer.echo(f"Model: {checked.model}")
    for sheet, reading in checked.understood.items():
        typer.echo(f"  '{sheet}' is {reading}")
    for level in ("note", "warning", "error"):
        _tell(log.of_level(level), err=False)
    typer.echo(checked.verdict)
    if log.of_level("error"):
        raise typer.Exit(BAD_INPUT)


@app.command()
def models() -> None:
    """List the models, and the sheets that each one reads."""
    from xl_cca.models import MODELS, find_model

    for name, title in MODELS.items():
        typer.secho(f"{name}: {title}", bold=True)
        for sheet in find_model(name).sheets:
            typer.echo(_indented(f"{sheet.name}: {sheet.holds}."))
    typer.echo("`xl-cca new MODEL` writes an example, and `xl-cca settings MODEL` explains it.")


@app.command("settings")
def list_settings(model: Annotated[str, typer.Argument(help="A model, such as banks.")]) -> None:
    """List a model's settings, with the default and the meaning of each."""
    from xl_cca.models import find_model
    from xl_cca.models.framework.notes import setting_text
    from xl_cca.sheets.reading.settings import meanings

    declared = find_model(model).settings
    for name, meaning in meanings(declared).items():
        default = setting_text(getattr(declared(), name))
        typer.secho(f"{name} = {default}" if default else name, bold=True)
        typer.echo(_indented(f"{meaning}."))


def _indented(text: str) -> str:
    return textwrap.fill(text, 96, initial_indent="    ", subsequent_indent="        ")


@app.command()
def functions(
    name: Annotated[str | None, typer.Argument(help="One function to explain in full.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the full reference.")] = False,
    stubs: Annotated[bool, typer.Option("--stubs", help="Print the Python type stubs.")] = False,
) -> None:
    """List the worksheet functions, or explain one."""
    from xl_cca.functions import REGISTRY, reference
    from xl_cca.functions.session import WHY_HELP
    from xl_cca.functions.stubs import help_text, stub_text
    from xl_cca.sheets.cells import suggestion

    if markdown or stubs:
        typer.echo(reference.markdown() if markdown else stub_text(), nl=False)
        return
    if name and name.upper() != "CCA_WHY":
        from xl_cca.lambdas.library import TWINS

        known = REGISTRY | {own: replace(twin, name=own) for own, twin in TWINS.items()}
        if (function := known.get(name.upper())) is None:
            hint = suggestion(name, known) or " `xl-cca functions` lists them."
            raise refuse("", f"'{name}' is not a function.{hint}")
        typer.secho(function.signature, bold=True)
        typer.echo(f"\n{help_text(function)}")
        return
    listing = {function.signature: function.help for function in REGISTRY.values() if not name}
    for signature, text in (listing | {"CCA_WHY([cell])": WHY_HELP}).items():
        typer.secho(signature, bold=True)
        typer.echo(f"    {text}")


@app.command()
def formulas(
    workbook: Annotated[Path, typer.Argument(help="Your own xlsx or xlsm workbook.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="Default: NAME.formulas.xlsx beside the workbook."),
    ] = None,
) -> None:
    """Copy a workbook, and add the CCA. formulas that need no add-in."""
    from xl_cca.hosts.files.lambda_names import copy_with_names

    path, backups = copy_with_names(workbook, output)
    _tell_of_backups(backups)
    typer.echo(f"Wrote {path}")
    typer.echo("Type =CCA. in a cell, in Excel for Microsoft 365, Excel 2024 or on the web.")


@app.command()
def install(
    host: Host = None,
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Only build the .xlam and .bas files, here.")
    ] = None,
    soffice: Soffice = None,
    profile: Profile = None,
) -> None:
    """Install the add-in for this user."""
    from xl_cca.hosts import setup

    if output and host == "libreoffice":
        raise refuse("--output", "it builds the Excel add-in. For LibreOffice, use --profile.")
    target = setup.choose(host, soffice, profile)
    for path in setup.export(output) if output else target.install():
        typer.echo(f"Wrote {path}")
    if not output:
        first = "`xl-cca new functions` writes a self-test to open."
        if target.name == "Excel":
            first = "Press Self-test on the CCA ribbon."
        typer.echo(f"Restart {target.name}. {first}")


@app.command()
def uninstall(host: Host = None, soffice: Soffice = None, profile: Profile = None) -> None:
    """Remove the add-in."""
    from xl_cca.hosts import setup

    removed = setup.choose(host, soffice, profile).uninstall()
    typer.echo("\n".join(f"Removed {path}" for path in removed) or "The add-in was not installed.")


@app.command()
def doctor(host: Host = None, soffice: Soffice = None, profile: Profile = None) -> None:
    """Check the add-in's set-up, and name the cure for what is wrong."""
    from xl_cca.hosts import setup

    healthy = True
    for finding in setup.choose(host, soffice, profile).examine():
        colour = {"ok": "green", "warning": "yellow", "problem": "red"}[finding.status]
        typer.echo(f"{typer.style(finding.status.ljust(8), fg=colour, bold=True)}{finding.text}")
        if finding.cure:
            typer.echo(f"{'':8}{finding.cure}")
        healthy &= finding.status != "problem"
    if not healthy:
        raise typer.Exit(1)


def _pairs(texts: list[str] | None, option: str, form: str) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in texts or ()]
    for name, equals, _ in pairs:
        if not equals or not name.strip():
            raise refuse(f"{option} {name}", f"write it as {option} {form}.")
    return [(name.strip(), value.strip()) for name, _, value in pairs]


def _given(settings: list[str] | None, model: str | None) -> dict[str, object]:
    return dict(_pairs(settings, "--set", "NAME=VALUE") + ([("model", model)] if model else []))


def _extra(borrowed: list[str] | None) -> list[tuple[str, str]]:
    return _pairs(borrowed, "--with", "SHEET=SOURCE")


def _tell_steps(account: Iterable[tuple[str, str]]) -> None:
    for step, text in account:
        typer.echo(f"{typer.style(step + ':', bold=True)} {text}")


def _tell_of_backups(backups: Mapping[Path, Path]) -> None:
    for path, backup in backups.items():
        typer.echo(f"{path} held other work, which is kept in the backup {backup}")


def _tell(problems: Iterable[Problem], err: bool = True) -> None:
    colours = {"error": "red", "warning": "yellow", "note": None}
    for problem in problems:
        label = typer.style(f"{problem.level.capitalize()}:", fg=colours[problem.level], bold=True)
        typer.echo(f"{label} {problem}", err=err)


@contextmanager
def _progress_bar() -> Iterator["Progress"]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Opening")
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total
        )


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console's code page may lack the letters of a firm's name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # The workers of a run must import nothing from the folder that holds the user's files.
    os.environ["PYTHONSAFEPATH"] = "1"
    os.environ.update(NO_THREADS)
    # So that being told to end also removes temporary files and stops the workers.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A run makes millions of objects and hardly a cycle, so searching for those is lost time.
    gc.set_threshold(1_000_000)
    try:
        app(prog_name="xl-cca")
    except InputError as error:
        _tell(error.problems)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        gc.freeze()
