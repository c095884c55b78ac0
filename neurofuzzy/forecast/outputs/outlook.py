"""A statistic of the whole horizon, such as a season's volume, set beside earlier years."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Sampled
from neurofuzzy.series.calendars import DAYS_IN_YEAR

COLUMNS = ["forecast", "lower", "upper", "p_below", "p_normal", "p_above"]
MOST_PATHS = 2_000

_FEWEST_EARLIER = 3
_YEARS_WITHOUT_NEIGHBOURS = 10
_MOST_VALUES = 10_000_000


def outlook_table(
    distribution: Distribution, history: History, origins: np.ndarray, outputs: OutputSpec
) -> pd.DataFrame:
    """A row for each statistic and origin: `COLUMNS`, and then what scoring needs.

    That is the `observed` statistic, its tercile (`third`, 0 to 2), the `crps`, and the mean and
    CRPS of the earlier years taken as a forecast.
    """
    spacings = _usual_spacings(history, origins)
    filled = {spacing: _between_readings(history, spacing) for spacing in set(spacings.tolist())}
    outcomes = np.empty(distribution.mean.shape)
    for spacing, own in filled.items():
        outcomes[spacings == spacing] = own.outcomes(origins[spacings == spacing])
    counted = history.delivered(origins) & ~np.isnan(distribution.mean)
    paths, tables = _paths(distribution), []
    for statistic in outputs.outlook:
        samples = _over_steps(statistic, paths, counted[..., None])
        mean = _over_steps(statistic, distribution.mean, counted)
        if statistic in ("max", "min"):  # an extreme is expected beyond the steps' own forecasts
            mean = (np.maximum if statistic == "max" else np.minimum)(mean, samples.mean(axis=1))
        bounds = Sampled(samples[:, None]).quantiles(outputs.bounds or [0.5, 0.5])[:, 0]
        bounds = bounds if outputs.bounds else np.full_like(bounds, np.nan)
        observed, rows = _over_steps(statistic, outcomes, counted), []
        for k, origin in enumerate(origins):
            earlier = _earlier_years(statistic, filled[spacings[k]], origin, counted[k])
            rows.append(_beside(earlier, samples[k], observed[k]))
        first = {"origin": history.times[origins], "statistic": statistic, "forecast": mean}
        table = pd.DataFrame(first | {"lower": bounds[:, 0], "upper": bounds[:, 1]})
        tables.append(table.join(pd.DataFrame(rows)))
    return pd.concat(tables, ignore_index=True)


def peak_probabilities(distribution: Distribution, delivered: np.ndarray) -> np.ndarray:
    """(origins, horizon): the share of the paths that are highest at each step. Ties share."""
    counted = delivered & ~np.isnan(distribution.mean)
    paths = np.where(counted[..., None], _paths(distribution), -np.inf)
    is_peak = paths == paths.max(axis=1, keepdims=True)
    return np.where(counted, (is_peak / is_peak.sum(axis=1, keepdims=True)).mean(axis=2), np.nan)


def _paths(distribution: Distribution) -> np.ndarray:
    horizon = distribution.mean.shape[1]
    return distribution.paths(int(np.clip(_MOST_VALUES // horizon, 100, MOST_PATHS)))


def _usual_spacings(history: History, origins: np.ndarray) -> np.ndarray:
    """The median number of steps between the readings up to each origin."""
    rows = np.flatnonzero(~np.isnan(history.observed))
    medians = pd.Series(rows).diff().expanding().median().fillna(1).to_numpy()
    return medians[rows.searchsorted(origins, "right") - 1].astype(int)


def _between_readings(history: History, apart: int) -> History:
    """Where readings are usually several steps apart, each stands until the next is due."""
    if apart == 1:
        return history
    return replace(history, observed=pd.Series(history.observed).ffill(limit=2 * apart).to_numpy())


def _over_steps(statistic: str, values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Over axis 1. A gap among the counted steps gives NaN."""
    if statistic in ("sum", "mean"):
        total = np.where(counted, values, 0).sum(axis=1)
        found = total if statistic == "sum" else total / np.maximum(counted.sum(axis=1), 1)
    else:
        sign = 1 if statistic == "max" else -1
        found = sign * np.where(counted, sign * values, -np.inf).max(axis=1)
    return np.where(counted.any(axis=1), found, np.nan)


def _earlier_years(statistic: str, history: History, origin: int, steps: np.ndarray) -> np.ndarray:
    """The statistic over the same dates of each earlier year, or else over each earlier span."""
    step_days = history.grid.step_days
    if step_days is None or step_days > DAYS_IN_YEAR / 2:
        back = np.arange(1, origin + 2)
    else:
        years = np.arange(1, int((origin + 1) * step_days / DAYS_IN_YEAR) + 1)
        days = years * DAYS_IN_YEAR
        if step_days <= 1:  # a few years are too few to rank, so the neighbouring days join them
            near = np.arange(-7, 8) if len(years) < _YEARS_WITHOUT_NEIGHBOURS else 0
            days = (days.round()[:, None] + near).ravel()
        back = (days / step_days).round().astype(int)
    rows = origin - back[:, None] + np.arange(1, len(steps) + 1)
    rows = rows[(rows[:, 0] >= 0) & (rows[:, -1] <= origin)]
    found = _over_steps(statistic, history.observed[rows], np.broadcast_to(steps, rows.shape))
    return found[~np.isnan(found)]


def _beside(earlier: np.ndarray, samples: np.ndarray, observed: float) -> dict[str, float]:
    is_known = len(earlier) >= _FEWEST_EARLIER and not np.isnan(samples).any()
    row = dict.fromkeys(["p_below", "p_normal", "p_above"], np.nan)
    row |= {"observed": observed, "third": np.nan, "crps": _crps(samples, observed)}
    row |= {"earlier_mean": np.nan, "earlier_crps": np.nan}
    if is_known:
        low, high = np.quantile(earlier, [1 / 3, 2 / 3])
        below, above = float(np.mean(samples < low)), float(np.mean(samples > high))
        row |= {"p_below": below, "p_normal": max(1 - below - above, 0.0), "p_above": above}
        row |= {"earlier_mean": earlier.mean(), "earlier_crps": _crps(earlier, observed)}
        row["third"] = np.nan if np.isnan(observed) else int(observed >= low) + int(observed > high)
    return row


def _crps(samples: np.ndarray, observed: float) -> float:
    """mean |x - o| - mean |x - x'| / 2, over distinct pairs so that few samples cost nothing."""
    count = len(samples)
    pairs = (2 * np.arange(count) - count + 1) @ np.sort(samples) / max(count * (count - 1), 1)
    return float(np.abs(samples - observed).mean() - pairs)
