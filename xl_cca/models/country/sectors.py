"""The three sectors through time, and on the last date."""

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import floats
from xl_cca.engine.spreads import spread_from_loss_ratio
from xl_cca.engine.stress.feedback import State
from xl_cca.models.analysis.columns import balance_sheet_columns, dated, net_of
from xl_cca.models.analysis.firms.gauges import Gauges
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.analysis.firms.indicators import indicators
from xl_cca.models.banks.stress.sovereign import linked_table
from xl_cca.models.country.calibration import Country
from xl_cca.models.country.chain import Chain, bank_support
from xl_cca.models.country.schema import BANKS, CORPORATES, SOVEREIGN, CountrySettings
from xl_cca.sheets.calendar import PERIODS, earlier_dates
from xl_cca.sheets.reading.alignment import as_of

_STALE_DAYS = 100


def _of_firms(history: History, horizon: float) -> pd.DataFrame:
    system = indicators(history)
    debt = history.total(history.sheet.default_free_debt)
    columns = {
        "distance_to_distress": system["weighted_distance"],
        "expected_loss": system["expected_loss"],
        "spread_bp": spread_from_loss_ratio(system["expected_loss"] / debt, horizon),
        "horizon": horizon,
    }
    return pd.DataFrame(columns).dropna()


def by_sector(country: Country, settings: CountrySettings) -> dict[str, pd.DataFrame]:
    """Each sector's distance to distress, expected loss and spread, by date."""
    state = country.sovereign
    columns = balance_sheet_columns(
        state.sheet, "distance_to_distress", "expected_loss", "spread_bp"
    )
    sovereign = pd.DataFrame(columns, state.terms.index).assign(horizon=state.horizon)
    first = min(pd.Timestamp(settings.start or sovereign.index[0]), sovereign.index[-1])
    sectors = {BANKS: _of_firms(country.banks, settings.horizon), SOVEREIGN: sovereign.loc[first:]}
    if country.corporates:
        return {CORPORATES: _of_firms(country.corporates.history, settings.horizon)} | sectors
    return sectors


def indicator_table(sectors: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each date and sector."""
    stacked = pd.concat(sectors, names=["sector", "date"]).swaplevel().reset_index()
    return stacked.sort_values("date", kind="stable", ignore_index=True)


def sector_table(sectors: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each sector against its own past, since distances do not compare across sectors."""
    rows = []
    for name, frame in sectors.items():
        distance, last = frame["distance_to_distress"], frame.index[-1]
        earlier = {period: distance[day] for period, day in earlier_dates(distance).items()}
        quarter, year = (earlier.get(period, np.nan) for period in PERIODS)
        rows.append(
            {
                "sector": name,
                "date": last,
                **frame.iloc[-1],
                "quarter_change": distance.iloc[-1] - quarter,
                "year_change": distance.iloc[-1] - year,
                "safer_share": (distance.iloc[:-1] > distance.iloc[-1]).mean(),
                "lowest_distance": distance.min(),
                "lowest_date": distance.idxmin(),
            }
        )
    return pd.DataFrame(rows)


def guarantee_table(country: Country, settings: CountrySettings) -> pd.DataFrame:
    """The state's contingent liability by date, and as a share of its assets and of GDP."""
    history = country.banks
    support = bank_support(country, settings)
    put = history.sheet.expected_loss
    total = history.total(support.alpha(put) * put)
    assets = as_of(country.sovereign.terms, total.index, stale_days=_STALE_DAYS)["assets"]
    frame = pd.DataFrame({"contingent_liability": total, "sovereign_assets": assets})
    frame["contingent_liability_to_assets"] = total / assets
    gdp = history.firms.gdp
    frame["contingent_liability_to_gdp"] = np.nan if gdp is None else total / gdp
    return dated(frame)


def bank_table(chain: Chain, gauges: Gauges) -> pd.DataFrame:
    """Each bank on the last date, with its exposures. The nearest to distress comes first."""
    sheet = chain.start.today.sheet
    alpha = chain.support.alpha(sheet.expected_loss)
    names = "assets", "equity", "distance_to_distress", "pd", "expected_loss"
    columns = {
        "firm": chain.start.names,
        **balance_sheet_columns(sheet, *names),
        "market_leverage": 1 + chain.start.today.barrier / sheet.equity,
        "alpha": alpha,
        "contingent_liability": alpha * sheet.expected_loss,
        "corporate_loans": chain.loans if chain.firms else np.nan,
        "sovereign_holdings": chain.linked.loop.holdings,
    }
    history = gauges.history
    quoted = pd.DataFrame({**gauges.latest(), "date": history.firms.dates[history.standing[-1]]})
    table = pd.DataFrame(columns).join(quoted[chain.start.alive].reset_index(drop=True))
    return table.sort_values("distance_to_distress", ignore_index=True)


def matrix_table(chain: Chain, today: State) -> pd.DataFrame:
    """The banks and the state as `banks` links them, with the firms beside them."""
    frame = linked_table(today).set_index("item").iloc[:-1]
    claims = {
        "Loans to companies": chain.loans.sum(),
        "Sovereign debt held": chain.linked.loop.holdings.sum(),
    }
    held = pd.DataFrame({"banks": claims, "government": 0.0})
    frame.loc["Assets", "banks"] -= sum(claims.values())
    if not chain.firms:
        held = held.drop("Loans to companies")
    frame = pd.concat([held, frame.rename({"Assets": "Other assets"})])
    if chain.firms:
        sheet = chain.firms.sheet
        own = sheet.assets, 0.0, -sheet.default_free_debt, sheet.expected_loss, -sheet.equity
        frame.insert(0, "corporates", [0.0, 0.0, *(floats(x).sum() for x in own)])
    frame["total"] = frame.sum(axis=1)
    frame.loc["Assets less liabilities"] = net_of(frame.T)
    return frame.rename_axis("item").reset_index()
