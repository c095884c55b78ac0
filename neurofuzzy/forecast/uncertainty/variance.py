"""What tells how large an error will be, and whether an outcome will be exactly zero."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from neurofuzzy.features.cycles import covered_cycles, harmonic_columns
from neurofuzzy.features.history import History
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.forecast.uncertainty.distribution import Issued
from neurofuzzy.forecast.uncertainty.shapes import ramp
from neurofuzzy.storage.registry import saveable

_MOST_ROWS = 20_000
_ORIGINS_FOR_HINGES = 150, 450
_WINSORISED = 0.005
_PARTS_OF_A_YEAR = 6
_N_BLOCKS, _N_ROUNDS = 30, 12

Forecasts = Issued | np.ndarray
"""Of a series, or of a plain table's rows as one column."""


def values_of(forecasts: Forecasts) -> np.ndarray:
    return forecasts.forecast if isinstance(forecasts, Issued) else forecasts


@saveable
class VarianceFeatures:
    """The forecast's level and, in a series, the calendar.

    With `reads_target`, also recent volatility and the change that the forecast foresees.
    """

    def __init__(self, reads_target: bool) -> None:
        self.reads_target = reads_target

    def fit(self, forecasts: Forecasts, observed: np.ndarray) -> Self:
        self.cycles_: list[str] = []
        if isinstance(forecasts, Issued):
            cycles = [cycle for cycle in covered_cycles(forecasts.history) if cycle != "week"]
            self.cycles_ = [cycle for cycle in cycles if _has_every_part(cycle, forecasts)]
        self.floor_ = 0.05 * float(np.nanstd(observed)) or 1.0
        self.logarithmic_ = not (observed < 0).any()
        level = self.level(values_of(forecasts))
        self.knots_: list[float] = []
        if ramp(len(level), *_ORIGINS_FOR_HINGES):
            self.knots_ = np.quantile(level, [0.5, 0.85]).tolist()
        return self

    def freedom(self, forecasts: Forecasts) -> np.ndarray:
        """For each feature, from 0 to 1: the last ones come in by degrees, as the origins grow."""
        count, n_later = len(list(self.of(forecasts))), len(self.knots_)
        if self.knots_ and self.reads_target and isinstance(forecasts, Issued):
            n_later += 3
        share = ramp(len(values_of(forecasts)), *_ORIGINS_FOR_HINGES)
        return np.where(np.arange(count) < count - n_later, 1, share / 3 + share**2 * 2 / 3)

    def level(self, values: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(values, 0) + self.floor_) if self.logarithmic_ else values

    def of(self, forecasts: Forecasts) -> Iterator[np.ndarray]:
        """Each broadcasts to (origins, horizon)."""
        level = self.level(values_of(forecasts))
        hinges = (np.maximum(level - knot, 0) for knot in self.knots_)
        yield level
        if not isinstance(forecasts, Issued):
            yield from hinges
            return
        history, origins = forecasts.history, forecasts.origins
        if self.reads_target:
            half_life = history.grid.season if "day" in history.phases else 6
            yield self._volatility(history, origins, half_life)
        ahead = history.ahead(origins)
        for cycle in self.cycles_:
            for wave in harmonic_columns(cycle, history.phases[cycle], 2).values():
                yield wave[ahead]
        yield from hinges
        if self.reads_target and self.knots_:
            # The newest rows say much about the first steps, and little about the last.
            nearness = 1 / np.sqrt(np.arange(1, history.horizon + 1))
            rise = level - self.level(history.values[origins, None])
            yield nearness * np.maximum(rise, 0)
            yield nearness * np.minimum(rise, 0)
            newest, usual = (self._volatility(history, origins, life) for life in (1, 12))
            yield nearness * (newest - usual)

    def _volatility(self, history: History, origins: np.ndarray, half_life: float) -> np.ndarray:
        change = np.abs(np.diff(history.values, prepend=history.values[0]))
        return np.log(weighted_mean(change, half_life)[origins, None] + self.floor_ / 5)


