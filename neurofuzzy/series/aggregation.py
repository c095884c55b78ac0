"""Gathering rows into the coarser periods of `data.freq`."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.series import calendars, size_limits
from neurofuzzy.series.calendars import DAY, GREGORIAN, HOUR, MINUTE, SECOND
from neurofuzzy.series.grid import MONDAY_TO_FRIDAY, TimeGrid
from neurofuzzy.series.model_days import ModelDays
from neurofuzzy.series.step_changes import covered, own_steps, reading_spans
from neurofuzzy.series.written.vocabulary import month_of

_STEPS = {
    "s sec second": ("microsecond", SECOND),
    "t min minute": ("microsecond", MINUTE),
    "halfhourly": ("microsecond", 30 * MINUTE),
    "h hour hourly": ("microsecond", HOUR),
    "d day daily": ("microsecond", DAY),
    "w week weekly": ("microsecond", 7 * DAY),
    "b business businessday": ("business_day", 1),
    "m ms me month monthly": ("month", 1),
    "q qs qe quarter quarterly": ("month", 3),
    "y ys ye a as year yearly annual": ("month", 12),
}
_FIRST_MONDAY = 4 * DAY


@dataclass
class Periods:
    """The steps of `grid`, numbered. Years and quarters start in `first_month`, weeks on Monday.

    With `model_days`, a period consists of the days that a climate model has in it.
    """

    grid: TimeGrid
    first_month: int = 1
    model_days: ModelDays | None = None

    @classmethod
    def parse(cls, freq: object, calendar: str, model_days: ModelDays | None = None) -> "Periods":
        text, _, anchor = str(freq).lower().rpartition("-")
        month = month_of(anchor)
        text = re.sub(r"[-_ ]", "", text if month else text + anchor)
        for names, (unit, size) in _STEPS.items():
            match = re.fullmatch(rf"([1-9]\d{{0,3}})?(?:{names.replace(' ', '|')})s?", text)
            if not match or (month and unit != "month"):
                continue
            if unit == "business_day":
                return cls(TimeGrid(unit, 1, calendar, MONDAY_TO_FRIDAY), 1, model_days)
            first_month = month or 1
            if month and not text.endswith(("s", "ly", "annual")):
                first_month = month % 12 + 1  # as in pandas, YE-SEP names the last month
            return cls(TimeGrid(unit, size * int(match[1] or 1), calendar), first_month, model_days)
        raise SettingError(
            "data.freq must be a step such as hourly, daily, weekly, monthly, quarterly, annual, "
            f"15min, 6h or YS-OCT; got {freq!r}."
        )

    def members(self, index: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        """Each time's period, and whether the series' calendar has that time."""
        if self.model_days is None:
            return self.numbers(index), np.ones(len(index), bool)
        by_month = self.grid.unit == "month" and self.grid.calendar == GREGORIAN
        times, is_own = self.model_days.for_gathering(index, by_month)
        return self.numbers(times), is_own

    def numbers(self, index: pd.DatetimeIndex) -> np.ndarray:
        if self._is_elapsed():
            return (calendars.elapsed_ticks(index) + self._offset(index)) // self.grid.size
        ticks = calendars.wall_ticks(index)
        if self.grid.unit == "month":
            months = calendars.month_numbers(ticks // DAY, self.grid.calendar)
            return (months - self.first_month + 1) // self.grid.size
        if self.grid.unit == "business_day":
            return np.busday_count("1970-01-01", (ticks // DAY + 1).astype("datetime64[D]")) - 1
        return (ticks - _FIRST_MONDAY) // self.grid.size

    def starts(self, numbers: np.ndarray, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
        if self._is_elapsed():
            return calendars.from_elapsed(numbers * self.grid.size - self._offset(like), like.tz)
        if self.grid.unit == "month":
            months = numbers * self.grid.size + self.first_month - 1
            ticks = calendars.month_starts(months, self.grid.calendar) * DAY
        elif self.grid.unit == "business_day":
            ticks = np.busday_offset("1970-01-01", numbers, "forward").astype(np.int64) * DAY
        else:
            ticks = numbers * self.grid.size + _FIRST_MONDAY
        return calendars.from_wall(ticks, like.tz)

    def _is_elapsed(self) -> bool:
        return self.grid.unit == "microsecond" and self.grid.size <= HOUR

    def _offset(self, index: pd.DatetimeIndex) -> int:
        """Hours start on the local hour, also in zones that are half an hour off UTC."""
        return int((calendars.wall_ticks(index[:1]) - calendars.elapsed_ticks(index[:1]))[0]) % HOUR


def aggregate_regular(
    frame: pd.DataFrame,
    grid: TimeGrid,
    periods: Periods,
    how: str,
    end_of_period: bool,
    notes: list[str],
) -> pd.DataFrame:
    """A period that lacks any of its steps is missing."""
    if grid.step_days is None or periods.grid.step_days is None:
        raise DataError("data.freq needs dates, and the table has none. Set data.time.")
    if periods.grid == grid:
        return frame
    if periods.grid.step_days < 0.7 * grid.step_days:
        raise DataError(
            f"data.freq asks for {periods.grid.describe()} steps, but the table is "
            f"{grid.describe()}. It can only make steps coarser."
        )
    # With one step more at each end, a period that the table only partly covers shows a gap.
    values = np.pad(frame.to_numpy(), ((1, 1), (0, 0)), constant_values=np.nan)
    is_read = ~np.isnan(values)
    changes_step = any(_changes_step(column) for column in is_read.T)
    is_row = is_read.any(axis=1)
    rows_change_step = changes_step and _changes_step(is_row)
    closes = grid.step_days < 1 and (
        end_of_period or (rows_change_step and _fills_days_to_their_end(frame.index[is_row[1:-1]]))
    )
    steps = np.arange(-len(frame), 2)
    if closes:
        steps -= 1
    numbers, is_step = periods.members(grid.times_from_end(frame.index, steps))
    if not is_step.all():  # a day that the calendar lacks is no gap
        is_step |= is_row
        is_step[[0, -1]] = True
        numbers, values, is_read = numbers[is_step], values[is_step], is_read[is_step]
    gathered = pd.DataFrame(values, columns=frame.columns).groupby(numbers)
    if changes_step:
        length = periods.grid.step_days / grid.step_days
        is_complete = np.column_stack(
            [_covers(column, numbers, length, how, closes) for column in is_read.T]
        )
        notes.append("The step changes, so each period is judged complete at the step that it has.")
    else:
        is_complete = gathered.count().eq(gathered.size(), axis=0)
    result = gathered.agg(how).where(is_complete)
    inner = numbers[1:-1]
    if rows_change_step and closes and periods.grid.step_days < 1:
        # Rows that have the new step already keep their times.
        result = result.set_axis(result.index + 1)
        inner = inner + 1
        notes.append("Each time closes its period.")
    result = _on_periods(result, inner, periods, frame.index)
    notes.append(
        f"The {grid.describe()} values became {periods.grid.describe()} by {how}; "
        f"incomplete periods left missing: {result.isna().any(axis=1).sum():,}."
    )
    return result


def _changes_step(is_read: np.ndarray) -> bool:
    return bool((own_steps(np.flatnonzero(is_read)) > 1).any())


def _covers(
    is_read: np.ndarray, numbers: np.ndarray, length: float, how: str, closes: bool
) -> np.ndarray:
    """Which periods, each `length` steps long, a column's readings cover at their own step."""
    spans = reading_spans(is_read, closes)
    is_covered = covered(spans, closes)
    found = pd.DataFrame({"span": spans, "covered": is_covered}).groupby(numbers)
    longest = found["span"].max()
    is_whole = found["covered"].all()
    # A month's total is no day's total, but its mean is the best that is known of that day.
    is_too_long = (longest > 1.2 * length) & (how == "sum")
    return (((is_whole & (longest > 0)) | (longest >= 0.9 * length)) & ~is_too_long).to_numpy()


