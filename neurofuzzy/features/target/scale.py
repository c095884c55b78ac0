"""Reshaping the target before it is modelled, and undoing that in the forecasts."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, check_choice, check_number
from neurofuzzy.features.cycles import covered_cycles, harmonic_columns, steps_in
from neurofuzzy.features.history import History
from neurofuzzy.features.target.power import PowerTransform
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.storage.registry import saveable

_MOST_HARMONICS = 6
_ERROR_QUANTILES = (np.arange(40) + 0.5) / 40


@saveable
class TargetScale:
    """Applies, in order: a square root or logarithm; removal of the annual cycle; and removal of a
    drifting level, the weighted mean of the values up to each origin, with half-life `drift`."""

    def __init__(self, transform: str | None, anomalies: bool, drift: float | None) -> None:
        check_choice("target_transform", transform, (None, "sqrt", "log"))
        check_choice("anomalies", anomalies, (False, True))
        if drift is not None:
            check_number("drift", drift)
        self.transform, self.anomalies, self.drift = transform, anomalies, drift

    def fit(self, history: History) -> Self:
        if self.transform and not history.is_non_negative:
            raise DataError(
                f"target_transform={self.transform} needs a series that is never negative."
            )
        # The offset keeps the logarithm of a dry spell finite, whatever the units.
        offset = 0.05 * float(np.nanmean(history.observed)) or 1.0
        self.power_ = PowerTransform(self.transform, offset)
        self.headroom_: float | None = _headroom(history) if self.transform else None
        self.cycle_: np.ndarray | None = None
        self.errors_: np.ndarray | None = None
        if self.anomalies and "year" in covered_cycles(history):
            self.cycle_ = _annual_cycle(history, self.power_.forward(history.observed))
        return self

    @property
    def is_identity(self) -> bool:
        return not self.transform and self.cycle_ is None and self.drift is None

    def apply(self, history: History) -> History:
        """The history with its target transformed and the cycle removed, and named so."""
        if not self.transform and self.cycle_ is None:
            return history
        observed = self.power_.forward(history.observed) - self._cycle(history)[: len(history)]
        values = self.power_.forward(history.values) - self._cycle(history)[: len(history)]
        # A gap takes the last anomaly, not the last value, which belongs to another season.
        values = pd.Series(np.where(history.gaps, np.nan, values)).ffill().to_numpy()
        name = f"{self.transform}_{history.target}" if self.transform else history.target
        name += "" if self.cycle_ is None else "_anomaly"
        others = {key: v for key, v in history.series.items() if key != history.target}
        return replace(history, target=name, observed=observed, series={name: values, **others})

    def level(self, scaled: History, origins: np.ndarray) -> np.ndarray:
        """What to subtract from the target's lags and from the targets at each origin."""
        if self.drift is None:
            return np.zeros(len(origins))
        return weighted_mean(scaled.values, self.drift)[origins]

    def learn_errors(self, errors: np.ndarray) -> None:
        """Keep the errors' spread at each step, so that `restore` gives means, not medians."""
        self.errors_ = np.nanquantile(errors, _ERROR_QUANTILES, axis=0).T

    def restore(self, forecast: np.ndarray, history: History, origins: np.ndarray) -> np.ndarray:
        """Forecasts (origins, horizon), with the level added back, in the data's units."""
        forecast = forecast + self._cycle(history)[history.ahead(origins)]
        if not self.transform or self.errors_ is None:
            return forecast
        limit = np.full((len(origins), 1), np.inf)
        if self.headroom_ is not None:
            limit[:, 0] = self.headroom_ * np.maximum.accumulate(history.values)[origins]
        forecast = np.minimum(forecast, self.power_.forward(limit))
        total = sum(self.power_.inverse(forecast + errors) for errors in self.errors_.T)
        return np.minimum(total / self.errors_.shape[1], limit)

    def _cycle(self, history: History) -> np.ndarray:
        if self.cycle_ is None:
            return np.zeros(len(history.times))
        waves = _waves(history.phases["year"], len(self.cycle_) // 2)
        return (waves * self.cycle_).sum(axis=1)


def without_annual_cycle(history: History) -> History:
    """The same history, under the same names, with anomalies for its target."""
    scaled = TargetScale(None, True, None).fit(history).apply(history)
    series = history.series | {history.target: scaled.values}
    return replace(history, observed=scaled.observed, series=series)


def _headroom(history: History) -> float:
    """How far a forecast may pass the record so far: a quarter, or more if records keep falling."""
    records = np.maximum.accumulate(history.values[: history.n_training_rows])
    later, earlier = records[history.horizon :], records[: -history.horizon]
    rises = later[earlier > 0] / earlier[earlier > 0]
    return 1.25 * float(np.quantile(rises, 0.8)) if len(rises) else 1.25


def _waves(phase: np.ndarray, count: int) -> np.ndarray:
    return np.column_stack([np.ones(len(phase)), *harmonic_columns("year", phase, count).values()])


def _annual_cycle(history: History, values: np.ndarray) -> np.ndarray:
    """The mean and harmonics, each harmonic shrunk by how much it varies from year to year."""
    rows = np.flatnonzero(~np.isnan(values))
    count = min(_MOST_HARMONICS, steps_in("year", history) // 2)
    waves = _waves(history.phases["year"][rows], count)
    inverse = np.linalg.pinv(waves.T @ waves, hermitian=True)
    coefficients = inverse @ waves.T @ values[rows]
    residual = values[rows] - waves @ coefficients
    block = rows // max(1, min(steps_in("year", history), (rows[-1] + 1) // 12))
    pull = pd.DataFrame(waves * residual[:, None]).groupby(block).sum().to_numpy() @ inverse
    noise = (pull[:, 1:] ** 2).sum(axis=0).reshape(-1, 2).sum(axis=1)
    power = (coefficients[1:] ** 2).reshape(-1, 2).sum(axis=1)
    coefficients[1:] *= np.repeat(np.clip(1 - noise / np.maximum(power, 1e-300), 0, 1), 2)
    return coefficients
