"""A simulation's errors. They do not grow with the step, since no step knows the last value."""

from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast.methods.simulation.scale import Scale
from neurofuzzy.forecast.uncertainty.distribution import Distribution
from neurofuzzy.storage.registry import saveable

_LEVELS = np.linspace(0, 1, 201)
_ERRORS_PER_GROUP = 150
_MOST_GROUPS = 5


@saveable
class SimulationErrors:
    """Quantiles of the held-out errors, for low to high simulated values, and their order in time.

    Errors are taken on `scale`, so that they grow with a skewed target.
    """

    def __init__(self, scale: Scale) -> None:
        self.scale = scale

    def fit(self, rows: np.ndarray, observed: np.ndarray, simulated: np.ndarray) -> Self:
        level = self.scale.of(simulated)
        errors = self.scale.of(observed) - level
        n_groups = int(np.clip(len(rows) // _ERRORS_PER_GROUP, 1, _MOST_GROUPS))
        groups = np.array_split(np.argsort(level, kind="stable"), n_groups)
        self.centres_ = np.array([np.median(level[group]) for group in groups])
        # These plotting positions are the ones that a new error exceeds as often as they say.
        self.quantiles_ = np.array(
            [np.quantile(errors[group], _LEVELS, method="weibull") for group in groups]
        )
        ranks = np.full(rows[-1] - rows[0] + 1, np.nan)
        for group in groups:
            ranks[rows[group] - rows[0]] = (errors[group].argsort().argsort() + 0.5) / len(group)
        # A reading's error stands until the next, but not through a long outage.
        usual = int(np.quantile(np.diff(rows), 0.9))
        self.ranks_ = pd.Series(ranks).ffill(limit=usual).dropna().to_numpy(np.float32)
        return self

    def distribution(
        self, history: History, origins: np.ndarray, forecast: np.ndarray
    ) -> Distribution:
        return _AroundSimulation(self, forecast)


class _AroundSimulation(Distribution):
    def __init__(self, errors: SimulationErrors, forecast: np.ndarray) -> None:
        self.errors, self.mean = errors, forecast

    def at(self, levels: np.ndarray) -> np.ndarray:
        errors = self.errors
        level, table = errors.scale.of(self.mean)[..., None], errors.quantiles_
        group = np.interp(np.nan_to_num(level), errors.centres_, np.arange(len(table)))
        low, place = group.astype(int), levels * (len(_LEVELS) - 1)
        high = np.minimum(low + 1, len(table) - 1)
        left = np.minimum(place.astype(int), len(_LEVELS) - 2)

        def quantile(which: np.ndarray) -> np.ndarray:
            first = table[which, left]
            return first + (place - left) * (table[which, left + 1] - first)

        values = level + (1 - group + low) * quantile(low) + (group - low) * quantile(high)
        return errors.scale.undone(values)

    def levels_of_paths(self, count: int) -> np.ndarray:
        """Stretches of the held-out errors, which keep their dependence between steps."""
        ranks = self.errors.ranks_
        starts = np.random.default_rng(0).integers(len(ranks), size=count)
        stretches = ranks[(np.arange(self.mean.shape[1])[:, None] + starts) % len(ranks)]
        # Ranked again, so that at every step the paths cover the levels evenly.
        return (stretches.argsort(axis=1, kind="stable").argsort(axis=1)[None] + 0.5) / count