@saveable
class LinearPredictor:
    """A generalised linear model's predictor, which is not extrapolated far."""

    def fit(
        self,
        regression: Any,
        features: Iterator[np.ndarray],
        target: np.ndarray,
        freedom: np.ndarray | float = 1.0,
    ) -> Self:
        """`target` is (origins, horizon), and NaN where it is not to be learned.

        The less a feature's `freedom`, the more the regression's penalty holds it back.
        """
        cells = np.flatnonzero(~np.isnan(target))
        if len(cells) > _MOST_ROWS:
            cells = np.random.default_rng(0).choice(cells, _MOST_ROWS, replace=False)
        where = np.unravel_index(cells, target.shape)
        x = np.column_stack([np.broadcast_to(feature, target.shape)[where] for feature in features])
        # A steep slope on a feature that is seldom large would explode where it is.
        margin = x.std(axis=0) / 4
        self.limits_ = (
            np.quantile(x, [_WINSORISED, 1 - _WINSORISED], axis=0) + np.outer([-1, 1], margin)
        ).T
        x = x.clip(*self.limits_.T)
        centre, deviation = x.mean(axis=0), x.std(axis=0)
        deviation = np.where(deviation > 1e-9 * np.abs(x).max(axis=0), deviation, np.inf) / freedom
        scores = (x - centre) / deviation
        regression.fit(scores, target[where])
        blocks = where[0] * _N_BLOCKS // len(target)
        self.slopes_ = _credible_slopes(regression, scores, target[where], blocks) / deviation
        self.constant_ = float(np.ravel(regression.intercept_)[0] - self.slopes_ @ centre)
        fitted = x @ self.slopes_ + self.constant_
        self.range_ = float(fitted.min() - fitted.std() / 4), float(fitted.max() + fitted.std() / 4)
        return self

    def shrink(self, share: float) -> None:
        """Keep only this share of the predictor."""
        self.slopes_, self.constant_ = share * self.slopes_, share * self.constant_
        self.range_ = share * self.range_[0], share * self.range_[1]

    def predict(self, features: Iterator[np.ndarray]) -> np.ndarray:
        terms = zip(features, self.slopes_, self.limits_, strict=True)
        total = sum(b * np.clip(x, *limits) for x, b, limits in terms) + self.constant_
        return np.asarray(np.clip(total, *self.range_))


def _credible_slopes(
    regression: Any, x: np.ndarray, y: np.ndarray, blocks: np.ndarray
) -> np.ndarray:
    """Each slope, shrunk as far as chance could account for it (automatic relevance determination).

    Neighbouring errors are alike, so chance is measured on the sums over `blocks` of them.
    """
    slopes = np.ravel(regression.coef_)
    if hasattr(regression, "predict_proba"):
        fitted = regression.predict_proba(x)[:, 1]
        residuals, weights = y - fitted, fitted * (1 - fitted)
    else:
        residuals, weights = y / regression.predict(x) - 1, np.ones(len(y))
    information = (x.T * weights) @ x
    if not information.any():
        return slopes
    by_block = np.array([np.bincount(blocks, column * residuals) for column in x.T])
    noise = max((by_block**2).sum(), (residuals**2 @ x**2).sum(), 1e-12)
    precision = information * information.trace() / noise
    variances, shrunk = slopes**2 + 1e-12, slopes
    for _ in range(_N_ROUNDS):
        covariance = np.linalg.inv(precision + np.diag(1 / variances))
        shrunk = covariance @ precision @ slopes
        variances = shrunk**2 + covariance.diagonal()
    return shrunk


def _has_every_part(cycle: str, forecasts: Issued) -> bool:
    """Harmonics that were fitted to some seasons run wild in the others."""
    if cycle != "year":
        return True
    phases = forecasts.history.phases[cycle][forecasts.origins + 1]
    n_parts = min(_PARTS_OF_A_YEAR, len(np.unique(forecasts.history.phases[cycle])))
    return len(np.unique((phases * _PARTS_OF_A_YEAR + 1e-6).astype(int))) >= n_parts
