"""The corporate sector, and what it passes to banks and the state (Gapen et al. 2004)."""

from xl_cca.models.base import Model
from xl_cca.models.corporates.data import read_corporates
from xl_cca.models.corporates.example import template
from xl_cca.models.corporates.results import compute
from xl_cca.models.corporates.schema import SHEETS, TABLES, CorporateSettings
from xl_cca.models.firms.snapshot import locate_snapshot

# Its sheets are those of `banks`, so only the `model` setting can choose it.
MODEL = Model(
    "corporates",
    SHEETS,
    [],
    CorporateSettings,
    read_corporates,
    compute,
    template,
    TABLES,
    locate_snapshot,
)
