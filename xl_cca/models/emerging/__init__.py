"""An emerging-market sovereign, from its public balance sheet (Gapen et al. 2005)."""

from xl_cca.models.base import Model
from xl_cca.models.emerging.data import read_emerging
from xl_cca.models.emerging.example import template
from xl_cca.models.emerging.results import compute
from xl_cca.models.emerging.schema import PUBLIC_DEBT, SHEETS, TABLES, EmergingSettings

MODEL = Model(
    "emerging", SHEETS, [PUBLIC_DEBT], EmergingSettings, read_emerging, compute, template, TABLES
)
