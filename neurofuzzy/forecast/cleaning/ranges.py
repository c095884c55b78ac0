"""The range that a covariate kept to in training, by which other units give themselves away."""

from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.storage.registry import saveable

_SEASONAL_MARGIN, _OVERALL_MARGIN, _SKEWED_MARGIN = 0.35, 0.6, 1.5  # times the range
_SKEWED = 1.5
_TRENDING = 0.8
_FEWEST_VALUES = 30


@saveable
class UsualRange:
    """`limits_` is (13, 3): for no month and for each month, the least, the most and a margin."""

    def fit(self, values: np.ndarray, months: np.ndarray | None) -> Self:
        seen = ~np.isnan(values)
        known = values[seen]
        self.limits_ = np.tile([-np.inf, np.inf, 0.0], (13, 1))
        if len(known) < _FEWEST_VALUES or not np.ptp(known):
            return self
        if abs(np.corrcoef(known, np.flatnonzero(seen))[0, 1]) > _TRENDING:
            return self  # it is bound to leave its range
        is_skewed = abs(pd.Series(known).skew()) > _SKEWED or len(np.unique(known)) <= 2
        margin = _SKEWED_MARGIN if is_skewed else _OVERALL_MARGIN
        self.limits_[:] = known.min(), known.max(), margin * np.ptp(known)
        if months is None or is_skewed:
            return self
        for month in range(1, 13):
            apart = np.abs((months[seen] - month + 6) % 12 - 6)
            near = known[apart <= max(1, apart.min())]
            if len(near) >= 2 * _FEWEST_VALUES and apart.min() <= 2:
                # With a neighbouring month unseen, the season may well have moved on.
                is_whole = len(np.unique(months[seen][apart <= 1])) == 3
                margin = _SEASONAL_MARGIN if is_whole else _OVERALL_MARGIN
                spread = max(np.ptp(near), np.ptp(known) / 2)
                self.limits_[month] = near.min(), near.max(), margin * spread
        return self

    def held(self, values: np.ndarray, months: np.ndarray | None) -> np.ndarray:
        """`values`, with those far outside the range moved to its edge."""
        low, high, margin = self.at(len(values), months).T
        is_far = (values < low - margin) | (values > high + margin)
        return np.where(is_far, np.clip(values, low, high), values)

    def at(self, n_rows: int, months: np.ndarray | None) -> np.ndarray:
        return self.limits_[np.zeros(n_rows, dtype=int) if months is None else months[:n_rows]]
