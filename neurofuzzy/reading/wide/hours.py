"""A row a day, with a column for each clock time, numbered period or half of the day."""

import re

import numpy as np

from neurofuzzy.reading.times.combining import TimeReader
from neurofuzzy.reading.times.periods import an_hour_later, period_starts, periods_a_day
from neurofuzzy.reading.wide.spread import Spread
from neurofuzzy.series.calendars import DAY, HOUR
from neurofuzzy.series.written.date_column import Times
from neurofuzzy.series.written.date_fields import half_of_day, interval_starts, read_clock

_HOUR_NUMBER = re.compile(r"(?:h|he|hr|hour|ساعت)?[ _]?(\d\d?) ?h?", re.IGNORECASE)
_PERIOD_NUMBER = re.compile(r"(?:[st]?p|period|hh?|he|hr|hour)?[ _]?(\d{1,3})", re.IGNORECASE)


def clock_columns(
    reader: TimeReader, parts: dict[str, str], labels: dict[str, str]
) -> Spread | None:
    clocks = _clocks(labels)
    if not clocks or not (days := _days(reader, parts)):
        return None
    days.ticks = np.add.outer(days.ticks, list(clocks.values())).ravel()
    days.offsets = None
    days.end_of_period = DAY in clocks.values()
    ending = ", where hour 24 is the next midnight" if days.end_of_period else ""
    note = f"One row a day with {len(clocks)} time columns is read as one series{ending}."
    return Spread(list(clocks), days, note)


def period_columns(
    reader: TimeReader, parts: dict[str, str], labels: dict[str, str]
) -> Spread | None:
    found = {n: int(m[1]) for n, text in labels.items() if (m := _PERIOD_NUMBER.fullmatch(text))}
    numbers = np.arange(1, len(found) + 1)
    count = periods_a_day(numbers.astype(float))
    if list(found.values()) != numbers.tolist() or not count or count > len(found):
        return None
    frame = reader.cells.frame
    is_filled = frame[list(found)].notna().to_numpy()
    # Columns past the ordinary day's are used once a year; if more often, they are stations.
    if is_filled[:, count:].any(axis=1).sum() > 1 + len(frame) / 300:
        return None
    if not (days := _days(reader, parts)):
        return None
    is_real = (is_filled | (numbers <= count - count // 24)).ravel()
    days.ticks = np.repeat(days.ticks, len(found))[is_real]
    rows = np.repeat(frame.index, len(found))[is_real]
    periods = np.tile(numbers, len(frame))[is_real]
    times = period_starts(days, periods, count, reader.settings.timezone, rows)
    times = an_hour_later(times) if count == 24 else times
    note = f"One row a day with {len(found)} period columns is read as one series."
    return Spread(list(found), times, note, is_real)


def half_day_columns(
    reader: TimeReader, parts: dict[str, str], labels: dict[str, str]
) -> Spread | None:
    halves = {n: half for n, text in labels.items() if (half := half_of_day(text)) is not None}
    if sorted(halves.values()) != [0, 1] or not (days := _days(reader, parts)):
        return None
    days.ticks = np.add.outer(days.ticks, np.array(list(halves.values())) * 12 * HOUR).ravel()
    days.offsets = None
    note = "The AM and PM columns are read as one series, at 00:00 and 12:00."
    return Spread(list(halves), days, note)


def _days(reader: TimeReader, parts: dict[str, str]) -> Times | None:
    if list(parts)[-1] not in ("date", "day"):
        return None
    days = reader.read(parts, by_hour=True)
    return days if isinstance(days, Times) and not (days.ticks % DAY).any() else None


def _clocks(labels: dict[str, str]) -> dict[str, int] | None:
    clocks, texts = {}, dict(labels)
    if spans := [name for name in texts if re.match(r"[\d: ]+-", texts[name])]:
        texts |= zip(spans, interval_starts([texts[name] for name in spans]), strict=True)
    for name, text in texts.items():
        if numbered := _HOUR_NUMBER.fullmatch(text):
            clocks[name] = int(numbered[1]) * HOUR
        elif re.fullmatch(r"\d{4}|\d\d?:[\d:]+ ?([AP]M)?|\d\d? ?[AP]M", text.upper()):
            clocks |= {name: clock[0]} if (clock := read_clock(text)) else {}
    if len(clocks) not in (24, 48, 96):
        return None
    step = DAY // len(clocks)
    first, *_, last = clocks
    if clocks[last] == 0 and clocks[first] == step:
        clocks[last] = DAY  # a day written as 01:00 to 00:00
    ticks = sorted(clocks.values())
    return clocks if ticks[0] in (0, step) and (np.diff(ticks) == step).all() else None
