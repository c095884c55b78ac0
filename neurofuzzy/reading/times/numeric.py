"""Times written as numbers: 20190331, 2019.25, spreadsheet serials, Unix time and counters."""

import re

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, HOUR, JALALI, MINUTE, SECOND
from neurofuzzy.series.counters import are_years
from neurofuzzy.series.written.date_column import Times, require
from neurofuzzy.series.written.vocabulary import time_roles

_SERIAL_OF_1970 = 25_569
_SERIALS = (2_300, 80_000)  # 1906 to 2119; smaller numbers could be years
_LEAST_LAST = {"quarter": 1, "week": 51, "day_of_year": 350}
_COMPACT_LENGTHS = (6, 8, 10, 12, 14)


def looks_like_compact_dates(values: np.ndarray) -> bool:
    reading = _compact(values, None)
    if reading is not None and reading[1].mean() > 0.97:  # a slip is reported later
        return len(np.unique(values)) > 1
    # Station numbers such as 2045001 are few.
    return _year_and_count(values, "") is not None and len(np.unique(values)) > len(values) / 2


def looks_like_serials(values: np.ndarray) -> bool:
    """Whether numbers in order could be a spreadsheet's dates, from 1954 to 2064."""
    steps = np.diff(values)
    is_sorted = bool((steps >= 0).all() or (steps <= 0).all()) and steps.any()
    return bool(is_sorted and ((values > 20_000) & (values < 60_000)).all())


def are_months_dot_years(values: np.ndarray) -> bool:
    """Whether the numbers are months written like 03.2019."""
    if not ((values > 1) & (values < 13)).all():
        return False
    years = values % 1 * 10_000
    is_whole = np.allclose(years, np.round(years), rtol=0, atol=1e-6)
    return is_whole and are_years(years) and len(np.unique(np.floor(values))) > 3


def from_numbers(values: np.ndarray, column: pd.Series, calendar: str | None) -> Times | pd.Index:
    """Dates if the numbers can only be dates, and otherwise numbered steps."""
    require(~np.isnan(values), column, "a time")
    if are_months_dot_years(values):
        values = np.round(values % 1 * 10_000) * 100 + np.floor(values)
    if _names("week", str(column.name)) and are_years(values) and (values % 1).any():
        values = np.round(values * 100)  # 2018.05
    if (counted := _year_and_count(values, str(column.name))) is not None:
        return _counted_times(*counted, column, calendar)
    reading = _compact(values, calendar)
    if reading is not None and reading[1].mean() > 0.9:
        require(reading[1], column, "a real date")
        return reading[0]
    roles = time_roles(str(column.name))
    typical = float(np.median(np.abs(values)))
    if typical > 1e8 and "step" not in roles:
        return _unix_times(values, typical, column)
    is_whole = not (values % 1).any()
    is_dated = "date" in roles and str(column.name).lower() != "ds"
    if _SERIALS[0] < typical < _SERIALS[1] and (is_dated or (typical > 20_000 and not is_whole)):
        require((values > 60) & (values < 2 * _SERIALS[1]), column, "a spreadsheet date")
        seconds = np.round((values - _SERIAL_OF_1970) * DAY / SECOND).astype(np.int64)
        return Times(seconds * SECOND, notes=["The dates are read as spreadsheet serial numbers."])
    if is_dated and typical > _SERIALS[1]:
        require(reading[1] if reading else np.zeros(len(values), bool), column, "a date")
    return step_numbers(values, column)


def step_numbers(values: np.ndarray, column: pd.Series) -> pd.Index:
    require(np.abs(values) < 2**53, column, "a step number")
    if (values % 1).any():
        unique = np.unique(values)
        step = np.median(np.diff(unique)) if len(unique) > 1 else 1
        # The whole span gives the step more exactly than two rounded neighbours do.
        span = np.ptp(unique)
        step = span / np.round(np.diff(unique) / step).sum() if span else step
        values = (values - unique[0]) / step
        require(np.abs(values - np.round(values)) < 0.1, column, "on a regular step")
    return pd.Index(np.round(values).astype(np.int64))


def months_of_decimal_years(values: np.ndarray, column: pd.Series) -> np.ndarray:
    """Months from 1950.01 to 1950.12, or from fractions of a year at a month's start or middle."""
    hundredths = values % 1 * 100
    written = np.round(hundredths)
    if np.all((np.abs(hundredths - written) < 1e-6) & (written >= 1) & (written <= 12)):
        return written
    twelfths = values % 1 * 12
    require(np.abs(2 * twelfths - np.round(2 * twelfths)) < 0.15, column, "a year or a month")
    return np.floor(twelfths + 0.1) + 1


