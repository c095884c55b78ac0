"""A response to the calendar and the weather, corrected by a forecast of its own errors.

A direct model learns the weather's effect afresh for each step ahead. This learns it once, which
pays when the horizon is days of hours.
"""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.features.covariate_ranges import covariate_ranges
from neurofuzzy.features.history import History
from neurofuzzy.features.inputs.lags import Lags
from neurofuzzy.features.inputs.level import Level
from neurofuzzy.forecast.methods.base import Method
from neurofuzzy.forecast.methods.direct.method import Direct
from neurofuzzy.forecast.methods.simulation.drivers import TREND, Drivers
from neurofuzzy.forecast.methods.simulation.responses import Response, candidates, linear_model
from neurofuzzy.storage.registry import saveable

_MOST_ROWS = 30_000  # the newest


@saveable
class Corrected(Method):
    """For hourly or finer rows of a positive target, with future covariates."""

    def fit(self, history: History) -> Self:
        known, day = _known_ahead(history), history.grid.season
        self.drivers_, self.ranges_ = Drivers().fit(known), covariate_ranges(known)
        usable = ~np.isnan(history.observed) & self.drivers_.is_under_way(known)
        rows = np.flatnonzero(usable)[-_MOST_ROWS:]
        table = self.drivers_.table(known, rows)
        columns = [name for name in table if name != TREND and table[name].nunique() > 1]
        responses = candidates(self.drivers_, columns, len(rows), seed=0).values()
        self.floor_ = float(np.nanmin(history.observed)) / 2
        target = pd.Series(np.log(history.observed[rows]))
        self.response_: Response = max(responses, key=lambda x: x.n_rules).fitted(table, target)
        features = [Lags([1, 2, 3, *range(day - 2, day + 2), 7 * day]), Level((6, day, 7 * day))]
        self.correction_ = Direct(linear_model(), features, every_origin=True)
        self.correction_.fit(self._errors(history)[1])
        return self

    def forecast(self, history: History, origins: np.ndarray) -> np.ndarray:
        response, errors = self._errors(history)
        logarithms = response[history.ahead(origins)] + self.correction_.forecast(errors, origins)
        record = np.maximum.accumulate(history.values)[origins, None]
        return np.minimum(np.exp(logarithms), 1.25 * record)

    def _errors(self, history: History) -> tuple[np.ndarray, History]:
        """The response at every time, and the history of its errors, both as logarithms."""
        table = self.drivers_.table(_known_ahead(history), np.arange(len(history.times)))
        response = self.response_.predict(table)
        errors = np.log(np.maximum(history.observed, self.floor_)) - response[: len(history)]
        series = {history.target: pd.Series(errors).ffill().fillna(0).to_numpy()}
        return response, replace(history, observed=errors, series=series, future={})


def _known_ahead(history: History) -> History:
    """With only the future covariates, as they stand now: screened, or from a scenario."""
    record = {name: values[: len(history)] for name, values in history.future.items()}
    return replace(history, series={history.target: history.values}, record=record)
