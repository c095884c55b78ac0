"""The only route from rows to a distribution.

rows -> cleaner -> method -> error model -> widening -> limits -> drought index
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from neurofuzzy.errors import FutureDataWarning, UpsetWarning
from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning import messages
from neurofuzzy.forecast.cleaning.cleaner import Cleaner
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.gaps import NeverObserved
from neurofuzzy.forecast.cleaning.point_forecasts import PointForecasts, point_forecasts
from neurofuzzy.forecast.methods.base import Method, clip_at_zero
from neurofuzzy.forecast.outputs.outlook import MOST_PATHS
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.forecast.outputs.spi import DroughtIndex, class_probabilities
from neurofuzzy.forecast.series_table import Data, SeriesTable
from neurofuzzy.forecast.uncertainty.distribution import (
    Certain,
    Distribution,
    ErrorModel,
    Issued,
    Limited,
)
from neurofuzzy.forecast.uncertainty.scenarios import (
    Scenarios,
    ScenarioSet,
    blinded,
    uses_scenarios,
)
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.runtime.threads import threads_for

_MOST_SAMPLES = 10_000_000  # in a batch of origins


class NewestForecast(NamedTuple):
    """`history` ends at the one origin in `origins`."""

    distribution: Distribution
    history: History
    origins: np.ndarray


@saveable
@dataclass(frozen=True, eq=False)
class Pipeline:
    """One series and the stages that forecast it. `fitting.py` gives a fitted copy.

    A forecast at an origin depends on the rows up to it and on what is known in advance, and never
    on which other origins are forecast with it.
    """

    saved_as: ClassVar[str] = "ForecastPipeline"  # files also hold scikit-learn's Pipeline

    series: SeriesTable
    method: Method
    bounds: tuple[float, float]
    scenarios: Scenarios
    spi: int | None
    needs_errors: bool

    never_observed: NeverObserved | None = None
    cleaner: Cleaner | None = None
    errors: ErrorModel | None = None
    index: DroughtIndex | None = None
    trained_until: pd.Index | None = None

    @cached_property
    def history(self) -> History:
        return self.marked(self.series.history)

    def marked(self, history: History) -> History:
        """With the hours and months that never have a value."""
        if self.never_observed is None:
            return history
        return replace(history, unobservable=self.never_observed.rows(history))

    def with_newer(self, data: Data | None) -> Self:
        return self if data is None else replace(self, series=self.series.with_newer(data))

    def scored(self, history: History) -> History:
        """The history of what is forecast: the target, or its drought index."""
        return history if self.index is None else self.index.applied(history)

    def findings(self, history: History) -> Findings:
        history = history.with_future_filled()
        return Findings(history) if self.cleaner is None else self.cleaner.scan(history)

    def cleaned_history(self) -> History:
        """All the rows, as the method is given them at the last one."""
        return self.findings(self.history).latest()

    def read(
        self, reading: Callable[[History, np.ndarray], np.ndarray], origins: np.ndarray
    ) -> np.ndarray:
        """`reading(history, origins)`, from the rows that the method is given at each origin."""
        places, parts = [], []
        for view in self.findings(self.history).views(origins):
            places.append(np.flatnonzero(view.chosen))
            parts.append(reading(view.history, origins[view.chosen]))
        return np.concatenate(parts)[np.concatenate(places).argsort()]

    def up_to_newest_origin(self) -> History:
        """The history at the last row that issues a forecast, with all that it needs ahead."""
        history = self.history.until(cautions.issuing_origin(self.history) + 1)
        blinded(history, len(history), self.scenarios).require_future_values()
        return history

    def newest_forecast(self, data: Data | None = None) -> NewestForecast:
        """From the training rows, or from the newer rows in `data`. Doubts are warned of."""
        newer = self.with_newer(data)
        rows, origin = newer.series.rows, cautions.issuing_origin(newer.history)
        cautions.warn(
            cautions.about_hindsight(newer.history, self.trained_until), FutureDataWarning
        )
        cautions.warn(cautions.about_start(rows, newer.history, origin))
        cautions.warn(cautions.about_errors(self.errors))
        history, origins = newer.up_to_newest_origin(), np.array([origin])
        doubts = [] if self.cleaner is None else messages.about_forecast(self.cleaner, history)
        doubts += cautions.about_revisions(self.series.rows, rows)
        if self.index is not None:
            doubts += self.index.about_gaps(history)
        cautions.warn(doubts, UpsetWarning)
        return NewestForecast(self.distribution(history, origins), history, origins)

    def batches(self, origins: np.ndarray, outputs: OutputSpec) -> Iterator[np.ndarray]:
        """`origins` in parts whose sample paths fit in memory."""
        size = len(origins)
        if outputs.outlook or self.scenarios is not None or self.index is not None:
            size = max(1, _MOST_SAMPLES // (MOST_PATHS * self.series.schedule.reach))
        return (origins[start : start + size] for start in range(0, len(origins), size))

    @threads_for(0)
    def distribution(self, history: History, origins: np.ndarray) -> Distribution:
        """For each of `origins`, which rise, in `history` or in its first rows."""
        filled = history.with_future_filled()
        if uses_scenarios(history, origins, self.scenarios):
            found, points = self._over_scenarios(filled, origins)
        else:
            found, points = self._calibrated(filled, origins)
        found = self._limited(points.widened(found), history, origins)
        if self.index is None:
            return found
        return self.index.distribution(found, history, origins, self.method.repeats_last_value)

    def columns(self, distribution: Distribution, outputs: OutputSpec) -> dict[str, np.ndarray]:
        """The forecast's columns, each (origins, horizon)."""
        classes = {} if self.index is None else class_probabilities(distribution)
        return outputs.columns(distribution) | classes

    def _point_forecasts(self, history: History, origins: np.ndarray) -> PointForecasts:
        return point_forecasts(self.method.forecast, self.findings(history), origins)

    def _calibrated(
        self, history: History, origins: np.ndarray
    ) -> tuple[Distribution, PointForecasts]:
        """The forecasts since training are made again, so that their errors can calibrate these."""
        earlier = origins[:0]
        if self.errors is not None and not self.method.uses_future_data:
            earlier = self.errors.calibration_origins(history, int(origins.max()))
        every = np.union1d(origins, earlier)
        points = self._point_forecasts(history, every)
        recent = None
        if len(earlier):
            recent = self._issued(history, earlier, points.forecast[every.searchsorted(earlier)])
        points = points.take(every.searchsorted(origins))
        return self._around(self._issued(history, origins, points.forecast), recent), points

    def _over_scenarios(
        self, history: History, origins: np.ndarray
    ) -> tuple[Distribution, PointForecasts]:
        """The cleaner's doubts are those about the forecast for the scenarios' mean."""

        def around(forecast: np.ndarray) -> Distribution:
            found = self._around(self._issued(history, origins, forecast))
            return self._limited(found, history, origins)

        scenarios = ScenarioSet(history, origins, self.scenarios)
        forecasts = scenarios.forecasts(lambda *given: self._point_forecasts(*given).forecast)
        mean = np.mean([clip_at_zero(one, history, origins) for one in forecasts], axis=0)
        points = self._point_forecasts(scenarios.on_average(), origins)
        return scenarios.mixture(forecasts, mean, around), points

    def _issued(self, history: History, origins: np.ndarray, forecast: np.ndarray) -> Issued:
        return Issued(history, origins, np.clip(forecast, *self._limits(history, origins)))

    def _around(self, issued: Issued, recent: Issued | None = None) -> Distribution:
        if self.errors is None:
            return Certain(issued.forecast)
        return self.errors.distribution(issued, recent)

    def _limited(self, found: Distribution, history: History, origins: np.ndarray) -> Distribution:
        low, high = self._limits(history, origins)
        is_blank = history.unobservable[history.ahead(origins)]
        return Limited(found, low, np.where(is_blank, np.nan, high))

    def _limits(self, history: History, origins: np.ndarray) -> tuple[np.ndarray, float]:
        """A series that has never been negative stays so."""
        low, high = self.bounds
        never_negative = np.minimum.accumulate(history.values)[origins, None] >= 0
        return np.where(never_negative, min(max(low, 0), high), low), high

    def _saved_state(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "history"}
