"""A row a year with a column for each month, or the transpose."""

import re

import numpy as np
import pandas as pd

from neurofuzzy.reading.cells import cell_text, is_unnamed
from neurofuzzy.reading.times.combining import TimeReader
from neurofuzzy.reading.wide.days import daily
from neurofuzzy.reading.wide.spread import Spread
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY
from neurofuzzy.series.written.date_column import Times, require
from neurofuzzy.series.written.vocabulary import month_of, plain, time_roles

_MONTH_NUMBER = re.compile(r"(?:m|mo|mon|month|ماه)?[ _]?(\d\d?)", re.IGNORECASE)
_DATE_CELL = re.compile(r"\d{4}-(\d\d)-01T00:00:00")  # what a spreadsheet makes of "Jan-20"
_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_YEAR = re.compile(r"(1[3-9]\d\d|2[01]\d\d)(?: ?[-/] ?\d{2,4})?")
_MOST_TOTALS = 6


def month_columns(
    reader: TimeReader, parts: dict[str, str], labels: dict[str, str]
) -> Spread | None:
    if list(parts) != ["year"] or not (months := _months_of(labels)):
        return None
    day = next((name for name in labels if time_roles(name).get("day")), None)
    return _by_month(reader, parts["year"], months, day)


def years_as_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn a table with a row a month and a column a year; return any other unchanged."""
    if not 12 <= len(frame) <= 12 + _MOST_TOTALS:
        return frame
    years = {
        name: int(match[1]) for name in frame.columns[1:] if (match := _YEAR.fullmatch(plain(name)))
    }
    if len(years) < max(2, frame.shape[1] - 3):
        return frame
    labels = [cell_text(cell) for cell in frame.iloc[:, 0]]
    months = _months_of({label: plain(label) for label in labels})
    if not months or len(set(labels)) < len(labels):
        return frame
    by_month = frame[[label in months for label in labels]]
    cells = [[year, *(cell_text(cell) or np.nan for cell in by_month[year])] for year in years]
    # Messages then give the year in place of a row number.
    return pd.DataFrame(cells, index=list(years.values()), columns=["year", *months], dtype=object)


def _months_of(labels: dict[str, str]) -> dict[str, int] | None:
    names = list(labels)
    if len(names) == 12 and all(map(is_unnamed, names)):
        return {name: number for number, name in enumerate(names, 1)}
    initials = "".join(re.sub(r" \(column \d+\)", "", name) for name in names[:12]).upper()
    shift = ("JFMAMJJASOND" * 2).find(initials)
    if len(initials) == 12 and len(names) >= 12 and shift >= 0:
        return {name: (shift + i) % 12 + 1 for i, name in enumerate(names[:12])}
    months = {}
    for name in names:
        words = [
            month for word in re.findall(r"[^\W\d_]+", labels[name]) if (month := month_of(word))
        ]
        if numbered := _MONTH_NUMBER.fullmatch(labels[name]) or _DATE_CELL.fullmatch(name):
            months[name] = int(numbered[1])
        elif name in _ROMAN_MONTHS:
            months[name] = _ROMAN_MONTHS.index(name) + 1
        elif len(words) == 1:
            months[name] = words[0]
    return months if sorted(months.values()) == list(range(1, 13)) else None


def _by_month(reader: TimeReader, year: str, columns: dict[str, int], day: str | None) -> Spread:
    column = reader.cells.frame[year]
    column = reader.filled_down(column) if day else column
    labels, calendar = reader.years(column, next(iter(columns)))
    order = np.array(list(columns.values()))
    steps = set((np.diff(order) % 12).tolist())
    if steps == {1}:
        first_month = int(order[0])
    elif steps == {11}:  # the months run backwards
        first_month = int(order[-1])
    else:
        first_month = 1
    months = np.tile(order, len(labels))
    years = reader.calendar_years(np.repeat(labels, 12), months, first_month, column, calendar)
    days, exists = calendars.dates_to_days(years, months, np.ones_like(months), calendar)
    require(exists.reshape(-1, 12).all(axis=1) & (labels % 1 == 0), column, "a year")
    if day:
        within = reader.whole(reader.cells.frame[day], 1, 31, "a day of the month")
        return daily(list(columns), days, np.repeat(within, 12), calendar)
    note = "One row a year with 12 month columns is read as one monthly series."
    return Spread(list(columns), Times(days * DAY, calendar), note)
