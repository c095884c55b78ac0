"""The error model: a distribution around each forecast, from out-of-fold errors."""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from scipy.special import expit
from sklearn.linear_model import GammaRegressor, LogisticRegression

from neurofuzzy.features.history import History
from neurofuzzy.forecast.uncertainty.around_forecast import AroundForecast
from neurofuzzy.forecast.uncertainty.calibration import Rates, track
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Issued
from neurofuzzy.forecast.uncertainty.novelty import Novelty
from neurofuzzy.forecast.uncertainty.own_quantiles import best_shares
from neurofuzzy.forecast.uncertainty.paths import path_scores, ranks_in_time
from neurofuzzy.forecast.uncertainty.shapes import (
    FEWEST_ERRORS,
    SCORES,
    independent_counts,
    ramp,
    shape_of,
    step_sizes,
    trust_in,
)
from neurofuzzy.forecast.uncertainty.variance import (
    Forecasts,
    LinearPredictor,
    VarianceFeatures,
    values_of,
)
from neurofuzzy.storage.registry import saveable

_ERRORS_FOR_FEATURES = 40, 140
_EMPTY = 1e-9  # of the series' deviation: errors this small are rounding
_OFTEN_ZERO = 0.05
_USUAL_POWER = 0.7
_MOST_SLOTS = 48
_SLOT_PRIOR = 20  # errors' worth of belief that an hour of issue is like the others
_BAND_EDGES, _ERRORS_FOR_BANDS, _BAND_PRIOR = [0.3, 0.6, 0.85, 0.95], (150, 600), 30
_RECENCY = 3  # the weight of the newest errors over that of the oldest
_RATES = Rates(shared=0.04, step=0.06, side=0.03, centre=0.03)
_SHARES_OF_THE_SPREAD = 0.6, 0.85  # for a network with no weight, and with all
_BAND_DOUBT = 2.5
_HIGHEST_FLOOR = 1 / 3  # of the forecast; a steady series may yet fall further than it has
_HIGHEST_LEVEL = 0.99
_WEIGHED_LEVELS, _MOST_WEIGHED = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95]), 10_000