def _fills_days_to_their_end(times: pd.DatetimeIndex) -> bool:
    """Whether a record runs from one step past midnight to a midnight, as a market's does."""
    first, second, last = calendars.wall_ticks(times[[0, 1, -1]])
    return bool(last % DAY == 0 and first % DAY == second - first)


def aggregate_irregular(
    frame: pd.DataFrame, periods: Periods, how: str, notes: list[str], repeats: str | None = None
) -> pd.DataFrame:
    """With no step of their own, readings cannot show that a period is incomplete."""
    if repeats is not None and frame.index.has_duplicates:
        notes.append(f"Of the readings at a repeated time, the {repeats} is used.")
        frame = frame.groupby(level=0).agg(repeats)
    frame = frame[~pd.DataFrame(frame.to_numpy()).assign(time=frame.index).duplicated().to_numpy()]
    numbers = periods.members(frame.index)[0]
    gathered = frame.groupby(numbers)
    notes.append(
        f"Irregular readings became {periods.grid.describe()} by {how}, however few a period has."
    )
    return _on_periods(gathered.agg(how).where(gathered.count() > 0), numbers, periods, frame.index)


def _on_periods(
    gathered: pd.DataFrame, numbers: np.ndarray, periods: Periods, like: pd.DatetimeIndex
) -> pd.DataFrame:
    first, last = int(numbers.min()), int(numbers.max())
    size_limits.check_shape(last - first + 1, gathered.shape[1])
    if first == last:
        raise DataError(f"The table covers only one {periods.grid.describe()} step of data.freq.")
    every = np.arange(first, last + 1)
    return gathered.reindex(every).set_axis(periods.starts(every, like).rename(like.name))
