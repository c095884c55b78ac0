"""Times of the CF conventions, such as days since 1950 in a model's calendar, as real dates."""

import re
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, import_extra

_ALIASES = {"gregorian": "standard", "365_day": "noleap", "366_day": "all_leap"}
_ALIASES |= {"360": "360_day", "365": "noleap", "366": "all_leap", "no_leap": "noleap"}
_REAL = ("standard", "proleptic_gregorian", "julian")
_MONTHS_IN = {"month": 1, "year": 12, "yr": 12, "common_year": 12}
_DAYS_IN_A_YEAR = {"360_day": 360, "noleap": 365, "all_leap": 366}
_TROPICAL_YEAR = 365.242198781  # days; what CF means by a fraction of a real year
_JULIAN_DAY_OF_1970 = 2_440_588
_DAY = 86_400  # seconds
_LONGEST = 10_000 * 366 * _DAY


def dates_of(stamps: np.ndarray, units: str, calendar: str, notes: list[str]) -> np.ndarray:
    """To the second. A stamp that is NaN, or falls on no real day, gives NaT."""
    calendar = _ALIASES.get(calendar.strip().lower(), calendar.strip().lower()) or "standard"
    if calendar not in (*_REAL, *_DAYS_IN_A_YEAR):
        raise DataError(f"The NetCDF file's calendar is {calendar!r}, so its times are no dates.")
    places, distinct = pd.factorize(stamps.astype(float))
    if not len(distinct):
        raise DataError("Every time in the NetCDF file is missing.")
    try:
        dates = _dates(distinct, units, calendar, notes)
    except (ValueError, OverflowError) as error:
        raise DataError(f"The NetCDF file's times, in {units!r}, cannot be read: {error}") from None
    return np.append(dates, np.datetime64("NaT", "s"))[places]


def _dates(stamps: np.ndarray, units: str, calendar: str, notes: list[str]) -> np.ndarray:
    cftime = import_extra("cftime", "netcdf")
    unit, reference = re.split(" since ", units.strip(), maxsplit=1, flags=re.IGNORECASE)
    unit, in_seconds = unit.strip().lower(), f"seconds since {reference}"
    options = {"calendar": calendar, "has_year_zero": calendar not in ("standard", "julian")}
    if n_months := _MONTHS_IN.get(unit.removesuffix("s")):
        months = stamps * n_months
        if np.allclose(months - months[0], (months - months[0]).round(), rtol=0, atol=0.02):
            notes.append(f"The times are in {unit}, which are read as those of the calendar.")
            year, month = map(int, re.findall(r"\d+", f"{reference}-1")[:2])
            counts = np.floor(months[0] + 0.02) + (months - months[0]).round()
            return _first_days(year, month + counts.astype(int)).astype("M8[s]")
        seconds = months / 12 * _DAYS_IN_A_YEAR.get(calendar, _TROPICAL_YEAR) * _DAY
    else:
        seconds = stamps * _seconds_in(unit, cftime)
    if np.abs(seconds).max() > _LONGEST:
        raise ValueError(f"{stamps[np.abs(seconds).argmax()]:g} lies thousands of years away.")
    seconds = seconds.round().astype(np.int64)
    if calendar in _REAL:  # a real day is the same in each, so one date places all
        first = cftime.num2date(int(seconds[0]), in_seconds, **options)
        if calendar == "julian":
            notes.append(
                "The file's Julian dates are given as the Gregorian ones of the same days."
            )
        day = np.datetime64("1970-01-01") + (first.toordinal() - _JULIAN_DAY_OF_1970)
        return day.astype("M8[s]") + _clock(first) + (seconds - seconds[0])
    return _on_real_days(cftime.num2date(seconds, in_seconds, **options), seconds, notes)


def _seconds_in(unit: str, cftime: Any) -> float:
    if unit in ("week", "weeks"):
        return 7 * _DAY
    if unit in ("nanoseconds", "ns"):
        return 1e-9
    start, later = cftime.num2date([0, 1_000], f"{unit} since 2000-01-01")
    return (later - start).total_seconds() / 1_000


def _on_real_days(found: Any, seconds: np.ndarray, notes: list[str]) -> np.ndarray:
    calendar = found[0].calendar
    years, months, days, clocks = np.array([(t.year, t.month, t.day, _clock(t)) for t in found]).T
    starts, ends = _first_days(years, months), _first_days(years, months + 1)
    dates = starts + (days - 1)
    if np.diff(np.sort(seconds)).min(initial=28 * _DAY) >= 28 * _DAY:
        # The 30th of a month of 30 days is a month's end.
        is_last = days == np.array([t.daysinmonth for t in found])
        dates = ends - 1 if is_last.all() else np.minimum(dates, ends - 1)
    elif calendar == "360_day":
        new_year, next_year = _first_days(years, 1), _first_days(years + 1, 1)
        stretched = (30 * (months - 1) + days) * (next_year - new_year).astype(int) / 360
        dates = new_year + stretched.round().astype(int) - 1
        notes.append(
            "The file's years have 360 days. They are spread evenly over the real year, which "
            "leaves five or six days of each as gaps."
        )
    elif calendar == "noleap":
        notes.append("The file's calendar has no leap years, so each 29 February is a gap.")
    elif (is_unreal := dates >= ends).any():
        dates = np.where(is_unreal, np.datetime64("NaT"), dates)
        notes.append(
            "Every year of the file has a 29 February. Those that the real calendar lacks are left "
            f"out: {np.count_nonzero(is_unreal):,} of its times."
        )
    return dates.astype("M8[s]") + clocks


def _first_days(years: Any, months: Any) -> np.ndarray:
    """Months count from 1, and may run past 12."""
    return np.asarray(12 * (years - 1970) + months - 1).astype("M8[M]").astype("M8[D]")


def _clock(time: Any) -> int:
    return 3_600 * time.hour + 60 * time.minute + time.second
