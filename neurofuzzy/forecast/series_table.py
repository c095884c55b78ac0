"""One series' rows, with the role of each column and the schedule of its forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History
from neurofuzzy.features.schedule import Schedule
from neurofuzzy.forecast.newer_rows import continued
from neurofuzzy.series.ensemble import Ensemble
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.registry import saveable

Data: TypeAlias = pd.Series | pd.DataFrame | np.ndarray


@saveable
@dataclass(frozen=True, eq=False)
class SeriesTable:
    """`rows` is a regular table of the target and the covariates, and nothing else.

    If the last values of the target are estimates of late ones, `estimate_errors` (draws, values)
    has errors that such estimates have made.
    """

    rows: pd.DataFrame
    grid: TimeGrid
    target: str
    past: list[str]
    future: list[str]
    holidays: str | None
    schedule: Schedule
    ensemble: Ensemble | None = None
    static: Mapping[str, Any] = field(default_factory=dict)
    estimate_errors: np.ndarray | None = None

    @property
    def n_estimated(self) -> int:
        return 0 if self.estimate_errors is None else self.estimate_errors.shape[1]

    @cached_property
    def history(self) -> History:
        history = History.of(
            self.rows, self.grid, self.target, self.schedule, self.past, self.future, self.holidays
        )
        return replace(history, ensemble=self.ensemble, static=self.static)

    def with_newer(self, data: Data) -> Self:
        """`data`, preceded by those of these rows that come before it."""
        ensemble = getattr(data, "attrs", {}).get("ensemble")
        return replace(self, rows=continued(self.rows, self.grid, data), ensemble=ensemble)

    def with_slack(self, slack: int) -> Self:
        """With the room for a change of clocks that other series of a shared model have."""
        if slack == self.schedule.slack:
            return self
        return replace(self, schedule=replace(self.schedule, slack=slack))

    def _saved_state(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "history"}
