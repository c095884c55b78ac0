"""What tells how large an error will be, and whether an outcome will be exactly zero."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from neurofuzzy.features.cycles import covered_cycles, harmonic_columns
from neurofuzzy.features.history import History
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.forecast.uncertainty.distribution import Issued
from neurofuzzy.storage.registry import saveable

_MOST_ROWS = 20_000
_ORIGINS_FOR_HINGES = 300

Forecasts = Issued | np.ndarray
"""Of a series, or of a plain table's rows as one column."""


def values_of(forecasts: Forecasts) -> np.ndarray:
    return forecasts.forecast if isinstance(forecasts, Issued) else forecasts


@saveable
class VarianceFeatures:
    """The forecast's level and, in a series, the calendar.

    With `reads_target`, also recent volatility and the change that the forecast foresees.
    """

    def __init__(self, reads_target: bool) -> None:
        self.reads_target = reads_target

    def fit(self, forecasts: Forecasts, observed: np.ndarray) -> Self:
        cycles = covered_cycles(forecasts.history) if isinstance(forecasts, Issued) else []
        self.cycles_ = [cycle for cycle in cycles if cycle != "week"]
        self.floor_ = 0.05 * float(np.nanstd(observed)) or 1.0
        self.logarithmic_ = not (observed < 0).any()
        level = self.level(values_of(forecasts))
        self.knots_: list[float] = []
        if len(level) >= _ORIGINS_FOR_HINGES:
            self.knots_ = np.quantile(level, [0.5, 0.85]).tolist()
        return self

    def level(self, values: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(values, 0) + self.floor_) if self.logarithmic_ else values

    def of(self, forecasts: Forecasts) -> Iterator[np.ndarray]:
        """Each broadcasts to (origins, horizon)."""
        level = self.level(values_of(forecasts))
        hinges = (np.maximum(level - knot, 0) for knot in self.knots_)
        yield level
        if not isinstance(forecasts, Issued):
            yield from hinges
            return
        history, origins, _ = forecasts
        if self.reads_target:
            half_life = history.grid.season if "day" in history.phases else 6
            yield self._volatility(history, origins, half_life)
        ahead = history.ahead(origins)
        for cycle in self.cycles_:
            for wave in harmonic_columns(cycle, history.phases[cycle], 2).values():
                yield wave[ahead]
        yield from hinges
        if self.reads_target and self.knots_:
            # The newest rows say much about the first steps, and little about the last.
            nearness = 1 / np.sqrt(np.arange(1, history.horizon + 1))
            rise = level - self.level(history.values[origins, None])
            yield nearness * np.maximum(rise, 0)
            yield nearness * np.minimum(rise, 0)
            newest, usual = (self._volatility(history, origins, life) for life in (1, 12))
            yield nearness * (newest - usual)

    def _volatility(self, history: History, origins: np.ndarray, half_life: float) -> np.ndarray:
        change = np.abs(np.diff(history.values, prepend=history.values[0]))
        return np.log(weighted_mean(change, half_life)[origins, None] + self.floor_ / 5)


@saveable
class LinearPredictor:
    """A generalised linear model's predictor, which is not extrapolated far."""

    def fit(self, regression: Any, features: Iterator[np.ndarray], target: np.ndarray) -> Self:
        """`target` is (origins, horizon), and NaN where it is not to be learned."""
        cells = np.flatnonzero(~np.isnan(target))
        if len(cells) > _MOST_ROWS:
            cells = np.random.default_rng(0).choice(cells, _MOST_ROWS, replace=False)
        where = np.unravel_index(cells, target.shape)
        x = np.column_stack([np.broadcast_to(feature, target.shape)[where] for feature in features])
        centre, deviation = x.mean(axis=0), x.std(axis=0)
        deviation = np.where(deviation > 1e-9 * np.abs(x).max(axis=0), deviation, np.inf)
        margin = x.std(axis=0) / 4
        self.limits_ = np.column_stack([x.min(axis=0) - margin, x.max(axis=0) + margin])
        regression.fit((x - centre) / deviation, target[where])
        self.slopes_ = np.ravel(regression.coef_) / deviation
        self.constant_ = float(np.ravel(regression.intercept_)[0] - self.slopes_ @ centre)
        return self

    def predict(self, features: Iterator[np.ndarray]) -> np.ndarray:
        terms = zip(features, self.slopes_, self.limits_, strict=True)
        return np.asarray(sum(b * np.clip(x, *limits) for x, b, limits in terms) + self.constant_)
