"""A response to the calendar and the weather, corrected by a forecast of its own errors.

A direct model learns the weather's effect afresh for each step ahead. This learns it once, which
pays when the horizon is days of hours.
"""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.features.inputs.level import Level
from neurofuzzy.features.target.power import PowerTransform
from neurofuzzy.forecast.cleaning.ranges import CovariateRanges
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.methods.simulation.drivers import TREND, Drivers
from neurofuzzy.forecast.methods.simulation.responses import Response, candidates, linear_model
from neurofuzzy.storage.registry import saveable

_MOST_ROWS = 30_000  # the newest
_HALF_TRUSTED = 0.2  # of a covariate's range, past its edge


@saveable
class Corrected(Method):
    """For hourly or finer rows of a positive target, with future covariates."""

    every_origin = True

    def __init__(self, reach: int | None = None) -> None:
        self.reach = reach

    def fit(self, history: History) -> Self:
        known, day = _known_ahead(history), history.grid.season
        self.drivers_, self.ranges_ = Drivers().fit(known), CovariateRanges().fit(known)
        usable = ~np.isnan(history.observed) & self.drivers_.is_under_way(known)
        rows = np.flatnonzero(usable)[-_MOST_ROWS:]
        table = self.drivers_.table(known, rows)
        columns = [name for name in table if name != TREND and table[name].nunique() > 1]
        responses = candidates(self.drivers_, columns, len(rows), seed=0).values()
        self.power_ = PowerTransform("log", floor=float(np.nanmin(history.observed)) / 2)
        target = pd.Series(self.power_.forward(history.observed[rows]))
        self.response_: Response = max(responses, key=lambda x: x.n_rules).fitted(table, target)
        features = [Lags([1, 2, 3, *range(day - 2, day + 2), 7 * day]), Level((6, day, 7 * day))]
        self.correction_ = Direct(linear_model(), features, every_origin=True, reach=self.reach)
        self.correction_.fit(self._errors(history))
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        table, places = self.drivers_.table_ahead(_known_ahead(history), origins)
        response = self.response_.predict(table)[places]
        correction = self.correction_.forecast(self._errors(history), origins)
        record = np.maximum.accumulate(history.values)[origins, None]
        return np.minimum(self.power_.inverse(response + correction), 1.25 * record)

    def first_origin(self, history: History) -> int:
        return self.correction_.first_origin(self._errors(history))

    def extrapolation(self, history: History, origins: np.ndarray) -> np.ndarray:
        return self.ranges_.excess(history, origins) / _HALF_TRUSTED

    def _errors(self, history: History) -> History:
        """The history of the response's errors, as logarithms."""
        table = self.drivers_.table(_known_ahead(history), np.arange(len(history)))
        errors = self.power_.forward(history.observed) - self.response_.predict(table)
        series = {history.target: pd.Series(errors).ffill().fillna(0).to_numpy()}
        return replace(history, observed=errors, series=series, future={}, scenario=None)


def _known_ahead(history: History) -> History:
    """With only the future covariates, as they stand now: cleaned, or from a scenario."""
    record = {name: values[: len(history)] for name, values in history.future.items()}
    return replace(history, series={history.target: history.values}, record=record)
