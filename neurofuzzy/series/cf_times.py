"""Times of the CF conventions, such as days since 1950 in a model's calendar, as real dates."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, import_extra
from neurofuzzy.series.model_days import MODEL_DAYS, MONTH_STARTS, ModelDays

EPOCH = "seconds since 1970-01-01"

_ALIASES = {"gregorian": "standard", "365_day": "noleap", "366_day": "all_leap"}
_ALIASES |= {"360": "360_day", "365": "noleap", "366": "all_leap", "no_leap": "noleap"}
_REAL = ("standard", "proleptic_gregorian", "julian")
_MONTHS_IN = {"month": 1, "year": 12, "yr": 12, "common_year": 12}
_DAYS_IN_A_YEAR = {"360_day": 360, "noleap": 365, "all_leap": 366}
_TROPICAL_YEAR = 365.242198781  # days; what CF means by a fraction of a real year
_JULIAN_DAY_OF_1970 = 2_440_588
_DAY = 86_400  # seconds
_LONGEST = 10_000 * 366 * _DAY
_PACKED = re.compile(r"^(\d{4})(\d\d)(\d\d)?(?:[T ]?(\d\d)(\d\d)?(\d\d)?(?![:\d]))?(?![-\d])")


def dates_of(
    stamps: np.ndarray, units: str, calendar: str, notes: list[str], attrs: dict[str, Any]
) -> np.ndarray:
    """To the second. A stamp that is NaN, or falls on no real day, gives NaT.

    If the calendar lacks some real days, `attrs` gets its `ModelDays`.
    """
    calendar = _known(calendar)
    places, distinct = pd.factorize(stamps.astype(float))
    if not len(distinct):
        raise DataError("Every time in the NetCDF file is missing.")
    with _reading(units):
        dates = _dates(distinct, units, calendar, notes, attrs)
    return np.append(dates, np.datetime64("NaT", "s"))[places]


def is_since(units: object) -> bool:
    return " since " in str(units).lower()


def day_in(units: str) -> float | None:
    """A day's length; None in months or years, whose own lengths vary."""
    with _reading(units):
        unit = _parts(units)[0]
        return None if unit.removesuffix("s") in _MONTHS_IN else _DAY / _seconds_in(unit)


def converted(stamps: np.ndarray, units: str, wanted: str, calendar: str) -> np.ndarray:
    """The same times in the `wanted` units. Months and years stay as they are."""
    if units == wanted or not (day := day_in(units)) or not (wanted_day := day_in(wanted)):
        return stamps
    cftime, options = import_extra("cftime", "netcdf"), _options(_known(calendar))
    with _reading(units):
        start = cftime.num2date(0, f"seconds since {_parts(units)[1]}", **options)
        shift = cftime.date2num(start, f"seconds since {_parts(wanted)[1]}", **options)
    return (stamps.astype(float) * (_DAY / day) + shift).round() / (_DAY / wanted_day)


def holds_cftimes(values: np.ndarray) -> bool:
    return bool(values.size) and type(values.flat[0]).__module__.startswith("cftime")


def seconds_of(cftimes: np.ndarray) -> np.ndarray:
    """In the units `EPOCH`, and in their own calendar."""
    return np.asarray(import_extra("cftime", "netcdf").date2num(cftimes, EPOCH), float)


@contextmanager
def _reading(units: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError, TypeError) as error:
        raise DataError(f"The NetCDF file's times, in {units!r}, cannot be read: {error}") from None


def _known(calendar: str) -> str:
    calendar = _ALIASES.get(calendar.strip().lower(), calendar.strip().lower()) or "standard"
    if calendar not in (*_REAL, *_DAYS_IN_A_YEAR):
        raise DataError(f"The NetCDF file's calendar is {calendar!r}, so its times are no dates.")
    return calendar


def _options(calendar: str) -> dict[str, Any]:
    return {"calendar": calendar, "has_year_zero": calendar not in ("standard", "julian")}


def _parts(units: str) -> tuple[str, str]:
    """The unit and the date. UDUNITS also allows packed dates, such as 19600101T1200."""

    def unpacked(found: re.Match[str]) -> str:
        year, month, day, hour, minute, second = found.groups("00")
        clock = f" {hour}:{minute}:{second}" if found[4] else ""
        return f"{year}-{month}-{day if found[3] else 1}{clock}"

    unit, reference = re.split(" since ", units.strip(), maxsplit=1, flags=re.IGNORECASE)
    return unit.strip().lower(), _PACKED.sub(unpacked, reference.strip())


def _dates(
    stamps: np.ndarray, units: str, calendar: str, notes: list[str], attrs: dict[str, Any]
) -> np.ndarray:
    cftime = import_extra("cftime", "netcdf")
    unit, reference = _parts(units)
    in_seconds, options = f"seconds since {reference}", _options(calendar)
    if n_months := _MONTHS_IN.get(unit.removesuffix("s")):
        months = stamps * n_months
        if np.allclose(months - months[0], (months - months[0]).round(), rtol=0, atol=0.02):
            notes.append(f"The times are in {unit}, which are read as those of the calendar.")
            return _whole_months(months, reference)
        seconds = months / 12 * _DAYS_IN_A_YEAR.get(calendar, _TROPICAL_YEAR) * _DAY
    else:
        seconds = stamps * _seconds_in(unit)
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
    return _on_real_days(cftime.num2date(seconds, in_seconds, **options), seconds, notes, attrs)


def _whole_months(months: np.ndarray, reference: str) -> np.ndarray:
    found = re.match(r"(\d{1,4})(?!\d)(?:[-/.](\d+))?(?:[-/.](\d+))?", reference)
    if found is None or not 0 <= int(found[2] or 1) <= 12:
        raise ValueError(f"{reference!r} is no date.")
    if np.abs(months).max() > 12 * 10_000:
        raise ValueError("they lie thousands of years away.")
    year, month, day = map(int, found.groups("1"))
    # Half a month after the 31st is in the next month.
    counts = np.floor(months[0] + max(0.02, (day - 1) / 31)) + (months - months[0]).round()
    return _first_days(year, month + counts.astype(int)).astype("M8[s]")


def _seconds_in(unit: str) -> float:
    if unit in ("week", "weeks"):
        return 7 * _DAY
    if unit in ("nanoseconds", "ns"):
        return 1e-9
    start, later = import_extra("cftime", "netcdf").num2date([0, 1_000], f"{unit} since 2000-01-01")
    return (later - start).total_seconds() / 1_000


def _on_real_days(
    found: Any, seconds: np.ndarray, notes: list[str], attrs: dict[str, Any]
) -> np.ndarray:
    calendar = found[0].calendar
    years, months, days, clocks = np.array([(t.year, t.month, t.day, _clock(t)) for t in found]).T
    starts, ends = _first_days(years, months), _first_days(years, months + 1)
    dates = starts + (days - 1)
    if np.diff(np.sort(seconds)).min(initial=28 * _DAY) >= 28 * _DAY:
        # The 30th of a month of 30 days is a month's end.
        is_last = days == np.array([t.daysinmonth for t in found])
        dates = ends - 1 if is_last.all() else np.minimum(dates, ends - 1)
    elif calendar in MONTH_STARTS:
        before = MONTH_STARTS[calendar]
        own = (years - 1970) * before[-1] + before[months - 1] + days - 1
        attrs[MODEL_DAYS] = model = ModelDays.of(own, calendar)
        dates = model.real(own).astype("M8[D]")
        notes.append(model.describe())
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