@saveable
class ResidualModel:
    """Each error is its expected size times a draw from a shape.

    The size depends on the `VarianceFeatures`, and the shape on the forecast's level. A target that
    is often exactly zero gets that probability from the features too, and its errors then describe
    the other outcomes.

    Where a model `reads_target` at the origin, size and shape also depend on the step, size on the
    hour of issue, and both follow the errors since training. Otherwise, as in a simulation or a
    plain table, one step's errors serve for all.

    A method's own quantiles are averaged with these, by the shares with the least pinball loss:
    one for the median, and one for the spread around it. Each side of that average is then
    stretched until it holds its share of the errors in every band of the forecast's level.
    """

    coverage = 0.9
    least_ratio_ = 0.0  # of an outcome to its forecast

    def __init__(self, reads_target: bool = True, keeps_median: bool = False) -> None:
        self.reads_target, self.keeps_median = reads_target, keeps_median
        self.origins_in_a_horizon = 2  # of those whose errors are tracked

    def fit(
        self,
        forecasts: Forecasts,
        outcomes: np.ndarray,
        observed: np.ndarray,
        *,
        quantile_weight: float = 1.0,
        widens_for_novelty: bool = False,
    ) -> Self:
        """From out-of-fold forecasts, their outcomes, and the target in all training rows.

        `quantile_weight` is the weight in the forecasts of the member that gave their quantiles.
        """
        forecast = values_of(forecasts)
        self.features_ = VarianceFeatures(self.reads_target).fit(forecasts, observed)
        self.zeros_: LinearPredictor | None = None
        self.own_shares_: list[float] | None = None
        self.band_stretches_: np.ndarray | None = None
        self.novelty_: Novelty | None = None
        if self.features_.logarithmic_ and _is_often_zero(outcomes):
            regression = LogisticRegression(C=1 / forecast.shape[1], solver="newton-cholesky")
            is_zero = np.where(np.isnan(outcomes), np.nan, outcomes == 0)
            self.zeros_ = LinearPredictor().fit(regression, self.features_.of(forecasts), is_zero)
            self.least_positive_ = float(observed[observed > 0].min())
            outcomes = np.where(outcomes == 0, np.nan, outcomes)
        errors = _with_every_step(outcomes - forecast)
        self.n_errors_ = int((~np.isnan(errors)).sum(axis=0).min())
        self._fit_sizes(forecasts, errors, float(np.nanstd(observed)))
        scaled = errors / self._size(forecasts)
        self._fit_shapes(scaled, self.features_.level(forecast))
        if not isinstance(forecasts, Issued):
            return self
        history = forecasts.history
        self.last_time_ = history.times[len(history) - 1 :][:1]
        if self.reads_target:
            self._fit_least_ratio(forecast, outcomes)
            self._fit_own_shares(forecasts, scaled, quantile_weight)
            self._fit_band_stretches(forecasts, scaled)
            self._favour_recent_sizes(scaled)
            self.path_scores_ = path_scores(scaled)
        else:
            self.ranks_ = ranks_in_time(forecasts.origins, scaled[:, 0])
        if widens_for_novelty:
            self.novelty_ = Novelty().fit(history, float(np.sqrt(np.nanmean(errors**2))) or 1.0)
        return self

    @property
    def is_conformal(self) -> bool:
        """False where errors were too few, and Student's t stands in for their shape."""
        return self.n_errors_ >= FEWEST_ERRORS

    def calibration_origins(self, history: History, last: int) -> np.ndarray:
        first = int(history.times.searchsorted(self.last_time_[0]))
        if not self.reads_target:
            return np.arange(first, last, history.horizon)
        origins = history.issued(np.arange(first, last + 1))
        if history.schedule.clock is not None:
            return origins
        # Neighbours tell the same story. A stride prime to the day still visits every hour.
        stride = max(1, history.horizon // self.origins_in_a_horizon)
        while math.gcd(stride, history.grid.season) > 1:
            stride -= 1
        return origins[::stride]

    def distribution(self, issued: Forecasts, recent: Issued | None = None) -> Distribution:
        found = self._uncalibrated(issued)
        if recent is None or not self.reads_target or not isinstance(issued, Issued):
            return found
        earlier, outcomes = self._uncalibrated(recent), recent.history.outcomes(recent.origins)
        if self.zeros_ is not None:
            outcomes = np.where(outcomes == 0, np.nan, outcomes)
        tail = (1 - self.coverage) / 2
        low, median, high = np.moveaxis(earlier.scaled(np.array([[[tail, 0.5, 1 - tail]]])), 2, 0)
        errors = (outcomes - earlier.mean) / earlier.size - median
        errors += self.empty_ * np.sign(errors) * (high - median)
        rates = _RATES._replace(centre=0 if self.keeps_median else _RATES.centre * self.breadth_)
        if self.empty_.any():
            rates = Rates()  # an empty interval has no side or centre to move
        state = track(recent.origins, errors, median - low, high - median, self.coverage, rates)
        return replace(found, tracked=state.at(recent.origins, issued.origins))

    def _uncalibrated(self, forecasts: Forecasts) -> AroundForecast:
        forecast = values_of(forecasts)
        band = np.interp(self.features_.level(forecast), self.bands_, np.arange(len(self.bands_)))
        zero = None
        if self.zeros_ is not None:
            zero = expit(self.zeros_.predict(self.features_.of(forecasts)))
        size, own = self._size(forecasts), None
        if isinstance(forecasts, Issued) and forecasts.offsets is not None:
            own = forecasts.offsets / size[..., None]
        floor: np.ndarray | float = -np.inf
        if self.least_ratio_ and isinstance(forecasts, Issued):
            is_positive = forecasts.history.has_been_positive(forecasts.origins)
            floor = np.where(is_positive[:, None], self.least_ratio_ * forecast, floor)[..., None]
        return AroundForecast(self, forecast, size, band, zero, own, floor=floor)

    def _fit_least_ratio(self, forecast: np.ndarray, outcomes: np.ndarray) -> None:
        """The wide errors of a flood would otherwise reach down to a dry river."""
        is_seen = (forecast > 0) & ~np.isnan(outcomes)
        least = max(np.min(outcomes[is_seen] / forecast[is_seen], initial=_HIGHEST_FLOOR), 0)
        self.least_ratio_ = float(least * ramp(self.n_errors_, *_ERRORS_FOR_BANDS))

    def _fit_own_shares(self, forecasts: Issued, scaled: np.ndarray, weight: float) -> None:
        if forecasts.offsets is None or self.empty_.any():
            return
        found = self._uncalibrated(forecasts)
        seen = ~np.isnan(scaled)
        cells = np.flatnonzero(seen)[:: math.ceil(seen.sum() / _MOST_WEIGHED)]
        levels = _WEIGHED_LEVELS[None, None]
        ours, theirs = (
            np.broadcast_to(own, (*scaled.shape, levels.size)).reshape(-1, levels.size)[cells]
            for own in (found.of_errors(levels), found.of_method(levels))
        )
        weights = np.sqrt(np.broadcast_to(found.size, scaled.shape).ravel()[cells])
        best = best_shares(scaled.ravel()[cells], ours, theirs, _WEIGHED_LEVELS, weights)
        # The errors' own shapes were fitted to these rows, so the rows decide at most half.
        usual = np.array([weight, np.interp(weight, [0, 1], _SHARES_OF_THE_SPREAD)])
        trust = trust_in(independent_counts(scaled).mean() / 4) / 2
        self.own_shares_ = (usual + trust * (best - usual)).tolist()
        if self.keeps_median:
            self.own_shares_[0] = 1.0

    def _fit_band_stretches(self, forecasts: Issued, scaled: np.ndarray) -> None:
        """A network's quantiles can hold on the whole, and yet be too narrow in a flood."""
        if self.own_shares_ is None or len(self.bands_) == 1:
            return
        found, seen = self._uncalibrated(forecasts), ~np.isnan(scaled)
        tail = (1 - self.coverage) / 2
        low, median, high = np.moveaxis(found.scaled(np.array([[[tail, 0.5, 1 - tail]]])), 2, 0)
        band = np.rint(found.band)
        worth = independent_counts(scaled).mean() / seen.sum()
        stretches = np.ones((2, len(self.bands_)))
        for side, end in enumerate((low, high)):
            ratios = (scaled - median) / np.where(end == median, np.inf, end - median)
            for number in np.unique(band[seen]).astype(int):
                own = ratios[seen & (band == number)]
                count = worth * len(own)
                conformal = np.quantile(own, min((1 - tail) * (count + 1) / count, _HIGHEST_LEVEL))
                stretches[side, number] = np.clip(conformal, 0.5, 2) ** trust_in(count)
        self.band_stretches_ = stretches

    def _fit_sizes(self, forecasts: Forecasts, errors: np.ndarray, deviation: float) -> None:
        forecast = values_of(forecasts)
        learned = ramp(self.n_errors_, *_ERRORS_FOR_FEATURES)
        # Too few errors cannot show how they grow with the level, so a usual power is assumed.
        self.usual_power_ = _USUAL_POWER * (1 - learned)
        self.usual_level_: float | None = None
        if learned < 1 and self.features_.logarithmic_:
            self.usual_level_ = float(self.features_.level(forecast).mean())
        sizes = step_sizes(errors / self._growth(forecast))
        # No multiple of an empty interval is wide enough, as when a dry river flows again. Such a
        # step has the series' own deviation in reserve, and opens as the stretch passes 1.
        self.empty_ = sizes <= _EMPTY * deviation
        self.sizes_ = np.where(self.empty_, deviation or 1.0, sizes)[None]
        self.spread_: LinearPredictor | None = None
        if not learned or self.empty_.any():
            return
        regression = GammaRegressor(alpha=20 / len(forecast), solver="newton-cholesky")
        relative = np.abs(errors) / (sizes * self._growth(forecast))
        relative = relative / np.nanmean(relative) + 0.02
        features, freedom = self.features_.of(forecasts), self.features_.freedom(forecasts)
        self.spread_ = LinearPredictor().fit(regression, features, relative, freedom)
        self.spread_.shrink(learned)
        left = errors / self._size(forecasts)
        seen, typical = ~np.isnan(left), np.nanmean(np.abs(left), axis=0)
        n_slots = 1
        if self.reads_target and isinstance(forecasts, Issued):
            history = forecasts.history
            n_slots = min(history.grid.season, _MOST_SLOTS) if "day" in history.phases else 1
        members = np.eye(n_slots)[_slots(forecasts, n_slots)].T
        totals = members @ np.nan_to_num(np.abs(left)) + _SLOT_PRIOR * typical
        by_slot = totals / (members @ seen + _SLOT_PRIOR)
        self.sizes_ = (
            self.sizes_ * (by_slot * np.sqrt(np.nanmean(left**2, axis=0)) / typical) ** learned
        )

    def _growth(self, forecast: np.ndarray) -> np.ndarray | float:
        if self.usual_level_ is None:
            return 1.0
        rise = self.features_.level(forecast) - self.usual_level_
        return np.exp(np.clip(self.usual_power_ * rise, -0.3, 1.0))

    def _size(self, forecasts: Forecasts) -> np.ndarray:
        size = self.sizes_[_slots(forecasts, len(self.sizes_))] * self._growth(values_of(forecasts))
        if self.spread_ is not None:
            size = size * np.exp(self.spread_.predict(self.features_.of(forecasts)))
        if self.novelty_ is not None and isinstance(forecasts, Issued):
            size = size * self.novelty_.stretch(forecasts.history, forecasts.origins)
        return size

    def _favour_recent_sizes(self, scaled: np.ndarray) -> None:
        weights = ~np.isnan(scaled) * _RECENCY ** np.linspace(0, 1, len(scaled))[:, None]
        recent = np.nansum(weights * np.abs(scaled)) / weights.sum()
        if not self.empty_.any():
            ratio = recent / np.nanmean(np.abs(scaled))
            self.sizes_ = self.sizes_ * ratio ** ramp(self.n_errors_, *_ERRORS_FOR_FEATURES)

    def _fit_shapes(self, scaled: np.ndarray, level: np.ndarray) -> None:
        seen, worth = ~np.isnan(scaled), independent_counts(scaled)
        distinct = ramp(self.n_errors_, *_ERRORS_FOR_BANDS)
        edges = np.unique(np.quantile(level[seen], _BAND_EDGES if distinct else []))
        band = np.unique(np.searchsorted(edges, level[seen]), return_inverse=True)[1]
        self.bands_ = np.array([np.median(level[seen][band == b]) for b in range(band.max() + 1)])
        # Neighbouring steps share a shape; the later the steps, the more of them.
        steps = np.arange(1, scaled.shape[1] + 1)
        self.group_ = np.unique((2 * np.log2(steps)).round(), return_inverse=True)[1]
        values, group = scaled[seen], np.broadcast_to(self.group_, scaled.shape)[seen]
        shapes = []
        for number in range(self.group_.max() + 1):
            own, own_band = values[group == number], band[group == number]
            conformal = self.is_conformal and not self.empty_[self.group_ == number].any()
            bias = float(own.mean()) if conformal and self.zeros_ is None else 0.0
            # A bias on those rows need not last, so it widens one side and moves nothing else.
            widening = bias * np.clip(np.sign(bias) * SCORES / 1.3, 0, 1)
            count = float(worth[self.group_ == number].mean())
            widening = widening * ramp(self.n_errors_, FEWEST_ERRORS - 1, 2 * FEWEST_ERRORS)
            # The features were fitted to these errors, so new ones will stray a little further.
            n_features = 0 if self.spread_ is None else len(self.spread_.slopes_)
            doubt = min(n_features / max(count, 1), 0.15)
            inflation: np.ndarray | float = 1 + doubt * ramp(self.n_errors_, *_ERRORS_FOR_FEATURES)
            found = shape_of(own - bias, count, conformal)[None]
            if len(self.bands_) > 1:  # so will those of a band that rests on few days
                samples = [own[own_band == b] - bias for b in range(len(self.bands_))]
                counts = np.array([[count * max(len(sample), 1) / len(own)] for sample in samples])
                inflation = inflation + distinct * np.minimum(_BAND_DOUBT / counts, 0.2)
                each = np.array([shape_of(sample, count, conformal) for sample in samples])
                sizes = np.array([[len(sample)] for sample in samples])
                found = found + distinct * sizes / (sizes + _BAND_PRIOR) * (each - found)
            median = found[:, [len(SCORES) // 2]]
            shapes.append(median + inflation * (found - median) + widening)
        self.shapes_ = np.array(shapes)
        quartiles = np.searchsorted(SCORES, [-0.75, 0.74])
        self.breadth_ = float(np.diff(self.shapes_[..., quartiles]).mean() / 1.5)


def _slots(forecasts: Forecasts, count: int) -> np.ndarray:
    """Which of `count` parts of the day each origin falls in."""
    if count == 1 or not isinstance(forecasts, Issued):
        return np.zeros(len(values_of(forecasts)), dtype=int)
    return (forecasts.history.phases["day"][forecasts.origins] * count + 1e-6).astype(int) % count


def _with_every_step(errors: np.ndarray) -> np.ndarray:
    """A step that next to never has an error, as at night, borrows the nearest step's."""
    counts = (~np.isnan(errors)).sum(axis=0)
    if counts.max() < FEWEST_ERRORS:
        return errors
    usable = np.flatnonzero(counts >= 0.1 * counts.max())
    return errors[:, usable[np.abs(np.arange(len(counts))[:, None] - usable).argmin(axis=1)]]


def _is_often_zero(outcomes: np.ndarray) -> bool:
    zeros, others = (outcomes == 0).sum(axis=0).mean(), (outcomes > 0).sum(axis=0).mean()
    return others >= 2 * FEWEST_ERRORS and zeros >= max(10, _OFTEN_ZERO * (zeros + others))
