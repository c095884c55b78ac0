"""A season or weather that the training rows do not hold. No fold can tell the error there.

The rates below fit the errors of four-month and eight-month records of hourly load.
"""

from collections.abc import Iterator
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

_DAYS = 365
_DAYS_TO_DOUBLE = 150  # from the nearest day of the year that was trained on
_GROWTH = 3, 2, 1  # a polynomial in the deviations beyond a covariate's range
_SHARE_OF_THE_DAYS_WORST = 0.6
_WIDEST = 12
_N_BINS, _FULL_BEARING, _LEAST_BEARING = 20, 5, 0.1  # the second in sizes of the error
_WORTH_A_WARNING, _WEATHER_WORTH_A_WARNING = 1.25, 2
_COUNTER = 0.95  # a covariate with this correlation with time is bound to leave its range


@saveable
class Novelty:
    """`ranges_` has each future covariate's low and high ends, and its deviation toward each.

    The widening counts as far as the season or the covariate has moved the target.
    """

    def fit(self, history: History, error_size: float) -> Self:
        rows = np.flatnonzero(~np.isnan(history.observed))
        self.bearing_of_season_ = _bearing(history.observed[rows], error_size)
        self.bearings_: dict[str, float] = {}
        self.days_away_: np.ndarray | None = None
        if "week" in history.phases:
            apart = np.abs(np.arange(_DAYS)[:, None] - np.unique(_days_of_year(history)[rows]))
            away = np.minimum(apart, _DAYS - apart).min(axis=1)
            self.days_away_ = away if away.max() > 7 else None
        self.ranges_: dict[str, list[float]] = {}
        for name, values in history.future.items():
            seen = rows[~np.isnan(values[rows])]
            known = np.sort(values[seen])
            if len(np.unique(known)) <= 2 or abs(np.corrcoef(seen, values[seen])[0, 1]) > _COUNTER:
                continue
            # One extreme day teaches a model next to nothing.
            spared = min(history.grid.season if "day" in history.phases else 0, len(known) // 100)
            ends = known[[spared, -1 - spared]]
            deviations = np.maximum(known.std(), np.abs(ends - np.median(known)) / 2.5)
            self.ranges_[name] = [*ends.tolist(), *deviations.tolist()]
            ordered = history.observed[seen[values[seen].argsort()]]
            self.bearings_[name] = _bearing(ordered, error_size)
        return self

    def stretch(self, history: History, origins: np.ndarray) -> np.ndarray | float:
        """(origins, horizon): the factor on the size of each error."""
        worst: np.ndarray | float = 0.0
        for name in self.ranges_:
            excess = self._of_weather(history, origins, name) - 1
            worst = np.maximum(worst, self.bearings_[name] * excess)
        of_season = self.bearing_of_season_ * (self._of_season(history, origins) - 1)
        return np.minimum((1 + of_season) * (1 + worst), _WIDEST)

    def about(self, history: History, origins: np.ndarray) -> Iterator[str]:
        """For the forecasts that are delivered from `origins`."""
        ahead, delivered = history.ahead(origins), history.delivered(origins)
        rows = ahead[delivered & (self._of_season(history, origins) >= _WORTH_A_WARNING)]
        if len(rows):
            yield (
                f"The training rows do not hold the season of {history.label(rows.max())}, so the "
                "interval is widened. A year of rows or more would cover every season."
            )
        for name, (low, high, *_) in self.ranges_.items():
            stretch = np.where(delivered, self._of_weather(history, origins, name), 0)
            if np.mean(stretch[delivered] >= _WEATHER_WORTH_A_WARNING) > (
                0.02 if len(origins) > 1 else 0
            ):
                worst = np.unravel_index(stretch.argmax(), stretch.shape)
                yield (
                    f"{name!r} reaches {history.future_ahead(name, origins)[worst]:g} at "
                    f"{history.label(ahead[worst])}, but the training rows keep to {low:g} to "
                    f"{high:g}. The interval is widened wherever it lies outside."
                )

    def _of_season(self, history: History, origins: np.ndarray) -> np.ndarray | float:
        if self.days_away_ is None:
            return 1.0
        return 1 + self.days_away_[_days_of_year(history)[history.ahead(origins)]] / _DAYS_TO_DOUBLE

    def _of_weather(self, history: History, origins: np.ndarray, name: str) -> np.ndarray:
        (low, high, below, above), values = self.ranges_[name], history.future_ahead(name, origins)
        beyond = np.fmax(np.maximum((low - values) / below, (values - high) / above), 0)
        if "day" in history.phases:  # a hot afternoon makes its night unfamiliar too
            around = maximum_filter1d(beyond, history.grid.season, axis=1)
            beyond = np.maximum(beyond, _SHARE_OF_THE_DAYS_WORST * around)
        return np.polyval(_GROWTH, beyond)


def _bearing(ordered: np.ndarray, error_size: float) -> float:
    """Up to 1, by how far the target's mean ranges along what its values are `ordered` by."""
    means = [part.mean() for part in np.array_split(ordered, min(_N_BINS, len(ordered)))]
    return float(np.clip((np.ptp(means) / (_FULL_BEARING * error_size)) ** 2, _LEAST_BEARING, 1))


def _days_of_year(history: History) -> np.ndarray:
    return (history.phases["year"] * _DAYS).astype(int) % _DAYS
