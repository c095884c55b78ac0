"""A method's forecasts from cleaned rows, with what the cleaner could not rule out."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from neurofuzzy.errors import ExtrapolationWarning
from neurofuzzy.features.history import History
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.outliers import ROWS_IN_DOUBT, Excursion
from neurofuzzy.forecast.uncertainty.distribution import Distribution, Widened

Forecast = Callable[[History, np.ndarray], np.ndarray]
"""A method's `forecast_and_quantiles`."""

_FADING = 0.7  # a step, of a single row's jump that proves real
_UNFAMILIAR_STRETCH = 1.5


@dataclass
class PointForecasts:
    """Forecasts (origins, horizon), the extremes of their rivals, and each origin's stretch.

    `offsets` (origins, horizon, Q) has the method's own quantiles less its forecast.
    """

    forecast: np.ndarray
    offsets: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    stretch: np.ndarray

    def allow(self, chosen: np.ndarray, *rivals: np.ndarray | float) -> None:
        for rival in rivals:
            self.lowest[chosen] = np.fmin(self.lowest[chosen], rival)
            self.highest[chosen] = np.fmax(self.highest[chosen], rival)

    def put(self, chosen: np.ndarray, outputs: np.ndarray) -> None:
        """`outputs` has the forecast and then the quantiles of the `chosen` origins."""
        if not self.offsets.size:
            self.offsets = np.zeros((*self.forecast.shape, outputs.shape[2] - 1))
        self.forecast[chosen] = outputs[..., 0]
        self.offsets[chosen] = outputs[..., 1:] - outputs[..., :1]

    def take(self, chosen: np.ndarray) -> Self:
        return type(self)(*(values[chosen] for values in vars(self).values()))

    def widened(self, inner: Distribution) -> Distribution:
        """`inner`, with tails that reach the rival forecasts."""
        below = np.fmax(self.forecast - self.lowest, 0)
        above = np.fmax(self.highest - self.forecast, 0)
        if not below.any() and not above.any() and (self.stretch == 1).all():
            return inner
        return Widened(inner, below, above, self.stretch[:, None])


def point_forecasts(forecast: Forecast, findings: Findings, origins: np.ndarray) -> PointForecasts:
    """Each origin's come from the rows as they stood cleaned at that origin."""
    shape = len(origins), findings.history.horizon
    found = PointForecasts(
        forecast=np.empty(shape),
        offsets=np.empty((*shape, 0)),
        lowest=np.full(shape, np.nan),
        highest=np.full(shape, np.nan),
        stretch=np.ones(len(origins)),
    )
    is_settled, is_unfamiliar = np.ones(len(origins), bool), findings.reads_implausible(origins)
    for excursion in findings.excursions:
        is_in_doubt = findings.is_in_doubt(excursion, origins)
        for origin in np.unique(origins[is_in_doubt]):
            _weigh_both_readings(forecast, findings, excursion, origins, origin, found)
        is_settled &= ~is_in_doubt
        has_lasted = findings.is_unfamiliar(excursion, origins)
        found.allow(has_lasted, findings.history.values[origins[has_lasted], None])
        is_unfamiliar |= has_lasted
    for view in findings.views(origins):
        chosen = view.chosen & is_settled
        if chosen.any():
            # Every origin is run, so that not even the rounding depends on which share a view.
            every = forecast(view.history, origins) + view.level[origins, None, None]
            found.put(chosen, every[chosen])
    if findings.young_shifts is not None:
        sizes = findings.young_shifts[origins]
        found.allow(sizes != 0, (found.forecast + sizes[:, None])[sizes != 0])
    if findings.gap_stretch is not None:
        found.stretch *= findings.gap_stretch[origins]
    found.allow(is_unfamiliar, *findings.usual_range)
    found.stretch[is_unfamiliar] *= _UNFAMILIAR_STRETCH
    return found


def _weigh_both_readings(
    forecast: Forecast,
    findings: Findings,
    excursion: Excursion,
    origins: np.ndarray,
    origin: int,
    found: PointForecasts,
) -> None:
    """The newest rows at `origin` may be an error or an event, so both are forecast."""
    chosen = origins == origin

    def reading(is_real: bool) -> np.ndarray:
        history, level = findings.as_of(origin, keeps_doubtful=is_real)
        known = history.for_origins(chosen).until(origin + 1)
        return forecast(known, origins[chosen]) + level[origin]

    found.put(chosen, reading(is_real=False))
    if_outlier = found.forecast[chosen]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)  # the jump itself is named
        if_real = reading(is_real=True)[..., 0]
    # A model that is driven so far can also swing the other way, which no event would cause.
    jump = findings.history.values[origin] - excursion.before
    if_real = np.clip(if_real, if_outlier + min(jump, 0), if_outlier + max(jump, 0))
    probability = 0.5 / excursion.size**2
    found.forecast[chosen] = if_outlier + probability * (if_real - if_outlier)
    has_held = (excursion.rows <= origin).sum() == ROWS_IN_DOUBT
    remaining = jump * (1.0 if has_held else _FADING) ** np.arange(findings.history.horizon)
    found.allow(chosen, if_outlier, if_real, if_outlier + remaining)
