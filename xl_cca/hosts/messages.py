"""What a button says in a message box, where there is little room."""

from collections.abc import Sequence
from pathlib import Path

from xl_cca.errors import InputError, Problem
from xl_cca.models.framework.import_record import LEFT, TOOK
from xl_cca.models.framework.runner import Checked
from xl_cca.sheets.cells import listed

_MOST_SHOWN = 8
_AFTER_IMPORT = "Read the sheet Mapping, and then press Check inputs to see what is missing."


def problems_text(problems: Sequence[Problem]) -> str:
    """The first few problems, and a count of the rest."""
    lines = [f"{problem.level.capitalize()}: {problem}" for problem in problems[:_MOST_SHOWN]]
    if len(problems) > _MOST_SHOWN:
        lines.append(
            f"There are {len(problems) - _MOST_SHOWN} more. `xl-cca check` lists them all."
        )
    return "\n\n".join(lines)


def checked_text(checked: Checked) -> str:
    """The verdict of a check, its errors and warnings, and how each sheet was understood."""
    errors = [problem for problem in checked.problems if problem.level == "error"]
    warnings = [problem for problem in checked.problems if problem.level == "warning"]
    paragraphs = [checked.verdict, problems_text([*errors, *warnings])]
    if checked.model:
        sheets = [f"'{sheet}' is {reading}" for sheet, reading in checked.understood.items()]
        paragraphs.append("\n".join([f"Model: {checked.model}", *sheets]))
    return "\n\n".join(filter(None, paragraphs))


def account_text(account: Sequence[tuple[str, str]], closing: str = _AFTER_IMPORT) -> str:
    """What an import took and left. Its doubts come first, since the box may cut the rest."""
    ordered = sorted(account, key=lambda line: line[0] in (TOOK, LEFT))
    lines = [f"{step}: {text}" for step, text in ordered[:_MOST_SHOWN]]
    if len(account) > _MOST_SHOWN:
        lines.append(f"There are {len(account) - _MOST_SHOWN} more lines.")
    return "\n\n".join([*lines, closing])


def failure_text(error: Exception) -> str:
    """Says why the work stopped, and what state the workbook is in."""
    if isinstance(error, InputError):
        return f"{problems_text(error.problems)}\n\nNothing was changed."
    return (
        f"The work stopped before it was finished ({type(error).__name__}: {error}).\n\n"
        "Your own sheets are as they were, but result sheets may be incomplete. "
        "If it happens again, run `xl-cca doctor`."
    )


def kept_text(backup: Path, overwritten: Sequence[str]) -> str:
    """Says where an update's backup is. `overwritten` names the sheets on which values have taken
    the place of the user's work."""
    text = f"The workbook as it was is kept in {backup}"
    if not overwritten:
        return text
    return (
        f"Warning: {listed(overwritten)} had formulas or other work of yours, and now has values "
        f"only. Keep such work on sheets of your own.\n\n{text}"
    )
