"""An advanced-economy sovereign, from its CDS curve (Gray and Jobst 2011, Appendix 3)."""

from xl_cca.models.base import Model
from xl_cca.models.sovereign.data import locate_tenors, read_sovereign
from xl_cca.models.sovereign.example import template
from xl_cca.models.sovereign.results import compute
from xl_cca.models.sovereign.schema import CURVE, SHEETS, TABLES, SovereignSettings

MODEL = Model(
    "sovereign",
    SHEETS,
    [CURVE],
    SovereignSettings,
    read_sovereign,
    compute,
    template,
    TABLES,
    locate_tenors,
)
