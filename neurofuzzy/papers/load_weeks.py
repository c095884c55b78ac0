"""Finding the load paper's test weeks, each with its training days, in any hourly record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, TooShortError
from neurofuzzy.reading.table import read_table
from neurofuzzy.series.grid import TimeGrid

WEEK = 7 * 24
# So that a file of one calendar year, with 45 days before 15 February, keeps that week.
_LEAST_SHARE_OBSERVED = 0.8


def hourly(series: pd.Series) -> pd.Series:
    """The series itself, or the hourly means of a finer one."""
    grid = TimeGrid.of(series)
    if grid.describe() == "hourly":
        return series
    if grid.step_days is None or grid.step_days > 1 / 24:
        raise DataError(
            f"This paper forecasts hourly load, but the series is {grid.describe()}. Give a file "
            "with a date and time for every hour, or for shorter steps."
        )
    return read_table(series, freq="hourly")[series.name]


def find_weeks(
    series: pd.Series, year: int, months: Sequence[int], first_day: int, training_days: int
) -> list[pd.Series]:
    """Each month's week after its training days: in `year` if it is there, or else the latest.

    A record with none of those weeks gives its own last week.
    """
    times, n_training = series.index, 24 * training_days
    is_first_hour = (times.day == first_day) & (times.hour == 0)
    starts = []
    for month in months:
        candidates = np.flatnonzero(is_first_hour & (times.month == month)).tolist()
        usable = [start for start in candidates if _is_usable(series, start, n_training)]
        if usable:
            starts.append(max(usable, key=lambda start: (times[start].year == year, start)))
    if not starts and not _is_usable(series, len(series) - WEEK, n_training):
        raise TooShortError(
            f"{series.name!r} has no test week with {training_days} days before it, both at least "
            f"{_LEAST_SHARE_OBSERVED:.0%} observed. Give a longer record, or lower "
            "paper.training_days.",
            n_training + WEEK,
        )
    return [
        series.iloc[max(0, start - n_training) : start + WEEK]
        for start in starts or [len(series) - WEEK]
    ]


def first_day_of(week: pd.Series) -> str:
    """The date on which the test week at the end of these rows begins."""
    return TimeGrid.of(week).labels(week.index[[-WEEK]])[0].split("T")[0]


def _is_usable(series: pd.Series, start: int, n_training: int) -> bool:
    if not 0 < start <= len(series) - WEEK:
        return False
    before = series.iloc[max(0, start - n_training) : start]
    week = series.iloc[start:][:WEEK]
    return min(before.count() / n_training, week.count() / WEEK) >= _LEAST_SHARE_OBSERVED
