"""The tables behind the Evidence sheet, other than that of exceedances."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats, average_ranks
from xl_cca.engine.guarantees import cds_put, guarantee
from xl_cca.engine.market_measures import market_measures, year_starts
from xl_cca.models.analysis.columns import BOUND
from xl_cca.models.analysis.firms.alternatives import Losses, losses_under, wrong_way
from xl_cca.models.analysis.firms.gauges import SPREAD, Gauges, median_of_bounds, system_returns
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.inputs.firms.method import METHOD_LABELS, SLOW_DAYS, dates_apart

HALF_LIVES = (23, 100)
RANKED = ["distance_to_distress", "market_leverage", "mes", "srisk", "delta_covar"]
NEAR = 3
"""A spread is near the CDS spread if it is within this factor of it."""
_FEWEST_PAIRS = 5


def variants(
    history: History, methods: Mapping[str, Losses], settings: BankSettings
) -> dict[str, Losses]:
    """The two main methods, the filter at other half-lives, and the run's own method."""
    losses = {"filtered": methods["filtered"]}
    for days in other_half_lives(history, settings):
        changes = {"calibration": "filtered", "vol_half_life": days}
        losses[f"half_life_{days}"] = losses_under(history, settings, **changes)
    losses["two_equation"] = methods["two_equation"]
    if settings.calibration not in losses:
        losses[str(settings.calibration)] = losses_under(history, settings)
    return losses


def other_half_lives(history: History, settings: BankSettings) -> tuple[int, int]:
    """A shorter and a longer memory for the filter, in trading days."""
    if dates_apart(history.firms.dates) >= SLOW_DAYS:
        return round(settings.vol_half_life / 2), round(settings.vol_half_life * 2)
    return HALF_LIVES


def variant_label(name: str) -> str:
    return METHOD_LABELS.get(name) or f"Filtered, half-life of {name.rpartition('_')[2]} days"


def calibration_table(
    history: History,
    losses: Mapping[str, Losses],
    cds_bp: pd.DataFrame | None,
    settings: BankSettings,
) -> pd.DataFrame:
    """The headline under each calibration. The slow ones are solved for the last date alone."""
    rows = {}

    def on_last_date(run: History) -> dict[str, object]:
        amounts = pd.Series(run.latest(run.sheet.expected_loss))
        row = {"firms": amounts.count(), "expected_loss": amounts.sum(min_count=1)}
        if cds_bp is not None:
            terms = run.firms.barrier, run.rate, settings.horizon, settings.basis
            retained = run.latest(cds_put(cds_bp.loc[run.firms.dates], *terms))
            covered = guarantee(amounts, retained).contingent_liability
            row["contingent_liability"] = pd.Series(covered).sum(min_count=1)
        return row

    for name, one in losses.items():
        if one.total.isna().all():
            continue
        crashes, wrong = wrong_way(history, one)
        peak, steepest = one.total.max(), (-one.total.diff()).clip(lower=0).max()
        rows[name] = on_last_date(one.history) | {
            "peak": peak,
            "peak_date": one.total.idxmax(),
            "steepest_fall": steepest / peak if peak > 0 else np.nan,
            "crashes": crashes,
            "wrong_way_share": wrong.sum().sum() / crashes if crashes else np.nan,
        }
    for name in _other_methods(history, settings):
        if name not in losses:
            plain = replace(settings, calibration=name, skew=0.0, kurtosis=0.0)
            rows[name] = on_last_date(history.under(plain, latest_only=True))
    return pd.DataFrame(
        {"method": variant_label(name), "used": name == settings.calibration, **row}
        for name, row in rows.items()
    )


def _other_methods(history: History, settings: BankSettings) -> list[str]:
    methods = ["kmv", "duan"] if len(history.firms.dates) > settings.vol_window else []
    if history.firms.implied_vols and settings.option_years < settings.horizon:
        methods.append("options")
    return methods


