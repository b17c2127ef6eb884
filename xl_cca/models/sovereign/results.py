"""Fits every curve, and reports on the last."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Bools, Floats, floats
from xl_cca.engine.merton import balance_sheet
from xl_cca.engine.sovereign.curve import fit_curves
from xl_cca.engine.sovereign.market import conventional_default_probability, spread_at_tenor
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import dated
from xl_cca.models.analysis.revisions import Revision, revision_table
from xl_cca.models.framework.model import Progress, Results
from xl_cca.models.sovereign.data import SovereignData, one_tenor_vol
from xl_cca.models.sovereign.schema import SovereignSettings
from xl_cca.models.sovereign.stress import Component, components, stress_table
from xl_cca.sheets.calendar import earlier_dates
from xl_cca.sheets.cells import counted

_MOST_COVER = 20
_BID_ASK_BP = 2.0


@dataclass(frozen=True)
class SovereignResults(Results):
    """The tables, with the quoted and the fitted curves for the charts."""

    data: SovereignData
    model_bp: pd.DataFrame
    """Dates by tenors in years."""


def fit_history(
    data: SovereignData, settings: SovereignSettings, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sovereign by date, and the model's spreads by date and tenor."""
    curves, tenors = data.curves, data.curves.columns.to_numpy(float)
    fit = fit_curves(tenors, curves, data.rate, data.asset_vol)
    ratio = np.where(fit.converged, fit.asset_ratio, np.nan)
    vol = np.where(fit.converged, fit.asset_vol, np.nan)
    barrier = 1.0 if data.barrier is None else data.barrier.to_numpy()
    sheet = balance_sheet(ratio, vol, 1.0, data.rate, settings.horizon)
    close = fit.rms_error_bp <= settings.fit_tolerance * curves.mean(axis=1)
    missed = _missed_quotes(curves.to_numpy(), fit.model_bp)
    close &= ~missed.any(axis=1)
    # With no more quotes than unknowns, a close fit is no evidence for the model.
    unknowns = 2 if data.asset_vol is None else 1
    exact = close & (curves.count(axis=1) <= unknowns)
    five_year_bp = spread_at_tenor(tenors, curves)
    history = pd.DataFrame(
        {
            "assets": ratio * barrier,
            "barrier": barrier,
            "asset_ratio": ratio,
            "asset_vol": vol,
            "distance_to_distress": sheet.distance_to_distress(),
            "pd": sheet.default_probability(),
            "expected_loss": sheet.expected_loss * barrier,
            "spread_bp": sheet.spread_bp,
            "rms_error_bp": np.where(fit.converged, fit.rms_error_bp, np.nan),
            "quotes": curves.count(axis=1),
            "fit": np.select([~fit.converged, exact, close], ["none", "exact", "good"], "poor"),
            "missed_quotes": np.where(fit.converged, missed.sum(axis=1), np.nan),
            "market_pd": conventional_default_probability(five_year_bp, settings.recovery),
            "cds_5y_bp": five_year_bp,
            "lgd": sheet.loss_given_default,
        },
        curves.index,
    )
    _explain(history, data, settings, log)
    model = pd.DataFrame(
        np.where(fit.converged[:, None], fit.model_bp, np.nan), curves.index, tenors
    )
    return history, model


def compute(
    data: SovereignData, settings: SovereignSettings, log: Log, progress: Progress
) -> SovereignResults:
    """Fits every date, and stresses the last if it has assets."""
    progress("Fitting curves", 0, 1)
    history, model = fit_history(data, settings, log)
    tenors = model.columns.to_numpy(float)
    labels = [f"{tenor:.4g}Y" for tenor in tenors]
    tables = {"sovereign": dated(history), "model_curve": dated(model.set_axis(labels, axis=1))}

    now = history.iloc[-1]
    if not np.isnan(now["assets"]):
        # Without a barrier there is no unit in which to split the assets.
        if data.barrier is None:
            parts = {"Assets": Component(now["assets"], settings.other_change)}
        else:
            parts = components(now["assets"], settings)
        today = Position.of(
            now["assets"], now["asset_vol"], now["barrier"], data.rate.iloc[-1], settings.horizon
        )
        tables["stress"] = stress_table(today, parts, tenors, settings, log)
        sizes = [(name, part.size) for name, part in parts.items()]
        split = pd.DataFrame(
            [*sizes, ("Implied assets", now["assets"])], columns=["item", "amount"]
        )
        tables["asset_components"] = split.assign(share=split["amount"] / now["assets"])

    revisions = revised_history(history, data, settings)
    if revisions is not None:
        tables["revised_history"] = revisions
    return SovereignResults(tables, data, model)


def revised_history(
    history: pd.DataFrame, data: SovereignData, settings: SovereignSettings
) -> pd.DataFrame | None:
    """What a run would have said of its last date a year ago, or else a quarter ago, and says now.

    It is None unless the volatility is estimated from the whole history of one tenor.
    """
    if settings.asset_vol is not None or data.asset_vol is None:
        return None
    curves, rate = data.curves, data.rate
    for day in sorted(earlier_dates(history["distance_to_distress"]).values()):
        vol = one_tenor_vol(curves.loc[:day], rate.loc[:day])
        if np.isnan(vol):
            continue
        fit = fit_curves(floats(curves.columns), curves.loc[[day]], rate[day], vol)
        distance = balance_sheet(fit.asset_ratio[0], vol, 1.0, rate[day], settings.horizon).d2
        then = {"asset_vol": vol, "distance_to_distress": float(distance)}
        return revision_table(
            [Revision(name, day, then[name], history[name][day]) for name in then]
        )
    return revision_table([])


def _missed_quotes(market_bp: Floats, model_bp: Floats) -> Bools:
    """An error in bp hides a short tenor at which the model sees almost no risk."""
    apart = np.maximum(market_bp, model_bp) > 2 * np.minimum(market_bp, model_bp)
    return apart & (np.abs(market_bp - model_bp) > _BID_ASK_BP)


def _explain(
    history: pd.DataFrame, data: SovereignData, settings: SovereignSettings, log: Log
) -> None:
    reasons = {
        "poor": f"the error passes {settings.fit_tolerance:.0%} of the mean spread, or the model "
        "gives under half or over twice one of the quotes",
        "none": "there are too few quotes, there is no rate, or no volatility in range fits",
    }
    for flag, reason in reasons.items():
        days = history.index[history["fit"] == flag]
        if len(days):
            tell = log.warn if days[-1] == history.index[-1] else log.note
            tell(
                data.quotes.where(days[0], data.quotes.names[0]),
                f"the fit is flagged '{flag}' on {len(days):,} of {len(history):,} dates, from "
                f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}: {reason}.",
            )
    now, where = history.iloc[-1], data.quotes.where(history.index[-1], data.quotes.names[0])
    if now["asset_ratio"] > _MOST_COVER:
        log.warn(
            where,
            f"this curve takes assets of {now['asset_ratio']:,.0f} times the barrier, which no "
            f"state has. Set `asset_vol` well below {now['asset_vol']:.2f}, or quote only spreads.",
        )
    if exact := int((history["fit"] == "exact").sum()):
        log.note(
            data.quotes.sheet,
            f"on {counted(exact, 'date')} there are so few tenors that the model matches them "
            "exactly. That is no evidence that the model is right, so the fit gets no verdict.",
        )
    given = (settings.reserves, settings.primary_surpluses, settings.contingent_liabilities)
    if data.barrier is None and any(given):
        log.warn(
            "", "The parts of the assets were not used, as there is no barrier. Set `barrier`."
        )
