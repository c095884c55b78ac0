"""Filling a covariate's gaps by what it does: a temperature persists, and rain does not."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

_N_DRAWS = 8
_YEARS_FOR_MONTHS, _DAYS_FOR_HOURS = 2, 7
_MOST_PERSISTENCE = 0.9999


@saveable
@dataclass(frozen=True)
class Behaviour:
    """A usual value for the month and the time of day, plus an AR(1) anomaly."""

    by_month: np.ndarray
    by_time: np.ndarray
    persistence: float
    deviation: float
    extremes: tuple[float, float]

    def usual(self, months: np.ndarray, times: np.ndarray) -> np.ndarray:
        return self.by_month[months] + self.by_time[times]


@saveable
class GapFiller:
    """A gap's anomaly dies away from the last value before it, at the column's own rate."""

    def fit(self, history: History) -> Self:
        self.behaviours_: dict[str, Behaviour] = {}
        if history.record:
            months, times = _slots(history)
            for name, values in history.record.items():
                if not np.isnan(values).all():
                    self.behaviours_[name] = _behaviour(values, months, times, history)
        return self

    def filled(self, history: History) -> History:
        """`history.covariate_gaps` then marks the rows that were filled."""
        gaps = {name: _inner_gaps(history.record[name]) for name in self.behaviours_}
        gaps = {name: is_gap for name, is_gap in gaps.items() if is_gap.any()}
        if not gaps:
            return history
        (months, times), record = _slots(history), dict(history.record)
        for name, is_gap in gaps.items():
            behaviour, (last, age) = self.behaviours_[name], _last_known(is_gap)
            usual = behaviour.usual(months, times)
            expected = usual + behaviour.persistence**age * (record[name] - usual)[last]
            record[name] = np.where(is_gap, np.clip(expected, *behaviour.extremes), record[name])
        return _with_record(replace(history, covariate_gaps=gaps), record)

    def alternatives(self, history: History) -> Iterator[History]:
        """The filled `history`, with other values that its gaps may have had."""
        for draw in range(_N_DRAWS):
            record = dict(history.record)
            for number, (name, behaviour) in enumerate(self.behaviours_.items()):
                if (is_gap := history.covariate_gaps.get(name)) is None:
                    continue
                rho, (last, age) = behaviour.persistence, _last_known(is_gap)
                shocks = np.random.default_rng([draw, number]).standard_normal(len(is_gap))
                path = lfilter([behaviour.deviation * np.sqrt(1 - rho**2)], [1, -rho], shocks)
                drawn = np.clip(record[name] + path - rho**age * path[last], *behaviour.extremes)
                record[name] = np.where(is_gap, drawn, record[name])
            yield _with_record(history, record)


def _behaviour(
    values: np.ndarray, months: np.ndarray, times: np.ndarray, history: History
) -> Behaviour:
    column = pd.Series(values)
    days = column.count() * (history.grid.step_days or 0)
    by_month, by_time = np.full(13, column.mean()), np.zeros(history.grid.season + 1)
    if days >= _YEARS_FOR_MONTHS * 365:
        by_month = column.groupby(months).mean().reindex(range(13)).fillna(column.mean()).to_numpy()
    if days >= _DAYS_FOR_HOURS and times.any():
        means = (column - by_month[months]).groupby(times).mean()
        by_time = means.reindex(range(len(by_time))).fillna(0).to_numpy()
    anomalies = values - by_month[months] - by_time[times]
    variance, changes = np.nanmean(anomalies**2), np.diff(anomalies)
    changes = changes[~np.isnan(changes)]
    persistence = _MOST_PERSISTENCE
    if len(changes) and variance:  # from the changes, so that a trend counts as persistent
        persistence = float(np.clip(1 - np.mean(changes**2) / (2 * variance), 0, _MOST_PERSISTENCE))
    low, high = float(column.min()), float(column.max())
    # A persistent column may have left its range since training; a bound such as zero still holds.
    room = (high - low) / max(1 - persistence, 0.01) if persistence > 0.9 else 0.0
    extremes = 0.0 if low == 0 else low - room, high + room
    return Behaviour(by_month, by_time, persistence, float(np.sqrt(variance)), extremes)


def _slots(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The month and the step of the day of each row of the record, or 0 where there is none."""
    n_rows, grid = len(next(iter(history.record.values()))), history.grid
    months, times = np.zeros(n_rows, dtype=int), np.zeros(n_rows, dtype=int)
    earlier = grid.times_from_end(history.times[:1], np.arange(len(history) - n_rows, 0))
    if history.months is not None:
        months = np.append(grid.months(earlier), history.months[: len(history)])
    if "day" in history.phases:
        phases = np.append(grid.phases(earlier)["day"], history.phases["day"][: len(history)])
        times = (phases * grid.season + 1e-6).astype(int)
    return months, times


def _inner_gaps(values: np.ndarray) -> np.ndarray:
    """Rows before a column's first value are no gap."""
    return np.isnan(values) & np.maximum.accumulate(~np.isnan(values))


def _last_known(is_gap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the last one that is no gap, and how far back that lies."""
    rows = np.arange(len(is_gap))
    last = np.maximum.accumulate(np.where(is_gap, 0, rows))
    return last, rows - last


def _with_record(history: History, record: dict[str, np.ndarray]) -> History:
    n_rows, series, future = len(history), dict(history.series), dict(history.future)
    for name in history.covariate_gaps:
        if name in future:
            future[name] = np.append(record[name][-n_rows:], future[name][n_rows:])
        else:
            series[name] = record[name][-n_rows:]
    return replace(history, record=record, series=series, future=future)
