"""The range that each covariate kept to in training, and what is done about values beyond it."""

from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

_CLOSE_MARGIN, _SEASONAL_MARGIN, _OVERALL_MARGIN, _SKEWED_MARGIN = 0.1, 0.35, 0.6, 1.5  # ranges
_SKEWED = 1.5
_TRENDING = 0.8
_FEWEST_VALUES = 30


@saveable
class CovariateRanges:
    """By covariate, `extremes_` has the least and the most, for one that varies.

    With `by_season`, `limits_` has a table (13, 3): for no month and for each month, the least,
    the most, and the margin beyond which a value is implausible, as one in other units is.
    """

    def fit(self, history: History, *, by_season: bool = False) -> Self:
        self.extremes_: dict[str, tuple[float, float]] = {}
        self.limits_: dict[str, np.ndarray] = {}
        months = None if history.months is None else history.months[: len(history)]
        for name, values in history.covariates.items():
            known = values[: history.n_training_rows]
            known = known[~np.isnan(known)]
            if len(known) and np.ptp(known):
                self.extremes_[name] = float(known.min()), float(known.max())
            if by_season:
                self.limits_[name] = _seasonal_limits(values[: len(history)], months)
        return self

    def limits_at(self, history: History, name: str, rows: np.ndarray) -> np.ndarray:
        """The least, the most and the margin, each with the shape of `rows`."""
        months = np.zeros_like(rows) if history.months is None else history.months[rows]
        return np.moveaxis(self.limits_[name][months], -1, 0)

    def is_implausible(
        self, history: History, name: str, values: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        low, high, margin = self.limits_at(history, name, rows)
        return (values < low - margin) | (values > high + margin)

    def held_close(self, history: History) -> History:
        """With each covariate within a tenth of its range beyond that range."""

        def held(name: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
            if name not in self.extremes_:
                return values
            low, high = self.extremes_[name]
            room = _CLOSE_MARGIN * (high - low)
            return np.clip(values, low - room, high + room)

        return history.with_covariates(held) if self.extremes_ else history

    def excess(self, history: History, origins: np.ndarray) -> np.ndarray:
        """How far each origin's covariates lie outside their ranges, in those ranges."""
        found = np.zeros(len(origins))
        newest = np.maximum(origins[:, None] + np.array([-1, 0]), 0)
        for name, (low, high) in self.extremes_.items():
            values = history.covariates[name][newest]
            if name in history.future:
                values = np.hstack([values, history.future_ahead(name, origins)])
            beyond = np.fmax(np.maximum(low - values, values - high) / (high - low), 0)
            found = np.maximum(found, beyond.max(axis=1))
        return found


def _seasonal_limits(values: np.ndarray, months: np.ndarray | None) -> np.ndarray:
    seen = ~np.isnan(values)
    known = values[seen]
    limits = np.tile([-np.inf, np.inf, 0.0], (13, 1))
    if len(known) < _FEWEST_VALUES or not np.ptp(known):
        return limits
    if abs(np.corrcoef(known, np.flatnonzero(seen))[0, 1]) > _TRENDING:
        return limits  # it is bound to leave its range
    is_skewed = abs(pd.Series(known).skew()) > _SKEWED or len(np.unique(known)) <= 2
    margin = _SKEWED_MARGIN if is_skewed else _OVERALL_MARGIN
    limits[:] = known.min(), known.max(), margin * np.ptp(known)
    if months is None or is_skewed:
        return limits
    for month in range(1, 13):
        apart = np.abs((months[seen] - month + 6) % 12 - 6)
        near = known[apart <= max(1, apart.min())]
        if len(near) >= 2 * _FEWEST_VALUES and apart.min() <= 2:
            # With a neighbouring month unseen, the season may well have moved on.
            is_whole = len(np.unique(months[seen][apart <= 1])) == 3
            margin = _SEASONAL_MARGIN if is_whole else _OVERALL_MARGIN
            spread = max(np.ptp(near), np.ptp(known) / 2)
            limits[month] = near.min(), near.max(), margin * spread
    return limits
