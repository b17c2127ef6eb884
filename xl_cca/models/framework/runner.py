"""Picks the model for a workbook, and checks or runs it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xl_cca.engine.parallel import one_thread
from xl_cca.errors import InputError, Log, Problem, refuse
from xl_cca.models import MODELS, find_model
from xl_cca.models.analysis.phrases import unit_of
from xl_cca.models.framework.currency_check import check_currencies, with_currency_alert
from xl_cca.models.framework.headline import with_revisions
from xl_cca.models.framework.import_record import repeat_warnings
from xl_cca.models.framework.leftovers import warn_of_leftovers
from xl_cca.models.framework.model import AnyModel, Progress, silent
from xl_cca.models.framework.notes import (
    notes_page,
    notes_table,
    with_inputs_asked,
    with_left_out,
    with_warning_count,
)
from xl_cca.models.presentation.charts import with_scaled_charts
from xl_cca.sheets.cells import counted, listed, suggestion
from xl_cca.sheets.reading.grid import Book
from xl_cca.sheets.reading.inputs import Inputs
from xl_cca.sheets.reading.sheet import IMPORTED, MAPPING, ORIGINS, REVISIONS, SETTINGS, UNREAD
from xl_cca.sheets.report import Run

_MISSPELT = 0.8
_IMPORT = (
    "To gather such data in a new workbook, press Import, or give them to `xl-cca new --from`."
)


@dataclass(frozen=True)
class Checked:
    """How an input was understood, and what is wrong with it."""

    model: str | None
    understood: dict[str, str]
    """What each sheet was taken for."""
    problems: list[Problem]

    @property
    def ok(self) -> bool:
        return all(problem.level != "error" for problem in self.problems)

    def __str__(self) -> str:
        lines = [f"Model: {self.model}"] if self.model else []
        lines += [f"  '{sheet}' is {reading}" for sheet, reading in self.understood.items()]
        lines += [f"{problem.level.capitalize()}: {problem}" for problem in self.problems]
        return "\n".join([*lines, self.verdict])

    @property
    def verdict(self) -> str:
        errors = sum(problem.level == "error" for problem in self.problems)
        warnings = sum(problem.level == "warning" for problem in self.problems)
        counts = f"{counted(errors, 'error')}, {counted(warnings, 'warning')}."
        return f"{counts} {'It cannot run yet.' if errors else 'It is ready to run.'}"


@dataclass(frozen=True)
class Reading:
    """An input that has been read, and is ready to run."""

    model: AnyModel
    inputs: Inputs
    settings: Any
    data: Any
    """Calibrated."""


def read_book(book: Book, given: Mapping[str, object], log: Log) -> Reading:
    """Choose the model, read its sheets and calibrate. `given` wins over the Settings sheet."""
    inputs = Inputs(book, given, log)
    return _read(choose_model(inputs), inputs)


def run_book(book: Book, given: Mapping[str, object], log: Log, progress: Progress = silent) -> Run:
    """A whole run, from the sheets to the result tables and pages."""
    progress("Reading", 0, 1)
    return run_reading(read_book(book, given, log), progress)


def run_reading(reading: Reading, progress: Progress = silent) -> Run:
    """Compute and present. The Summary gains what every model's has, and Notes is added."""
    model, settings, log = reading.model, reading.settings, reading.inputs.log
    progress("Reading", 1, 1)
    with one_thread():
        results = model.compute(reading.data, settings, log, progress)
    log.stop_on_errors()
    unit = unit_of(settings)
    summary, *others = (with_scaled_charts(p, unit) for p in model.pages(results, settings, log))
    subtitle = summary.subtitle + (f" Source: {settings.source}." if settings.source else "")
    blocks = with_inputs_asked(with_left_out(summary.blocks, log), summary.subtitle, log)
    blocks = with_warning_count(with_currency_alert(blocks, log), log)
    pages = [
        replace(summary, subtitle=subtitle, blocks=blocks, inputs=_sheets_read(reading)),
        *others,
        notes_page(model.name, settings, reading.inputs),
    ]
    pages = with_revisions(model.headlines, results.tables, pages, reading.inputs)
    return Run(results.tables | {"notes": notes_table(log)}, pages, tuple(log.problems))


def _sheets_read(reading: Reading) -> dict[str, str]:
    inputs = reading.inputs
    holds = {sheet.name: sheet.holds for sheet in reading.model.sheets}
    return {
        "Guide": "How to use this workbook, and what its terms mean",
        IMPORTED: "What the last import took, what it left, and what it warned of",
        MAPPING: "What each block of your files is used as",
        ORIGINS: "Which file and column each series came from",
        REVISIONS: "What the last update changed in the earlier data",
        SETTINGS.name: "The choices that the run follows",
        **{name: holds.get(name, taken_for) for name, taken_for in inputs.understood.items()},
    }


