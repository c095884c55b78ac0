"""The errors of a simulation saved in format 2."""

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.features.target.power import PowerTransform
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Issued
from neurofuzzy.forecast.uncertainty.paths import levels_along
from neurofuzzy.storage.registry import saveable

_LEVELS = np.linspace(0, 1, 201)


@saveable
class SimulationErrors:
    """Quantiles of the errors on `scale`, for low to high values. It is only ever loaded."""

    is_conformal, reads_target, coverage = True, False, 0.9
    novelty_ = None

    scale: PowerTransform
    centres_: np.ndarray
    quantiles_: np.ndarray
    ranks_: np.ndarray

    def calibration_origins(self, history: History, last: int) -> np.ndarray:
        return np.zeros(0, dtype=int)

    def distribution(self, issued: Issued, recent: Issued | None = None) -> Distribution:
        return _AroundSimulation(self, issued.forecast)


class _AroundSimulation(Distribution):
    def __init__(self, errors: SimulationErrors, forecast: np.ndarray) -> None:
        self.errors, self.mean = errors, forecast

    def at(self, levels: np.ndarray) -> np.ndarray:
        errors = self.errors
        level, table = errors.scale.forward(self.mean)[..., None], errors.quantiles_
        group = np.interp(np.nan_to_num(level), errors.centres_, np.arange(len(table)))
        low, place = group.astype(int), levels * (len(_LEVELS) - 1)
        high = np.minimum(low + 1, len(table) - 1)
        left = np.minimum(place.astype(int), len(_LEVELS) - 2)

        def quantile(which: np.ndarray) -> np.ndarray:
            first = table[which, left]
            return first + (place - left) * (table[which, left + 1] - first)

        values = level + (1 - group + low) * quantile(low) + (group - low) * quantile(high)
        return errors.scale.clipped_inverse(values)

    def levels_of_paths(self, count: int) -> np.ndarray:
        return levels_along(self.errors.ranks_, self.mean.shape[1], count)
