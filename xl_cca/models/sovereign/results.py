"""Fits every curve, and reports on the last."""

import numpy as np
import pandas as pd

from xl_cca.engine.merton import balance_sheet
from xl_cca.engine.sovereign.curve import fit_curves
from xl_cca.engine.stress.shocks import Position
from xl_cca.errors import Log
from xl_cca.models.base import Progress, Results
from xl_cca.models.glossary import (
    BP,
    PERCENT,
    RATIO,
    amounts_note,
    dated,
    day_text,
    table,
    table_page,
    unit_of,
    wide_table,
)
from xl_cca.models.sovereign.data import SovereignData, SovereignSettings
from xl_cca.models.sovereign.stress import components, stress_table
from xl_cca.sheets.report import Block, Chart, Charts, Column, Figure, Figures, Line, Page, Text

_COLUMNS = {
    "asset_ratio": Column("Assets over barrier", RATIO),
    "rms_error_bp": Column("RMS error (bp)", BP),
    "quotes": Column("Quotes", "0"),
    "fit": Column("Fit", tones={"good": "good", "poor": "caution", "none": "bad"}),
}
_MOST_TENORS_SHOWN = 5


def compute(
    data: SovereignData, settings: SovereignSettings, log: Log, progress: Progress
) -> Results:
    progress("Fitting curves", 0, 1)
    curves, tenors = data.curves, data.curves.columns.to_numpy(float)
    fit = fit_curves(tenors, curves, data.rate, settings.asset_vol)
    ratio, vol = (np.where(fit.converged, x, np.nan) for x in (fit.asset_ratio, fit.asset_vol))
    barrier = 1.0 if data.barrier is None else data.barrier.to_numpy()
    sheet = balance_sheet(ratio, vol, 1.0, data.rate, settings.horizon)
    close = fit.rms_error_bp <= settings.fit_tolerance * curves.mean(axis=1)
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
            "rms_error_bp": fit.rms_error_bp,
            "quotes": curves.count(axis=1),
            "fit": np.select([~fit.converged, close], ["none", "good"], "poor"),
        },
        curves.index,
    )
    _explain(history, data, settings, log)
    model = pd.DataFrame(fit.model_bp, curves.index, tenors)
    labels = [f"{tenor:.4g}Y" for tenor in tenors]
    tables = {"sovereign": dated(history), "model_curve": dated(model.set_axis(labels, axis=1))}

    now = history.iloc[-1]
    if not np.isnan(now["assets"]):
        # Without a barrier there is no unit in which to split the assets.
        parts = components(now["assets"], settings) if data.barrier is not None else None
        parts = parts or {"Assets": (now["assets"], settings.other_change)}
        today = Position.of(
            now["assets"], now["asset_vol"], now["barrier"], data.rate.iloc[-1], settings.horizon
        )
        tables["stress"] = stress_table(today, parts, tenors, settings, log)
        sizes = [(name, size) for name, (size, _) in parts.items()]
        split = pd.DataFrame(
            [*sizes, ("Implied assets", now["assets"])], columns=["item", "amount"]
        )
        tables["asset_components"] = split.assign(share=split["amount"] / now["assets"])

    unit = (
        amounts_note(settings) if data.barrier is not None else "Amounts per unit of the barrier."
    )
    unit += f" Risk is at {settings.horizon:g} years."
    pages = [
        _summary(tables, curves, model, settings, unit),
        table_page(
            "History", table("The sovereign, date by date", tables["sovereign"], "", _COLUMNS), unit
        ),
        table_page(
            "Model curve", wide_table("Model spreads (bp)", tables["model_curve"], Column("", BP))
        ),
    ]
    return Results(tables, pages)


