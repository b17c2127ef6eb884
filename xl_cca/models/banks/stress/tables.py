"""The stress tables of the firms, the system, capital and the reverse test."""

from functools import partial

import numpy as np
import pandas as pd

from xl_cca.engine.arrays import Floats
from xl_cca.engine.stress.capital import breaking_size
from xl_cca.engine.stress.feedback import Support, funding_spread_bp, guaranteed_total
from xl_cca.engine.stress.paths import scaled_effect, tail_by_period
from xl_cca.engine.stress.shocks import Position, Shock
from xl_cca.models.analysis.columns import balance_sheet_columns
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.banks.stress.paths import Path, Start

_GRID_ASSETS = np.array([0, -0.01, -0.02, -0.05, -0.1, -0.15])
_GRID_VOL = np.array([0, 0.25, 0.5, 1.0])
SYSTEM = "The system"
MOST_MULTIPLE = 10.0
_MOST_FALL = 0.99


def instant_tables(
    start: Start, support: Support, settings: BankSettings
) -> dict[str, pd.DataFrame]:
    """Each shock of the settings, and a grid of shocks to assets and volatility."""
    today, rows = start.today, []
    for label, shock in settings.shock.one_by_one().items():
        position = today.shocked(shock, settings.appetite)
        sheet = position.sheet
        covered = float(guaranteed_total(support.alpha(sheet.expected_loss), sheet.expected_loss))
        shortfall = start.target.shortfall(position).sum()
        capital_ratio = sheet.equity.sum() / sheet.assets.sum()
        rows.append((label, sheet.expected_loss.sum(), covered, capital_ratio, shortfall))
    both = Shock(assets=_GRID_ASSETS[:, None, None], vol=_GRID_VOL[:, None])
    losses = today.shocked(both).sheet.expected_loss.sum(axis=-1)
    grid = pd.DataFrame(losses, columns=[f"Volatility {change:+.0%}" for change in _GRID_VOL])
    grid.insert(0, "shock", [f"Assets {change:+.0%}" for change in _GRID_ASSETS])
    columns = ["shock", "expected_loss", "contingent_liability", "capital_ratio", "shortfall"]
    return {"stress_shocks": pd.DataFrame(rows, columns=columns), "stress_grid": grid}


def firm_table(
    start: Start, paths: dict[str, Path], support: Support, settings: BankSettings
) -> pd.DataFrame:
    """A row for each scenario, period and firm."""
    frames = []
    for name, path in paths.items():
        sheet, firms = path.central.sheet, len(start.names)
        alpha = support.alpha(sheet.expected_loss)
        figures = {
            **balance_sheet_columns(
                sheet, "assets", "equity", "risky_debt", "expected_loss", "pd", "spread_bp"
            ),
            "funding_spread_bp": funding_spread_bp(sheet, alpha),
            "capital_ratio": sheet.capital_ratio,
            "contingent_liability": alpha * sheet.expected_loss,
            "shortfall": start.target.shortfall(path.central),
        }
        periods = np.repeat(np.arange(len(path.labels)), firms)
        keys = {
            "scenario": name,
            "period": periods + 1,
            "label": np.array(path.labels)[periods],
            "firm": start.names * len(path.labels),
        }
        frames.append(pd.DataFrame(keys | {key: values.ravel() for key, values in figures.items()}))
    return pd.concat(frames, ignore_index=True)


def system_table(
    firms: pd.DataFrame, paths: dict[str, Path], support: Support, settings: BankSettings
) -> pd.DataFrame:
    """The sums of `firm_table`, with the tails of the simulated paths around them."""
    by_period = firms.groupby(["scenario", "period", "label"], sort=False)
    sums = by_period[["expected_loss", "contingent_liability", "shortfall"]].sum(min_count=1)
    losses, liabilities = [], []
    for path in paths.values():
        draws = path.simulate()
        guaranteed = guaranteed_total(support.alpha(draws), draws)
        losses.append(tail_by_period(draws.sum(axis=-1), settings.confidence))
        liabilities.append(tail_by_period(guaranteed, settings.confidence))
    system = sums[["expected_loss"]].rename(columns={"expected_loss": "sum"})
    system[["median", "var", "es"]] = np.concatenate(losses)
    system["contingent_liability"] = sums["contingent_liability"]
    known = sums[["contingent_liability"]].notna()
    tails = np.where(known, np.concatenate(liabilities), np.nan)
    system[["contingent_median", "contingent_var", "contingent_es"]] = tails
    system["shortfall"] = sums["shortfall"]
    return system.reset_index()


def highest_row(table: pd.DataFrame, column: str, then: str = "sum") -> pd.Series:
    """The scenario and period in which a column is highest. `then` settles a tie."""
    return table.sort_values([column, then], ascending=False, kind="stable").iloc[0]


def period_text(row: pd.Series) -> str:
    """A row's scenario and period, such as "Adverse, 2025-02"."""
    return f"{row['scenario']}, {row['label']}"


def capital_table(start: Start, worst: Position) -> pd.DataFrame:
    """Each firm's capital today and in the `worst` period, weakest first."""
    target = start.target
    frame = pd.DataFrame(
        {
            "firm": start.names,
            "capital_ratio": start.today.sheet.capital_ratio,
            "shortfall": target.shortfall(start.today),
            "breaking_fall": target.breaking_fall(start.today),
            "stressed_capital_ratio": worst.sheet.capital_ratio,
            "stressed_shortfall": target.shortfall(worst),
        }
    )
    return frame.sort_values(["breaking_fall", "capital_ratio"], ignore_index=True)


def reverse_table(start: Start, worst: Path, betas: Floats | None) -> pd.DataFrame:
    """The smallest shock that takes each firm to its target, weakest first, and the system last.

    Only the market test links firms to a share index, and it gives the `betas`.
    """
    today = start.today
    under = worst.scaled or partial(scaled_effect, today, worst.central)
    multiple = breaking_size(under, start.target, today, MOST_MULTIPLE)
    frame = pd.DataFrame({"firm": [*start.names, SYSTEM], "index_fall": np.nan})
    frame["scenario_multiple"] = [*multiple.firms, multiple.system]
    if betas is not None:

        def after(fall: Floats) -> Position:
            return today.with_equity((today.sheet.equity * (1 - fall) ** betas)[None])

        fall = breaking_size(after, start.target, today, _MOST_FALL)
        frame["index_fall"] = [*fall.firms, fall.system]
    firms = frame.iloc[:-1].sort_values(["scenario_multiple", "index_fall"], kind="stable")
    return pd.concat([firms, frame.iloc[-1:]], ignore_index=True)
