"""The colours, styles and number formats of every sheet that we write."""

from dataclasses import replace

from xl_cca.sheets.layout.plan import Style
from xl_cca.sheets.report import Tone

FONT = "Calibri"
NAVY, GREY, RULE, PALE = "1F3A5F", "5F6B7A", "DFE3E8", "EEF2F7"
TABS = {"summary": NAVY, "result": "2E8B8B", "detail": "AEB6C1", "input": "E0A526"}
PALETTE = (NAVY, "C0392B", "E0A526", "2E8B8B", "7B5EA7", "6BA3D6", "7F9A48", "B5764A", "D38BB0")
BANDS = {"outer band": "F7E4E1", "inner band": "EBC1BB", "base": None, "faint": "AEB6C1"}

_HOTTEST = "8FB3DC"

BODY = Style()
TITLE = Style(size=16, bold=True, colour=NAVY)
SMALL = Style(size=9, colour=GREY)
HEADER = Style(bold=True, colour="FFFFFF", fill=NAVY, wrap=True)
GROUP = Style(bold=True, colour=NAVY, fill=RULE)
LINK = Style(bold=True, colour="0563C1")
TEXT = {
    "body": Style(size=11, wrap=True, vertical="top"),
    "lead": Style(size=13, bold=True, colour=NAVY, wrap=True, vertical="top"),
    "heading": Style(size=12, bold=True, colour=NAVY),
    "small": replace(SMALL, wrap=True, vertical="top"),
    "caution": Style(colour="7A5A00", fill="FCF1CF", wrap=True),
    "alert": Style(size=11, bold=True, colour="8A1C12", fill="FBE5E2", wrap=True),
}
FIGURE_LABEL = Style(size=10, colour=GREY, fill=PALE, align="center", wrap=True)
FIGURE_VALUE = Style(size=20, bold=True, colour=NAVY, fill=PALE, align="center")
FIGURE_DETAIL = replace(FIGURE_LABEL, size=9, vertical="top")
FIGURE_CAPTION = Style(size=10, colour=GREY, wrap=True, vertical="top")
_TONES = {
    "good": ("1E6B3A", "DFF0E3"),
    "caution": ("7A5A00", "FCF1CF"),
    "bad": ("8A1C12", "FBE5E2"),
}


def editable(style: Style) -> Style:
    return replace(style, colour="0B3FBF", fill="FFF9E5")


def toned(style: Style, tone: Tone) -> Style:
    return replace(style, colour=_TONES[tone][0], fill=_TONES[tone][1])


def heated(style: Style, share: float) -> Style:
    """Shade from white in ten steps, to a blue that dark text still reads on."""
    step = round(share * 10) / 10
    fill = "".join(f"{round(255 + (end - 255) * step):02X}" for end in bytes.fromhex(_HOTTEST))
    return replace(style, fill=fill)
