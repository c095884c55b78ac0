"""A fitted method, its screen and its errors, joined to give each origin's distribution."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.cleaner import Screen
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.scenarios import Scenarios, over_scenarios, uses_scenarios
from neurofuzzy.forecast.uncertainty.distribution import Certain, Distribution, ErrorModel, Limited
from neurofuzzy.forecast.uncertainty.format1 import Conformal
from neurofuzzy.forecast.uncertainty.residuals import HeldOutErrors


@dataclass(frozen=True)
class Issuer:
    method: Method
    screen: Screen | None
    errors: ErrorModel | None
    bounds: tuple[float, float]
    scenarios: Scenarios = None

    def distribution(self, history: History, origins: np.ndarray) -> Distribution:
        """Each origin's depends only on the rows up to it, and on what is known in advance."""
        if uses_scenarios(history, origins, self.scenarios):
            around = partial(self.around, history, origins)
            return over_scenarios(
                self.method, around, history, origins, self.scenarios, self.screen
            )
        history, errors, earlier = history.with_future_filled(), self.errors, origins[:0]
        if isinstance(errors, HeldOutErrors | Conformal) and not self.method.uses_future_data:
            earlier = errors.tracked_origins(history, int(origins.max()))
        every = np.union1d(origins, earlier)
        wanted = every.searchsorted(origins)
        screened = self.screen and self.screen.forecast(self.method.forecast, history, every)
        forecast = screened.forecast if screened else self.method.forecast(history, every)
        forecast = np.clip(forecast, *self._limits(history, every))
        found: Distribution
        if isinstance(errors, HeldOutErrors | Conformal) and len(earlier):
            since = earlier, forecast[every.searchsorted(earlier)]
            found = errors.distribution(history, origins, forecast[wanted], since)
        else:
            found = self._untracked(history, origins, forecast[wanted])
        return self._limited(
            screened.widened(found, wanted) if screened else found, history, origins
        )

    def around(self, history: History, origins: np.ndarray, forecast: np.ndarray) -> Distribution:
        """The model's own errors around other point forecasts, such as a scenario's."""
        forecast = np.clip(forecast, *self._limits(history, origins))
        return self._limited(self._untracked(history, origins, forecast), history, origins)

    def _untracked(
        self, history: History, origins: np.ndarray, forecast: np.ndarray
    ) -> Distribution:
        if self.errors is None:
            return Certain(forecast)
        return self.errors.distribution(history, origins, forecast)

    def _limited(self, found: Distribution, history: History, origins: np.ndarray) -> Distribution:
        low, high = self._limits(history, origins)
        return Limited(
            found, low, np.where(history.unobservable[history.ahead(origins)], np.nan, high)
        )

    def _limits(self, history: History, origins: np.ndarray) -> tuple[np.ndarray, float]:
        """A series that has never been negative stays so."""
        low, high = self.bounds
        never_negative = np.minimum.accumulate(history.values)[origins, None] >= 0
        return np.where(never_negative, min(max(low, 0), high), low), high
