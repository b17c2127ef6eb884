"""Risk-adjusted balance sheets, contingent liabilities and Systemic CCA for financial firms."""

from functools import partial

from xl_cca.models.banks.data import read_banks
from xl_cca.models.banks.example import template
from xl_cca.models.banks.results import compute
from xl_cca.models.banks.schema import CDS, SHEETS, TABLES, BankSettings
from xl_cca.models.base import Model
from xl_cca.models.firms.schema import MARKET_CAP, SHARES
from xl_cca.models.firms.snapshot import locate_snapshot

MODEL = Model(
    "banks",
    SHEETS,
    [MARKET_CAP, SHARES],
    BankSettings,
    read_banks,
    compute,
    template,
    TABLES,
    partial(locate_snapshot, more=(CDS,)),
)
