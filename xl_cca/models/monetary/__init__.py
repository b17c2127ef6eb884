"""Monetary policy with the banks' distance to distress (Gray, Merton and Bodie 2007)."""

from xl_cca.models.framework.model import Model
from xl_cca.models.monetary.data import read_monetary
from xl_cca.models.monetary.example import template
from xl_cca.models.monetary.pages import pages
from xl_cca.models.monetary.results import compute
from xl_cca.models.monetary.schema import SHEETS, TABLES, MonetarySettings

MODEL = Model(
    name="monetary",
    sheets=SHEETS,
    signature=[],
    settings=MonetarySettings,
    tables=TABLES,
    read=read_monetary,
    compute=compute,
    pages=pages,
    template=template,
)
