"""Finding the step of times that have gaps, repeats or jitter, and each one's place on it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, HOUR, JALALI, MINUTE, SECOND
from neurofuzzy.series.grid import TimeGrid, find_workdays, nominal_ticks

_ROUND_STEPS = np.array(
    [count * unit for unit in (SECOND, MINUTE) for count in (1, 2, 5, 10, 15, 20, 30)]
    + [count * HOUR for count in (1, 2, 3, 4, 6, 8, 12, 24, 7 * 24, 14 * 24)]
)
_JITTER = 0.15  # of a step: lets a weekly reading slip by a day


class OneTimeError(DataError):
    """The step cannot be told. `table` has the row, for a caller that knows the step.

    If a second file was to be joined to it, `with_covariates` does that, given the grid.
    """

    table: pd.DataFrame | None = None
    with_covariates: Callable[[TimeGrid], pd.DataFrame] | None = None


class IrregularTimesError(DataError):
    """The times fit no grid, though they could still be gathered into periods."""


@dataclass
class Spacing:
    """`slots` counts each row's steps from the earliest; `anchor` ends on the latest step."""

    grid: TimeGrid
    slots: np.ndarray
    anchor: pd.Index
    note: str | None = None

    def full_index(self) -> pd.Index:
        return self.grid.times_from_end(self.anchor, np.arange(-self.slots.max(), 1))


def find_spacing(times: pd.Index, rows: np.ndarray, calendar: str) -> Spacing:
    """`times` are in any order; `rows` numbers them for messages."""
    if not isinstance(times, pd.DatetimeIndex):
        return _numbered_steps(times.to_numpy(np.int64))
    wall = nominal_ticks(times)
    elapsed = calendars.elapsed_ticks(times)
    steps = np.diff(distinct(elapsed))
    if not len(steps):
        raise OneTimeError(
            f"The table has only one time, {times[0]}, so its step is unknown. It needs more "
            "rows, or another column named with data.time=NAME."
        )
    shortest = steps.min()
    # A median is slow when nearly all values are equal.
    typical = float(shortest if np.mean(steps == shortest) > 0.5 else np.median(steps))
    # Every 28 days is not monthly; but the 31st followed by the 1st does not make a daily step.
    is_fixed = len(steps) > 2 and 7 * DAY <= shortest < 360 * DAY and not (steps % shortest).any()
    if typical > 24 * DAY and (spacing := _months(times, wall, calendar, is_fixed)):
        return spacing
    clocks = [(wall, True), (elapsed, False)] if typical > 22 * HOUR else [(elapsed, False)]
    if times.tz is not None and HOUR < typical <= 22 * HOUR:
        clocks.append((wall, True))
    for ticks, on_wall in clocks:
        if size := _exact_step(ticks):
            return _durations(times, ticks, size, on_wall, calendar)
    return _without_jitter(times, typical, rows, calendar)


def distinct(values: np.ndarray) -> np.ndarray:
    """The sorted distinct values; quick when they are nearly sorted already."""
    if (values[1:] > values[:-1]).all():
        return values
    ordered = np.sort(values, kind="stable")
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


def _commonest(values: np.ndarray) -> int:
    found, counts = np.unique(values, return_counts=True)
    return int(found[np.argmax(counts)])


def _numbered_steps(numbers: np.ndarray) -> Spacing:
    size = int(np.gcd.reduce(numbers - numbers.min())) or 1
    slots = (numbers - numbers.min()) // size
    return Spacing(TimeGrid("step", size), slots, pd.Index([numbers.max()]))


def _exact_step(ticks: np.ndarray) -> int:
    """The step that divides every interval, if it is itself a usual interval; else 0."""
    steps = np.diff(distinct(ticks))
    size = int(np.gcd.reduce(steps))
    # One stray time makes two short intervals, and must not halve the step.
    count = np.count_nonzero(steps == size)
    is_usual = count >= 0.3 * len(steps) or (count > 4 and count >= 0.05 * len(steps))
    return size if len(steps) and is_usual else 0


def _months(
    times: pd.DatetimeIndex, wall: np.ndarray, calendar: str, is_fixed: bool
) -> Spacing | None:
    days, note = wall // DAY, None
    day = calendars.common_day_of_month(days, calendar)
    if day is None and calendars.are_jalali_month_starts(days):
        calendar, day = JALALI, 1
    if day is None and is_fixed:
        return None
    numbers = calendars.month_numbers(days, calendar)
    steps = np.diff(distinct(numbers))
    if not len(steps):
        return None
    size = int(np.gcd.reduce(steps))
    if day is None or size < steps.min():
        typical = np.median(steps)
        period = min((1, 3, 6, 12), key=lambda months: abs(np.log(months / typical)))
        if size < period:
            numbers = numbers // period * period
            size = period
            day = None
    if numbers.min() == numbers.max():
        return None
    clock = _commonest(wall % DAY)
    grid = TimeGrid("month", size, calendar)
    if day is None:
        day, clock = 1, 0
        note = f"The {grid.describe()} readings fall on varying days; each stands for its period."
    last_year = numbers.max() + size * np.arange(-11 if size < 12 else 0, 1)
    ticks = calendars.days_in_months(last_year, day, calendar) * DAY + clock
    slots = (numbers - numbers.min()) // size
    return Spacing(grid, slots, calendars.from_wall(ticks, times.tz), note)


def _durations(
    times: pd.DatetimeIndex, ticks: np.ndarray, size: int, on_wall: bool, calendar: str
) -> Spacing:
    to_index = calendars.from_wall if on_wall else calendars.from_elapsed
    ordered = distinct(ticks)
    anchor = to_index(ordered, times.tz)
    if size == DAY and on_wall and (workdays := find_workdays(ordered // DAY)):
        dates = (ticks // DAY).astype("datetime64[D]")
        slots = np.busday_count(dates.min(), dates, weekmask=workdays)
        return Spacing(TimeGrid("business_day", 1, calendar, workdays), slots, anchor)
    return Spacing(TimeGrid("microsecond", size, calendar), (ticks - ticks.min()) // size, anchor)


def _without_jitter(
    times: pd.DatetimeIndex, typical: float, rows: np.ndarray, calendar: str
) -> Spacing:
    """Round times that a logger or an observer missed by a little."""
    size = int(_ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS / typical)))])
    on_wall = size >= DAY
    ticks = calendars.wall_ticks(times) if on_wall else calendars.elapsed_ticks(times)
    phases = ticks % size
    phase = _commonest(phases)
    if np.mean(phases == phase) < 0.5:
        unit = DAY if size > DAY else min(size, MINUTE)
        phase = _commonest((phases + unit // 2) // unit * unit % size)
    rounded = (ticks - phase + size // 2) // size * size + phase
    is_off = np.abs(ticks - rounded) > _JITTER * size
    n_times = len(distinct(ticks))
    if size == DAY and len(distinct(ticks // DAY)) == n_times:
        rounded = ticks // DAY * DAY
    elif is_off.any() or len(distinct(rounded)) < 0.99 * n_times:
        position = int(np.argmax(is_off if is_off.any() else ticks != rounded))
        raise IrregularTimesError(
            f"The times are not regular: row {rows[position]}, at {times[position]}, is off the "
            f"{TimeGrid('microsecond', size).describe()} step that fits best. Correct it, or "
            "gather the readings into periods with data.freq=hourly, daily or monthly."
        )
    spacing = _durations(times, rounded, size, on_wall, calendar)
    moved = np.count_nonzero(rounded != ticks)
    spacing.note = f"Times moved onto the {spacing.grid.describe()} step: {moved:,}."
    return spacing
