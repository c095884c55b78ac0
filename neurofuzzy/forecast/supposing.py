"""A fitted method's forecasts from many origins, supposing other covariates after each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.cleaner import Screen
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.uncertainty.distribution import Distribution

Values = Mapping[str, np.ndarray]  # by covariate: (origins, horizon)

_NEGLIGIBLE = 0.02  # of the spread among scenarios
_NEIGHBOURS_TRIED = 6


def replaced(history: History, origins: np.ndarray, values: Values) -> History:
    future = dict(history.future)
    for name, scenario in values.items():
        future[name] = future[name].copy()
        future[name][history.ahead(origins)] = scenario
    return replace(history, future=future)


@dataclass
class Supposing:
    """Origins that lie far enough apart share one changed history, and so one run of the method.

    A method with its own `supposing`, as a simulation has, serves all origins in one run.
    """

    method: Method
    screen: Screen | None
    history: History
    origins: np.ndarray

    def __post_init__(self) -> None:
        self.n_runs, self._own = len(self.origins), None
        # A user's ensemble may be out of range, so it goes the long way, through the screen.
        is_ensemble = self.history.ensemble is not None and len(self.origins) == 1
        if hasattr(self.method, "supposing") and not is_ensemble:
            repaired, self._shifts = self._repaired()
            self.n_runs, self._own = (
                1,
                self.method.supposing(repaired, repaired.ahead(self.origins)),
            )

    def space_origins(self, samples: Sequence[Values]) -> None:
        """Find by trial how far back the method reads its covariates.

        The trial is at the first origin, so that no later row can bear on it.
        """
        if self.n_runs == 1:
            return
        first, gap = self.origins[:1], int(np.diff(self.origins).min())

        def at_first(changed: np.ndarray) -> np.ndarray:
            histories = (
                replaced(self.history, changed, {name: v[:1] for name, v in values.items()})
                for values in samples
            )
            return np.array([self.method.forecast(history, first) for history in histories])

        alone = at_first(first)
        allowed = _NEGLIGIBLE * np.nanstd(alone, axis=0).max()
        count = math.ceil((self.history.horizon + 2) / gap)
        while count < len(self.origins):
            neighbours = first - count * gap * np.arange(_NEIGHBOURS_TRIED + 1)
            if np.nanmax(np.abs(at_first(neighbours[neighbours >= 0]) - alone)) <= allowed:
                self.n_runs = count
                return
            count *= 2

    def forecast(self, values: Values) -> np.ndarray:
        if self._own is not None:
            return self._own(values) + self._shifts
        forecast = np.empty((len(self.origins), self.history.horizon))
        for start in range(self.n_runs):
            group = slice(start, None, self.n_runs)
            origins = self.origins[group]
            history = replaced(self.history, origins, {k: v[group] for k, v in values.items()})
            if self.screen is None:
                forecast[group] = self.method.forecast(history, origins)
            else:
                forecast[group] = self.screen.forecast(
                    self.method.forecast, history, origins
                ).forecast
        return forecast

    def widened(self, found: Distribution, values: Values) -> Distribution:
        """A single forecast's distribution, allowing for the screen's doubts about its rows."""
        if self.screen is None or len(self.origins) > 1:
            return found
        history = replaced(self.history, self.origins, values)
        screened = self.screen.forecast(self.method.forecast, history, self.origins)
        return screened.widened(found, np.arange(1))

    def _repaired(self) -> tuple[History, np.ndarray | float]:
        """The history that the screen gives a method, and the shifts that it adds afterwards."""
        if self.screen is None:
            return self.history, 0.0
        given = []

        def nothing(history: History, origins: np.ndarray) -> np.ndarray:
            given.append(history)
            return np.zeros((len(origins), history.horizon))

        shifts = self.screen.forecast(nothing, self.history, self.origins).forecast
        return given[0], shifts
