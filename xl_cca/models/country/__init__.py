"""One country: its firms, banks, sovereign and growth, and the chain that links them."""

from xl_cca.models.country.calibration import calibrate
from xl_cca.models.country.data import read_country
from xl_cca.models.country.example import template
from xl_cca.models.country.pages import pages
from xl_cca.models.country.results import compute
from xl_cca.models.country.schema import SHEETS, TABLES, CountrySettings
from xl_cca.models.framework.model import Model

MODEL = Model(
    name="country",
    sheets=SHEETS,
    signature=[],
    joins=("banks", "sovereign", "emerging"),
    settings=CountrySettings,
    tables=TABLES,
    read=read_country,
    calibrate=calibrate,
    compute=compute,
    pages=pages,
    template=template,
)
