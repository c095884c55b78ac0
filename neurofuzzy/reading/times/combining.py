"""The time of each row, from the one or several columns that hold it."""

import re

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Cells, Kind, cell_text, share_of
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.reading.times.numeric import (
    from_numbers,
    months_of_decimal_years,
    step_numbers,
    week_times,
)
from neurofuzzy.reading.times.periods import an_hour_later, period_starts, periods_a_day
from neurofuzzy.reading.times.seasons import season_times, split_year_and_season
from neurofuzzy.reading.values.numbers import read_numbers
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, GREGORIAN, HOUR, JALALI, MINUTE, SECOND
from neurofuzzy.series.written.date_column import (
    Times,
    add_clocks,
    full_years,
    parse_dates,
    require,
)
from neurofuzzy.series.written.date_fields import ZONE_HOURS, half_of_day, read_water_year
from neurofuzzy.series.written.vocabulary import (
    fold,
    month_of,
    names_jalali_month,
    plain,
    time_roles,
)

_WATER_YEAR_NAME = re.compile(r"water|hydro|^wy$|ابی")
_ZONE_COLUMNS = ("tz", "tzcd", "timezone")
_WATER_YEAR_START = {GREGORIAN: 10, JALALI: 7}


class TimeReader:
    def __init__(self, cells: Cells, settings: ReadSettings) -> None:
        self.cells, self.settings = cells, settings
        self.notes: list[str] = []

    def read(self, parts: dict[str, str], by_hour: bool = False) -> Times | pd.Index:
        """`parts` maps roles to column names. Numbered steps come back as a plain index.

        `by_hour` says that each row holds a whole day of hours.
        """
        columns = {role: self.cells.frame[name] for role, name in parts.items()}
        for role in list(columns)[:-1]:
            columns[role] = self.filled_down(columns[role])
        if "step" in columns:
            return step_numbers(self._numbers(columns["step"]), columns["step"])
        finer = [role for role in ("hour", "period", "half") if role in columns]
        if "date" in columns:
            times = self._dates(columns["date"], bool(finer) or by_hour)
        else:
            times = self._from_years(columns)
        if finer:
            if isinstance(times, pd.Index):
                raise DataError(
                    f"Column {parts['date']!r} holds no dates for the hours in "
                    f"{parts[finer[0]]!r}. "
                    "Set data.time_format, or data.time=none to take the rows in order."
                )
            if "period" in columns:
                return self._from_periods(times, columns["period"])
            if "hour" in columns:
                self._add_hours(times, columns)
            if "half" in columns:
                _add_halves(times, columns["half"])
        if isinstance(times, Times) and times.offsets is None:
            self._add_named_zones(times)
        return times

    def filled_down(self, column: pd.Series) -> pd.Series:
        """A year or date that is written once, as in a merged cell, for the rows below it."""
        if not column.hasnans or pd.isna(column.iloc[0]):
            return column
        written = column.dropna().to_numpy()
        if len(written) > len(column) / 2 or (written[1:] == written[:-1]).any():
            return column
        self.notes.append(f"Empty cells in {column.name!r} repeat the one above.")
        return column.ffill()

    def years(self, column: pd.Series, month_name: str = "") -> tuple[np.ndarray, str]:
        """The years, which may have fractions, and their calendar. 1950/51 counts as 1950."""
        if are_water_years(column):
            values = np.array([read_water_year(plain(cell_text(c))) for c in column], dtype=float)
        else:
            values = self._numbers(column)
        require((values >= 0) & (values < 10_000), column, "a year")
        calendar = self.settings.calendar
        if values.max() < 100 and (values.min() != 1 or calendar):
            if calendar is None and ("سال" in str(column.name) or names_jalali_month(month_name)):
                calendar = JALALI
            values = full_years(values, calendar)
            self.notes.append(f"Two-digit years are read as {values.min():g} to {values.max():g}.")
        return values, calendar or calendars.guess_calendar(values)

    def calendar_years(
        self,
        years: np.ndarray,
        months: np.ndarray,
        first_month: int,
        column: pd.Series,
        calendar: str,
    ) -> np.ndarray:
        """Calendar years from the labels of years that begin in `first_month`."""
        if first_month == 1:
            return years
        named_for = "start" if are_water_years(column) else self.settings.water_year
        if named_for is None and first_month != _WATER_YEAR_START[calendar]:
            raise DataError(
                f"Each year in column {column.name!r} begins in month {first_month}. Say if it "
                "is named for the calendar year of its start or its end, with "
                "data.water_year=start or data.water_year=end."
            )
        named_for = named_for or ("start" if calendar == JALALI else "end")
        self.notes.append(
            f"Each year begins in month {first_month} and is named for the calendar year of its "
            f"{named_for} (data.water_year)."
        )
        start_years = years - 1 if named_for == "end" else years
        return start_years + (months < first_month)

    def _numbers(self, column: pd.Series) -> np.ndarray:
        return read_numbers(column, self.cells, self.settings).values

    def whole(self, column: pd.Series, low: int, high: int, expected: str) -> np.ndarray:
        values = self._numbers(column)
        if column.dtype == object and np.isnan(values).any():
            codes, unique = pd.factorize(column.to_numpy(object, na_value=""))
            named = np.array([_named_part(text, high) for text in unique], dtype=float)
            values = np.where(np.isnan(values), named[codes], values)
        require((values >= low) & (values <= high) & (values % 1 == 0), column, expected)
        return values.astype(np.int64)

    def _dates(self, column: pd.Series, has_hours: bool) -> Times | pd.Index:
        calendar = self.settings.calendar or self.cells.calendar
        if column.dtype.kind == "M":
            require(column.notna().to_numpy(), column, "a date")
            return _from_index(pd.DatetimeIndex(column), calendar)
        if seasonal := split_year_and_season(column):
            return self._from_years(dict(zip(("year", "season"), seasonal, strict=True)))
        if share_of(Kind.NUMBER, column) >= 0.5:
            return from_numbers(self._numbers(column), column, self.settings.calendar)
        return parse_dates(column, self.settings.dayfirst, self.settings.calendar, has_hours)

    def _from_years(self, columns: dict[str, pd.Series]) -> Times:
        month_name = cell_text(columns["month"].iloc[0]) if "month" in columns else ""
        years, calendar = self.years(columns["year"], month_name)
        if "season" in columns:
            return season_times(years, columns["season"], calendar, self.settings.water_year)
        if "week" in columns:
            weeks = self.whole(columns["week"], 1, 53, "an ISO week")
            return week_times(np.floor(years), weeks, columns["week"], calendar)
        months = days = np.ones(len(years), np.int64)
        if "month" in columns:
            months = self.whole(columns["month"], 1, 12, "a month")
            first_month = _first_month(years, months, columns["year"], calendar)
            years = self.calendar_years(years, months, first_month, columns["year"], calendar)
        elif "quarter" in columns:
            months = 3 * self.whole(columns["quarter"], 1, 4, "a quarter") - 2
        elif (years % 1).any():
            months = months_of_decimal_years(years, columns["year"])
        if "day" in columns:
            days = self._days_of_month(columns["day"], years, months, calendar)
        counts, exists = calendars.dates_to_days(np.floor(years), months, days, calendar)
        require(exists, columns.get("day", columns["year"]), "part of a real date")
        next_year = calendars.dates_to_days(np.floor(years) + 1, months, days, calendar)[0]
        if "day_of_year" in columns:
            counts += self.whole(columns["day_of_year"], 1, 366, "a day of the year") - 1
            require(counts < next_year, columns["day_of_year"], "a day of that year")
        return Times(counts * DAY, calendar)

    def _days_of_month(
        self, column: pd.Series, years: np.ndarray, months: np.ndarray, calendar: str
    ) -> np.ndarray:
        """With one reading a month, a day that was left out or mistyped does not matter."""
        days = np.nan_to_num(self._numbers(column))
        exists = calendars.dates_to_days(years, months, days, calendar)[1]
        if exists.all() or len(np.unique(12 * years + months)) < 0.8 * len(days):
            return self.whole(column, 1, 31, "a day of the month")
        self.notes.append(
            f"Monthly readings with no real day in {column.name!r}, placed by their month: "
            f"{np.sum(~exists):,}, the first in row {column.index[np.argmin(exists)]}."
        )
        return np.where(exists, days, 1).astype(np.int64)

    def _from_periods(self, days: Times, column: pd.Series) -> Times:
        count = periods_a_day(self._numbers(column)) or 48
        numbers = self.whole(column, 0, count + count // 24, "a period of the day")
        numbers += numbers.min() == 0
        # Hour 1 is 01:00, as it is in a table with no hour 25.
        is_hour = count == 24 and self._numbers(column).min() > 0
        times = period_starts(days, numbers, count, self.settings.timezone, column.index.to_numpy())
        return an_hour_later(times) if is_hour else times

    def _add_hours(self, times: Times, columns: dict[str, pd.Series]) -> None:
        column = columns["hour"]
        times.ticks = times.ticks // DAY * DAY
        times.offsets = None
        if share_of(Kind.NUMBER, column) < 0.5:
            require(column.notna().to_numpy(), column, "a time")
            add_clocks(times, column.to_numpy(object), column)
            return
        hours = self._numbers(column)
        if np.median(hours) > 25:
            require(hours % 100 < 60, column, "a time written as hhmm")
            hours = hours // 100 + hours % 100 / 60
        elif hours.max() <= 1 and (hours % 1).any() and "hour" not in time_roles(column.name):
            hours = hours * 24  # a spreadsheet's fractions of a day
        require((hours >= 0) & (hours <= 24), column, "an hour from 0 to 24")
        times.ticks += np.round(hours * HOUR / SECOND).astype(np.int64) * SECOND
        times.end_of_period = bool((hours == 24).any())
        for role, length in (("minute", MINUTE), ("second", SECOND)):
            if role in columns:
                times.ticks += self.whole(columns[role], 0, 59, f"a {role}") * length

    def _add_named_zones(self, times: Times) -> None:
        """Offsets from a column of EST and EDT, which tells the two autumn hours apart."""
        for name in self.cells.frame.columns:
            if fold(name) in _ZONE_COLUMNS and (times.ticks % DAY).any():
                hours = self.cells.frame[name].map(ZONE_HOURS).to_numpy(float)
                if not np.isnan(hours).any():
                    times.offsets = (hours * HOUR).astype(np.int64)
                    self.notes.append(f"The time zone is in {name!r}.")


def _add_halves(times: Times, column: pd.Series) -> None:
    """Apply a column of AM and PM to the clock; with no clock they are 00:00 and 12:00."""
    halves = column.map(lambda cell: half_of_day(cell_text(cell))).to_numpy(float)
    require(~np.isnan(halves), column, "AM or PM")
    days, clocks = np.divmod(times.ticks, DAY)
    if (clocks >= 13 * HOUR).any():
        return  # the clock has 24 hours already
    if not clocks.any():
        times.notes.append("AM and PM readings are placed at 00:00 and 12:00.")
    times.ticks = days * DAY + clocks % (12 * HOUR) + halves.astype(np.int64) * 12 * HOUR


def are_water_years(column: pd.Series) -> bool:
    """Whether labels span two years. 2000-01 does, but not when 2000-02 follows it."""
    labels = column.dropna().iloc[:3].tolist()
    return bool(labels) and all(
        read_water_year(plain(cell_text(cell))) is not None for cell in labels
    )


def _named_part(text: str, high: int) -> int | None:
    """A month's name, or a number with a letter before it: M01, Q3, W52."""
    lettered = re.fullmatch(r"[MQW](\d\d?)", plain(text))
    if lettered:
        return int(lettered[1])
    return month_of(text) if high == 12 else None


def _first_month(years: np.ndarray, months: np.ndarray, column: pd.Series, calendar: str) -> int:
    """The month in which the year's label changes, as the order of the rows shows it."""
    for direction in (1, -1):
        ordered = months[::direction]
        steps, year_steps = np.diff(ordered) % 12, np.diff(years[::direction])
        turns = ordered[1:][(steps == 1) & (year_steps == 1)]
        if len(turns) and np.mean(steps <= 1) > 0.9 and (turns == turns[0]).all():
            stays_over_new_year = (steps == 1) & (ordered[1:] == 1) & (year_steps == 0)
            return int(turns[0]) if stays_over_new_year.any() else 1
    is_water_year = _WATER_YEAR_NAME.search(fold(column.name)) or are_water_years(column)
    return _WATER_YEAR_START[calendar] if is_water_year else 1


def _from_index(index: pd.DatetimeIndex, calendar: str | None) -> Times:
    wall = calendars.wall_ticks(index)
    offsets = None if index.tz is None else wall - calendars.elapsed_ticks(index)
    return Times(wall, calendar or GREGORIAN, offsets, index.tz)
