"""A series' channels: running summaries of its columns, from which the inputs are read.

A channel's value at a row depends on no later row. It is NaN where there is nothing to summarise.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from neurofuzzy.features.cycles import harmonic_columns
from neurofuzzy.features.history import History
from neurofuzzy.features.weighted_means import running_regression, running_slopes
from neurofuzzy.forecast.methods.pooled.layout import Layout, SeriesScale

TARGET, CALENDAR = 0, -1
LAGS_AHEAD = 2  # the values before the target time that a future covariate also gives

CYCLE_MEANS, YEARS = {"mean": 3, "slow_mean": 12}, 4  # half-lives, in cycles
FOR_A_MEDIAN = 7
RESPONSE_DAYS = 4, 21  # half-lives

_RECENT_CYCLES = CYCLE_MEANS["mean"]
_LOG_FLOOR = 0.05
_LARGEST_ANOMALY = 4  # of the window's scales, so that one spike does not set a slope


class Channel(NamedTuple):
    """`name` is empty for a column's own values."""

    column: int
    name: str = ""


def half_lives(layout: Layout) -> list[float]:
    return [layout.half_life * factor for factor in (0.25, 1, 4, 16)]


def level(column: int, half_life: float) -> Channel:
    return Channel(column, f"level{half_life:g}")


def response(column: int, days: int) -> Channel:
    """The target's slope on a future covariate over recent days."""
    return Channel(column, f"response{days}")


def is_smoothed(cycle: str, layout: Layout) -> bool:
    """One day of last year says little, so the fortnight around it stands in."""
    return cycle == "year" and layout.fortnight > 0


def channels_of(layout: Layout, history: History, scale: SeriesScale) -> dict[Channel, np.ndarray]:
    """In the series' own spreads. The target's end with its rows, and the others may go on."""
    centre, spread = scale.columns[TARGET]
    observed = (history.observed - centre) / spread
    of_target = _of_target(layout, observed)
    found = {Channel(TARGET, name): values for name, values in of_target.items()}
    for column, values in enumerate(history.covariates.values(), start=1):
        centre, spread = scale.columns[column]
        found |= _of_covariate(layout, column, np.nan_to_num((values - centre) / spread))
    if "day" in layout.periods and layout.future_columns:
        found |= _responses(layout, observed, found)
    columns = _clock(history.phases) | calendar(layout, history.phases)
    return found | {Channel(CALENDAR, name): values for name, values in columns.items()}


