"""What part each sector plays."""

import math
import re

from xl_cca.models.sectors.esa import SECTOR_ROLES, meaning
from xl_cca.sheets.cells import name_key

# Each role: the words that reveal it in a sector's name, and its assumed equity volatility.
ROLES = {
    "central bank": (("centralbank", "monetaryauthorit"), 0.2),
    "banks": (
        ("omfi", "mfi", "bank", "monetary", "deposittaking", "depository", "creditinstitution"),
        0.35,
    ),
    "government": (("gov", "public"), 0.3),
    "households": (("household",), math.nan),
    "abroad": (("world", "abroad", "foreign", "nonresident"), 0.2),
    "insurers": (("insur", "pension"), 0.25),
    "corporates": (("nfc", "nonfinancial", "corporat", "compan"), 0.2),
    "financial": (("",), 0.35),
}
_SHORT_NAMES = {"cb": "central bank", "hh": "households", "row": "abroad", "ins": "insurers"}
_OTHER_FINANCIAL = re.compile("nonbank|nonmonetary|otherfinancial|financial(corp|aux)")
EXCLUSION = re.compile(r"\W+(other than|except|excl|ex\b|without|less\b|net of|not incl).*", re.I)
OWNERLESS = ("government", "households", "abroad")


def role_of(sector: str) -> str:
    if coded := meaning(sector, SECTOR_ROLES):
        return coded
    # What a name excludes says nothing of what the sector is.
    key = name_key(EXCLUSION.sub("", sector))
    if _OTHER_FINANCIAL.match(key):
        return "financial"
    if key.startswith(("nonfinancial", "publicnonfinancial", "privatenonfinancial")):
        return "corporates"
    fitting = (role for role, (words, _) in ROLES.items() if any(word in key for word in words))
    return _SHORT_NAMES.get(key) or next(fitting)
