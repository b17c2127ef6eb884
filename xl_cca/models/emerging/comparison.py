"""How the model's indicators compare with market spreads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_cca.engine.sovereign.market import fit_log_log
from xl_cca.errors import Log

_FEWEST = 8
_FAR_BELOW = 0.05
_TELLING_PD = 0.01


@dataclass(frozen=True)
class Pair:
    """The model's and the market's column for one measure."""

    model: str
    market: str
    words: str
    least: float
    unit: str


SPREADS = Pair("spread_bp", "market_bp", "spreads", 0.01, " bp")
PDS = Pair("pd", "market_pd", "PDs", 1e-6, "")


def far_below_market(now: pd.Series) -> bool:
    """Whether the model's spread is under a twentieth of the market's."""
    return bool(now["spread_bp"] < _FAR_BELOW * now["market_bp"])


def far_below_simulation(chance: float, simulated: float) -> bool:
    """Whether today's PD is under a twentieth of a simulated mean that is itself over 1%."""
    return simulated > _TELLING_PD and chance < _FAR_BELOW * simulated


def rank_correlations(countries: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Spearman's correlation of each indicator with the market's spread, by country."""
    from scipy.stats import spearmanr

    rows = []
    for country, frame in countries.items():
        for name, label in (
            ("distance_to_distress", "Distance to distress"),
            ("spread_bp", "Model spread"),
        ):
            pairs = frame.reindex(columns=[name, "market_bp"]).dropna()
            if len(pairs) >= _FEWEST and (pairs.nunique() > 1).all():
                rows.append((country, label, spearmanr(pairs).statistic, len(pairs)))
    return pd.DataFrame(rows, columns=["country", "indicator", "rank_correlation", "observations"])


def regressions(countries: dict[str, pd.DataFrame], pair: Pair, log: Log) -> pd.DataFrame:
    """ln(market) on ln(model): pooled, and with an intercept for each country."""
    usable, dropped = {}, 0
    for country, frame in countries.items():
        pairs = frame[[pair.model, pair.market]].dropna()
        kept = pairs[(pairs >= pair.least).all(axis=1)]
        dropped += len(pairs) - len(kept)
        if len(kept) >= _FEWEST and kept[pair.model].nunique() > 1:
            usable[country] = kept
        elif len(pairs) > 1:
            log.note(
                "",
                f"{country} has under {_FEWEST} usable pairs of {pair.words}, and no regression.",
            )
    if dropped:
        log.note(
            "",
            f"The regressions leave out {dropped} {pair.words} under {pair.least:g}{pair.unit}, "
            "whose logs would swamp them.",
        )
    rows = []
    if usable:
        model, market = pd.concat(usable.values()).to_numpy().T
        groups = np.repeat(np.arange(len(usable)), [len(frame) for frame in usable.values()])
        forms = {"Pooled": (["All"], np.zeros_like(groups))}
        if len(usable) > 1:
            forms["Country effects"] = (list(usable), groups)
        for form, (names, codes) in forms.items():
            fit = fit_log_log(model, market, codes)
            counts = np.bincount(codes).tolist()
            for name, intercept, count in zip(names, fit.intercepts, counts, strict=True):
                rows.append((form, name, intercept, fit.slope, fit.slope_se, fit.r_squared, count))
    estimates = ["intercept", "slope", "slope_se", "r_squared", "observations"]
    return pd.DataFrame(rows, columns=["regression", "country", *estimates])
