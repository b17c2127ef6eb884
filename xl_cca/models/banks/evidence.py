"""The tables behind the Evidence sheet, other than that of exceedances."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.guarantees import guarantee
from xl_cca.engine.market_measures import FEWEST_RETURNS, market_measures, weighted_returns
from xl_cca.engine.spreads import loss_ratio_from_spread
from xl_cca.engine.track_record import previous
from xl_cca.models.analysis.firms.alternatives import Losses, losses_under, wrong_way
from xl_cca.models.analysis.firms.history import History
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.inputs.firms.method import METHOD_LABELS, SLOW_DAYS, dates_apart

HALF_LIVES = (23, 100)
RANKED = ["distance_to_distress", "market_leverage", "mes", "srisk", "delta_covar"]
_FEWEST_PAIRS = 5


def variants(
    history: History, methods: Mapping[str, Losses], settings: BankSettings
) -> dict[str, Losses]:
    """The two main methods, the filter at other half-lives, and the run's own method."""
    losses = {"filtered": methods["filtered"]}
    half_lives = HALF_LIVES
    if dates_apart(history.firms.dates) >= SLOW_DAYS:
        half_lives = round(settings.vol_half_life / 2), round(settings.vol_half_life * 2)
    for days in half_lives:
        changes = {"calibration": "filtered", "vol_half_life": days}
        losses[f"half_life_{days}"] = losses_under(history, settings, **changes)
    losses["two_equation"] = methods["two_equation"]
    if settings.calibration not in losses:
        losses[str(settings.calibration)] = losses_under(history, settings)
    return losses


def variant_label(name: str) -> str:
    return METHOD_LABELS.get(name) or f"Filtered, half-life of {name.rpartition('_')[2]} days"


def calibration_table(
    history: History,
    losses: Mapping[str, Losses],
    tables: Mapping[str, pd.DataFrame],
    settings: BankSettings,
) -> pd.DataFrame:
    """The headline under each calibration. The slow ones are solved for the last date alone."""
    latest, rows = tables["balance_sheets"].set_index("firm"), {}

    def on_last_date(amounts: pd.Series) -> dict[str, object]:
        row = {"firms": amounts.count(), "expected_loss": amounts.sum(min_count=1)}
        if "cds_put" in latest:
            covered = guarantee(amounts, latest["cds_put"]).contingent_liability
            row["contingent_liability"] = pd.Series(covered).sum(min_count=1)
        return row

    for name, one in losses.items():
        if one.total.isna().all():
            continue
        crashes, wrong = wrong_way(history, one)
        peak, steepest = one.total.max(), (-one.total.diff()).clip(lower=0).max()
        rows[name] = on_last_date(pd.Series(history.latest(one.amounts))) | {
            "peak": peak,
            "peak_date": one.total.idxmax(),
            "steepest_fall": steepest / peak if peak > 0 else np.nan,
            "crashes": crashes,
            "wrong_way_share": wrong.sum().sum() / crashes if crashes else np.nan,
        }
    spreads = tables["models"].pivot(index="firm", columns="model", values="spread_bp")
    for name, label in METHOD_LABELS.items():
        if name not in losses and label in spreads:
            ratios = loss_ratio_from_spread(spreads[label].reindex(latest.index), settings.horizon)
            rows[name] = on_last_date(latest["default_free_debt"] * ratios)
    return pd.DataFrame(
        {"method": variant_label(name), "used": name == settings.calibration, **row}
        for name, row in rows.items()
    )


def spread_tables(history: History, cds_bp: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Model spreads against CDS: each firm through time, and the firms against each other."""
    model, market = history.panel(history.sheet.spread_bp), history.panel(cds_bp)
    model, market = model.where(market.notna()), market.where(model.notna())
    # The distance ranks calm dates, on which spreads round to nothing.
    risk = -history.panel(history.sheet.d2).where(model.notna())
    changes = [frame.resample("ME").last().diff() for frame in (risk, market)]
    by_firm = pd.DataFrame(
        {
            "dates": model.count(),
            "spread_bp": model.median(),
            "cds_bp": market.median(),
            "above_share": (model > market).sum() / model.count(),
            "level_correlation": rank_correlations(risk, market),
            "change_correlation": rank_correlations(*changes),
        }
    )
    by_date = pd.DataFrame(
        {
            "firms": model.count(axis=1),
            "spread_bp": model.median(axis=1),
            "cds_bp": market.median(axis=1),
            "firm_correlation": rank_correlations(risk.T, market.T),
        }
    )
    return {
        "evidence_spreads": by_firm[by_firm["dates"] > 0].rename_axis("firm").reset_index(),
        "evidence_spreads_by_date": by_date.rename_axis("date").reset_index(),
    }


def rank_correlations(left: pd.DataFrame, right: pd.DataFrame) -> pd.Series:
    """Spearman's, column by column, over the rows that both have."""
    both = left.notna() & right.notna()
    x, y = (ranks - ranks.mean() for ranks in (left.where(both).rank(), right.where(both).rank()))
    size = np.sqrt((x**2).sum() * (y**2).sum())
    return (x * y).sum() / size.where((size > 0) & (both.sum() >= _FEWEST_PAIRS))


def rank_table(history: History, latest: pd.DataFrame) -> pd.DataFrame:
    """Each firm's measures on the last date, and its rank by each, with 1 for the riskiest."""
    firms = history.firms
    recent = _last_year(firms.clock)
    returns = firms.share_returns
    system = weighted_returns(returns, previous(firms.equity.to_numpy()))[recent]
    alive = latest[latest["assets"].notna()]
    measures = [
        asdict(market_measures(returns[recent, firm.Index], system, firm.equity, firm.barrier))
        for firm in alive.itertuples()
    ]
    table = alive[["firm", "distance_to_distress"]].assign(
        market_leverage=1 + alive["barrier"] / alive["equity"]
    )
    table = table.join(pd.DataFrame(measures, alive.index, RANKED[2:], dtype=float))
    for name in RANKED:
        table[f"{name}_rank"] = table[name].rank(method="min", ascending=name == RANKED[0])
    return table.sort_values("distance_to_distress").reset_index(drop=True)


def _last_year(clock: Floats) -> slice:
    """Or as many more rows as the measures need, where quotes are less than weekly."""
    return slice(-max(int((clock > clock[-1] - 1 + 1e-9).sum()), FEWEST_RETURNS * 5 // 4), None)