def spread_tables(gauges: Gauges, cds_bp: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Model spreads against CDS: each firm through time, and the firms against each other."""
    history = gauges.history
    model, market = history.panel(history.sheet.spread_bp), history.panel(cds_bp)
    model, market = model.where(market.notna()), market.where(model.notna())
    # The distance ranks calm dates, on which spreads round to nothing.
    risk = -history.panel(history.sheet.d2).where(model.notna())
    changes = [frame.resample("ME").last().diff() for frame in (risk, market)]
    loans = history.panel(gauges.loans.spread_bp).where(market.notna())
    bounded = history.panel(gauges.loans.at_least)
    firm_median, date_median = (median_of_bounds(loans, bounded, axis) for axis in (0, 1))

    def near_share(spreads: pd.DataFrame) -> pd.Series:
        near = (spreads < NEAR * market) & (market < NEAR * spreads)
        return near.sum() / market.count()

    by_firm = pd.DataFrame(
        {
            "dates": model.count(),
            "spread_bp": model.median(),
            "cds_bp": market.median(),
            "above_share": (model > market).sum() / model.count(),
            "level_correlation": rank_correlations(risk, market),
            "change_correlation": rank_correlations(*changes),
            "near_share": near_share(model),
            SPREAD: firm_median[0],
            "loan_near_share": near_share(loans),
            "loan_level_correlation": rank_correlations(loans, market),
            SPREAD + BOUND: firm_median[1],
        }
    )
    by_date = pd.DataFrame(
        {
            "firms": model.count(axis=1),
            "spread_bp": model.median(axis=1),
            "cds_bp": market.median(axis=1),
            "firm_correlation": rank_correlations(risk.T, market.T),
            SPREAD: date_median[0],
            "loan_firm_correlation": rank_correlations(loans.T, market.T),
            SPREAD + BOUND: date_median[1],
        }
    )
    return {
        "evidence_spreads": by_firm[by_firm["dates"] > 0].rename_axis("firm").reset_index(),
        "evidence_spreads_by_date": by_date.rename_axis("date").reset_index(),
    }


def rank_correlations(left: pd.DataFrame, right: pd.DataFrame) -> pd.Series:
    """Spearman's, column by column, over the rows that both have."""
    both = left.notna().to_numpy() & right.notna().to_numpy()
    pairs = both.sum(axis=0)

    def centred_ranks(frame: pd.DataFrame) -> Floats:
        ranks = average_ranks(np.where(both, frame.to_numpy(float), np.nan))
        return np.where(both, ranks - (pairs + 1) / 2, 0.0)

    x, y = centred_ranks(left), centred_ranks(right)
    size = np.sqrt((x**2).sum(axis=0) * (y**2).sum(axis=0))
    usable = (size > 0) & (pairs >= _FEWEST_PAIRS)
    return pd.Series((x * y).sum(axis=0) / np.where(usable, size, np.nan), left.columns)


def rank_table(history: History, latest: pd.DataFrame) -> pd.DataFrame:
    """Each firm's measures on the last date, and its rank by each, with 1 for the riskiest."""
    firms = history.firms
    recent = slice(year_starts(firms.clock)[-1], None)
    returns, system = firms.share_returns, system_returns(firms)[recent]
    alive = latest[latest["assets"].notna()]
    measures = [
        asdict(market_measures(returns[recent, firm.Index], system)) for firm in alive.itertuples()
    ]
    table = alive[["firm", "distance_to_distress"]].assign(
        market_leverage=1 + alive["barrier"] / alive["equity"]
    )
    table = table.join(pd.DataFrame(measures, alive.index, RANKED[2:], dtype=float))
    table["srisk"] = alive["srisk"]
    for name in RANKED:
        table[f"{name}_rank"] = table[name].rank(method="min", ascending=name == RANKED[0])
    return table.sort_values("distance_to_distress").reset_index(drop=True)
