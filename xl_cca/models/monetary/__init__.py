"""Monetary policy with the banks' distance to distress (Gray, Merton and Bodie 2007)."""

from xl_cca.models.base import Model
from xl_cca.models.monetary.data import read_monetary
from xl_cca.models.monetary.example import template
from xl_cca.models.monetary.results import compute
from xl_cca.models.monetary.schema import SHEETS, TABLES, MonetarySettings

MODEL = Model("monetary", SHEETS, [], MonetarySettings, read_monetary, compute, template, TABLES)
