"""The CCA tab. A button's action is a key of `macros.ACTIONS`, and may add text after a colon."""

from xml.sax.saxutils import quoteattr

from xl_cca.models import MODELS

PART = "customUI/customUI14.xml"
# Office reads the part by the schema that goes with its relationship, so these two must match.
RELATIONSHIP = "http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"
_NAMESPACE = "http://schemas.microsoft.com/office/2009/07/customui"


def _button(action: str, label: str, tip: str, image: str = "") -> str:
    look = f' size="large" imageMso="{image}"' if image else ""
    return (
        f'<button id="cca_{action.replace(":", "_")}" tag="{action}" label={quoteattr(label)} '
        f'supertip={quoteattr(tip)} onAction="CcaMacros.CcaRibbon"{look}/>'
    )


def _model_menu(action: str, label: str, tip: str, image: str) -> str:
    items = "".join(_button(f"{action}:{name}", title, tip) for name, title in MODELS.items())
    return f'<menu id="cca_{action}" label="{label}" size="large" imageMso="{image}">{items}</menu>'


def ribbon() -> str:
    """The XML of the tab."""
    groups = {
        "Workbook": [
            _model_menu("new", "New", "A new workbook for this model, with an example", "FileNew"),
            _model_menu("new_empty", "New empty", "The same, with no example", "FileNew"),
            _model_menu("import", "Import", "A new workbook, with this one's data", "ImportExcel"),
            _button(
                "update", "Update", "Read a folder of downloads by the Mapping sheet", "RefreshAll"
            ),
            _button("check", "Check inputs", "Say how the sheets are understood", "Spelling"),
            _button("run", "Run", "Fill this workbook with its results", "MacroPlay"),
        ],
        "Selection": [
            _button(
                "balance_sheet",
                "Balance sheet",
                "For each selected row: equity, its volatility, barrier and rate",
                "TableInsert",
            ),
            _button(
                "stress_table", "Stress table", "Shock each selected firm", "WhatIfAnalysisMenu"
            ),
        ],
        "Help": [
            _button("new:functions", "Help", "Open the tutorial", "Help"),
            _button(
                "self_test",
                "Self-test",
                "Try the functions and every model, and write a report",
                "AcceptInvitation",
            ),
            _button("repair", "Repair links", "Mend formulas that show #NAME?", "Refresh"),
        ],
    }
    body = "".join(
        f'<group id="cca_group_{label.lower()}" label="{label}">{"".join(items)}</group>'
        for label, items in groups.items()
    )
    return (
        f'<customUI xmlns="{_NAMESPACE}"><ribbon><tabs>'
        f'<tab id="cca_tab" label="CCA">{body}</tab></tabs></ribbon></customUI>'
    )
