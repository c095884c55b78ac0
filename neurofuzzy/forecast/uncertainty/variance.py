"""What tells how large an error will be, and whether an outcome will be exactly zero."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from neurofuzzy.features.cycles import covered_cycles, harmonic_columns
from neurofuzzy.features.history import History
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.storage.registry import saveable

_MOST_ROWS = 20_000
_ORIGINS_FOR_BENDS = 300


@saveable
class Clues:
    """The forecast's level, the change that it foresees, recent volatility and the calendar."""

    def fit(self, history: History, forecast: np.ndarray) -> Self:
        self.cycles_ = [cycle for cycle in covered_cycles(history) if cycle != "week"]
        self.floor_ = 0.05 * float(np.nanstd(history.observed)) or 1.0
        self.logarithmic_ = history.is_non_negative
        many = len(forecast) >= _ORIGINS_FOR_BENDS
        self.bends_ = np.quantile(self.level(forecast), [0.5, 0.85]).tolist() if many else []
        return self

    def level(self, values: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(values, 0) + self.floor_) if self.logarithmic_ else values

    def of(
        self, history: History, origins: np.ndarray, forecast: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Each broadcasts to (origins, horizon)."""
        level, ahead = self.level(forecast), history.ahead(origins)
        change = np.abs(np.diff(history.values, prepend=history.values[0]))

        def volatility(memory: float) -> np.ndarray:
            return np.log(weighted_mean(change, memory)[origins, None] + self.floor_ / 5)

        yield level
        yield volatility(history.grid.season if "day" in history.phases else 6)
        for cycle in self.cycles_:
            for wave in harmonic_columns(cycle, history.phases[cycle], 2).values():
                yield wave[ahead]
        if self.bends_:
            yield from (np.maximum(level - bend, 0) for bend in self.bends_)
            # The newest rows say much about the first steps, and little about the last.
            nearness = 1 / np.sqrt(np.arange(1, history.horizon + 1))
            rise = level - self.level(history.values[origins, None])
            yield nearness * np.maximum(rise, 0)
            yield nearness * np.minimum(rise, 0)
            yield nearness * (volatility(1) - volatility(12))


@saveable
class LinearInClues:
    """A generalised linear model's predictor, which is not extrapolated far."""

    def fit(self, regression: Any, clues: Iterator[np.ndarray], target: np.ndarray) -> Self:
        """`target` is (origins, horizon), and NaN where it is not to be learned."""
        cells = np.flatnonzero(~np.isnan(target))
        if len(cells) > _MOST_ROWS:
            cells = np.random.default_rng(0).choice(cells, _MOST_ROWS, replace=False)
        where = np.unravel_index(cells, target.shape)
        x = np.column_stack([np.broadcast_to(clue, target.shape)[where] for clue in clues])
        centre, deviation = x.mean(axis=0), x.std(axis=0)
        deviation = np.where(deviation > 1e-9 * np.abs(x).max(axis=0), deviation, np.inf)
        margin = x.std(axis=0) / 4
        self.limits_ = np.column_stack([x.min(axis=0) - margin, x.max(axis=0) + margin])
        regression.fit((x - centre) / deviation, target[where])
        self.slopes_ = np.ravel(regression.coef_) / deviation
        self.constant_ = float(np.ravel(regression.intercept_)[0] - self.slopes_ @ centre)
        return self

    def predict(self, clues: Iterator[np.ndarray]) -> np.ndarray:
        terms = zip(clues, self.slopes_, self.limits_, strict=True)
        return np.asarray(sum(b * np.clip(x, *limits) for x, b, limits in terms) + self.constant_)
