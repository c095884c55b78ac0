"""The fuzzy moving average, FMA(q) (Taheri, Akbari and Hesamian)."""

import os
import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from neurofuzzy.errors import (
    DataError,
    SettingError,
    TooShortError,
    UnstableModelWarning,
    check_count,
    check_number,
)
from neurofuzzy.fuzzy import moments, prediction, scores
from neurofuzzy.fuzzy.series import FuzzySeries
from neurofuzzy.storage.archive import write_archive
from neurofuzzy.storage.registry import saveable

_LONGEST_FORECAST = 100_000
_USUAL_MAX_ORDER = 5
_SPARE_ROWS = 3


@saveable
class FuzzyMA(BaseEstimator):
    """The fuzzy moving average, FMA(q), of a `FuzzySeries` Z.

    The model is `Z(t) = mean + e(t) - theta_1 e(t-1) - ... - theta_q e(t-q)`. Forecasts take their
    centre from it. Their spreads are a smoothed level of the series' own, since fuzzy differences
    add spreads and undoing them would add more.

    Parameters
    ----------
    order : int, optional
        The order q. None takes the last lag with a significant autocorrelation, which may be 0.
    difference : int, default=0
        How many ordinary differences to take first.
    season : int, default=1
        The lag of those differences, such as 12 for months. Spreads follow that cycle too.
    box_cox : float, optional
        The power, 0 or more, of a Box-Cox transform before all else.

    Attributes
    ----------
    order_ : int
        The order in use.
    theta_ : ndarray of shape (order_,)
        The invertible moment estimates.
    mean_ : FuzzyNumber
        The mean of the differenced series.
    autocorrelation_ : Series
        The autocorrelations of the differenced series, by lag.
    n_differences_ : int
        How many usable rows the differenced series has.
    error_variance_ : float
        The variance of e(t).
    is_exact_ : bool
        False if no invertible theta has the sample's autocorrelations.
    spread_gain_ : float
        The newest row's weight in the smoothed spreads.

    Examples
    --------
    >>> import neurofuzzy as nf
    >>> series = nf.simulate_fma([0.5], 2000, mean=10)
    >>> model = nf.FuzzyMA(order=1).fit(series)
    >>> model.theta_.round(1)
    array([0.5])
    >>> model.forecast(3).to_frame().columns.tolist()
    ['centre', 'left', 'right', 'low', 'high']
    """

    def __init__(
        self,
        order: int | None = None,
        difference: int = 0,
        *,
        season: int = 1,
        box_cox: float | None = None,
    ) -> None:
        self.order = order
        self.difference = difference
        self.season = season
        self.box_cox = box_cox

    def fit(self, series: FuzzySeries) -> Self:
        """Estimate theta from the series' autocorrelations.

        Parameters
        ----------
        series : FuzzySeries
            The series, which may have gaps.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        TooShortError
            If too few rows are left after differencing.

        Warns
        -----
        UnstableModelWarning
            If no invertible theta fits exactly, so that the nearest is used.
        """
        self._check_settings()
        series = _checked(series)._trimmed()
        lost = self.difference * self.season
        series._require_rows(
            series._seen, max(lost, self.season - 1) + (self.order or 1) + _SPARE_ROWS
        )
        scaled = self._scaled(series)
        changes = scaled.difference(self.difference, self.season)
        n = int(changes._require_rows(changes._seen, (self.order or 1) + _SPARE_ROWS).sum())
        searched = max(1, min(max(_USUAL_MAX_ORDER, self.season + 1), n // 4))
        lags = range(1, max(searched, self.order or 0) + 1)
        rho = changes._autocorrelations(lags)
        order = moments.last_significant_lag(rho, n) if self.order is None else self.order
        root = moments.invertible_root(rho[:order])
        theta = self._nearest_fit(rho[:order], scaled, changes) if root is None else root
        if root is None:
            warnings.warn(_no_root(rho[:order]), UnstableModelWarning, stacklevel=2)
        self.series_, self.mean_, self.n_differences_ = series, changes.mean(), n
        self.order_, self.theta_, self.is_exact_ = order, theta, root is not None
        self.autocorrelation_ = pd.Series(rho, pd.Index(lags, name="lag"), name="autocorrelation")
        self.error_variance_ = changes.variance() / moments.weight_products(theta)[0]
        spreads = np.column_stack([scaled.left, scaled.right])
        self.spread_gain_ = prediction.choose_gain(spreads, self.season)
        return self

    def autocovariance(self, lag: int) -> float:
        """Compute the model's own autocovariance, for the differenced series.

        Parameters
        ----------
        lag : int
            The number of steps, 0 or more.

        Returns
        -------
        float
            The autocovariance, which is 0 past lag q.
        """
        check_is_fitted(self)
        check_count("lag", lag, 0)
        products = moments.weight_products(self.theta_)
        return float(self.error_variance_ * products[lag]) if lag < len(products) else 0.0

    def fitted_values(self, series: FuzzySeries | None = None) -> FuzzySeries:
        """Forecast each row from the rows before it.

        Parameters
        ----------
        series : FuzzySeries, optional
            By default, the one that was fitted. Another is forecast without refitting.

        Returns
        -------
        FuzzySeries
            The one-step forecasts. The first rows, which have too few before them, are gaps.
        """
        return self._unscaled(self._predicted(self._history(series), 0))

    def forecast(self, horizon: int = 1, series: FuzzySeries | None = None) -> FuzzySeries:
        """Forecast the values after the last observed row.

        Parameters
        ----------
        horizon : int, default=1
            The number of steps ahead.
        series : FuzzySeries, optional
            By default, the one that was fitted. Another is forecast without refitting.

        Returns
        -------
        FuzzySeries
            The forecasts, in the data's units.
        """
        return self._unscaled(self._ahead(horizon, series))

    def simulate(self, horizon: int, *, random_state: int | None = 0) -> FuzzySeries:
        """Draw one possible future: the forecast plus normal errors, with spreads from the past.

        Parameters
        ----------
        horizon : int
            The number of steps ahead.
        random_state : int or None, default=0
            The seed of the draws.

        Returns
        -------
        FuzzySeries
            The sample path, in the data's units.
        """
        expected, past = self._ahead(horizon, None), self._scaled(self.series_)
        generator = np.random.default_rng(random_state)
        errors = past._centre - self._predicted(self.series_, 0)._centre
        shocks = generator.normal(0, np.sqrt(np.nanmean(errors**2)), horizon)
        undone = prediction.differencing_weights(self.difference, self.season)
        centres = expected._centre + lfilter(np.append(1, -self.theta_), undone, shocks)
        seen, drawn = np.flatnonzero(past._seen), np.empty(horizon, int)
        for step in range(min(self.season, horizon)):
            alike = seen[(len(past) + step - seen) % self.season == 0]
            drawn[step :: self.season] = generator.choice(alike, len(drawn[step :: self.season]))
        return self._unscaled(expected._like(centres, past._below[drawn], past._above[drawn]))

    def evaluate(self, series: FuzzySeries, test: Any = 0.2) -> pd.DataFrame:
        """Score one-step forecasts beside repeating the last value.

        The score `mfe` is the mean `distance` from the observed value, `mase` is that over the
        naive forecast's, and `msm` is the mean `similarity`. Copies are fitted, so this model is
        unchanged.

        Parameters
        ----------
        series : FuzzySeries
            The series to fit and score.
        test : float, int or date, default=0.2
            The test period at the end: a fraction, a number of rows or a first date.

        Returns
        -------
        DataFrame
            The three scores and their `n`, for "fma", "naive" and, with a season, "seasonal_naive".
            Under "in_sample", the copy was fitted on all rows. Under "held_back", the test period
            is scored by a copy fitted on the rows before it.
        """
        series = _checked(series)._trimmed()
        fitted = clone(self).fit(series).fitted_values()
        cut = scores.first_held_back_row(series, test)
        try:
            with warnings.catch_warnings():
                # Its figures would be taken for those of the model itself.
                warnings.simplefilter("ignore", UnstableModelWarning)
                unseen = clone(self).fit(series[:cut]).fitted_values(series)
        except TooShortError as error:
            raise scores.too_few_before(cut, error) from error
        tables = {
            "in_sample": scores.score_table(series, fitted, 0, self.season),
            "held_back": scores.score_table(series, unseen, cut, self.season),
        }
        return pd.concat(tables, names=["rows", "forecast"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to one safetensors file, which `neurofuzzy.load` opens.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        check_is_fitted(self)
        write_archive(self, path)

    def _check_settings(self) -> None:
        if self.order is not None:
            check_count("order", self.order, 0)
        check_count("difference", self.difference, 0)
        check_count("season", self.season)
        if self.box_cox is not None:  # below 0, a forecast could have no finite upper end
            check_number("box_cox", self.box_cox, allow_low=True)

    def _nearest_fit(
        self, rho: np.ndarray, scaled: FuzzySeries, changes: FuzzySeries
    ) -> np.ndarray:
        """At the very boundary errors never fade, so the margin is the one that forecasts best."""
        centres, mean = scaled._centre, changes.mean().centre

        def error(theta: np.ndarray) -> float:
            fitted = prediction.predict_centres(centres, theta, mean, self.difference, self.season)
            return np.nanmean((fitted - centres) ** 2)

        return min((moments.nearest_invertible(rho, m) for m in moments.MARGINS), key=error)

    def _history(self, series: FuzzySeries | None) -> FuzzySeries:
        check_is_fitted(self)
        if series is None:
            return self.series_
        _checked(series)._require_rows(series._seen, self.difference * self.season + 1)
        if series._grid != self.series_._grid:
            raise DataError(
                f"The model was fitted on {self.series_._grid.describe()} rows, but these are "
                f"{series._grid.describe()}."
            )
        return series

    def _scaled(self, series: FuzzySeries) -> FuzzySeries:
        return series if self.box_cox is None else series.box_cox(self.box_cox)

    def _unscaled(self, series: FuzzySeries) -> FuzzySeries:
        return series if self.box_cox is None else series.inverse_box_cox(self.box_cox)

    def _predicted(self, series: FuzzySeries, horizon: int) -> FuzzySeries:
        """On the transformed scale, for every row and `horizon` more."""
        scaled = self._scaled(series)
        index = series.index
        if horizon:
            index = index.append(series._grid.following(index, horizon))
        centres = prediction.predict_centres(
            _padded(scaled._centre, horizon),
            self.theta_,
            self.mean_.centre,
            self.difference,
            self.season,
        )
        below, above = _padded(scaled._below, horizon), _padded(scaled._above, horizon)
        below = prediction.smooth_flanks(below, self.spread_gain_, self.season)
        above = prediction.smooth_flanks(above, self.spread_gain_, self.season)
        return scaled._at(index, centres, below, above)

    def _ahead(self, horizon: int, series: FuzzySeries | None) -> FuzzySeries:
        check_count("horizon", horizon)
        check_number("horizon", horizon, 0, _LONGEST_FORECAST)
        ahead = self._predicted(self._history(series)._trimmed(), horizon)[-horizon:]
        if not ahead._seen.all():
            raise DataError(
                f"Gaps leave too few earlier values to forecast from{ahead._where(~ahead._seen)}. "
                "Use season=1, or a lower difference."
            )
        return ahead


def _padded(values: np.ndarray, n_rows: int) -> np.ndarray:
    """`values`, followed by `n_rows` rows of NaN."""
    return np.concatenate([values, np.full((n_rows, *values.shape[1:]), np.nan)])


def _checked(series: object) -> FuzzySeries:
    if not isinstance(series, FuzzySeries):
        raise SettingError(
            f"Expected a FuzzySeries; got a {type(series).__name__}. Make one with "
            "FuzzySeries.triangular(centre, left, right)."
        )
    return series


def _no_root(rho: np.ndarray) -> str:
    has = f"a lag-1 autocorrelation of {rho[0]:.3f}" if len(rho) == 1 else "these autocorrelations"
    return (
        f"No invertible FMA({len(rho)}) has {has}: the moment equations have no real root, so the "
        "nearest invertible fit is used. Another order, difference or season may suit the series."
    )
