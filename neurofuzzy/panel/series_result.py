"""What one series of many gives, in a form that can be sent between processes and stored."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from neurofuzzy.errors import NeurofuzzyWarning, reason_of
from neurofuzzy.evaluation.backtesting import Backtest
from neurofuzzy.features.history import History
from neurofuzzy.forecast.newest import NewestForecast
from neurofuzzy.forecast.outputs.specification import OutputSpec
from neurofuzzy.panel.forecaster_set import Stored
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.forecast_archive import IssuedForecast
from neurofuzzy.storage.registry import saveable

WARNING = "Warning: "


@dataclass(frozen=True)
class Work:
    """What to do with each series. `backtest` holds that function's options, or None for none."""

    backtest: Mapping[str, Any] | None = None
    fit: bool = True
    predict: bool = False


@saveable
@dataclass
class SeriesResult:
    """`tables` are held column by column, by name: "backtest", each baseline's, "outlooks",
    "forecast" and "outlook". `end` is the time of the last observed value, and `origin` that of
    the forecast. `unscored` says why a series that did not fail has no backtest."""

    failure: str | None = None
    unscored: str | None = None
    notes: list[str] = field(default_factory=list)
    grid: TimeGrid | None = None
    end: pd.Index | None = None
    origin: pd.Index | None = None
    model: Stored | None = None
    metrics: dict[str, Any] | None = None
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [line.removeprefix(WARNING) for line in self.notes if line.startswith(WARNING)]

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Inside the block, warnings become notes, and an error becomes this series' failure."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", NeurofuzzyWarning)
            try:
                yield
            except Exception as error:  # whatever one series does, the others must finish
                self.failure = reason_of(error)
        self.notes = list(dict.fromkeys([*self.notes, *(WARNING + str(w.message) for w in caught)]))

    def add_series(self, history: History) -> None:
        self.grid, self.end = history.grid, history.times[len(history) - 1 : len(history)]

    def add_backtest(self, result: Backtest) -> None:
        self.metrics = result.metrics
        self.add_table("backtest", result.forecasts)
        for name, table in result.baselines.items():
            self.add_table(name, table)
        if result.outlooks is not None:
            self.add_table("outlooks", result.outlooks)

    def add_forecast(self, newest: NewestForecast, outputs: OutputSpec) -> IssuedForecast:
        steps, self.origin = newest.steps(outputs), newest.origin_time
        self.add_table("forecast", steps.reset_index())
        if outputs.outlook:
            self.add_table("outlook", newest.outlook(outputs).reset_index())
        return newest.as_issued(steps, outputs)

    def add_table(self, name: str, table: pd.DataFrame) -> None:
        # A model file holds times only as an index.
        self.tables[name] = {
            str(key): pd.Index(column) if key in ("origin", "time") else column.to_numpy()
            for key, column in table.items()
        }
