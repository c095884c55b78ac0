"""An estimated AR model: its coefficients, their intervals and its forecasts."""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

from neurofuzzy.ar.bootstrap import block_weights
from neurofuzzy.ar.classical import CLASSICAL
from neurofuzzy.ar.projection import project
from neurofuzzy.ar.series import CentredSeries, usable_steps
from neurofuzzy.errors import SettingError, UnstableModelWarning, check_count, check_number
from neurofuzzy.models.anfis import ANFISRegressor

_LONGEST_FORECAST = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class ARFit:
    """An estimated autoregressive model, as `estimate_ar` and `extract_ar` give it.

    The model is `z(t) = intercept + sum_j coefficients[j] z(t - lags[j]) + e(t)`.

    Attributes
    ----------
    method : str
        The estimator's name.
    lags : tuple of int
        The lags, in rising order.
    coefficients : ndarray of shape (n_lags,)
        A coefficient for each lag.
    intercept : float
        The constant in the data's units, with z measured from the mean or trend that was removed.
    residuals : Series
        The one-step errors e(t) at each usable time.
    local_coefficients : DataFrame or None
        From ANFIS, a row for each usable time and a column for each lag; None for the classical
        methods.
    anfis : ANFISRegressor or None
        The network that they were read from; None for the classical methods.
    """

    method: str
    lags: tuple[int, ...]
    coefficients: np.ndarray
    intercept: float
    residuals: pd.Series
    local_coefficients: pd.DataFrame | None
    anfis: ANFISRegressor | None
    _series: CentredSeries
    _inputs: np.ndarray  # at each usable time: the lags, then any other inputs
    _outcomes: np.ndarray
    _can_forecast: bool = True

    def __repr__(self) -> str:
        terms = ", ".join(
            f"lag{j}={phi:.4f}" for j, phi in zip(self.lags, self.coefficients, strict=True)
        )
        return f"ARFit({self.method}: {terms})"

    @property
    def order(self) -> int:
        """The longest lag."""
        return self.lags[-1]

    @property
    def mean_local_coefficients(self) -> np.ndarray | None:
        """Each lag's local coefficient, averaged over time; None for the classical methods."""
        local = self.local_coefficients
        return None if local is None else local.mean().to_numpy()

    @property
    def aic(self) -> float:
        """Akaike's criterion, `n ln(mean(e^2)) + 2p`, for n observations and p lags."""
        return akaike(self.residuals.to_numpy(), self._series.observed.count(), len(self.lags))

    @property
    def is_stable(self) -> bool:
        """Whether every root of the characteristic polynomial lies inside the unit circle."""
        return self._largest_root < 1 - 1e-9

    def coefficient_intervals(
        self,
        interval: float = 0.9,
        *,
        n_resamples: int = 500,
        block_length: int | None = None,
        random_state: int | None = 0,
    ) -> pd.DataFrame:
        """Estimate an interval for each coefficient, by a circular block bootstrap.

        Parameters
        ----------
        interval : float, default=0.9
            The confidence level, between 0 and 1.
        n_resamples : int, default=500
            The number of resamples, at least 20.
        block_length : int, optional
            The steps in a block; by default, the cube root of the number of usable steps.
        random_state : int or None, default=0
            The seed of the resampling.

        Returns
        -------
        DataFrame
            The `coefficient`, `lower` and `upper` of each lag.
        """
        check_number("interval", interval, 0, 1)
        n_steps = len(self.residuals)
        resamples = block_weights(n_steps, n_resamples, block_length, random_state)
        shifts = np.array([self._refit(w) for w in resamples]) - self._refit(np.ones(n_steps))
        tails = np.quantile(shifts, [(1 - interval) / 2, (1 + interval) / 2], axis=0)
        lower, upper = self.coefficients + tails
        columns = {"coefficient": self.coefficients, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, pd.Index(self.lags, name="lag"))

    def forecast(self, horizon: int = 1) -> pd.Series:
        """Forecast the next values, each built on the forecasts before it.

        Parameters
        ----------
        horizon : int, default=1
            The number of steps ahead.

        Returns
        -------
        Series
            The forecasts by time, in the data's units. They stop at 0 if no observed value is
            negative.
        """
        return self.forecast_intervals(horizon)["forecast"]

    def forecast_intervals(self, horizon: int = 1, interval: float = 0.9) -> pd.DataFrame:
        """Forecast with intervals, taking the errors as normal and the model as right.

        Parameters
        ----------
        horizon : int, default=1
            The number of steps ahead.
        interval : float, default=0.9
            The probability that each interval should cover, between 0 and 1.

        Returns
        -------
        DataFrame
            The `forecast`, `lower` and `upper` at each time. They stop at 0 if no observed value is
            negative.

        Raises
        ------
        SettingError
            If the coefficients were extracted from a model that has other inputs, or that
            transforms its target.
        """
        check_count("horizon", horizon)
        check_number("horizon", horizon, 0, _LONGEST_FORECAST)
        check_number("interval", interval, 0, 1)
        series = self._series
        degrees_of_freedom = max(1, len(self.residuals) - len(self.lags) - 1)
        steps = len(series.observed) + np.arange(horizon)
        deviation = np.sqrt((self.residuals**2).sum() / degrees_of_freedom)
        quantile = stats.t.ppf((1 + interval) / 2, degrees_of_freedom)
        with np.errstate(over="ignore", invalid="ignore"):  # an unstable model has been warned of
            forecast = self._continued(horizon) + series.line(steps)
            response = lfilter([1.0], self._polynomial, np.eye(1, horizon)[0])
            margin = quantile * deviation * np.hypot.accumulate(response)
            columns = {"forecast": forecast, "lower": forecast - margin, "upper": forecast + margin}
        table = pd.DataFrame(columns, series.grid.following(series.observed.index, horizon))
        return table if (series.observed < 0).any() else table.clip(lower=0)

    def _continued(self, horizon: int) -> np.ndarray:
        """Run the recursion past the end, and through any gap that it would read."""
        if not self._can_forecast:
            raise SettingError(
                "These coefficients are only part of their model, which has other inputs or "
                "transforms its target. Forecast with the model's own predict()."
            )
        z = np.append(self._series.departures, np.full(horizon, np.nan))
        lags = np.array(self.lags)
        for t in np.flatnonzero(np.isnan(z)):
            earlier = np.where(t >= lags, z[np.maximum(t - lags, 0)], z[0])
            z[t] = self.intercept + self.coefficients @ earlier
        return z[-horizon:]

    def _refit(self, weight: np.ndarray) -> np.ndarray:
        if self.method in CLASSICAL:
            z = self._series.departures
            # The few values that are only ever lags keep their single weight.
            everywhere = np.ones(len(z))
            everywhere[usable_steps(z, self.lags)] = weight
            return CLASSICAL[self.method](z, self.order, everywhere)
        # A network retrained on the resample would project to this, so none needs training.
        return project(self._inputs, self._outcomes, weight)[0][: len(self.lags)]

    @property
    def _polynomial(self) -> np.ndarray:
        polynomial = np.eye(1, self.order + 1)[0]
        polynomial[list(self.lags)] = -self.coefficients
        return polynomial

    @property
    def _largest_root(self) -> float:
        return float(np.abs(np.roots(self._polynomial)).max())

    def _warned_if_unstable(self) -> Self:
        if not self.is_stable:
            warnings.warn(
                f"The AR({self.order}) model is unstable: it has a root of size "
                f"{self._largest_root:.4g}, so its forecasts never settle. Remove the trend "
                "(detrend), difference the series, or use Burg's method.",
                UnstableModelWarning,
                stacklevel=3,
            )
        return self


def akaike(errors: np.ndarray, n_observations: int, n_lags: int) -> float:
    variance = max(float(np.mean(errors**2)), np.finfo(float).tiny)
    return float(n_observations * np.log(variance) + 2 * n_lags)


def lag_names(lags: tuple[int, ...]) -> list[str]:
    return [f"lag{lag}" for lag in lags]
