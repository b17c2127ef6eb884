"""Risk-adjusted balance sheets, contingent liabilities and Systemic CCA for financial firms."""

from xl_cca.models.banks.data import read_banks
from xl_cca.models.banks.example import template
from xl_cca.models.banks.results import compute
from xl_cca.models.banks.schema import SHEETS, BankSettings
from xl_cca.models.base import Model
from xl_cca.models.firms.schema import MARKET_CAP

MODEL = Model("banks", SHEETS, [MARKET_CAP], BankSettings, read_banks, compute, template)
