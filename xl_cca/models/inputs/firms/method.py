"""Chooses the calibration where the settings name none, and says which one ran."""

from xl_cca.models.inputs.firms.schema import EQUITY_VOL, IMPLIED_VOLS, FirmSettings
from xl_cca.sheets.reading.inputs import Inputs

METHOD_LABELS = {
    "filtered": "Filtered",
    "two_equation": "Two equations",
    "kmv": "KMV",
    "duan": "Duan",
    "options": "Options",
}
METHOD_NAMES = {
    "filtered": "the filtered calibration",
    "two_equation": "the papers' two equations",
    "kmv": "the KMV iteration",
    "duan": "Duan's likelihood",
    "options": "option prices",
}


def choose_calibration(
    inputs: Inputs, settings: FirmSettings, *, dates: int, given_vol: bool, options: bool
) -> str:
    """`given_vol` and `options` say whether the sheets of those volatilities hold any."""
    if settings.calibration:
        method, why = settings.calibration, "as set"
    else:
        # Each of these had a meaning under the two equations, which it must keep.
        reasons = {
            "this workbook has format 1, in which they are the default": (
                settings.format_version == 1
            ),
            f"'{EQUITY_VOL.name}' is given": given_vol,
            f"'{IMPLIED_VOLS[0].name}' is given": options,
            "`vol_window` is set": inputs.is_set("vol_window"),
            "`skew` or `kurtosis` is set": bool(settings.skew or settings.kurtosis),
            "there is too little history for the filter": dates <= settings.vol_window + 1,
        }
        reason = next((reason for reason, holds in reasons.items() if holds), None)
        method = "two_equation" if reason else "filtered"
        why = f"because {reason}" if reason else "which is the default"

    other = "For the filtered calibration, set `calibration` to filtered."
    if method == "filtered":
        other = "For the papers' own method, set `calibration` to two_equation."
    inputs.log.note("", f"Asset volatility comes from {METHOD_NAMES[method]}, {why}. {other}")
    if method == "kmv":
        message = "KMV divides the squares of n returns by n - 1. R's package DtD divides by n."
        inputs.log.note("", message)
    if method == "filtered" and given_vol:
        inputs.log.warn(
            EQUITY_VOL.name,
            "the filter uses only each firm's first value here, to start from. To use them all, "
            "set `calibration` to two_equation.",
        )
    return method
