"""One written date or clock time, split into its fields."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from neurofuzzy.series.calendars import HOUR, MINUTE, SECOND
from neurofuzzy.series.written.vocabulary import month_of

_CLOCK_START = re.compile(
    r"(?:^|[T\s,_]+)(?=\d\d?(?:[:h]\d|\s?[AaPp][Mm]))|T(?=\d\d)"
    r"|(?<=^[12]\d{3}[01]\d[0-3]\d)(?:[:/_-](?=\d\d(?::?\d\d){0,2}$)|(?=\d\d:\d\d$))"
    r"|(?<=^\d{4}[-/]\d\d[-/]\d\d)[:/_](?=\d\d(?::?\d\d){1,2}$)"
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:H]?(\d\d)(?::?(\d\d)([.,]\d+)?)?)?\s*(?:([AP])\.?M\.?|UHR|HRS?|H|DST)?"
    r"\s*([A-Z]{1,4})?\s*(?:([+-])(\d\d?)(?::?(\d\d))?)?"
)
_INTERVAL = re.compile(r"(\d\d?(?::\d\d){0,2})(?: \(\w+\))? ?- ?(\d.*)")
_HOURS_INTERVAL = re.compile(r"[012]?\d(?::\d\d ?- ?[012]?\d:\d\d| - [012]?\d)")
ZONE_HOURS = {
    **{"AKST": -9, "AKDT": -8, "HST": -10},
    **{"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "BST": 1},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "IRST": 3.5, "IRDT": 4.5, "JST": 9},
}
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_MONTH = re.compile(r"(\d{4}) ?[-/Mm年년] ?(\d\d?)[月월]?|(\d\d?)[-/](\d{4})")
_COMPACT = re.compile(
    r"(\d{4})(?:[年년] ?)?(\d\d?(?=[月월])|\d\d)(?:[月월] ?)?(\d\d?(?=[日일])|\d\d)[日일]?"
)
_QUARTER = re.compile(r"(\d{4})[-/ ]?Q([1-4])|Q([1-4])[-/ ]?(\d{4})", re.IGNORECASE)
_WEEK = re.compile(r"(\d{4})[-/ _]?[Ww][Kk]?(\d\d?)(?:-([1-7]))?")
_YEAR_SPAN = re.compile(r"(\d{4}) ?[-/] ?(\d{4}|\d\d)")
_FILLERS = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|of|de)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b",
    re.IGNORECASE,
)


class DateFields(NamedTuple):
    """Three numbers, and the orders that they may be in, such as ("dmy", "mdy")."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...] = ("ymd",)
    short_year: bool = False


def split_stamp(text: str) -> tuple[str, str]:
    """The date part and the clock part; either may be empty."""
    start = _CLOCK_START.search(text)
    return (text[: start.start()], text[start.end() :]) if start else (text, "")


@lru_cache(maxsize=4096)
def read_clock(text: str) -> tuple[int, float] | None:
    """Microseconds since midnight, and the UTC offset in microseconds or NaN."""
    if not text:
        return 0, float("nan")
    match = _CLOCK.fullmatch(text.upper())
    if not match:
        return None
    hour, minute, second = (int(match[group] or 0) for group in (1, 2, 3))
    fraction, half, zone, sign, offset_hours, offset_minutes = match.groups()[3:]
    if minute > 59 or second > 60 or (half and hour > 12) or (zone and zone not in ZONE_HOURS):
        return None
    if half:
        hour %= 12
    if half == "P":
        hour += 12
    ticks = hour * HOUR + minute * MINUTE + second * SECOND
    ticks += round(float(f"0.{fraction[1:]}") * SECOND) if fraction else 0
    offset = ZONE_HOURS[zone] * HOUR if zone else float("nan")
    if sign:
        offset = int(f"{sign}1") * (int(offset_hours) * HOUR + int(offset_minutes or 0) * MINUTE)
    return None if ticks > 24 * HOUR or abs(offset) > 15 * HOUR else (ticks, offset)


def half_of_day(text: str) -> int | None:
    """0 for AM and 1 for PM."""
    return {"am": 0, "pm": 1}.get(text.replace(".", "").replace(" ", "").lower())


