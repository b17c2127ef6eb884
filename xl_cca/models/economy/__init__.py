"""Linked balance sheets for a whole economy (Gray, Merton and Bodie 2006 and 2007)."""

from xl_cca.models.economy.calibration import calibrate
from xl_cca.models.economy.data import read_economy
from xl_cca.models.economy.example import template
from xl_cca.models.economy.pages import pages
from xl_cca.models.economy.results import compute
from xl_cca.models.economy.schema import SECTORS, SHEETS, TABLES, EconomySettings
from xl_cca.models.framework.model import Model

MODEL = Model(
    name="economy",
    sheets=SHEETS,
    signature=[SECTORS],
    settings=EconomySettings,
    tables=TABLES,
    read=read_economy,
    calibrate=calibrate,
    compute=compute,
    pages=pages,
    template=template,
)
