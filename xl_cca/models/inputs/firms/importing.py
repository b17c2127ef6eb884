"""Which of the firms' data an import takes, where the files give the same thing in several ways."""

from collections.abc import Mapping

SPARE_ACCOUNTS = {"Book equity": "Liabilities", "Assets": "Liabilities"}
"""Beside the liabilities, a run can do without these."""
NAME_FIELDS = {
    "firm": ("name", "bank", "company", "institution", "ticker"),
    "other names": ("other name", "aliases", "alias", "ticker", "code"),
}
"""The columns of Firms that name a firm."""
_SPLIT = ("Short-term debt", "Long-term debt")
_BOOKS = ("Assets", "Book equity")
_HISTORY = 20
"""Fewer dates than this give no volatility."""


def needless_for_firms(dates: Mapping[str, int], *, banks: bool = False) -> dict[str, str]:
    """The quantities that an import should leave, each with the reason.

    `dates` has the length of the longest series of each quantity in the files.
    """
    quantities = dates.keys()
    split = set(_SPLIT) <= quantities
    total = "Liabilities" in quantities or set(_BOOKS) <= quantities
    reasons: dict[str, str] = {}
    if banks and total:
        why = "Borrowings leave out a bank's deposits, so its total liabilities are used."
        reasons |= dict.fromkeys((*_SPLIT, "Debt"), why)
    elif split:
        why = "Your files give both short-term and long-term debt, and those are used."
        reasons |= dict.fromkeys(("Liabilities", "Debt", *_BOOKS), why)
    elif total or "Debt" in quantities:
        why = "Your files give only one of short-term and long-term debt, so the total is used."
        reasons |= dict.fromkeys(_SPLIT, why)
    if total:
        reasons.setdefault("Debt", "Total liabilities are used instead.")
    debt_is_used = "Debt" in quantities and "Debt" not in reasons
    if "Liabilities" in quantities or debt_is_used:
        reasons = dict.fromkeys(_BOOKS, "Your files already say how much each firm owes.") | reasons
    if banks:
        # A bank with no market cap is valued from its book equity, which its assets also give.
        reasons.pop("Book equity" if "Book equity" in quantities else "Assets", None)

    priced = dates.get("Prices", 0) >= _HISTORY and "Shares outstanding" in quantities
    if dates.get("Market cap") == 1 and priced:
        reasons["Market cap"] = "It has one date, and prices times shares give the whole history."
    elif "Market cap" in quantities:
        reasons["Shares outstanding"] = "Your files already give the market cap."
    if dates.get("Prices", 0) > 1:
        reasons["Equity vol"] = "Volatility is computed from the share prices."
    return reasons
