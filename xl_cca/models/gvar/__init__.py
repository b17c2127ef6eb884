"""Spillovers among sovereigns, banks, companies and growth (Gray, Gross, Paredes, Sydow 2013)."""

from xl_cca.models.base import Model
from xl_cca.models.gvar.data import read_gvar
from xl_cca.models.gvar.example import template
from xl_cca.models.gvar.results import compute
from xl_cca.models.gvar.schema import SHEETS, SIGNATURE, TABLES, GvarSettings

MODEL = Model("gvar", SHEETS, SIGNATURE, GvarSettings, read_gvar, compute, template, TABLES)
