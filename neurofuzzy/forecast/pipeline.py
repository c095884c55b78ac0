"""The only route from rows to a distribution.

rows -> clock and gaps -> cleaner -> method -> error model -> widening -> limits -> drought index
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.forecast import cautions
from neurofuzzy.forecast.cleaning.changes import changes_table
from neurofuzzy.forecast.cleaning.cleaner import Cleaner
from neurofuzzy.forecast.cleaning.clock import on_steady_clock
from neurofuzzy.forecast.cleaning.covariate_gaps import GapFiller
from neurofuzzy.forecast.cleaning.findings import Findings
from neurofuzzy.forecast.cleaning.gaps import NeverObserved, recent_rows
from neurofuzzy.forecast.cleaning.point_forecasts import PointForecasts, point_forecasts
from neurofuzzy.forecast.doubts import Doubts
from neurofuzzy.forecast.late_rows import with_other_estimates
from neurofuzzy.forecast.methods.base import Method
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
from neurofuzzy.forecast.uncertainty.drift import persistent_errors
from neurofuzzy.forecast.uncertainty.scenarios import (
    Scenarios,
    ScenarioSet,
    blinded,
    uses_scenarios,
)
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.runtime.threads import threads_for

_MOST_SAMPLES = 10_000_000  # in a batch of origins
_REACH_OF_A_GAP, _REACH_IN_A_SIMULATION = 4, 1_000  # times the recent rows; steps


class Conditional(NamedTuple):
    """`forecasts` gives the point forecasts (origins, horizon) after a change to the rows.

    `cleaned` has those rows as the method is given them at the last one.
    """

    forecasts: Callable[[Callable[[History], History]], np.ndarray]
    cleaned: History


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
    cleans: bool = True
    widens_for_drift: bool = True

    steady_offset: int | None = None
    gap_filler: GapFiller | None = None
    never_observed: NeverObserved | None = None
    cleaner: Cleaner | None = None
    errors: ErrorModel | None = None
    index: DroughtIndex | None = None
    trained_until: pd.Index | None = None
    out_of_fold_errors: pd.DataFrame | None = None
    """By origin and step, for reconciling series. They are not saved."""

    @cached_property
    def history(self) -> History:
        return self.prepared(self.series.history)

    def prepared(self, history: History) -> History:
        """On its own clock, with covariates' gaps filled and the times that never have a value."""
        history = on_steady_clock(history, self.steady_offset)
        if self.gap_filler is not None:
            history = self.gap_filler.filled(history)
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
        if self.cleaner is None:
            return Findings(history)
        return self.cleaner.scan(history, trusts_newer_rows=not self.cleans)

    def changes(self, history: History) -> pd.DataFrame:
        history = history.with_future_filled()
        return changes_table(self.cleaner, self.findings(history), history)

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

    def about_novelty(self, history: History, origins: np.ndarray) -> Iterator[str]:
        if self.errors is not None and self.errors.novelty_ is not None:
            yield from self.errors.novelty_.about(self._central(history, origins)[0], origins)

    def batches(self, origins: np.ndarray, outputs: OutputSpec) -> Iterator[np.ndarray]:
        """`origins` in parts whose sample paths fit in memory."""
        size = len(origins)
        if outputs.outlook or self.scenarios is not None or self.index is not None:
            size = max(1, _MOST_SAMPLES // (MOST_PATHS * self.series.schedule.reach))
        return (origins[start : start + size] for start in range(0, len(origins), size))

    def distribution(self, history: History, origins: np.ndarray) -> Distribution:
        """For each of `origins`, which rise, in `history` or in its first rows."""
        return self.distribution_and_doubts(history, origins)[0]

    def conditional(self, history: History, origins: np.ndarray) -> Conditional:
        """A change is not cleaned in turn, since a constant or an extreme is what was asked for."""
        findings = self.findings(self._central(history, origins)[0])
        views = list(findings.views(origins))

        @threads_for(0)
        def forecasts(change: Callable[[History], History]) -> np.ndarray:
            found = np.empty((len(origins), history.horizon))
            for chosen, rows, level in views:
                if self.index is None:
                    own = self.method.forecast(change(rows), origins) + level[origins, None]
                    own = np.clip(own, *self._limits(origins, findings))
                else:
                    unclean = replace(self, cleaner=None, scenarios=None)
                    own = unclean.distribution(change(rows), origins).mean
                found[chosen] = own[chosen]
            return found

        return Conditional(forecasts, findings.latest())

    def columns(self, distribution: Distribution, outputs: OutputSpec) -> dict[str, np.ndarray]:
        """The forecast's columns, each (origins, horizon)."""
        classes = {} if self.index is None else class_probabilities(distribution)
        return outputs.columns(distribution) | classes

    @threads_for(0)
    def distribution_and_doubts(
        self, history: History, origins: np.ndarray
    ) -> tuple[Distribution, Doubts]:
        history = history.with_future_filled()
        # Under scenarios, the doubts are those about the forecast for their mean.
        central, scenarios = self._central(history, origins)
        findings = self.findings(central)
        earlier, recent = self._calibration_origins(history, origins, scenarios), None
        if scenarios is None:
            every = np.union1d(origins, earlier)
            points = self._points(findings, every)
            if len(earlier):
                of_earlier = points.take(every.searchsorted(earlier))
                recent = self._issued(history, earlier, of_earlier, findings)
            points = points.take(every.searchsorted(origins))
            found = self._around(self._issued(history, origins, points, findings), recent)
        else:
            points = self._points(findings, origins)
            if len(earlier):
                of_earlier = self._points(self.findings(history), earlier)
                recent = self._issued(history, earlier, of_earlier, findings)
            found = self._mixture(scenarios, points, findings)
        bias = np.zeros_like(points.forecast)
        if self.errors is not None and recent is not None and not self.method.is_baseline:
            bias = persistent_errors(self.errors, recent, origins)
        doubts = Doubts(
            origins,
            findings,
            persistent_errors=bias,
            has_run_dry=self._has_run_dry(history, origins, points.forecast),
            widens_for_drift=self.widens_for_drift,
            from_gaps=self._deviation_from_gaps(central, origins, points.forecast),
            reach_of_gaps=self._reach_of_gaps(central),
            n_late=self.series.n_estimated * (origins == len(history) - 1),
        )
        found = self._limited(doubts.widened(found, points), origins, findings)
        if self.index is not None:
            found = self.index.distribution(found, history, origins, self.method.repeats_last_value)
        return found, doubts

    def _central(self, history: History, origins: np.ndarray) -> tuple[History, ScenarioSet | None]:
        """The history with the mean of its scenarios ahead, and those scenarios, if it has any."""
        history = history.with_future_filled()
        if not uses_scenarios(history, origins, self.scenarios):
            return history, None
        scenarios = ScenarioSet(history, origins, self.scenarios)
        return scenarios.on_average(), scenarios

    def _points(self, findings: Findings, origins: np.ndarray) -> PointForecasts:
        return point_forecasts(self.method.forecast_and_quantiles, findings, origins)

    def _point_forecasts(self, history: History, origins: np.ndarray) -> np.ndarray:
        return self._points(self.findings(history), origins).forecast

    def _calibration_origins(
        self, history: History, origins: np.ndarray, scenarios: ScenarioSet | None
    ) -> np.ndarray:
        """The forecasts since training are made again, so that their errors can judge the model.

        Under scenarios, those of a method that reads the target would read weather not yet known.
        """
        reads_unknown = scenarios is not None and self.method.reads_target
        if self.errors is None or self.method.uses_future_data or reads_unknown:
            return origins[:0]
        return self.errors.calibration_origins(history, int(origins.max()))

    def _mixture(
        self, scenarios: ScenarioSet, central: PointForecasts, findings: Findings
    ) -> Distribution:
        history, origins = scenarios.on_average(), scenarios.origins

        def around(forecast: np.ndarray) -> Distribution:
            points = replace(central, forecast=forecast)
            found = self._around(self._issued(history, origins, points, findings))
            return self._limited(found, origins, findings)

        forecasts = scenarios.forecasts(self._point_forecasts)
        floor = np.where(findings.is_never_negative(origins)[:, None], 0, -np.inf)
        return scenarios.mixture(forecasts, np.maximum(forecasts, floor).mean(axis=0), around)

    def _deviation_from_gaps(
        self, history: History, origins: np.ndarray, forecast: np.ndarray
    ) -> np.ndarray:
        """How far each forecast moves with other values in its late rows and covariates' gaps."""
        is_near = np.zeros(len(origins), dtype=bool)
        for name in history.covariate_gaps:
            is_near |= history.has_covariate_gap(name, origins, self._reach_of_gaps(history))
        doubted = [(origins == len(history) - 1, with_other_estimates(self.series, history))]
        if self.gap_filler is not None:
            doubted.append((is_near, self.gap_filler.alternatives(history)))
        variance = np.zeros_like(forecast)
        for is_touched, alternatives in doubted:
            if self.errors is None or not is_touched.any():
                continue
            with cautions.silenced():
                others = [self._point_forecasts(own, origins) for own in alternatives]
            if others:
                variance += is_touched[:, None] * np.mean(
                    (np.array(others) - forecast) ** 2, axis=0
                )
        return np.sqrt(variance)

    def _has_run_dry(
        self, history: History, origins: np.ndarray, forecast: np.ndarray
    ) -> np.ndarray:
        is_blank = history.unobservable[history.ahead(origins)]
        is_positive = history.has_been_positive(origins)[:, None]
        return (forecast <= 0) & ~is_blank & is_positive & self.method.reads_target

    def _reach_of_gaps(self, history: History) -> int:
        reach = _REACH_OF_A_GAP * recent_rows(history)
        return reach if self.method.reads_target else max(reach, _REACH_IN_A_SIMULATION)

    def _issued(
        self, history: History, origins: np.ndarray, points: PointForecasts, findings: Findings
    ) -> Issued:
        forecast = np.clip(points.forecast, *self._limits(origins, findings))
        offsets = points.offsets + (points.forecast - forecast)[..., None]
        return Issued(history, origins, forecast, offsets if offsets.size else None)

    def _around(self, issued: Issued, recent: Issued | None = None) -> Distribution:
        if self.errors is None:
            return Certain(issued.forecast)
        return self.errors.distribution(issued, recent)

    def _limited(
        self, found: Distribution, origins: np.ndarray, findings: Findings
    ) -> Distribution:
        low, high = self._limits(origins, findings)
        is_blank = findings.history.unobservable[findings.history.ahead(origins)]
        return Limited(found, low, np.where(is_blank, np.nan, high))

    def _limits(self, origins: np.ndarray, findings: Findings) -> tuple[np.ndarray, float]:
        """A series that has never been negative stays so."""
        low, high = self.bounds
        never_negative = findings.is_never_negative(origins)[:, None]
        return np.where(never_negative, min(max(low, 0), high), low), high

    def _saved_state(self) -> dict[str, Any]:
        unsaved = ("history", "out_of_fold_errors")
        return {name: value for name, value in vars(self).items() if name not in unsaved}
