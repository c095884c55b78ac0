"""The distribution that the error model puts around forecasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from neurofuzzy.forecast.uncertainty.calibration import UNTRACKED, Tracked
from neurofuzzy.forecast.uncertainty.distribution import Distribution
from neurofuzzy.forecast.uncertainty.own_quantiles import interpolated
from neurofuzzy.forecast.uncertainty.paths import as_levels, levels_along
from neurofuzzy.forecast.uncertainty.shapes import SCORES


@dataclass
class AroundForecast(Distribution):
    """`errors` is the fitted `ResidualModel`, and the arrays broadcast to (origins, horizon).

    `band` is a place among the shapes' bands. `own_quantiles` are the method's, in units of `size`.
    """

    errors: Any
    mean: np.ndarray
    size: np.ndarray
    band: np.ndarray
    probability_of_zero: np.ndarray | None
    own_quantiles: np.ndarray | None
    tracked: Tracked = UNTRACKED
    floor: np.ndarray | float = -np.inf

    def at(self, levels: np.ndarray) -> np.ndarray:
        mean, zero, own = self.mean[..., None], self.probability_of_zero, levels
        if zero is not None:
            own = np.maximum(levels - zero[..., None], 0) / (1 - zero[..., None] + 1e-12)
        median = self.scaled(np.full((1, 1, 1), 0.5)) * ~self.errors.empty_[:, None]
        below, above, shift = (values[..., None] for values in self.tracked)
        stretch = np.maximum(np.where(own < 0.5, below, above) - self.errors.empty_[:, None], 0)
        scaled = median + shift + stretch * (self.scaled(own) - median)
        values = np.maximum(mean + self.size[..., None] * scaled, self.floor)
        if zero is not None:
            values = np.where(own > 0, np.maximum(values, self.errors.least_positive_), 0)
        # However skewed the errors, a wide interval holds its own forecast.
        values = np.where(levels < 0.05 + 1e-9, np.minimum(values, mean), values)
        return np.where(levels > 0.95 - 1e-9, np.maximum(values, mean), values)

    def scaled(self, levels: np.ndarray) -> np.ndarray:
        """In units of `size`, from the mean, among the outcomes that are not zero."""
        ours = self.of_errors(levels)
        if self.errors.own_shares_ is None:
            return ours
        (of_median, of_spread), half = self.errors.own_shares_, np.full((1, 1, 1), 0.5)
        our_median, their_median = self.of_errors(half), self.of_method(half)
        spread = (1 - of_spread) * (ours - our_median)
        spread = spread + of_spread * (self.of_method(levels) - their_median)
        if (stretches := self.errors.band_stretches_) is not None:
            bands = np.arange(stretches.shape[1])
            below, above = (np.interp(self.band, bands, own)[..., None] for own in stretches)
            stretch = np.where(levels < 0.5, below, above)
            # Many misses tell of a heavy tail, and say little about the middle.
            in_the_tail = np.minimum(np.abs(ndtri(levels)) / ndtri(0.95), 1) ** 4
            spread = spread * np.where(stretch > 1, stretch**in_the_tail, stretch)
        return our_median + of_median * (their_median - our_median) + spread

    def of_method(self, levels: np.ndarray) -> np.ndarray:
        assert self.own_quantiles is not None
        if (zero := self.probability_of_zero) is not None:
            levels = zero[..., None] + levels * (1 - zero[..., None])
        return interpolated(self.own_quantiles, levels)

    def of_errors(self, levels: np.ndarray) -> np.ndarray:
        """The shapes, interpolated between levels and between bands."""
        shapes = self.errors.shapes_
        _, n_bands, n_scores = shapes.shape
        place = np.clip((ndtri(levels) - SCORES[0]) / (SCORES[1] - SCORES[0]), 0, n_scores - 1.001)
        below, flat = place.astype(int), shapes.ravel()

        def in_band(band: np.ndarray) -> np.ndarray:
            cell = ((self.errors.group_ * n_bands + band) * n_scores)[..., None] + below
            return flat[cell] + (place - below) * (flat[cell + 1] - flat[cell])

        band = self.band.astype(int)
        low = in_band(band)
        if n_bands == 1:
            return low
        high = in_band(np.minimum(band + 1, n_bands - 1))
        return low + (self.band - band)[..., None] * (high - low)

    def levels_of_paths(self, count: int) -> np.ndarray:
        if not self.errors.reads_target:
            return levels_along(self.errors.ranks_, self.mean.shape[1], count)
        return as_levels(self.errors.path_scores_.take(np.arange(count), axis=1, mode="wrap"))
