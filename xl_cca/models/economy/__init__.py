"""Linked balance sheets for a whole economy (Gray, Merton and Bodie 2006 and 2007)."""

from xl_cca.models.base import Model
from xl_cca.models.economy.data import read_economy
from xl_cca.models.economy.example import template
from xl_cca.models.economy.results import compute
from xl_cca.models.economy.schema import SECTORS, SHEETS, TABLES, EconomySettings

MODEL = Model(
    "economy", SHEETS, [SECTORS], EconomySettings, read_economy, compute, template, TABLES
)
