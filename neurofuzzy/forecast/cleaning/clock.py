"""Whether a series keeps the local clock, as load does, or not, as tides and sunshine do."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurofuzzy.features.cycles import harmonic_columns, varies_by_weekday
from neurofuzzy.features.history import History
from neurofuzzy.features.local_clock import LocalClock
from neurofuzzy.series.calendars import elapsed_ticks, wall_ticks

_MOST_ROWS = 40_000  # the newest
_DECISIVE = 5.0  # a log likelihood ratio
_DAILY_SHAPE = 0.1  # an autocorrelation
_DARK = 0.25  # of the rows


def steady_offset(history: History) -> int | None:
    """None if the series keeps the local clock. Otherwise, the offset from UTC to read it at.

    Where the rows hold a change of clocks, they are predicted on either clock. Failing a clear
    winner, a daily shape is taken to follow people, unless it is the sun's.
    """
    zone = getattr(history.times, "tz", None)
    if zone is None or zone.utcoffset(None) is not None or "day" not in history.phases:
        return None
    if len(history) < 4 * history.grid.season:
        return None
    first = history.times[:1]
    offset = int(wall_ticks(first)[0] - elapsed_ticks(first)[0])
    evidence = _evidence_for_local(history, on_steady_clock(history, offset))
    keeps_local = evidence > 0 if abs(evidence) > _DECISIVE else _follows_people(history)
    return None if keeps_local else offset


def on_steady_clock(history: History, offset: int | None) -> History:
    """With its calendar read at that offset all year. The issue time stays on the local clock."""
    if offset is None:
        return history
    times = history.times.tz_convert(None) + pd.Timedelta(microseconds=offset)
    return replace(history, phases=history.grid.phases(times), keeps_local_clock=False)


def _evidence_for_local(local: History, steady: History) -> float:
    """The log likelihood ratio of linear models of the next row, with Laplace errors."""
    clock = LocalClock.of(local)
    if clock is None:
        return 0.0
    places = clock.places[: len(local)]
    is_first = np.append(True, places[1:] > np.maximum.accumulate(places)[:-1])
    sizes = np.array([_error_sizes(clock.history)[places], _error_sizes(steady)])
    sizes = sizes[:, is_first & ~np.isnan(sizes).any(axis=0)]
    if not sizes.size:
        return 0.0
    on_local, on_steady = sizes.mean(axis=1) + 1e-300
    return float(sizes.shape[1] * np.log(on_steady / on_local))


def _error_sizes(history: History) -> np.ndarray:
    day, values = history.grid.season, history.values
    lags = np.unique([1, 2, 3, max(day - 1, 1), day, day + 1, day + 2])
    rows = np.arange(lags[-1], len(history))[-_MOST_ROWS:]
    rows = rows[~np.isnan(history.observed[rows])]
    waves = harmonic_columns("day", history.phases["day"][rows], min(4, day // 2)).values()
    x = np.column_stack([values[rows[:, None] - lags] - values.mean(), *waves, np.ones(len(rows))])
    sizes, y = np.full(len(history), np.nan), history.observed[rows]
    sizes[rows] = np.abs(y - x @ np.linalg.lstsq(x, y)[0])
    return sizes


def _follows_people(history: History) -> bool:
    day, values = history.grid.season, pd.Series(history.observed[-_MOST_ROWS:])
    if varies_by_weekday(history):
        return True
    if (values.dropna() == 0).mean() >= _DARK:
        return False
    departures = values - values.rolling(day, min_periods=1, center=True).mean()
    if not departures.std():
        return True
    # A tide comes 50 minutes later each day.
    today, later = (departures.autocorr(lag) for lag in (day, day + max(day // 24, 1)))
    return not (today < _DAILY_SHAPE or later > today)
