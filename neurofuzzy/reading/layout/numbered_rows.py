"""Text whose rows begin with their numbers, as in `1)`, `(1)`, `[1]`, `1:` or `1.`."""

import re

import numpy as np

from neurofuzzy.series.counters import looks_like_counter, names_time
from neurofuzzy.series.written.date_fields import looks_like_clock, looks_like_date
from neurofuzzy.series.written.vocabulary import time_roles

_BRACKET, _POINT = r"(\d{1,9})\)", r"(\d{1,9})\."
_FORMS = (_BRACKET, r"\( *(\d{1,9})\)", r"\[ *(\d{1,9})\]", r"(\d{1,9}):", _POINT)
_FIRST_WORD = re.compile(r"\S+")
_NAME = re.compile(r"(?<!\S)[^\s(\[]\S*")  # and not its unit
_DAY_FIRST = re.compile(r"\d\d?\. \w+(?:\. ?| )\d{4}")
_SAMPLE_CHARACTERS, _FEWEST_ROWS = 30_000, 3


def unwrap_numbered_rows(text: str, notes: list[str]) -> str:
    """The numbers, and any heading over them, become spaces, so that the columns stay in place."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")
    for form in _FORMS:
        number = re.compile(rf"^ *{form}(?=[ \t])", re.MULTILINE)
        rows = {place: found for place, line in enumerate(lines) if (found := number.match(line))}
        first = min(rows, default=0)
        if len(rows) < max(_FEWEST_ROWS, 0.8 * sum(map(bool, lines[first:-1]))):
            continue
        if form != _BRACKET and not _count_rows(list(rows.values())):
            continue
        above = range(max(first - 2, 0), first)  # the names and the units
        headed = [place for place in above if _heads_numbers(lines[place], rows[first])]
        # "1." is a number too, and stays a column unless the header has no name for it.
        if form == _POINT and (headed or not any(lines[place].strip() for place in above)):
            continue
        for place in headed:
            lines[place] = _FIRST_WORD.sub(_as_spaces, lines[place], count=1)
        notes.append("The numbers before the rows are dropped.")
        return number.sub(_as_spaces, "\n".join(lines) + text[_SAMPLE_CHARACTERS:])
    return text


def _count_rows(rows: list[re.Match[str]]) -> bool:
    """Years may stand before a colon, and days before a point, as in `1. 3. 2020`."""
    numbers = np.array([int(found[1]) for found in rows])
    date = _DAY_FIRST.match(rows[0].string.lstrip())
    is_dated = date is not None and looks_like_date(date[0])
    return numbers[0] <= 1 and not is_dated and looks_like_counter(numbers, by_ones=True)


def _heads_numbers(line: str, number: re.Match[str]) -> bool:
    """Whether the first word stands over the numbers, and the cells have names without it."""
    word = _FIRST_WORD.search(line)
    if not word or word.start() >= number.end() or time_roles(word[0]).get("date"):
        return False
    cells = number.string[number.end() :].split()
    n_clocks = 0 if names_time(word[0]) else sum(map(looks_like_clock, cells))
    return len(_NAME.findall(line)) > len(cells) - n_clocks


def _as_spaces(found: re.Match[str]) -> str:
    return " " * len(found[0])