def interval_starts(clocks: list[str]) -> list[str]:
    """The starts, if all are intervals such as 10:00-11:00. UTC offsets would vary less."""
    if not _INTERVAL.fullmatch(clocks[0]):
        return clocks
    intervals = [match for text in clocks if (match := _INTERVAL.fullmatch(text))]
    if len(intervals) < len(clocks) or (
        " - " not in clocks[0] and len({match[2] for match in intervals}) < 6
    ):
        return clocks
    return [match[1] for match in intervals]


@lru_cache(maxsize=16384)
def read_date(text: str) -> DateFields | None:
    """The fields of a date, a month, a quarter, an ISO week or a year."""
    if match := _THREE_NUMBERS.fullmatch(text):
        return _numeric_date(match[1], match[3], match[4])
    if match := _YEAR_MONTH.fullmatch(text):
        return DateFields((int(match[1] or match[4]), int(match[2] or match[3]), 1))
    if match := _COMPACT.fullmatch(text):
        return DateFields((int(match[1]), int(match[2]), int(match[3])))
    if match := _QUARTER.fullmatch(text):
        return DateFields((int(match[1] or match[4]), 3 * int(match[2] or match[3]) - 2, 1))
    if match := _WEEK.fullmatch(text):
        try:
            day = date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1))
        except ValueError:
            return None
        return DateFields((day.year, day.month, day.day))
    if re.fullmatch(r"\d{4}", text):
        return DateFields((int(text), 1, 1))
    return _named_month_date(text)


def read_year_span(text: str) -> int | None:
    """The first year of a label such as 1950/51 or 1950-1951."""
    match = _YEAR_SPAN.fullmatch(text)
    if match and int(match[2]) in (int(match[1]) + 1, (int(match[1]) + 1) % 100):
        return int(match[1])
    return None


def read_water_year(text: str) -> int | None:
    """As `read_year_span`, where only years can stand: also 70-71, and 71-1370 right to left."""
    match = re.fullmatch(r"(\d\d|\d{4}) ?[-/] ?(\d\d|\d{4})", text)
    if not match:
        return None
    for start, end in (match.groups(), match.groups()[::-1]):
        modulus = 10 ** min(len(start), len(end))
        if (int(start) + 1 - int(end)) % modulus == 0:
            return int(start) if len(start) >= len(end) else int(end) - 1
    return None


def looks_like_date(text: str) -> bool:
    """Whether `text` has a date's shape; the date need not exist."""
    day, clock = split_stamp(text)
    is_day = bool(day) and (read_date(day) is not None or read_year_span(day) is not None)
    return is_day and bool(
        read_clock(clock)
        or re.fullmatch(r"[\d:]+(?: ?[A-Za-z]*|(?: \(\w+\))? - [^,;|\t\"]*)", clock)
    )


def looks_like_clock(text: str) -> bool:
    day, clock = split_stamp(text)
    is_clock = not day and bool(clock) and read_clock(clock) is not None
    return is_clock or bool(_HOURS_INTERVAL.fullmatch(text))


def _numeric_date(first: str, middle: str, last: str) -> DateFields | None:
    numbers = (int(first), int(middle), int(last))
    if len(first) == 4 and len(last) <= 2:
        return DateFields(numbers)
    if len(first) <= 2 and len(last) == 4:
        return DateFields(numbers, ("dmy", "mdy"))
    if len(first) <= 2 and len(last) == 2:
        return DateFields(numbers, ("dmy", "mdy", "ymd")[: len(first) + 1], short_year=True)
    return None


def _named_month_date(text: str) -> DateFields | None:
    text = _FILLERS.sub(" ", text)
    words = re.findall(r"[^\W\d_]+", text)
    digits = re.findall(r"\d+", text)
    month = month_of(words[0]) if len(words) == 1 else None
    if month is None or len(digits) not in (1, 2) or any(len(d) not in (1, 2, 4) for d in digits):
        return None
    first, last = digits[0], digits[-1]
    if len(digits) == 1:
        return DateFields((int(first), month, 1), short_year=len(first) < 4)
    numbers = (int(first), month, int(last))
    if len(first) == 4:
        return DateFields(numbers)
    return DateFields(numbers, ("dmy",), short_year=len(last) < 4)
