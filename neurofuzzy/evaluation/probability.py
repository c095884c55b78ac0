"""Scores of quantiles, probabilities and outlooks. In the formulas, o is what was observed."""

from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.forecast.outputs.spi import CLASSES
from neurofuzzy.forecast.uncertainty.distribution import Distribution
from neurofuzzy.forecast.uncertainty.own_quantiles import pinball

SCORES = ("pinball", "crps", "brier", "rps")
RANK_COLUMNS = ["quantiles_below", "quantiles_not_above"]

_CRPS_LEVELS = (np.arange(50) + 0.5) / 50
_RELIABILITY_LEVELS = np.arange(1, 20) / 20
_WARNING_PROBABILITY = 0.5


def crps(distribution: Distribution, observed: np.ndarray) -> np.ndarray:
    """Twice the pinball loss, integrated over the levels."""
    losses = (pinball(observed - distribution.quantiles([p])[..., 0], p) for p in _CRPS_LEVELS)
    return 2 * sum(losses, np.zeros_like(observed)) / len(_CRPS_LEVELS)


def interval_pinball(table: pd.DataFrame, coverage: float) -> float:
    """The mean pinball loss of the interval's two ends."""
    rows, tail = scored_rows(table), (1 - coverage) / 2
    ends = {"lower": tail, "upper": 1 - tail}
    return float(np.mean([pinball(rows["observed"] - rows[k], p).mean() for k, p in ends.items()]))


def ranked_probability(probabilities: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """sum over k of (P(class <= k) - [o's class <= k])^2, for probabilities (rows, classes)."""
    happened = classes[:, None] <= np.arange(probabilities.shape[1])
    return ((probabilities.cumsum(axis=1) - happened) ** 2).sum(axis=1)


def ranks(distribution: Distribution, observed: np.ndarray) -> dict[str, np.ndarray]:
    """Where each outcome fell among the quantiles: a range, where it ties with several."""
    quantiles, outcome = distribution.quantiles(_RELIABILITY_LEVELS), observed[..., None]
    counts = (quantiles < outcome).sum(axis=2), (quantiles <= outcome).sum(axis=2)
    return dict(zip(RANK_COLUMNS, counts, strict=True))


def reliability(table: pd.DataFrame) -> pd.Series | None:
    """The share of outcomes below each quantile. A tie, as on a dry day, is spread evenly."""
    if RANK_COLUMNS[0] not in table:
        return None
    low, high = scored_rows(table)[RANK_COLUMNS].to_numpy().T[..., None]
    below = np.clip((np.arange(1, len(_RELIABILITY_LEVELS) + 1) - low) / (high + 1 - low), 0, 1)
    return pd.Series(below.mean(axis=0), pd.Index(_RELIABILITY_LEVELS, name="level"), name="below")


def scored_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["observed"].notna() & table["forecast"].notna()]


def scores(table: pd.DataFrame, outputs: OutputSpec) -> dict[str, float]:
    """The mean pinball loss, CRPS, Brier score and ranked probability score, as they apply."""
    rows, found = scored_rows(table), {}
    observed = rows["observed"].to_numpy()
    if not len(rows):
        return {}
    if outputs.quantiles:
        levels = outputs.quantiles.items()
        found["pinball"] = np.mean([pinball(observed - rows[name], p).mean() for name, p in levels])
    if "crps" in rows:
        found["crps"] = rows["crps"].mean()
    if events := _events(rows, outputs):
        found["brier"] = np.mean([_brier(*own) for own in events.values()])
    if set(CLASSES) <= set(rows):
        classes = np.searchsorted(list(CLASSES.values()), observed)
        found["rps"] = ranked_probability(rows[list(CLASSES)].to_numpy(), classes).mean()
    return {name: float(value) for name, value in found.items()}


def details(table: pd.DataFrame, climatology: pd.DataFrame, outputs: OutputSpec) -> dict[str, Any]:
    """By column: each quantile's share of outcomes below it, and each threshold's record."""
    rows = scored_rows(table)
    found: dict[str, Any] = {}
    if outputs.quantiles and len(rows):
        found["quantiles"] = {
            name: {
                "level": level,
                "below": float((rows["observed"] < rows[name]).mean()),
                "at_or_below": float((rows["observed"] <= rows[name]).mean()),
            }
            for name, level in outputs.quantiles.items()
        }
    of_climatology = _events(scored_rows(climatology), outputs)
    for name, (stated, happened) in _events(rows, outputs).items():
        warned = stated >= _WARNING_PROBABILITY
        brier, reference = _brier(stated, happened), _brier(*of_climatology[name])
        found.setdefault("thresholds", {})[name] = {
            "threshold": outputs.known_thresholds.get(name),
            "brier": brier,
            "brier_skill": _skill(brier, reference),
            "hits": int((happened & warned).sum()),
            "misses": int((happened & ~warned).sum()),
            "false_alarms": int((~happened & warned).sum()),
            "correct_negatives": int((~happened & ~warned).sum()),
        }
    return found


def outlook_scores(outlooks: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """By statistic. Each skill is 1 - the score / that of the earlier years taken as a forecast."""
    found = {}
    for statistic, every in outlooks.groupby("statistic", sort=False):
        rows = scored_rows(every)
        ranked, bounded = rows[rows["third"].notna()], rows[rows["lower"].notna()]
        terciles = ranked["third"].to_numpy()
        probabilities = ranked[["p_below", "p_normal", "p_above"]].to_numpy()
        rps = [
            ranked_probability(p, terciles).sum()
            for p in (probabilities, 0 * probabilities + 1 / 3)
        ]
        squares = [
            ((ranked[f] - ranked["observed"]) ** 2).sum() for f in ("forecast", "earlier_mean")
        ]
        covered = bounded["observed"].between(bounded["lower"], bounded["upper"])
        found[str(statistic)] = {
            "n_scored": len(rows),
            "rmse": _mean((rows["forecast"] - rows["observed"]) ** 2, power=0.5),
            "coverage": _mean(covered),
            "crps": _mean(rows["crps"]),
            "rmse_skill": _skill(*np.sqrt(squares)),
            "crps_skill": _skill(ranked["crps"].sum(), ranked["earlier_crps"].sum()),
            "rps_skill": _skill(*rps),
        }
    return found


def _events(rows: pd.DataFrame, outputs: OutputSpec) -> dict[str, tuple[pd.Series, pd.Series]]:
    """By threshold, on the rows that have it: its probability, and whether it was passed."""
    levels = pd.DataFrame(outputs.thresholds, rows.index)
    if outputs.by_series:
        each = {id: outputs.for_series(id).thresholds for id in rows["id"].unique()}
        levels = pd.DataFrame(each).T.reindex(rows["id"]).set_axis(rows.index)
    found = {}
    for name, level in levels.items():
        if (has_it := level.notna() & rows[name].notna()).any():
            found[str(name)] = rows[name][has_it], (rows["observed"] > level)[has_it]
    return found


def _brier(probability: pd.Series, happened: pd.Series) -> float:
    """mean((probability - [o > threshold])^2)"""
    return float(((probability - happened) ** 2).mean())


def _skill(ours: float, theirs: float) -> float | None:
    return float(1 - ours / theirs) if theirs > 0 else None


def _mean(values: pd.Series, power: float = 1) -> float | None:
    return float(values.mean() ** power) if len(values) else None
