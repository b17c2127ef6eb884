"""Picks the model for a workbook, and checks or runs it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from xl_cca.errors import InputError, Log, Problem, refuse
from xl_cca.models import MODELS, find_model
from xl_cca.models.base import Model, Progress, silent
from xl_cca.models.notes import notes_page, notes_table, with_warning_count
from xl_cca.sheets.cells import counted, listed, suggestion
from xl_cca.sheets.reading.grid import Book
from xl_cca.sheets.reading.inputs import SETTINGS, Inputs
from xl_cca.sheets.report import Report


@dataclass(frozen=True)
class Checked:
    model: str | None
    understood: dict[str, str]
    """What each sheet was taken for."""
    problems: list[Problem]

    @property
    def verdict(self) -> str:
        errors = sum(problem.level == "error" for problem in self.problems)
        warnings = sum(problem.level == "warning" for problem in self.problems)
        counts = f"{counted(errors, 'error')}, {counted(warnings, 'warning')}."
        return f"{counts} {'It cannot run yet.' if errors else 'It is ready to run.'}"


def run_book(
    book: Book, given: Mapping[str, object], log: Log, progress: Progress = silent
) -> Report:
    progress("Reading", 0, 1)
    inputs = Inputs(book, given, log)
    model = _choose(inputs)
    settings, data = _read(model, inputs)
    progress("Reading", 1, 1)
    # The matrices are small: more threads would only wait on each other, and change last digits.
    with threadpool_limits(1):
        results = model.compute(data, settings, log, progress)
    log.stop_on_errors()
    summary, *others = results.pages
    subtitle = summary.subtitle + (f" Source: {settings.source}." if settings.source else "")
    pages = [
        replace(summary, subtitle=subtitle, blocks=with_warning_count(summary.blocks, log)),
        *others,
        notes_page(model.name, settings, inputs),
    ]
    return Report(results.tables | {"notes": notes_table(log)}, pages, tuple(log.problems))


def check_book(book: Book, given: Mapping[str, object], log: Log) -> Checked:
    name, understood = None, {}
    try:
        inputs = Inputs(book, given, log)
        understood = inputs.understood
        model = _choose(inputs)
        name = model.name
        _read(model, inputs)
    except InputError as error:
        log.add(*error.problems)
    return Checked(name, understood, log.problems)


def _read(model: Model[Any, Any], inputs: Inputs) -> tuple[Any, Any]:
    settings = inputs.settings(model.settings, model.sheets)
    try:
        data = model.read(inputs, settings)
    except InputError as error:
        inputs.log.add(*error.problems)
    else:
        inputs.refuse_idle_scales(model.sheets)
    known = [name for sheet in (*model.sheets, SETTINGS) for name in sheet.names]
    used = inputs.book.find([*known, *inputs.understood])
    unread = [source for source in inputs.book.sources if source not in used]
    for source in unread:
        if source.borrowed:
            message = f"`{model.name}` has no such sheet.{suggestion(source.name, known)}"
            inputs.log.error(f"--with {source.name}", message)
    inputs.log.stop_on_errors()
    if spare := [source.name for source in unread if source.name != "Guide"]:
        inputs.log.note("", f"These sheets were not read: {listed(spare, most=30)}.")
    return replace(settings, **inputs.chosen), data


def _choose(inputs: Inputs) -> Model[Any, Any]:
    if inputs.common.model:
        return find_model(inputs.common.model, inputs.where("model"))
    models = [find_model(name) for name in MODELS]
    fitting = [model for model in models if any(map(inputs.has, model.signature))]
    if len(fitting) == 1:
        return fitting[0]
    inputs.log.stop_on_errors()
    if fitting:
        names = " and ".join(model.name for model in fitting)
        raise refuse(inputs.book.name, f"its sheets fit {names}. Set `model` to one of them.")
    needs = "; ".join(f"'{m.signature[0].name}' for {m.name}" for m in models if m.signature)
    found = listed(source.name for source in inputs.book.sources) or "none"
    raise refuse(
        inputs.book.name,
        f"its sheets ({found}) fit no model. Name a sheet {needs}; or start from `xl-cca new`.",
    )
