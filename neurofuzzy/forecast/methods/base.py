"""A way of making point forecasts. The pipeline adds cleaning and a distribution."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from neurofuzzy.errors import SettingError
from neurofuzzy.features.history import History


class OutOfFold(NamedTuple):
    """Forecasts (origins, steps) of the training rows, by models that had not seen them.

    A method that never reads the target has one step, which stands for all. Only those marked
    `is_held_back` count. `quantiles` are the method's own, if it has any, on a third axis, and
    `quantile_weight` is the weight in the forecast of the member that gave them.
    """

    origins: np.ndarray
    forecasts: np.ndarray
    is_held_back: np.ndarray | bool = True
    quantiles: np.ndarray | None = None
    quantile_weight: float = 1.0

    def outcomes(self, history: History) -> np.ndarray:
        """NaN where they do not count."""
        return np.where(self.is_held_back, history.outcomes(self.origins), np.nan)

    def moved_to(self, forecasts: np.ndarray) -> "OutOfFold":
        """With other forecasts, which the quantiles follow."""
        if self.quantiles is None:
            return self._replace(forecasts=forecasts)
        change = (forecasts - self.forecasts)[..., None].astype(self.quantiles.dtype)
        return self._replace(forecasts=forecasts, quantiles=self.quantiles + change)

    def at(self, origins: np.ndarray) -> "OutOfFold":
        """For some of its origins."""
        places = self.origins.searchsorted(origins)
        is_held_back = np.broadcast_to(self.is_held_back, self.forecasts.shape)[places]
        quantiles = None if self.quantiles is None else self.quantiles[places]
        return OutOfFold(
            origins, self.forecasts[places], is_held_back, quantiles, self.quantile_weight
        )


class Member(NamedTuple):
    """One of the methods that a forecast averages. A method that stands alone has no name."""

    name: str | None
    weight: float
    method: "Method"


class Method(BaseEstimator, ABC):
    """A method fits, forecasts and describes itself, so that nothing need ask for its type."""

    is_baseline: ClassVar[bool] = False
    """A baseline is given the rows as they are, outliers and all."""

    is_shared: ClassVar[bool] = False
    """True if one model is fitted to all the series of a panel."""

    reads_target: ClassVar[bool] = True
    """False if forecasts never depend on the target's recent values."""

    repeats_last_value: ClassVar[bool] = False
    """True if an index of the target, too, is to be forecast by its last value."""

    has_exact_median: ClassVar[bool] = False
    """True if the error model must leave the method's own median where it is."""

    counts_validation_rows: ClassVar[bool] = False
    """True if the rows that a `TooShortError` asks for include those that set the interval."""

    reach: int | None = None
    """If set, only so many steps of its forecasts are worth reading."""

    every_origin: bool = False
    """True if it learns from every row, also where forecasts are issued once a day."""

    fewest_values: ClassVar[int] = 1
    """A series with fewer is refused before the fit, so that it cannot stop a shared one."""

    @property
    def uses_future_data(self) -> bool:
        """True only for a whole-series decomposition."""
        return False

    def check_settings(self) -> None:
        """Raise a `SettingError` for any that can be judged without rows."""

    def advice(self, history: History) -> Iterator[str]:
        """What a user should be told before it is fitted to `history`."""
        yield from ()

    @abstractmethod
    def fit(self, history: History) -> Self:
        """Learn from `history.observed`, or raise `TooShortError`."""

    def fit_panel(self, histories: Sequence[History]) -> Sequence["Method"]:
        """A fitted method for each history. One series is a panel of one."""
        return [clone(self).fit(history) for history in histories]

    @abstractmethod
    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        """(origins, horizon), each row from the history up to its origin.

        Covariates after an origin are read with `history.future_ahead`. Origins may repeat.
        """

    def forecast_and_quantiles(self, history: History, origins: np.ndarray) -> np.ndarray:
        """(origins, horizon, 1 + Q): the forecast, then any of its own at `OWN_LEVELS`."""
        return self.forecast(history, origins)[..., None]

    def take_out_of_fold(self) -> OutOfFold | None:
        """Those from the fit's own validation, if it has any. They are not kept in the model."""
        return self.__dict__.pop("out_of_fold_", None)

    def first_origin(self, history: History) -> int:
        """The first row from which the fitted method can forecast."""
        return 0

    def quicker(self) -> Self:
        """An unfitted copy for other rows of the series, which skips work that this fit settled."""
        return clone(self)

    def fitted_until(self, history: History, n_rows: int) -> Self:
        """A copy fitted on the first `n_rows` rows."""
        visible = history.unscored_from(n_rows) if self.uses_future_data else history.until(n_rows)
        return clone(self).fit(visible)

    def describe(self) -> str | None:
        """What it is, in a phrase, for a method that has none of the readings below."""
        return None

    def members(self) -> list[Member]:
        """What the fitted method averages, the weightiest first."""
        return [Member(None, 1.0, self)]

    def choice(self) -> pd.DataFrame | None:
        """Each candidate's validation RMSE and weight, if it chose among any."""
        return None

    def as_regression(self) -> Any:
        """Itself, if it has a design matrix and regressors, as `Direct` does."""
        return None

    def as_rule_network(self) -> Any:
        """Itself, if it has rule strengths and an equation for each forecast, as `Pooled` does."""
        return None

    def as_named_rules(self) -> Any:
        """Itself, if its rules are on named inputs and can be written down: `FuzzyRules`."""
        return None

    def trained_outside(self) -> Any:
        """An unfitted copy that a user's own `Trainer` is to train."""
        raise SettingError(
            "Only the pooled network trains under your own Trainer. Start from "
            "neurofuzzy.preset('pooled'), or give the Forecaster a neurofuzzy.Pooled."
        )

    def as_simulation(self) -> Any:
        """Itself, if it has a response to its covariates at any rows, as `Simulation` does."""
        return None

    def extrapolation(self, history: History, origins: np.ndarray) -> np.ndarray:
        """How far each origin's covariates lie past what it can bear; 1 halves its weight."""
        return np.zeros(len(origins))

    @property
    def n_regressor_rules(self) -> int:
        """1 for a linear regression, and 0 for a method with no regressor made of rules."""
        return 0

    @property
    def takes_epochs(self) -> bool:
        """Whether a fit takes epochs of training, and not just a solve."""
        return False


def clip_at_zero(forecast: np.ndarray, history: History, origins: np.ndarray) -> np.ndarray:
    """Raise to 0 the forecasts from origins up to which the series was never negative."""
    never_negative = np.minimum.accumulate(history.values)[origins] >= 0
    return np.where(never_negative[:, None], np.maximum(forecast, 0), forecast)
