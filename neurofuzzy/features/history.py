"""A table as the pipeline sees it: arrays on a regular grid, with gaps filled from the past."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.features.holidays import HOLIDAY_COLUMN, holiday_flags
from neurofuzzy.features.schedule import Schedule
from neurofuzzy.series.grid import TimeGrid

_TIMES_LISTED = 6


@dataclass(frozen=True)
class Scenario:
    """Other values of some future covariates after each of `origins`: (origins, horizon)."""

    origins: np.ndarray
    values: dict[str, np.ndarray]


@dataclass(frozen=True)
class History:
    """Rows 0 to n - 1 are the past; `times`, `phases` and `future` reach `horizon` rows further.

    An origin is the position of the last row known when a forecast is issued. `observed` is the
    target with its gaps, and is all that may be trained on or scored. `series` holds the target
    and the past covariates with gaps filled; a covariate is NaN before its first value.
    `filled` counts the gaps in each column of the whole table. `horizon` counts every step that is
    forecast, also those that the `schedule` does not deliver. `unobservable` marks the hours
    or months that never have a value. `record` has each covariate as given, from the table's first
    row, which may come before row 0. Once its gaps are filled, `covariate_gaps` marks them.
    `static` has the columns that are constant in this series.

    Read a future covariate after an origin with `future_ahead`, which heeds the `scenario`.
    """

    grid: TimeGrid
    horizon: int
    target: str
    times: pd.Index
    phases: dict[str, np.ndarray]
    months: np.ndarray | None
    observed: np.ndarray
    gaps: np.ndarray
    series: dict[str, np.ndarray]
    future: dict[str, np.ndarray]
    filled: dict[str, int]
    schedule: Schedule
    unobservable: np.ndarray
    record: dict[str, np.ndarray]
    ensemble: Any = None
    static: Mapping[str, Any] = field(default_factory=dict)
    scenario: Scenario | None = None
    covariate_gaps: dict[str, np.ndarray] = field(default_factory=dict)
    keeps_local_clock: bool = True

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        grid: TimeGrid,
        target: str,
        horizon: int | Schedule,
        past: Sequence[str] = (),
        future: Sequence[str] = (),
        holidays: str | None = None,
    ) -> Self:
        """From a regular table. Blank targets at its ends are trimmed."""
        for name in (target, *past, *future):
            if table[name].isna().all():
                raise DataError(f"The column {name!r} has no values.")
        schedule = horizon if isinstance(horizon, Schedule) else Schedule(horizon)
        first, last = np.flatnonzero(table[target].notna())[[0, -1]]
        known = table.index[first : last + 1]
        times = known.append(grid.following(known, schedule.reach))

        def filled(name: str) -> np.ndarray:
            return table[name].ffill().to_numpy(dtype=float)[first : last + 1]

        ahead = {
            name: np.append(filled(name), table[name].reindex(times[len(known) :]).to_numpy(float))
            for name in future
        }
        if holidays is not None:
            ahead[HOLIDAY_COLUMN] = holiday_flags(times, grid, holidays)
        series = {name: filled(name) for name in (target, *past)}
        n_filled = {
            name: np.isnan(table[name].to_numpy(float)[first : last + 1]).sum()
            - np.isnan(values[: len(known)]).sum()
            for name, values in (series | ahead).items()
            if name in (target, *past, *future)
        }
        phases = grid.phases(times)
        return cls(
            grid=grid,
            horizon=schedule.reach,
            target=target,
            times=times,
            phases=phases,
            months=grid.months(times) if "year" in phases else None,
            observed=table[target].to_numpy(dtype=float)[first : last + 1],
            gaps=table[target].isna().to_numpy()[first : last + 1],
            series=series,
            future=ahead,
            filled={name: int(count) for name, count in n_filled.items() if count},
            schedule=schedule,
            unobservable=np.zeros(len(times), dtype=bool),
            record={name: table[name].to_numpy(float)[: last + 1] for name in (*past, *future)},
            ensemble=table.attrs.get("ensemble"),
        )

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def values(self) -> np.ndarray:
        """The target, filled."""
        return self.series[self.target]

    @property
    def covariates(self) -> dict[str, np.ndarray]:
        """The past covariates, and then the future ones."""
        past = {name: values for name, values in self.series.items() if name != self.target}
        return past | self.future

    @property
    def n_training_rows(self) -> int:
        """The rows up to the last observed one."""
        return int(np.flatnonzero(~np.isnan(self.observed))[-1]) + 1

    @property
    def span_days(self) -> float:
        """The time from the first row to the last observed one."""
        return self.n_training_rows * (self.grid.step_days or 0.0)

    @property
    def is_non_negative(self) -> bool:
        return not (self.observed < 0).any()

    def has_been_positive(self, origins: np.ndarray) -> np.ndarray:
        """Whether every value up to each origin is above zero."""
        return np.fmin.accumulate(self.values)[origins] > 0

    def label(self, row: int) -> str:
        return self.grid.labels(self.times[row : row + 1])[0]

    def with_future_filled(self) -> Self:
        """For fitting, whose last origins look past the rows that the future covariates cover."""
        if not any(np.isnan(values[len(self) :]).any() for values in self.future.values()):
            return self
        filled = {
            name: pd.Series(values).ffill().to_numpy() for name, values in self.future.items()
        }
        return replace(self, future=filled)

    def with_covariates(self, change: Callable[[str, np.ndarray, np.ndarray], np.ndarray]) -> Self:
        """With `change(name, values, their rows)` for each covariate, also in the scenario."""
        changed = {
            name: change(name, values, np.arange(len(values)))
            for name, values in self.covariates.items()
        }
        scenario = self.scenario
        if scenario is not None:
            rows = self.ahead(scenario.origins)
            values = {name: change(name, own, rows) for name, own in scenario.values.items()}
            scenario = Scenario(scenario.origins, values)
        return replace(
            self,
            series={name: changed.get(name, values) for name, values in self.series.items()},
            future={name: changed[name] for name in self.future},
            scenario=scenario,
        )

    def has_covariate_gap(self, name: str, origins: np.ndarray, reach: int) -> np.ndarray:
        """Whether one was filled in the `reach` rows up to each origin."""
        count = np.append(0, self.covariate_gaps[name][-len(self) :].cumsum())
        return count[origins + 1] > count[np.maximum(origins + 1 - reach, 0)]

    def future_ahead(self, name: str, origins: np.ndarray) -> np.ndarray:
        """A future covariate at the rows that each origin forecasts: (origins, horizon)."""
        if self.scenario is None or name not in self.scenario.values:
            return self.future[name][self.ahead(origins)]
        assert np.array_equal(origins, self.scenario.origins)
        return self.scenario.values[name]

    def for_origins(self, chosen: np.ndarray) -> Self:
        """With the scenario of only the `chosen` among its origins."""
        if self.scenario is None:
            return self
        values = {name: own[chosen] for name, own in self.scenario.values.items()}
        return replace(self, scenario=Scenario(self.scenario.origins[chosen], values))

    def in_scenario(self, place: int) -> Self:
        """The history at one of the scenario's origins, with its values written into `future`."""
        assert self.scenario is not None
        known = self.until(int(self.scenario.origins[place]) + 1)
        future = dict(known.future)
        for name, values in self.scenario.values.items():
            future[name] = np.append(future[name][: len(known)], values[place])
        return replace(known, future=future, scenario=None)

    def until(self, n_rows: int) -> Self:
        """The history as it stood after `n_rows` rows."""
        reach, n_dropped = n_rows + self.horizon, max(len(self) - n_rows, 0)
        return replace(
            self,
            times=self.times[:reach],
            phases={name: phase[:reach] for name, phase in self.phases.items()},
            months=None if self.months is None else self.months[:reach],
            observed=self.observed[:n_rows],
            gaps=self.gaps[:n_rows],
            series={name: values[:n_rows] for name, values in self.series.items()},
            future={name: values[:reach] for name, values in self.future.items()},
            unobservable=self.unobservable[:reach],
            record={k: v[: len(v) - n_dropped] for k, v in self.record.items()},
            covariate_gaps={k: v[: len(v) - n_dropped] for k, v in self.covariate_gaps.items()},
        )

    def with_horizon(self, horizon: int | None) -> Self:
        """For a method that forecasts only the first steps. None keeps them all."""
        if horizon is None or horizon >= self.horizon:
            return self
        scenario = self.scenario
        if scenario is not None:
            values = {name: own[:, :horizon] for name, own in scenario.values.items()}
            scenario = Scenario(scenario.origins, values)
        return replace(self, horizon=horizon, scenario=scenario).until(len(self))

    def hiding(self, is_hidden: np.ndarray) -> Self:
        """These rows are not learned from, though they still serve as inputs."""
        return replace(self, observed=np.where(is_hidden, np.nan, self.observed))

    def unscored_from(self, n_rows: int) -> Self:
        """Targets end after `n_rows` rows but inputs go on, as a whole-series step needs."""
        return self.hiding(np.arange(len(self)) >= n_rows)

    def ahead(self, origins: np.ndarray) -> np.ndarray:
        """The rows that each origin forecasts: (origins, horizon)."""
        return origins[:, None] + np.arange(1, self.horizon + 1)

    def issued(self, origins: np.ndarray) -> np.ndarray:
        """Those of `origins` at which the schedule issues a forecast."""
        return self.schedule.issued(self.times, origins)

    def delivered(self, origins: np.ndarray) -> np.ndarray:
        """Which of those rows the schedule delivers: (origins, horizon)."""
        return self.schedule.delivered(self.times, origins)

    def outcomes(self, origins: np.ndarray) -> np.ndarray:
        """What was observed at those rows; NaN in gaps and past the end."""
        return np.append(self.observed, np.full(self.horizon, np.nan))[self.ahead(origins)]

    def missing_ahead(self, name: str) -> np.ndarray:
        """The rows that a forecast from the last row needs of a future covariate, and lacks."""
        last_step = np.flatnonzero(self.delivered(np.array([len(self) - 1])))[-1]
        rows = len(self) + np.arange(last_step + 1)
        return rows[np.isnan(self.future[name][rows])]

    def require_future_values(self) -> None:
        """Refuse to forecast past the end without the columns declared known in advance."""
        for name in self.future:
            missing = self.grid.labels(self.times[self.missing_ahead(name)])
            if missing:
                listed = missing
                if len(missing) > _TIMES_LISTED:
                    listed = [*missing[:4], "...", missing[-1]]
                raise DataError(
                    f"{name!r} is declared known in advance, but has no value at {len(missing)} "
                    f"forecast times: {', '.join(listed)}. Add rows for them with {self.target!r} "
                    "left empty, or make it a past covariate (data.past)."
                )
