"""The regular grid of times that a series sits on."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, DAYS_IN_YEAR, GREGORIAN, HOUR, JALALI, MINUTE, SECOND
from neurofuzzy.series.written.date_column import parse_moment
from neurofuzzy.storage.registry import saveable

MONDAY_TO_FRIDAY = "1111100"

_MONTH_NAMES = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}
_DURATION_NAMES = {7 * DAY: "weekly", DAY: "daily", HOUR: "hourly", 30 * MINUTE: "half-hourly"}
_DURATION_UNITS = {"day": DAY, "hour": HOUR, "minute": MINUTE, "second": SECOND, "microsecond": 1}


@saveable
@dataclass
class TimeGrid:
    """Steps of `size` units: "month", "business_day", "microsecond", or "step" with no time.

    `workdays` marks a business week's days with 1, from Monday. Where in the month or day the
    stamps fall, and their time zone, belong to the index and not to the grid.
    """

    unit: str
    size: int = 1
    calendar: str = GREGORIAN
    workdays: str | None = None

    @classmethod
    def of(cls, table: pd.DataFrame | pd.Series) -> "TimeGrid":
        """The grid of a table that is already regular."""
        grid = find_grid(table.index, table.attrs.get("calendar", GREGORIAN))
        if grid is None:
            raise DataError(
                "The series needs at least two rows at regular times. "
                "neurofuzzy.read_table(series) sorts the rows and inserts the gaps."
            )
        return grid

    @property
    def step_days(self) -> float | None:
        """The mean length of a step; None with no time column."""
        if self.unit == "step":
            return None
        if self.unit == "month":
            return self.size * DAYS_IN_YEAR / 12
        return 7 / self.workdays.count("1") if self.workdays else self.size / DAY

    @property
    def season(self) -> int:
        """Steps in the main cycle: the day for steps shorter than a day, else the year."""
        days = self.step_days
        if days is None:
            return 1
        return max(1, round((1 if days < 1 else DAYS_IN_YEAR) / days))

    def describe(self) -> str:
        if self.unit == "step":
            return "numbered steps"
        if self.unit == "month":
            text = _MONTH_NAMES.get(self.size, f"{self.size}-month")
        elif self.unit == "business_day":
            text = "business-day"
        else:
            name, length = next(
                item for item in _DURATION_UNITS.items() if self.size % item[1] == 0
            )
            text = _DURATION_NAMES.get(self.size, f"{self.size // length}-{name}")
        return f"{text} (Jalali)" if self.calendar == JALALI else text

    def following(self, index: pd.Index, n: int) -> pd.Index:
        """The `n` times after the end of `index`."""
        return self.times_from_end(index, np.arange(1, n + 1))

    def times_from_end(self, index: pd.Index, steps: np.ndarray) -> pd.Index:
        """The times that lie `steps` after the end of `index`; negative steps lie before it."""
        if self.unit == "step":
            return pd.Index(index[-1] + self.size * steps, name=index.name)
        if self.unit == "microsecond" and not self._follows_wall_clock(index):
            last = calendars.elapsed_ticks(index[-1:])
            times = calendars.from_elapsed(last + self.size * steps, index.tz)
        else:
            ticks = self._wall_ticks_from_end(nominal_ticks(index[-12:]), steps)
            times = calendars.from_wall(ticks, index.tz)
        return times.as_unit(index.unit).rename(index.name)

    def phases(self, index: pd.Index) -> dict[str, np.ndarray]:
        """The position in [0, 1) within each cycle that the step resolves, main cycle first."""
        step = self.step_days
        if step is None or step > DAYS_IN_YEAR / 2:
            return {}
        if self.unit == "month":
            return {"year": (self.months(index) - 1) / 12}
        ticks = calendars.wall_ticks(index)
        days = ticks // DAY
        day = ticks % DAY / DAY if step < 1 else np.zeros(len(ticks))
        week = (calendars.weekdays(days) + day) / 7
        first_month = calendars.month_numbers(days, self.calendar) // 12 * 12
        start = calendars.month_starts(first_month, self.calendar)
        end = calendars.month_starts(first_month + 12, self.calendar)
        year = (days - start + day) / (end - start)
        if step < 1:
            return {"day": day, "week": week, "year": year}
        return {"year": year, "week": week} if step <= 3.5 else {"year": year}

    def months(self, index: pd.Index) -> np.ndarray:
        """Each time's month, 1 to 12, in the series' own calendar."""
        if self.unit == "step":
            raise DataError("The series has no dates, so it has no months. Set data.time.")
        return calendars.month_numbers(calendars.wall_ticks(index) // DAY, self.calendar) % 12 + 1

    def labels(self, index: pd.Index) -> list[str]:
        """ISO text in the series' own calendar, with a clock time only for steps under a day."""
        if self.unit == "step":
            return [str(step) for step in index.tolist()]
        ticks = calendars.wall_ticks(index)
        days, clocks = np.divmod(ticks, DAY)
        dates = calendars.date_texts(days, self.calendar)
        if self.unit != "microsecond" or self.size % DAY == 0:
            return dates
        unit: Any = "us" if (clocks % SECOND).any() else "s"
        stamps = np.datetime_as_string(clocks.view("datetime64[us]"), unit=unit).tolist()
        labels = [day + stamp[10:] for day, stamp in zip(dates, stamps, strict=True)]
        if index.tz is None:
            return labels
        offsets = ((ticks - calendars.elapsed_ticks(index)) // MINUTE).tolist()
        texts = {offset: _offset_text(offset) for offset in set(offsets)}
        return [label + texts[offset] for label, offset in zip(labels, offsets, strict=True)]

    def position(
        self, index: pd.Index, when: object, side: Literal["left", "right"] = "left"
    ) -> int:
        """The first row at or after a date, a year or a step; `len(index)` if there is none.

        On the right `side`, it is the first after it.
        """
        if self.unit == "step":
            try:
                return int(index.searchsorted(int(str(when)), side))
            except ValueError:
                raise DataError(
                    f"The series has numbered steps and no dates, so {when!r} is not in it."
                ) from None
        if isinstance(when, date | np.datetime64) and not pd.isna(when):
            moment = pd.DatetimeIndex([when])
        else:
            moment = parse_moment(str(when), None if self.calendar == JALALI else GREGORIAN)
        if moment.tz is None or index.tz is None:
            moment = calendars.from_wall(calendars.wall_ticks(moment), index.tz)
        ticks = calendars.elapsed_ticks(moment)[0]
        return int(np.searchsorted(calendars.elapsed_ticks(index), ticks, side))

    def _follows_wall_clock(self, index: pd.DatetimeIndex) -> bool:
        """Whether steps stretch at a clock change, as days do and hours do not."""
        if index.tz is None or self.size <= HOUR:
            return False
        if (np.diff(calendars.elapsed_ticks(index)) % self.size).any():
            return True
        return self.size % DAY == 0 and not (np.diff(nominal_ticks(index)) % DAY).any()

    def _wall_ticks_from_end(self, ticks: np.ndarray, steps: np.ndarray) -> np.ndarray:
        if self.unit == "microsecond" and self.size % DAY:
            return ticks[-1] + self.size * steps
        # The earliest clock time, since one that was skipped in spring has moved forward.
        days, clock = ticks // DAY, (ticks % DAY).min()
        if self.unit == "microsecond":
            return days[-1] * DAY + clock + self.size * steps
        if self.workdays:
            last = days[-1:].astype("datetime64[D]")
            dates = np.busday_offset(last, steps, roll="backward", weekmask=self.workdays)
            return dates.astype(np.int64) * DAY + clock
        day = calendars.common_day_of_month(days, self.calendar) or 1
        numbers = calendars.month_numbers(days[-1:], self.calendar) + self.size * steps
        return calendars.days_in_months(numbers, day, self.calendar) * DAY + clock


def find_grid(index: pd.Index, calendar: str = GREGORIAN) -> TimeGrid | None:
    """The grid that `index` fills in order and without a gap, if there is one."""
    if pd.api.types.is_integer_dtype(index) and not index.hasnans:
        size = _constant_step(index.to_numpy(np.int64)) if len(index) > 1 else 1
        return TimeGrid("step", size) if size else None
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        return None
    if index.freq is not None and len(index) and (len(index) == 1 or index.freqstr == "B"):
        # Too few rows to show their own step, or their weekends.
        index = pd.date_range(index[0], periods=8, freq=index.freq)
    if len(index) < 2:
        return None
    elapsed = calendars.elapsed_ticks(index)
    if elapsed[1] - elapsed[0] > 27 * DAY and (grid := _month_grid(index, calendar)):
        return grid
    if size := _constant_step(elapsed):
        return TimeGrid("microsecond", size, calendar)
    wall = nominal_ticks(index)
    if (size := _constant_step(wall)) > HOUR:
        return TimeGrid("microsecond", size, calendar)
    if (np.diff(wall) % DAY).any() or not (workdays := find_workdays(np.sort(wall) // DAY)):
        return None
    dates = (wall // DAY).astype("datetime64[D]")
    if _constant_step(np.busday_count(dates[0], dates, weekmask=workdays)) != 1:
        return None
    return TimeGrid("business_day", 1, calendar, workdays)


def nominal_ticks(index: pd.DatetimeIndex) -> np.ndarray:
    """Wall-clock ticks, with the starts of days at midnight even where clocks skipped it."""
    wall = calendars.wall_ticks(index)
    if index.tz is None or (wall % DAY > HOUR).any():
        return wall
    midnights = wall // DAY * DAY
    return midnights if (calendars.from_wall(midnights, index.tz) == index).all() else wall


def find_workdays(days: np.ndarray) -> str | None:
    """The business week of sorted days that always skip the same weekend."""
    seen = np.bincount(calendars.weekdays(days), minlength=7) > 0
    week = "".join("1" if day else "0" for day in seen)
    weeks = (days[-1] - days[0]) / 7
    if week == MONDAY_TO_FRIDAY and weeks >= 1:
        return week
    # Other weekends are rarer, and so need more evidence than an accidental gap gives.
    return week if "11111" in week * 2 and "0" in week and weeks >= 4 else None


def _month_grid(index: pd.DatetimeIndex, calendar: str) -> TimeGrid | None:
    days = calendars.wall_ticks(index) // DAY
    if calendars.common_day_of_month(days, calendar) is None:
        if not calendars.are_jalali_month_starts(days):
            return None
        calendar = JALALI
    size = _constant_step(calendars.month_numbers(days, calendar))
    return TimeGrid("month", size, calendar) if size else None


def _constant_step(values: np.ndarray) -> int:
    """The one positive difference between neighbours, or 0."""
    steps = np.diff(values)
    return int(steps[0]) if steps[0] > 0 and (steps == steps[0]).all() else 0


def _offset_text(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
