"""The labels of the `gvar` tables, and the measure that is shown for each variable."""

from xl_cca.models.gvar import schema
from xl_cca.models.gvar.data import GvarData
from xl_cca.models.presentation.labels import BP, COUNT, PERCENT, RATIO, SHARE
from xl_cca.sheets.cells import listed
from xl_cca.sheets.report import Column

_CHANGE, THOUSANDTHS = "+0.00%;-0.00%;0.00%", "0.000"
_OWN_UNITS = "+0.00000;-0.00000;0"
LABELS = {
    "evidence": Column("Against its band", tones={"noise": "caution"}),
    "variable": Column("Variable"),
    "direction": Column("Direction"),
    "joint_probability": Column("Joint probability", SHARE),
    "months": Column("Months in which it happened", COUNT),
    "point": Column("Point"),
    "month": Column("Month", "0"),
    "change": Column("Change in level", _CHANGE),
    "low": Column("Band: low", _CHANGE),
    "high": Column("Band: high", _CHANGE),
    "p_value": Column("p-value", THOUSANDTHS),
    "spread_change_bp": Column("Change in spread (bp)", BP),
    "durbin_watson": Column("Durbin-Watson", RATIO),
    "serial_p_value": Column("No serial correlation: p-value", THOUSANDTHS),
    "normal_p_value": Column("Normal: p-value", THOUSANDTHS),
    "loss_before": Column("Expected loss ratio before", PERCENT),
    "spread_before_bp": Column("Spread before (bp)", BP),
    "pd_before": Column("5-year risk-neutral PD before", PERCENT),
    "capital_ratio_before": Column("Capital ratio before", SHARE),
    "loss_after": Column("Expected loss ratio after", PERCENT),
    "spread_after_bp": Column("Spread after (bp)", BP),
    "pd_after": Column("5-year risk-neutral PD after", PERCENT),
    "capital_ratio_after": Column("Capital ratio after", SHARE),
}


def measure_of(variable: str) -> str:
    """The column in which a variable's effects are shown."""
    return "spread_change_bp" if variable in schema.LOSS_VARIABLES else "change"


def measure_column(data: GvarData, variable: str) -> Column:
    """The label and the format of that column."""
    if data.in_own_units(variable):
        return Column("Change, in its own units", _OWN_UNITS)
    return LABELS[measure_of(variable)]


def labels_for(data: GvarData) -> dict[str, Column]:
    """The labels. A column that mixes relative changes with differences is not in percent."""
    own = [variable for variable in data.variables if data.in_own_units(variable)]
    if not own:
        return LABELS
    mixed = {name: Column(LABELS[name].label, _OWN_UNITS) for name in ("low", "high")}
    label = f"Relative change (in its own units for {listed(own)})"
    return LABELS | mixed | {"change": Column(label, _OWN_UNITS)}
