"""Classical seasonal adjustment: each place in the cycle against a centred moving average."""

from typing import Self

import numpy as np

from neurofuzzy.features.cycles import weeks_of_year
from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

_HALF_LIFE = 8  # cycles


@saveable
class SeasonalIndex:
    """The cycle is the day, the week for daily rows, or else the year.

    The index is shrunk by its own noise, and `index_` is None where nothing of it is left.
    """

    def __init__(self, multiplicative: bool) -> None:
        self.multiplicative = multiplicative

    def fit(self, history: History) -> Self:
        is_daily = "week" in history.phases and "day" not in history.phases
        self.cycle_ = "week" if is_daily else next(iter(history.phases), None)
        self.by_iso_week_ = history.grid.step_days == 7
        self.period_ = period = 7 if is_daily else history.grid.season
        self.index_: np.ndarray | None = None
        if self.cycle_ is None or period < 2 or len(history) < 2 * period + 1:
            return self
        window = np.convolve(np.ones(period) / period, [1.0] if period % 2 else [0.5, 0.5])
        rows = np.arange(len(window) // 2, len(history) - len(window) // 2)
        trend, observed = np.convolve(history.values, window, "valid"), history.observed[rows]
        departures = observed / trend - 1 if self.multiplicative else observed - trend
        rows, departures = rows[~np.isnan(observed)], departures[~np.isnan(observed)]
        if len(rows) < period + 2:
            return self
        slots = self._slots(history)[rows]
        weights = 0.5 ** ((rows[-1] - rows) / period / _HALF_LIFE)
        totals = np.bincount(slots, weights, period) + 1e-300
        means = np.bincount(slots, weights * departures, period) / totals
        shares = np.bincount(slots, weights**2, period) / totals / totals  # 1 / effective count
        freedom = weights @ (1 - shares[slots])
        noise = weights @ (departures - means[slots]) ** 2 / max(freedom, 1e-9) * shares.mean()
        if means.var() > 1.3 * noise:
            self.index_ = (means - means.mean()) * (1 - noise / means.var())
        return self

    def removed(self, history: History) -> np.ndarray:
        if self.index_ is None:
            return history.values
        index = self.index_[self._slots(history)[: len(history)]]
        return history.values / (1 + index) if self.multiplicative else history.values - index

    def restored(self, values: np.ndarray, history: History, rows: np.ndarray) -> np.ndarray:
        if self.index_ is None:
            return values
        index = self.index_[self._slots(history)[rows]]
        return values * (1 + index) if self.multiplicative else values + index

    def _slots(self, history: History) -> np.ndarray:
        if self.by_iso_week_:
            return weeks_of_year(history)
        return (history.phases[str(self.cycle_)] * self.period_ + 1e-6).astype(int) % self.period_