def _compact(values: np.ndarray, calendar: str | None) -> tuple[Times, np.ndarray] | None:
    """The reading as yyyymm[dd[hh[mm[ss]]]], and the rows in which it holds."""
    if np.isnan(values).any() or (values % 1).any() or np.abs(values).max() >= 1e15:
        return None
    length = len(str(int(np.median(values))))
    if length not in _COMPACT_LENGTHS:
        return None
    padded = values.astype(np.int64) * 10 ** (14 - length)
    years = padded // 10**10
    if not are_years(years):
        return None
    months, days, hours, minutes, seconds = (padded // 10**power % 100 for power in (8, 6, 4, 2, 0))
    calendar = calendar or calendars.guess_calendar(years)
    if length == 6:  # a year and a month stand for the month's first day
        days = days + 1
    counts, exists = calendars.dates_to_days(years, months, days, calendar)
    clocks = hours * HOUR + minutes * MINUTE + seconds * SECOND
    exists &= (clocks <= DAY) & (minutes < 60) & (seconds < 60)
    return Times(counts * DAY + clocks, calendar, end_of_period=bool((clocks == DAY).any())), exists


def _year_and_count(values: np.ndarray, name: str) -> tuple[str, np.ndarray, np.ndarray] | None:
    """The unit, years and counts of numbers such as 20181, 201852 and 2018365."""
    if np.isnan(values).any() or (values % 1).any() or not 1e4 <= np.median(values) < 1e7:
        return None
    digits = len(str(int(np.median(values)))) - 4
    unit, most = {1: ("quarter", 4), 2: ("week", 53), 3: ("day_of_year", 366)}[digits]
    years, counts = np.divmod(values.astype(np.int64), 10**digits)
    if not are_years(years) or np.mean((counts >= 1) & (counts <= most)) < 0.95:
        return None
    roles, n_years = time_roles(name), len(np.unique(years))
    if unit == "week" and len(np.unique(counts[counts > 12])) <= 2:  # months, perhaps with a slip
        return (unit, years, counts) if n_years == 1 and _names(unit, name) else None
    # A counter would pass through the numbers that a year lacks.
    is_time = n_years > 1 or _names(unit, name) or (unit != "quarter" and roles.keys() - {"step"})
    return (unit, years, counts) if is_time else None


def _names(unit: str, name: str) -> bool:
    return unit in time_roles(name) or (unit == "week" and bool(re.search("week|ww", name.lower())))


def _counted_times(
    unit: str, years: np.ndarray, counts: np.ndarray, column: pd.Series, calendar: str | None
) -> Times:
    calendar = calendar or calendars.guess_calendar(years)
    words = unit.replace("_of_year", "")
    # Ten-day periods are numbered 1 to 36 in the year, or 1 to 3 in the month.
    is_short = len(np.unique(years)) > 1 and counts.max() < _LEAST_LAST[unit]
    is_by_month = unit == "day_of_year" and counts.min() > 10 and set(counts % 10) == {1, 2, 3}
    if unit != "quarter" and (is_short or is_by_month) and not _names(unit, str(column.name)):
        raise DataError(
            f"Column {column.name!r} holds years and a count that never passes {counts.max()}. If "
            f"it counts {words}s, set data.time_format={'%G%V' if unit == 'week' else '%Y%j'}; "
            "otherwise give dates, or set data.time=none."
        )
    if unit == "week" and counts.min() == 0:
        raise DataError(
            f"Column {column.name!r} has a week 0, which ISO weeks lack. Set data.time_format=%Y%W "
            "if weeks start on Monday, or %Y%U if on Sunday."
        )
    if unit == "week":
        return week_times(years, counts, column, calendar)
    months = 12 * years + (3 * counts - 3 if unit == "quarter" else 0)
    days = calendars.month_starts(months, calendar) + (0 if unit == "quarter" else counts - 1)
    exists = (counts >= 1) & (days < calendars.month_starts(12 * years + 12, calendar))
    require(exists, column, f"a year and a {words} of it")
    return Times(days * DAY, calendar, notes=[f"The times are read as a year and a {words} of it."])


def week_times(years: np.ndarray, weeks: np.ndarray, column: pd.Series, calendar: str) -> Times:
    if calendar == JALALI:
        raise DataError(f"Column {column.name!r} numbers Jalali weeks. Give each week's date.")
    days, exists, is_iso = calendars.week_starts(years, weeks)
    require(exists, column, "an ISO week of that year")
    kind = "ISO weeks, from Monday" if is_iso else "from Sunday, as the years with 53 show"
    return Times(days * DAY, notes=[f"The weeks are {kind}."])


def _unix_times(values: np.ndarray, typical: float, column: pd.Series) -> Times:
    units = ("seconds", "milliseconds", "microseconds", "nanoseconds")
    power = min(int(np.log10(typical / 1e7) // 3), 3)
    ticks = np.round(values * (SECOND / 1000**power))
    require(np.abs(ticks) < 1e17, column, "a Unix time")
    offsets = np.zeros(len(values), np.int64)
    note = f"The times are read as {units[power]} since 1970, in UTC."
    return Times(ticks.astype(np.int64), offsets=offsets, notes=[note])
