"""Solves each scenario, and tabulates it beside the base case."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_cca.engine.economy.linked import Solution, first_round, solve
from xl_cca.engine.merton import BalanceSheet
from xl_cca.engine.stress.feedback import funding_spread_bp
from xl_cca.errors import Log
from xl_cca.models.analysis.columns import stacked
from xl_cca.models.economy.calibration import Cases
from xl_cca.models.economy.scenarios import BASE
from xl_cca.models.economy.schema import EconomySettings
from xl_cca.models.economy.structure import Structure
from xl_cca.models.framework.model import Progress, Results


def compute(data: Cases, settings: EconomySettings, log: Log, progress: Progress) -> Results:
    """Every table has the base case first, and then each scenario."""
    parts: dict[str, list[pd.DataFrame]] = {
        "balance_sheets": [],
        "matrix": [],
        "layers": [],
        "guarantees": [],
    }
    cases = {BASE: data.structure, **data.scenarios}
    for done, (name, structure) in enumerate(cases.items()):
        progress("Solving", done, len(cases))
        economy = structure.economy(settings.rate, settings.horizon)
        solution = solve(economy, data.base.net_assets)
        if not solution.settled:
            log.error(
                "Scenarios",
                f"'{name}' never settles. Sectors cannot own all of one another's equity.",
            )
        for sector in np.array(list(structure.sectors))[solution.net_assets < 0]:
            log.warn(
                "",
                f"In '{name}', {sector} has promised more than it has, so its guarantees are not "
                "credible.",
            )
        for key, frame in _tables(structure, solution, data.base).items():
            parts[key].append(frame.assign(scenario=name)[["scenario", *frame.columns]])
    tables = {key: stacked(frames) for key, frames in parts.items()}
    tables["compound_put"] = _compound_put(data.structure, data.base)
    return Results(tables)


def _tables(structure: Structure, solution: Solution, base: Solution) -> dict[str, pd.DataFrame]:
    names, sheet = list(structure.sectors), solution.sheet
    claims = solution.economy.claims
    first = solution.economy.sheet(first_round(solution.economy, base.net_assets))
    indebted = np.where(sheet.default_free_debt > 0, 1.0, np.nan)
    backed_spread = funding_spread_bp(sheet, claims.covered)
    sheets = {
        "sector": names,
        "assets": solution.net_assets,
        "asset_vol": sheet.asset_vol,
        "barrier": solution.economy.faces.sum(axis=1),
        "equity": sheet.equity,
        "risky_debt": sheet.risky_debt,
        "expected_loss": sheet.expected_loss,
        "distance_to_distress": np.where(np.isfinite(sheet.d2), sheet.d2, np.nan),
        "pd": sheet.default_probability() * indebted,
        "spread_bp": np.where(claims.covered > 0, backed_spread, sheet.spread_bp) * indebted,
        "delta": sheet.delta,
        "first_expected_loss": first.expected_loss,
        "assets_change": solution.net_assets - base.net_assets,
        "equity_change": sheet.equity - base.sheet.equity,
        "expected_loss_change": sheet.expected_loss - base.sheet.expected_loss,
        "unguaranteed_spread_bp": sheet.spread_bp * indebted,
    }
    return {
        "balance_sheets": pd.DataFrame(sheets),
        "matrix": pd.DataFrame({"sector": names, **solution.matrix()}),
        "layers": _layer_table(structure, solution),
        "guarantees": _guarantee_table(names, solution, first),
    }


def _guarantee_table(names: list[str], solution: Solution, first: BalanceSheet) -> pd.DataFrame:
    """Each guarantee is its share of the sector's put, and so are its sensitivities."""
    sheet, shares = solution.sheet, solution.economy.claims.guarantees
    of_the_put = {
        "guarantee": sheet.expected_loss,
        "first_guarantee": first.expected_loss,
        "delta": sheet.delta,
        "gamma": sheet.gamma,
        "vega": sheet.vega,
    }
    rows = []
    for guarantor, sector in np.argwhere(shares > 0):
        amounts = [shares[guarantor, sector] * values[sector] for values in of_the_put.values()]
        rows.append((names[guarantor], names[sector], *amounts))
    return pd.DataFrame(rows, columns=["guarantor", "sector", *of_the_put])


def _layer_table(structure: Structure, solution: Solution) -> pd.DataFrame:
    """Values and spreads are the creditors' own, after guarantees, as in the matrix."""
    bare = solution.layers
    backed = bare.guaranteed(solution.economy.claims.covered)
    figures = {
        "face_value": solution.economy.faces,
        "risky_debt": backed.value,
        "expected_loss": bare.expected_loss,
        "pd": bare.default_probability,
        "spread_bp": backed.spread_bp,
        "retained_loss": backed.expected_loss,
        "unguaranteed_value": bare.value,
        "unguaranteed_spread_bp": bare.spread_bp,
    }
    rows = []
    for row, (name, sector) in enumerate(structure.sectors.items()):
        for rank, layer in enumerate(sector.layers):
            rows.append((name, layer, *(values[row, rank] for values in figures.values())))
    return pd.DataFrame(rows, columns=["sector", "layer", *figures])


def _compound_put(structure: Structure, base: Solution) -> pd.DataFrame:
    """A lender's put as its borrower's assets move (Gray, Merton and Bodie 2007, Box 2).

    The pair is the largest loan to a sector with assets of its own, by a guaranteed lender if there
    is one.
    """
    economy, names = base.economy, list(structure.sectors)
    loans = (economy.claims.debt * economy.faces).sum(axis=2)
    loans[:, economy.own_assets <= 0] = 0.0
    loans[economy.faces.sum(axis=1) <= 0] = 0.0
    np.fill_diagonal(loans, 0.0)
    guaranteed = np.where(economy.claims.covered[:, None] > 0, loans, 0.0)
    loans = guaranteed if guaranteed.any() else loans
    lender, borrower = np.unravel_index(loans.argmax(), loans.shape)
    factors = np.linspace(0.3, 1.5, 25) if loans.any() else ()
    rows = []
    for factor in factors:
        own = economy.own_assets.copy()
        own[borrower] *= factor
        puts = solve(replace(economy, own_assets=own), base.net_assets).sheet.expected_loss
        rows.append((names[borrower], names[lender], own[borrower], puts[borrower], puts[lender]))
    return pd.DataFrame(
        rows, columns=["borrower", "lender", "borrower_assets", "borrower_put", "lender_put"]
    )
