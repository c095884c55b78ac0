"""A way of making point forecasts. `Forecaster` adds distributions, tables and saving."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from neurofuzzy.features.history import History


class Method(BaseEstimator, ABC):
    """A fitted method may have `errors_`, an `ErrorModel` that replaces the default one."""

    is_baseline: ClassVar[bool] = False
    """A baseline is given the rows as they are, upsets and all."""

    reads_target: ClassVar[bool] = True
    """False if forecasts never depend on the target's recent values."""

    @property
    def uses_future_data(self) -> bool:
        """True only for a whole-series decomposition."""
        return False

    @abstractmethod
    def fit(self, history: History) -> Self:
        """Learn from `history.observed`, or raise `TooShortError`."""

    @abstractmethod
    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        """(origins, horizon), each row from the history up to its origin."""

    def take_held_out(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Origins in order, and their forecasts from `fit`'s own validation, if it has any.

        They set the intervals, and are not kept in the model.
        """
        return self.__dict__.pop("held_out_", None)

    def quicker(self) -> Self:
        """An unfitted copy for other rows of the series, which skips work that this fit settled."""
        return clone(self)

    def fitted_until(self, history: History, n_rows: int) -> Self:
        """A copy fitted on the first `n_rows` rows."""
        visible = history.unscored_from(n_rows) if self.uses_future_data else history.until(n_rows)
        return clone(self).fit(visible)


def clip_at_zero(forecast: np.ndarray, history: History, origins: np.ndarray) -> np.ndarray:
    """Raise to 0 the forecasts from origins up to which the series was never negative."""
    never_negative = np.minimum.accumulate(history.values)[origins] >= 0
    return np.where(never_negative[:, None], np.maximum(forecast, 0), forecast)