def check_book(book: Book, given: Mapping[str, object], log: Log) -> Checked:
    """As `read_book`, but it returns the errors and does not raise them."""
    name, understood = None, {}
    try:
        inputs = Inputs(book, given, log)
        understood = inputs.understood
        model = choose_model(inputs)
        name = model.name
        _read(model, inputs)
    except InputError as error:
        log.add(*error.problems)
    return Checked(name, understood, log.problems)


def _read(model: AnyModel, inputs: Inputs) -> Reading:
    log = inputs.log
    settings = inputs.settings(model.settings, model.sheets)
    try:
        model.locate(inputs)
        data = model.read(inputs, settings)
        inputs.refuse_idle_scales(model.sheets)
        log.stop_on_errors()
        settings = replace(settings, **inputs.chosen)
        data = model.calibrate(data, settings, log)
    except InputError as error:
        log.add(*error.problems)
    check_currencies(inputs)
    unread = _unread_sheets(model, inputs)
    log.stop_on_errors()
    _tell_of_unread(model, inputs, unread)
    warn_of_leftovers(model, inputs)
    repeat_warnings(inputs)
    return Reading(model, inputs, settings, data)


def _unread_sheets(model: AnyModel, inputs: Inputs) -> list[str]:
    """Their names. It is an error if the user asked for one, or if one may be what is lacking."""
    known = list(SETTINGS.names)
    for sheet in model.sheets:
        known += sheet.names
    used = inputs.book.find([*known, *inputs.understood, *inputs.book.spent, *UNREAD])
    unread = [source for source in inputs.book.sources if source not in used]
    for source in unread:
        if source.named_in:
            message = f"`{model.name}` has no such sheet.{suggestion(source.name, known)}"
            inputs.log.error(source.named_in, message)
    if inputs.lacks_a_sheet and (text := _unread_text(inputs, [source.name for source in used])):
        inputs.log.error("", f"{text}\n{_advice(inputs, [model]) or _IMPORT}")
    return [source.name for source in unread]


def _tell_of_unread(model: AnyModel, inputs: Inputs, unread: list[str]) -> None:
    """Also of the model's own sheets that hold data which this run had no use for."""
    taken, idle = (*inputs.understood, *inputs.book.spent), []
    absent: list[str] = []
    for sheet in model.sheets:
        if not inputs.exists(sheet):
            absent += sheet.names
        sources = inputs.book.find(sheet.names)
        if sources and sources[0].name not in taken and inputs.has(sheet):
            idle.append(sources[0].name)
    for name in unread:
        if nearest := suggestion(name, absent, _MISSPELT):
            inputs.log.warn(name, f"this sheet was not read.{nearest}")
    if unread or idle:
        inputs.log.note("", f"These sheets were not read: {listed([*unread, *idle], most=30)}.")


def _unread_text(inputs: Inputs, read: Sequence[str]) -> str:
    origins = [one for one in inputs.book.nearby() if one.name not in (*read, *UNREAD)]
    names = listed((one.address or one.name for one in origins), 12)
    return f"These were not read: {names}." if names else ""


def _advice(inputs: Inputs, models: Sequence[AnyModel]) -> str:
    if inputs.book.advise is None:
        return ""
    settings = {entry.name: entry.value for entry in inputs.entries.values()}
    return inputs.book.advise(settings, [model.name for model in models])


def choose_model(inputs: Inputs) -> AnyModel:
    """The one that the settings name, or else the one that the sheets fit."""
    if inputs.common.model:
        return find_model(inputs.common.model, inputs.where("model"))
    models = [find_model(name) for name in MODELS]
    fitting = _fitting(models, inputs)
    if len(fitting) == 1:
        return fitting[0]
    inputs.log.stop_on_errors()
    if fitting:
        both = " and ".join(model.name for model in fitting)
        raise refuse(inputs.book.name, f"its sheets fit {both}. Set `model` to one of them.")
    needs = "; ".join(f"'{m.signature[0].name}' for {m.name}" for m in models if m.signature)
    remedy = _advice(inputs, models)
    remedy = remedy or f"Name a sheet {needs}; or start from `xl-cca new`."
    message = f"its sheets fit no model. {_unread_text(inputs, [SETTINGS.name])}".strip()
    raise refuse(inputs.book.name, f"{message}\n{remedy}")


def _fitting(models: list[AnyModel], inputs: Inputs) -> list[AnyModel]:
    """Those whose marking sheets are there, or the one model that joins them all."""
    fitting = [model for model in models if any(map(inputs.exists, model.signature))]
    if not fitting:
        for model in models:
            if model.locate(inputs):
                return [model]
    if len(fitting) < 2:
        return fitting
    names = {model.name for model in fitting}
    joining = [model for model in models if names <= set(model.joins) and model.joins[0] in names]
    return joining or fitting