def _clock(phases: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The calendar as people count it."""
    columns = {}
    if "day" in phases:
        columns["hour"] = 24 * phases["day"]
    if "week" in phases:
        columns["weekday"] = 1 + np.floor(phases["week"] * 7 + 1e-6)
    if "year" in phases:
        columns |= {"month": 1 + 12 * phases["year"]} | harmonic_columns("year", phases["year"], 1)
    return columns


def calendar(layout: Layout, phases: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    for cycle, count in layout.harmonics.items():
        columns |= harmonic_columns(cycle, phases[cycle], count)
    if layout.weekdays:
        weekday = (phases["week"] * 7 + 1e-6).astype(int)
        columns |= {f"weekday{day + 1}": (weekday == day).astype(float) for day in range(7)}
    return columns


def in_scenario(
    layout: Layout, column: int, ahead: np.ndarray, at_origins: dict[Channel, np.ndarray]
) -> dict[Channel, np.ndarray]:
    """The channels that are read at the target time, if a covariate takes the values `ahead`.

    Those are (origins, horizon), and `at_origins` has every channel at those origins.
    """
    found, earlier = {Channel(column): ahead}, Channel(column)
    for lag in range(1, LAGS_AHEAD + 1):
        channel = Channel(column, f"before{lag}")
        found[channel] = np.column_stack([at_origins[earlier], found[earlier][:, :-1]])
        earlier = channel
    for half_life in half_lives(layout):
        decay, channel = 0.5 ** (1 / half_life), level(column, half_life)
        start = decay * at_origins[channel][:, None]
        found[channel], _ = lfilter([1 - decay], [1, -decay], ahead, axis=1, zi=start)
    return found


def _of_target(layout: Layout, observed: np.ndarray) -> dict[str, np.ndarray]:
    life, is_gap = layout.half_life, np.isnan(observed)
    values = _filled(layout, observed)
    found = {level(TARGET, own).name: _mean(observed, own) for own in half_lives(layout)}
    usual = found[level(TARGET, life).name]
    departures = np.abs(observed - _shifted(usual, 1))
    recent = (np.nan_to_num(_mean(departures, own), nan=1.0) for own in (life, 8 * life))
    scale = layout.overall_share + (1 - layout.overall_share) * sum(recent) / 2
    changes, lowest = np.abs(np.diff(observed, prepend=np.nan)), np.fmin.accumulate(observed)

    def size(sizes: np.ndarray) -> np.ndarray:
        return np.log(sizes + _LOG_FLOOR * scale)

    found |= {
        "": values,
        "log_scale": np.log(scale),
        "scatter": size(_mean(departures, life)),
        "newest_scatter": size(_mean(departures, life / 4)),
        "roughness": size(_mean(changes, life)),
        "newest_roughness": size(_mean(changes, max(life / 12, 1))),
        "missing": _mean(is_gap.astype(float), life),
        "trend": running_slopes(np.nan_to_num(values)),
        "mean": np.nancumsum(observed) / np.maximum((~is_gap).cumsum(), 1),
        "lowest": lowest,
        "highest": np.fmax.accumulate(observed),
        "log_height": np.log(np.maximum(values - lowest, 0) + _LOG_FLOOR) / 2,
        "standing": np.arcsinh(usual / 4),
    }
    for cycle, period in layout.periods.items():
        if is_smoothed(cycle, layout):
            own = _smoothed_years(layout, period, values, departures)
        else:
            own = _cycle(period, observed, values, usual)
        found |= {f"{cycle}_{name}": each for name, each in own.items()}
        found[f"{cycle}_scatter"] = size(own["scatter"])
    return found


def _cycle(
    period: int, observed: np.ndarray, values: np.ndarray, usual: np.ndarray
) -> dict[str, np.ndarray]:
    """Means over the rows at the same point of the cycle, and of the level at those rows."""
    at_readings, found = np.where(np.isnan(observed), np.nan, usual), {}
    for name, half_life in CYCLE_MEANS.items():
        found[name] = _mean(observed, half_life, period)
        found[f"{name}_level"] = _mean(at_readings, half_life, period)
    earlier = np.column_stack([_shifted(values, k * period) for k in range(FOR_A_MEDIAN)])
    earlier = np.where(np.isnan(earlier), values[:, None], earlier)
    shape = _shifted(found["mean"] - found["mean_level"], period)
    return found | {
        "median": np.sort(earlier, axis=1)[:, FOR_A_MEDIAN // 2],
        "scatter": _mean(np.abs(observed - usual - shape), 2 * _RECENT_CYCLES, period),
    }


def _smoothed_years(
    layout: Layout, period: int, values: np.ndarray, departures: np.ndarray
) -> dict[str, np.ndarray]:
    day = layout.rows_in_a_day
    by_day = pd.DataFrame(_folded(values, day))
    same_time = by_day.rolling(layout.fortnight // day + 1, min_periods=1).mean()
    last = same_time.to_numpy().ravel()[: len(values)]
    whole = pd.DataFrame({"mean_level": values, "scatter": departures})
    whole = whole.rolling(layout.fortnight + 1, min_periods=1).mean()
    found = {"mean": last, **{name: whole[name].to_numpy() for name in whole}}
    return {"last": last} | {k: _mean(v, YEARS, period) for k, v in found.items()}


def _of_covariate(layout: Layout, column: int, values: np.ndarray) -> dict[Channel, np.ndarray]:
    found = {Channel(column): values}
    for half_life in half_lives(layout):
        decay = 0.5 ** (1 / half_life)
        found[level(column, half_life)] = lfilter([1 - decay], [1, -decay], values)
    if column in layout.future_columns:
        for lag in range(1, LAGS_AHEAD + 1):
            found[Channel(column, f"before{lag}")] = _shifted(values, lag)
        for cycle, period in layout.periods.items():
            if not is_smoothed(cycle, layout):
                found[Channel(column, f"{cycle}_mean")] = _mean(values, _RECENT_CYCLES, period)
    return found


def _responses(
    layout: Layout, observed: np.ndarray, found: dict[Channel, np.ndarray]
) -> dict[Channel, np.ndarray]:
    """Of anomalies from the same time of recent days. They follow the season, and any drift."""
    day, columns = layout.periods["day"], layout.future_columns

    def anomalies(column: int, values: np.ndarray) -> np.ndarray:
        return (values - _shifted(found[Channel(column, "day_mean")], day))[: len(observed)]

    largest = _LARGEST_ANOMALY * np.exp(found[Channel(TARGET, "log_scale")])
    y = anomalies(TARGET, observed).clip(-largest, largest)
    x = np.column_stack([anomalies(column, found[Channel(column)]) for column in columns])
    return {
        response(column, days): slopes
        for days in RESPONSE_DAYS
        for column, slopes in zip(columns, running_regression(x, y, days, day).T, strict=True)
    }


def _filled(layout: Layout, observed: np.ndarray) -> np.ndarray:
    if not np.isnan(observed).any():
        return observed
    if "day" in layout.periods:
        usual = _mean(observed, _RECENT_CYCLES, layout.periods["day"])
        observed = np.where(np.isnan(observed), usual, observed)
    return pd.Series(observed).ffill().to_numpy()


def _mean(values: np.ndarray, half_life: float, period: int = 1) -> np.ndarray:
    """The weighted mean of the rows a `period` apart, passing over gaps."""
    folded, decay = _folded(values, period), 0.5 ** (1 / half_life)
    is_seen = ~np.isnan(folded)
    sums, weights = lfilter([1.0], [1.0, -decay], [np.where(is_seen, folded, 0), is_seen], axis=1)
    return (sums / np.where(weights > 1e-200, weights, np.nan)).ravel()[: len(values)]


def _folded(values: np.ndarray, period: int) -> np.ndarray:
    return np.append(values, np.full(-len(values) % period, np.nan)).reshape(-1, period)


def _shifted(values: np.ndarray, lag: int) -> np.ndarray:
    return np.append(np.full(lag, np.nan), values)[: len(values)]
