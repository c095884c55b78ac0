"""The intervals of models saved in format 1, which hold two bounds and no other quantile."""

import numpy as np
import pandas as pd

from neurofuzzy.errors import SettingError
from neurofuzzy.features.cycles import harmonic_columns
from neurofuzzy.features.history import History
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.forecast.uncertainty.calibration import Rates, track
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Issued
from neurofuzzy.storage.registry import saveable

_ONLY_BOUNDS = (
    "This model was saved in format 1, which keeps only its interval. Train it again to ask for "
    "quantiles, thresholds, outlooks or another interval."
)


@saveable
class Conformal:
    """Offsets for each step, times a log-linear spread. It is only ever loaded, never fitted."""

    is_conformal = reads_target = True
    novelty_ = None

    coverage: float
    last_time_: pd.Index
    n_rows_: int
    offsets_: np.ndarray
    reserve_: np.ndarray
    slopes_: np.ndarray | None
    centre_: np.ndarray
    limits_: np.ndarray
    cycles_: list[str]
    floor_: float
    log_level_: bool

    def calibration_origins(self, history: History, last: int) -> np.ndarray:
        position = int(history.times.searchsorted(self.last_time_[0]))
        return np.arange(max(position, self.n_rows_ - 1), last + 1)

    def distribution(self, issued: Issued, recent: Issued | None = None) -> Distribution:
        history, origins, forecast, _ = issued
        stretch, reserve = np.ones((len(origins), 1)), self.reserve_
        if recent is not None:
            errors = history.outcomes(recent.origins) - recent.forecast
            errors += np.sign(errors) * reserve
            sides_then = self._sides(recent.history, recent.origins, recent.forecast)
            tracked = track(recent.origins, errors, *sides_then, self.coverage, Rates())
            stretch = tracked.at(recent.origins, origins).above
        sides = self._sides(history, origins, forecast)
        below, above = (np.maximum(stretch * side - reserve, 0) for side in sides)
        return Bounds(forecast, forecast - below, forecast + above, self.coverage)

    def _sides(
        self, history: History, origins: np.ndarray, forecast: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        spread = np.ones_like(forecast)
        if self.slopes_ is not None:
            features = np.clip(self._features(history, origins, forecast), *self.limits_)
            spread = np.exp(((features - self.centre_) * self.slopes_).sum(axis=-1))
        return self.reserve_ - self.offsets_[0] * spread, self.reserve_ + self.offsets_[1] * spread

    def _features(self, history: History, origins: np.ndarray, forecast: np.ndarray) -> np.ndarray:
        change = np.abs(np.diff(history.values, prepend=history.values[0]))
        half_life = history.grid.season if "day" in history.phases else 6
        volatility = np.log(weighted_mean(change, half_life)[origins] + self.floor_ / 5)
        features = [
            np.log(np.maximum(forecast, 0) + self.floor_) if self.log_level_ else forecast,
            np.broadcast_to(volatility[:, None], forecast.shape),
        ]
        for cycle in self.cycles_:
            phase = history.phases[cycle][history.ahead(origins)]
            features += harmonic_columns(cycle, phase, 2).values()
        return np.stack(features, axis=-1)


class Bounds(Distribution):
    def __init__(
        self, mean: np.ndarray, lower: np.ndarray, upper: np.ndarray, coverage: float
    ) -> None:
        self.mean, self._lower, self._upper, self._coverage = mean, lower, upper, coverage

    def at(self, levels: np.ndarray) -> np.ndarray:
        if not np.allclose(np.abs(2 * levels - 1), self._coverage):
            raise SettingError(_ONLY_BOUNDS)
        return np.where(levels < 0.5, self._lower[..., None], self._upper[..., None])

    def levels_of_paths(self, count: int) -> np.ndarray:
        raise SettingError(_ONLY_BOUNDS)
