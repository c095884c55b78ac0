"""Exponential smoothing: a local level, alone, with a drift or with a damped trend."""

import itertools
from typing import Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from neurofuzzy.errors import DataError, TooShortError, check_choice
from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import forecast_on_local_clock, on_local_clock
from neurofuzzy.features.target.seasonal_index import SeasonalIndex
from neurofuzzy.features.weighted_means import decayed_mean, running_slopes
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.storage.registry import saveable

TRENDS = (None, "theta", "drift", "damped")

_TREND_WORDS = {
    None: "a level",
    "theta": "a level with half of the long-run trend (the Theta method)",
    "drift": "a level with the long-run trend",
    "damped": "a level with a recent trend that dies away",
}
_FEWEST_ROWS = 3
_MOST_ROWS = 2_000  # the newest; more would not change the few parameters
_GAINS = np.array([0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
_DAMPED_GRID = list(
    itertools.product([0.05, 0.2, 0.35, 0.5, 0.75, 1.0], [0.01, 0.1, 0.3], [0.85, 0.97])
)
_LEAST_YEARLY_GAIN = 0.2  # a level that remembers decades misses every turn
_MOST_AVERAGED = 6


@saveable
class Smoothing(Method):
    """Smooths the seasonally adjusted series, with parameters averaged by their likelihood.

    Parameters
    ----------
    trend : None for a local level; "theta" adds half the slope of the rows so far, which is the
        Theta method (Hyndman and Billah 2003); "drift" adds all of it; "damped" is a local trend
        that dies away (Gardner and McKenzie 1985).
    multiplicative : the season, or with no season the trend, is a ratio and not a difference.
    """

    def __init__(self, trend: str | None = None, multiplicative: bool = False) -> None:
        self.trend = trend
        self.multiplicative = multiplicative

    def fit(self, history: History) -> Self:
        check_choice("trend", self.trend, TRENDS)
        history = on_local_clock(history)
        if (count := int(np.count_nonzero(~np.isnan(history.observed)))) < _FEWEST_ROWS:
            raise TooShortError(
                "Smoothing needs three values.", len(history) + _FEWEST_ROWS - count
            )
        if self.multiplicative and np.nanmin(history.observed) <= 0:
            raise DataError("Multiplicative smoothing needs a series that is always positive.")
        self.season_ = SeasonalIndex(self.multiplicative).fit(history)
        self.floor_ = float(np.nanmin(history.observed)) / 2
        values = self._adjusted(history)[-_MOST_ROWS:]
        seen = ~np.isnan(history.observed[-_MOST_ROWS:])
        least = _LEAST_YEARLY_GAIN if (history.grid.step_days or 0) > 300 else 0.0
        if self.trend == "damped":
            grid = np.array(
                [(gain, gain * share, damping) for gain, share, damping in _DAMPED_GRID]
            )
            grid = grid[grid[:, 0] >= least]
            errors = np.array([_damped(values, *row)[0] for row in grid])
        else:
            grid = _GAINS[least <= _GAINS, None]
            rise = running_slopes(values)[-1] * _DRIFT_SHARE[self.trend]
            flat = values - rise * np.arange(len(values))
            errors = np.array([flat[1:] - _level(flat, gain)[:-1] for (gain,) in grid])
        squares = (errors[:, -len(values) + 1 :] ** 2) @ seen[1:]
        likelihood = ((squares.min() + 1e-300) / (squares + 1e-300)) ** (seen.sum() / 2)
        best = np.argsort(-likelihood, kind="stable")[:_MOST_AVERAGED]
        best = best[likelihood[best] >= 0.02]
        self.parameters_, self.shares_ = grid[best], likelihood[best] / likelihood[best].sum()
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        return forecast_on_local_clock(self._forecast, history, origins)

    def describe(self) -> str:
        text = f"exponential smoothing of {_TREND_WORDS[self.trend]}"
        return f"{text}, in ratios" if self.multiplicative else text

    def _forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        values, steps = self._adjusted(history), np.arange(1, history.horizon + 1)
        forecast = np.zeros((len(origins), history.horizon))
        slope = running_slopes(values)[origins, None] * _DRIFT_SHARE.get(self.trend, 0.0)
        for share, (gain, *others) in zip(self.shares_, self.parameters_, strict=True):
            if self.trend == "damped":
                _, level, trend = _damped(values, gain, *others)
                own = level[origins, None] + trend[origins, None] * np.cumsum(others[1] ** steps)
            else:
                # A smoothed level trails a steady rise, by as many steps as it trails the count.
                behind = origins - _level(np.arange(float(len(values))), gain)[origins]
                own = _level(values, gain)[origins, None] + slope * (behind[:, None] + steps)
            forecast += share * own
        if self._on_logarithms:
            highest = np.maximum.accumulate(values)[origins, None] + np.log(3)
            return np.exp(np.minimum(forecast, highest))
        return self.season_.restored(forecast, history, history.ahead(origins))

    @property
    def _on_logarithms(self) -> bool:
        return self.multiplicative and self.season_.index_ is None

    def _adjusted(self, history: History) -> np.ndarray:
        if self._on_logarithms:
            return np.log(np.maximum(history.values, self.floor_))
        values = self.season_.removed(history)
        if not history.gaps.any():
            return values
        return pd.Series(np.where(history.gaps, np.nan, values)).ffill().to_numpy()


_DRIFT_SHARE: dict[str | None, float] = {None: 0.0, "theta": 0.5, "drift": 1.0}


def _level(values: np.ndarray, gain: float) -> np.ndarray:
    return decayed_mean(values, 1 - gain)


def _damped(
    values: np.ndarray, gain: float, trend_gain: float, damping: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The one-step errors, levels and trends of the damped recursion, from a flat start."""
    numerator = [1.0, -1 - damping, damping]
    denominator = [1.0, gain + damping * trend_gain - 1 - damping, damping * (1 - gain)]
    errors = lfilter(numerator, denominator, values - values[0])
    return errors, values - (1 - gain) * errors, lfilter([trend_gain], [1.0, -damping], errors)
