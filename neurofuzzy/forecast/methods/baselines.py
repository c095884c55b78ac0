"""The forecasts that any model has to beat."""

from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import forecast_on_local_clock
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.registry import saveable


def naive_period(grid: TimeGrid) -> int:
    """One season, or 1. A daily series repeats its last value: last year's day says little."""
    return 1 if grid.step_days is not None and 0.9 < grid.step_days < 6 else grid.season


def naive_error(history: History) -> float | None:
    """The naive forecast's mean absolute error one step ahead: the unit of MASE."""
    period = naive_period(history.grid)
    errors = np.abs(history.observed[period:] - history.observed[:-period])
    return None if np.isnan(errors).all() else float(np.nanmean(errors))


class _Baseline(Method):
    is_baseline = True


@saveable
class Naive(_Baseline):
    """The value one season before; the last value, where there is no season."""

    def fit(self, history: History) -> Self:
        self.period_ = naive_period(history.grid)
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        return forecast_on_local_clock(self._repeated, history, origins)

    def _repeated(self, history: History, origins: np.ndarray) -> np.ndarray:
        same_phase = pd.Series(history.observed).groupby(np.arange(len(history)) % self.period_)
        values = same_phase.ffill().to_numpy()
        rows = origins[:, None] + 1 - self.period_ + np.arange(history.horizon) % self.period_
        repeated = np.where(rows >= 0, values[np.maximum(rows, 0)], np.nan)
        return np.where(np.isnan(repeated), history.values[origins, None], repeated)


@saveable
class LastValue(_Baseline):
    """The rival to beat on a slow series, such as groundwater, where `Naive` is seasonal."""

    repeats_last_value = True

    def fit(self, history: History) -> Self:
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        return np.repeat(history.values[origins, None], history.horizon, axis=1)


@saveable
class Climatology(_Baseline):
    """The training rows' mean for the month; for steps under a day, for the time of the week."""

    def fit(self, history: History) -> Self:
        observed = pd.Series(history.observed)
        self.means_ = [observed.groupby(key[: len(history)]).mean() for key in _groupings(history)]
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        forecast = np.full(len(history.times), np.nan)
        for means, key in zip(self.means_, _groupings(history), strict=True):
            forecast = np.where(np.isnan(forecast), means.reindex(key), forecast)
        return forecast[history.ahead(origins)]


def _groupings(history: History) -> list[np.ndarray]:
    """Each row's groups, finest first; a coarser one serves where a group had no training row."""
    overall = np.zeros(len(history.times), dtype=int)
    if "day" in history.phases:
        cycles = [cycle for cycle in ("week", "day") if cycle in history.phases]
        return [*(np.rint(history.phases[c] * 604_800).astype(int) for c in cycles), overall]
    return [overall] if history.months is None else [history.months, overall]


BASELINES = {"naive": Naive, "climatology": Climatology, "last_value": LastValue}
