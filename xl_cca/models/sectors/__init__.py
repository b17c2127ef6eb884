"""Shock transmission and the probability of collapse (Silva, Ribeiro and Antunes)."""

from xl_cca.models.base import Model
from xl_cca.models.sectors.data import read_sectors
from xl_cca.models.sectors.esa import locate_accounts
from xl_cca.models.sectors.example import template
from xl_cca.models.sectors.results import compute
from xl_cca.models.sectors.schema import ASSETS, SHEETS, TABLES, SectorSettings

MODEL = Model(
    "sectors",
    SHEETS,
    [ASSETS],
    SectorSettings,
    read_sectors,
    compute,
    template,
    TABLES,
    locate_accounts,
)
