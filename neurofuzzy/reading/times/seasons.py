"""Seasons, written as the initials of their months (DJF) or by name."""

import calendar as month_names
import re

import numpy as np
import pandas as pd

from neurofuzzy.reading.cells import cell_text
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, JALALI
from neurofuzzy.series.written.date_column import Times, require
from neurofuzzy.series.written.vocabulary import fold, plain

_INITIALS = "jfmamjjasond" * 2
_NAMED = (
    "spring spr frühling printemps primavera بهار",
    "summer sum sommer été verano verão estate تابستان",
    "autumn aut fall herbst automne otoño outono autunno پاییز پائیز",
    "winter win hiver invierno inverno زمستان",
)
_QUARTER_OF = {fold(name): i for i, names in enumerate(_NAMED) for name in names.split()}
_WITH_YEAR = re.compile(r"(\d{4})[ /_-]*([^\W\d]{3,9})|([^\W\d]{3,9})[ /_-]*(\d{4})")


def is_season(label: str) -> bool:
    word = fold(label)
    return word in _QUARTER_OF or (2 <= len(word) <= 6 and word in _INITIALS)


def are_seasons(column: pd.Series) -> bool:
    labels = column.iloc[:48].dropna().tolist() if column.dtype == object else []
    return len(set(labels)) > 1 and sum(map(is_season, labels)) > 0.7 * len(labels)


def split_year_and_season(column: pd.Series) -> tuple[pd.Series, pd.Series] | None:
    """The two parts of labels such as "1950 DJF" and "Winter 1950"."""
    first = _WITH_YEAR.fullmatch(plain(cell_text(column.iloc[0])))
    if not first or not is_season(first[2] or first[3]):
        return None
    parts = column.map(lambda cell: plain(cell_text(cell))).str.extract(
        f"^(?:{_WITH_YEAR.pattern})$"
    )
    require(parts.notna().any(axis=1).to_numpy(), column, "a year and a season")
    years = parts[0].fillna(parts[3])
    seasons = parts[1].fillna(parts[2])
    return years.astype(float).rename(column.name), seasons.astype(object).rename(column.name)


def season_times(
    years: np.ndarray, column: pd.Series, calendar: str, named_for: str | None
) -> Times:
    """Each season at its first month; running seasons, which overlap, at their middle month."""
    codes, labels = pd.factorize(column.to_numpy(object, na_value=""))
    require(np.array([is_season(label) for label in labels])[codes], column, "a season")
    words = [fold(label) for label in labels]
    lengths = np.array([3 if word in _QUARTER_OF else len(word) for word in words])
    # Months count from 0 here.
    starts = np.array([_first_month(word, calendar) for word in words])
    if lengths[np.unique(starts, return_index=True)[1]].sum() > 12:
        months = ((starts + lengths // 2) % 12)[codes]
        note = "Each running season is dated by its middle month."
    else:
        opening = _opening(years, starts[codes], np.unique(starts))
        if opening is None:
            opening = starts.max() if (starts + lengths > 12).any() else starts.min()
        if calendar != JALALI and opening == 5 and set(words) <= set(_QUARTER_OF):
            starts, opening = (starts + 6) % 12, 11  # a year that opens in summer is southern
        is_named_for_end = named_for == "end" if named_for else opening >= 6 and calendar != JALALI
        is_named_for_end &= opening > 0
        shift = 12 if is_named_for_end else 0
        months = (opening + (starts - opening) % 12 - shift)[codes]
        first = (
            f"month {opening + 1}" if calendar == JALALI else month_names.month_name[opening + 1]
        )
        note = (
            f"Each season is dated by its first month. A year's seasons start in {first}"
            f"{' of the year before' if is_named_for_end else ''} (data.water_year)."
        )
    days = calendars.month_starts((12 * years + months).astype(np.int64), calendar)
    return Times(days * DAY, calendar, notes=[note])


def _first_month(word: str, calendar: str) -> int:
    if word not in _QUARTER_OF:
        return _INITIALS.index(word)
    return 3 * _QUARTER_OF[word] + (0 if calendar == JALALI else 2)


def _opening(years: np.ndarray, starts: np.ndarray, cycle: np.ndarray) -> int | None:
    """The season at which the year's label changes, if the rows are in time order."""
    for direction in (1, -1):
        places = np.searchsorted(cycle, starts[::direction])
        steps = np.diff(years[::direction])
        follows = np.diff(places) % len(cycle) == 1
        turns = set(starts[::direction][1:][follows & (steps == 1)].tolist())
        if len(turns) == 1 and follows.mean() > 0.7:
            return turns.pop()
    return None
