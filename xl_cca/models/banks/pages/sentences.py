"""What the Summary of the `banks` model says in words."""

from collections.abc import Mapping

import pandas as pd

from xl_cca.engine import zones
from xl_cca.models.analysis.phrases import amount_text, chance_text, level_text
from xl_cca.models.banks.exceedances import MAIN_DAYS
from xl_cca.models.banks.forward import last_date
from xl_cca.models.banks.schema import BankSettings
from xl_cca.models.presentation.changes import change_text
from xl_cca.sheets.cells import counted, listed


def acute_text(
    tables: Mapping[str, pd.DataFrame], ranked: pd.DataFrame, settings: BankSettings
) -> str:
    """The detail behind expected losses and contingent liabilities."""
    sentences = [
        *_standing(ranked.sort_values("distance_to_distress")),
        _weakest_change(tables, ranked),
        *_range_verdict(tables, settings),
        *_guarantee_verdict(ranked, settings),
    ]
    return " ".join(filter(None, sentences))


def tail_text(
    tables: Mapping[str, pd.DataFrame], ranked: pd.DataFrame, settings: BankSettings
) -> str:
    """The detail behind the ES."""
    now, top = tables["system_indicators"].iloc[-1], ranked.iloc[0]
    sentences = _outlook_verdict(tables, now["date"], settings)
    if pd.notna(top["es_share"]):
        if not sentences:
            sentences.append(f"{top['firm']} accounts for {top['es_share']:.0%} of the past tail.")
        if now["expected_loss"] > tables["systemic_expected_loss"]["es"].iloc[-1]:
            sentences.append(
                "Today's losses are already above the past tail loss, so that figure understates "
                "the risk."
            )
    return " ".join(sentences)


def _standing(firms: pd.DataFrame) -> list[str]:
    """`firms` has the weakest first."""
    weakest, zoned = firms.iloc[0], firms["zone"].count()
    chance = f"{weakest['pd']:.0%}" if weakest["pd"] >= 0.1 else chance_text(weakest["pd"])
    implied = f"a risk-neutral default probability of {chance}"
    sentences = [f"The firm nearest to distress is {weakest['firm']}, with {implied}."]
    exposed = firms["firm"][firms["zone"] == zones.AT_RISK]
    if len(firms) == 1:
        sentences = [f"{weakest['firm']} has {implied}."]
        if zoned:
            sentences.append(f"It is {'outside' if len(exposed) else 'inside'} the safe zone.")
    elif len(exposed) == len(firms):
        sentences.append("Every firm is outside the safe zone.")
    elif len(exposed):
        verb = "is" if len(exposed) == 1 else "are"
        sentences.append(
            f"{len(exposed)} of {counted(zoned, 'firm')} {verb} outside the safe zone: "
            f"{listed(exposed, most=6)}."
        )
    elif zoned == len(firms):
        sentences.append("Every firm is inside the safe zone.")
    return sentences


def _range_verdict(tables: Mapping[str, pd.DataFrame], settings: BankSettings) -> list[str]:
    losses = tables["evidence_calibrations"]["expected_loss"].dropna()
    low, high = (amount_text(loss, settings) for loss in (losses.min(), losses.max()))
    if len(losses) < 2 or low == high:
        return []
    return [
        f"The amounts depend on how volatility is measured: the methods on the Evidence sheet put "
        f"today's expected losses between {low} and {high}."
    ]


def _weakest_change(tables: Mapping[str, pd.DataFrame], ranked: pd.DataFrame) -> str:
    """The total can fall while the weakest firm gets weaker."""
    firm = ranked["firm"][ranked["distance_to_distress"].idxmin()]
    panel = tables["distance_to_distress"]
    # By position, since a firm may have the name of the first column.
    column = list(panel.columns).index(firm, 1)
    distances = panel.iloc[:, column].set_axis(panel.iloc[:, 0]).astype(float)
    doubts = tables["doubts"][tables["doubts"]["firm"] == firm]
    return change_text(f"The distance to distress of {firm}", distances, "{:.2f}".format, doubts)


def _outlook_verdict(
    tables: Mapping[str, pd.DataFrame], today: pd.Timestamp, settings: BankSettings
) -> list[str]:
    ahead = last_date(tables["forward"], today)
    parts = last_date(tables["forward_contributions"], today)
    ahead, parts = ahead[ahead["days"] == MAIN_DAYS], parts[parts["days"] == MAIN_DAYS]
    if ahead.empty:
        return []
    total, top = ahead.iloc[0], parts.loc[parts["es"].idxmax()]
    sentence = (
        f"Looking {MAIN_DAYS} trading days ahead, expected losses average "
        f"{amount_text(total['es'], settings)} in the worst {level_text(1 - settings.confidence)} "
        "of outcomes"
    )
    if pd.notna(top["es_share"]) and len(parts) > 1:
        sentence += f", and {top['firm']} accounts for {top['es_share']:.0%} of that"
    if settings.calibration == "filtered":
        return [f"{sentence}."]
    start = amount_text(total["sum"], settings)
    return [f"{sentence}. It starts from the filtered calibration, by which today's are {start}."]


def _guarantee_verdict(ranked: pd.DataFrame, settings: BankSettings) -> list[str]:
    """A firm with no CDS quote has an unknown guarantee, and so counts on neither side."""
    quoted = (
        ranked.set_index("firm").reindex(columns=["expected_loss", "contingent_liability"]).dropna()
    )
    if quoted.empty:
        return []
    loss, covered = quoted.sum()
    sentences = []
    if len(quoted) < len(ranked):
        sentences.append(
            f"CDS are quoted for {len(quoted)} of the {len(ranked)} firms, with losses of "
            f"{amount_text(loss, settings)}."
        )
    silent = quoted.index[quoted["contingent_liability"] == 0]
    if not covered:
        return [
            *sentences,
            "Merton's spreads are below the CDS spreads, so this method cannot tell whether "
            "the government guarantees any of these losses.",
        ]
    share = f"{covered / loss:.0%}" if covered > 0.005 * loss else "under 1%"
    whose = "them" if sentences else "the expected losses"
    sentences.append(f"CDS spreads suggest that the government carries {share} of {whose}.")
    if len(silent):
        sentences.append(
            f"That may be too low: for {listed(silent, most=3)}, Merton's spread is below the "
            "CDS spread, and this method cannot tell."
        )
    return sentences
