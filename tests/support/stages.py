"""Runs only the stages of a model that a test looks at."""

from tests.support.files import book_of
from xl_cca.errors import Log
from xl_cca.models.banks.stress.results import stress_test
from xl_cca.models.framework.model import silent
from xl_cca.models.framework.runner import read_book


def tables_of(sheets, **settings):
    """A run's result tables, with no pages made of them."""
    log = Log()
    reading = read_book(book_of(sheets), settings, log)
    tables = reading.model.compute(reading.data, reading.settings, log, silent).tables
    log.stop_on_errors()
    return tables


def stress_tables_of(sheets, balance_sheets=None, **settings):
    """The stress tables of `banks` alone. Their guarantees need `balance_sheets`, or an alpha."""
    log = Log()
    reading = read_book(book_of(sheets), settings, log)
    banks = reading.data
    tables = stress_test(banks.whole, balance_sheets, banks.stress, reading.settings, log).tables
    log.stop_on_errors()
    return tables
