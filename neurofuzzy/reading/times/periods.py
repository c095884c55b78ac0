"""Numbered periods of a day, such as a market's 48 half hours, with 46 or 50 as clocks change."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, HOUR, MINUTE
from neurofuzzy.series.written.date_column import Times
from neurofuzzy.series.written.vocabulary import fold
from neurofuzzy.series.zones import FAMILIAR_ZONES

PERIODS_A_DAY = (24, 48, 96, 144, 288)

_NAME = re.compile(r"period|interval|slot|half.?hour|quarter.?hour|コマ|^(?:[st]p|hh|isp|mtu|ptu)$")


def names_periods(name: str) -> bool:
    return bool(_NAME.search(fold(name)))


def periods_a_day(numbers: np.ndarray) -> int | None:
    """How many periods an ordinary day has, if the numbers can count them."""
    numbers = numbers[~np.isnan(numbers)]
    if not len(numbers) or (numbers % 1).any() or numbers.min() < 0:
        return None
    most = numbers.max()
    if numbers.min() == 0:
        most += 1
    return next((n for n in PERIODS_A_DAY if most in (n - n // 24, n, n + n // 24)), None)


def period_starts(
    days: Times, numbers: np.ndarray, count: int, zone_name: str | None, rows: np.ndarray
) -> Times:
    """Period 1 starts at midnight, and the others follow it in elapsed time."""
    step = DAY // count
    midnights, day_of = np.unique(days.ticks // DAY * DAY, return_inverse=True)
    lasts = pd.Series(numbers).groupby(day_of).max().to_numpy()
    notes = [*days.notes, f"Each day's periods are {step // MINUTE} minutes long, from midnight."]
    if zone_name is None and (zone_name := _zone_of(midnights, lasts, count)):
        notes.append(
            f"The short and long days are those of {zone_name}; data.timezone names another."
        )
    zone = ZoneInfo(zone_name) if zone_name else None
    starts, lengths = _days_in(zone, midnights)
    if (is_late := numbers * step > lengths[day_of]).any():
        position = int(np.argmax(is_late))
        fix = "give the zone whose clocks went back that day with data.timezone"
        raise DataError(
            f"Row {rows[position]} has period {numbers[position]}, but its day has only "
            f"{lengths[day_of][position] // step}{f' in {zone}' if zone else ''}. Correct it, or "
            f"{'leave data.timezone out' if numbers[position] <= count else fix}."
        )
    elapsed = starts[day_of] + (numbers - 1) * step
    if zone is None:
        return Times(elapsed, days.calendar, notes=notes)
    wall = calendars.wall_ticks(calendars.from_elapsed(elapsed, zone))
    return Times(wall, days.calendar, wall - elapsed, zone, notes=notes)


def an_hour_later(times: Times) -> Times:
    """Hourly periods, dated by their ends."""
    elapsed = times.ticks - (0 if times.offsets is None else times.offsets) + HOUR
    wall = calendars.wall_ticks(calendars.from_elapsed(elapsed, times.zone))
    offsets = None if times.zone is None else wall - elapsed
    notes = [*times.notes, "Each hour is dated by its end."]
    return Times(wall, times.calendar, offsets, times.zone, True, notes)


def _days_in(zone: ZoneInfo | None, midnights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """When each day starts, and how long it lasts."""
    starts, ends = (
        calendars.elapsed_ticks(calendars.from_wall(ticks, zone))
        for ticks in (midnights, midnights + DAY)
    )
    return starts, ends - starts


def _zone_of(midnights: np.ndarray, lasts: np.ndarray, count: int) -> str | None:
    """A zone whose clocks change on the days with an hour less or more."""
    if not (np.abs(lasts - count) == count // 24).any():
        return None
    # Neighbours change on the same day, so the zones whose markets have such periods come first.
    likely = ["Europe/London", "Pacific/Auckland"] if count == 48 else ["Europe/Berlin"]
    for name in (*likely, *FAMILIAR_ZONES):
        fitting = _days_in(ZoneInfo(name), midnights)[1] // (DAY // count)
        if (lasts <= fitting).all() and ((lasts == fitting) & (fitting != count)).any():
            return name
    return None
