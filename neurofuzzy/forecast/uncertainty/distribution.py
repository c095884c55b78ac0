"""What may happen at each step after each origin. Every output is read from this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtri

from neurofuzzy.features.history import History
from neurofuzzy.forecast.uncertainty.novelty import Novelty

_HALVINGS = 14  # of the range of levels, which finds a probability to within 0.0001


class Distribution(ABC):
    """`mean` is the point forecast, (origins, horizon); it is NaN where there is none."""

    mean: np.ndarray

    @abstractmethod
    def at(self, levels: np.ndarray) -> np.ndarray:
        """The quantiles (origins, horizon, K) at `levels`, which broadcast to that shape."""

    def paths(self, count: int) -> np.ndarray:
        """(origins, horizon, about `count`): whole futures, each one coherent across its steps."""
        return self.at(self.levels_of_paths(count))

    def levels_of_paths(self, count: int) -> np.ndarray:
        """The levels that paths pass through. A subclass overrides this or `paths`."""
        paths = self.paths(count)
        return (paths.argsort(axis=2, kind="stable").argsort(axis=2) + 0.5) / paths.shape[2]

    def quantiles(self, levels: Sequence[float] | np.ndarray) -> np.ndarray:
        return self.at(np.asarray(levels, dtype=float)[None, None])

    def probability_above(self, threshold: float | np.ndarray) -> np.ndarray:
        """(origins, horizon). It inverts `at`, so that probabilities and quantiles always agree."""
        low, high = np.zeros(self.mean.shape), np.ones(self.mean.shape)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            above = self.at(middle[..., None])[..., 0] > threshold
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return np.where(np.isnan(self.mean), np.nan, np.where(low == 0, 1.0, 1 - high))


class Sampled(Distribution):
    """Equally likely paths: (origins, horizon, paths)."""

    def __init__(self, samples: np.ndarray, mean: np.ndarray | None = None) -> None:
        self.samples, self._sorted = samples, np.sort(samples, axis=2)
        self.mean = samples.mean(axis=2) if mean is None else mean

    def at(self, levels: np.ndarray) -> np.ndarray:
        count = self.samples.shape[2]
        place = np.clip(levels * count - 0.5, 0, count - 1)
        place = np.broadcast_to(place, (*self.mean.shape, place.shape[-1]))
        below = place.astype(int)
        low = np.take_along_axis(self._sorted, below, axis=2)
        high = np.take_along_axis(self._sorted, np.minimum(below + 1, count - 1), axis=2)
        return low + (place - below) * (high - low)

    def paths(self, count: int) -> np.ndarray:
        return self.samples


class Certain(Distribution):
    """Point forecasts that have no interval."""

    def __init__(self, mean: np.ndarray) -> None:
        self.mean = mean

    def at(self, levels: np.ndarray) -> np.ndarray:
        return self.mean[..., None] + 0 * levels

    def levels_of_paths(self, count: int) -> np.ndarray:
        return np.full((1, 1, 1), 0.5)


class Limited(Distribution):
    """`inner`, held from `low` to `high`. The limits broadcast; NaN blanks a forecast."""

    def __init__(self, inner: Distribution, low: np.ndarray, high: np.ndarray) -> None:
        self.inner, self.low, self.high = inner, low, high
        self.mean = np.minimum(np.maximum(inner.mean, low), high)

    def at(self, levels: np.ndarray) -> np.ndarray:
        return self._held(self.inner.at(levels))

    def paths(self, count: int) -> np.ndarray:
        return self._held(self.inner.paths(count))

    def moved(self, shift: np.ndarray) -> "Limited":
        """With every quantile `shift` (origins, horizon) higher, but for those at a limit."""
        return Limited(_Shifted(self, shift), self.low, self.high)

    def _held(self, values: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(values, self.low[..., None]), self.high[..., None])


class _Shifted(Distribution):
    def __init__(self, inner: Limited, shift: np.ndarray) -> None:
        self.inner, self.mean, self.shift = inner, inner.mean + shift, shift[..., None]

    def at(self, levels: np.ndarray) -> np.ndarray:
        return self._shifted(self.inner.at(levels))

    def paths(self, count: int) -> np.ndarray:
        return self._shifted(self.inner.paths(count))

    def _shifted(self, values: np.ndarray) -> np.ndarray:
        is_held = (values <= self.inner.low[..., None]) | (values >= self.inner.high[..., None])
        return np.where(is_held, values, values + self.shift)


class Widened(Distribution):
    """`inner`, stretched about its mean, with its tails moved out by `below` and `above`."""

    def __init__(
        self, inner: Distribution, below: np.ndarray, above: np.ndarray, stretch: np.ndarray
    ) -> None:
        self.inner, self.mean = inner, inner.mean
        self.below, self.above, self.stretch = (v[..., None] for v in (below, above, stretch))

    def at(self, levels: np.ndarray) -> np.ndarray:
        values = self.inner.at(levels)
        # The middle stays put, and each outer tenth moves all the way.
        low, high = (np.clip((side - 0.1) / 0.3, 0, 1) for side in (0.5 - levels, levels - 0.5))
        stretched = (self.stretch - 1) * (values - self.mean[..., None])
        return values + stretched + high * self.above - low * self.below

    def levels_of_paths(self, count: int) -> np.ndarray:
        return self.inner.levels_of_paths(count)


class Blurred(Distribution):
    """`inner`, with an independent normal error of `deviation` (origins, horizon) added."""

    def __init__(self, inner: Distribution, deviation: np.ndarray) -> None:
        self.inner, self.mean, self.deviation = inner, inner.mean, deviation[..., None]

    def at(self, levels: np.ndarray) -> np.ndarray:
        # Adding in quadrature is exact for a normal `inner`, and keeps the skew of any other.
        values, median = self.inner.at(levels), self.inner.quantiles([0.5])
        scores = ndtri(np.clip(levels, 1e-4, 1 - 1e-4))
        blurred = median + np.sign(scores) * np.hypot(values - median, scores * self.deviation)
        return np.where(self.deviation > 0, blurred, values)

    def levels_of_paths(self, count: int) -> np.ndarray:
        return self.inner.levels_of_paths(count)


class Issued(NamedTuple):
    """Point forecasts (origins, horizon), and the history and origins that they come from.

    `offsets` has the method's own quantiles less its forecast, if it gives any.
    """

    history: History
    origins: np.ndarray
    forecast: np.ndarray
    offsets: np.ndarray | None = None


class ErrorModel(Protocol):
    """Turns point forecasts into a distribution. Besides `ResidualModel`, old files have some."""

    reads_target: bool
    coverage: float
    """That of the interval by which its errors are judged."""

    novelty_: Novelty | None

    @property
    def is_conformal(self) -> bool:
        """False where errors were too few to show their own shape."""

    def calibration_origins(self, history: History, last: int) -> np.ndarray:
        """The origins since training, up to `last`, whose errors bear on later distributions."""

    def distribution(self, issued: Issued, recent: Issued | None = None) -> Distribution:
        """`recent` has the forecasts from the `calibration_origins`."""