def _explain(
    history: pd.DataFrame, data: SovereignData, settings: SovereignSettings, log: Log
) -> None:
    reasons = {
        "poor": f"the error passes {settings.fit_tolerance:.0%} of the mean spread",
        "none": "there are too few quotes, there is no rate, or no volatility in range fits",
    }
    for flag, reason in reasons.items():
        if len(days := history.index[history["fit"] == flag]):
            (log.warn if days[-1] == history.index[-1] else log.note)(
                data.quotes.where(days[0], data.quotes.names[0]),
                f"the fit is flagged '{flag}' on {len(days):,} of {len(history):,} dates, from "
                f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}: {reason}.",
            )
    given = (settings.reserves, settings.primary_surpluses, settings.contingent_liabilities)
    if data.barrier is None and any(given):
        log.warn(
            "", "The parts of the assets were not used, as there is no barrier. Set `barrier`."
        )


def _summary(
    tables: dict[str, pd.DataFrame],
    market: pd.DataFrame,
    model: pd.DataFrame,
    settings: SovereignSettings,
    unit: str,
) -> Page:
    history = tables["sovereign"]
    now, years = history.iloc[-1], f"{settings.horizon:g}-year"
    cover = f"{now['asset_ratio']:.2f} times the barrier" if now["fit"] != "none" else ""
    blocks: list[Block] = [
        Figures(
            [
                Figure("Implied assets", now["assets"], detail=cover),
                Figure("Asset volatility", now["asset_vol"], "0.0%"),
                Figure(f"{years} risk-neutral PD", now["pd"], PERCENT),
                Figure(
                    "Error of the fit (bp)", now["rms_error_bp"], BP, f"The fit is {now['fit']}"
                ),
            ]
        ),
        Charts(_charts(tables, market, model, settings)),
    ]
    if "stress" in tables:
        stress = tables["stress"]
        before, after = stress["spread_bp"].iloc[[0, -1]]
        if not np.isnan(after):
            verdict = (
                f"The model's {years} spread is {before:,.0f} bp. Under all the stresses below it "
                f"would be {after:,.0f} bp."
            )
            blocks.insert(1, Text(verdict))
        curve = [name for name in stress if name.endswith("y_bp")]
        picks = np.unique(np.linspace(0, len(curve) - 1, _MOST_TENORS_SHOWN).round().astype(int))
        own = {curve[i]: Column(f"{curve[i][:-4]}-year spread (bp)", BP) for i in picks}
        shown = stress[["shock", "assets", "asset_vol", "barrier", "pd", *own]]
        blocks.append(
            table("Spreads under stress", shown, "These are the model's spreads.", own, total=True)
        )
        if len(split := tables["asset_components"]) > 2:
            blocks.append(
                table(
                    "What the assets consist of",
                    split,
                    "Other assets are the residual.",
                    total=True,
                )
            )
    return Page(
        "Summary", "Sovereign risk", f"On {day_text(now['date'])}. {unit}", blocks, "summary"
    )


def _charts(
    tables: dict[str, pd.DataFrame],
    market: pd.DataFrame,
    model: pd.DataFrame,
    settings: SovereignSettings,
) -> list[Chart]:
    history, bp = tables["sovereign"], "Basis points"
    tenor = market.count().iloc[np.argsort(np.abs(market.columns - 5), kind="stable")].idxmax()
    unit = unit_of(settings) if (history["barrier"] != 1).any() else "Per unit of the barrier"
    curves = [Line("Market", market.iloc[-1]), Line("Model", model.iloc[-1], "dashed")]
    spreads = [Line("Market", market[tenor]), Line("Model", model[tenor], "dashed")]
    assets = [
        Line("Implied assets", history["assets"]),
        Line("Distress barrier", history["barrier"]),
    ]
    distance = [Line("Distance to distress", history["distance_to_distress"])]
    return [
        Chart(
            "The CDS curve on the last date", "scatter", market.columns, curves, bp, x_title="Years"
        ),
        Chart(f"The {tenor:g}-year spread", "line", history["date"], spreads, bp),
        Chart("Assets and the barrier", "line", history["date"], assets, unit),
        Chart(
            "Distance to distress", "line", history["date"], distance, "Standard deviations", "0.0"
        ),
    ]
