"""Says what each link of the chain rests on: the user's data, an estimate or an assumption."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np
import pandas as pd

from xl_cca.models.country.chain import Chain
from xl_cca.models.country.growth import SWITCHED_OFF, Growth, Kind
from xl_cca.sheets.cells import listed


class _Basis(NamedTuple):
    kind: Kind
    text: str


_OFF = _Basis(Kind.OFF, SWITCHED_OFF)


def assumption_table(chain: Chain, growth: Growth) -> pd.DataFrame:
    """A row for each link, with its basis in words and as a `Kind`."""
    links = {
        "Companies to banks": _loans(chain),
        "Banks to the state": _guarantees(chain),
        "The state to banks' assets": _holdings(chain),
        "The state to banks' funding": _funding(chain),
        "Banks to output": _Basis(growth.kind, growth.basis),
    }
    if not chain.settings.links:
        links = dict.fromkeys(links, _OFF)
    if any(scenario.moves.get("depreciation") for scenario in chain.country.scenarios):
        links["The exchange rate to the state"] = _devaluation(chain)
    rows = [(link, basis.text, str(basis.kind)) for link, basis in links.items()]
    return pd.DataFrame(rows, columns=["link", "basis", "kind"])


def _given_or_assumed(chain: Chain, known: Container[str], given: str, assumed: str) -> _Basis:
    """A link counts as given only if every bank is among those `known`."""
    banks = chain.start.names
    lacking = [bank for bank in banks if bank not in known]
    if not lacking:
        return _Basis(Kind.GIVEN, given)
    whom = "every bank" if len(lacking) == len(banks) else listed(lacking, 5)
    return _Basis(Kind.ASSUMED, f"Assumed for {whom}: {assumed}")


def _loans(chain: Chain) -> _Basis:
    if not chain.firms:
        return _Basis(Kind.MISSING, "Missing. Add 'Corporate market cap' and their debt.")
    return _given_or_assumed(
        chain,
        chain.country.data.loans.index,
        "Given. The listed companies stand for all borrowers.",
        f"banks hold {chain.settings.bank_share:.0%} of the listed companies' debt, by size. Add "
        "Exposures.",
    )


def _guarantees(chain: Chain) -> _Basis:
    settings = chain.settings
    with_cds = np.array(chain.start.names)[~np.isnan(chain.support.cds_put)]
    kind, text = _given_or_assumed(
        chain,
        set(with_cds),
        "From CDS. All losses above those that CDS price today count, which is an upper bound.",
        f"{settings.alpha:.0%} of expected losses are guaranteed. Add CDS, or set `alpha`.",
    )
    if settings.stress_alpha is not None:
        kind = Kind.ASSUMED
        text = f"Assumed: {settings.stress_alpha:.0%} of expected losses are guaranteed."
    if "guarantee" in settings.channels:
        text += " The guaranteed share falls with the price of the state's bonds."
    return _Basis(kind, text)


def _holdings(chain: Chain) -> _Basis:
    if "holdings" not in chain.settings.channels:
        return _OFF
    return _given_or_assumed(
        chain,
        chain.start.history.firms.roster.sovereign_holdings,
        "Given.",
        f"{chain.settings.sovereign_holdings:.0%} of assets are sovereign debt. Add Exposures.",
    )


def _funding(chain: Chain) -> _Basis:
    settings = chain.settings
    if "funding" not in settings.channels:
        return _OFF
    return _Basis(
        Kind.ASSUMED,
        f"Assumed: {settings.pass_through:.0%} of a rise in the spread reaches the "
        f"{settings.rollover_share:.0%} of bank debt that is refinanced.",
    )


def _devaluation(chain: Chain) -> _Basis:
    if chain.country.sovereign.reserves is None:
        text = "Missing. The sovereign comes from its CDS, so type a rise in its spread too."
        return _Basis(Kind.MISSING, text)
    text = "From its balance sheet. All its assets but the reserves are in local currency."
    return _Basis(Kind.GIVEN, text)
