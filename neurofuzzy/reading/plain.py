"""Reading a table whose rows are cases, not times."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.reading.cells import Cells, Kind, kind_of, text_column
from neurofuzzy.reading.files.sources import load_cells
from neurofuzzy.reading.layout.summaries import without_summaries
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.reading.times.finding import TimeFinder
from neurofuzzy.reading.values.columns import ValueReader, without_empty_parts
from neurofuzzy.reading.values.numbers import WITH_A_SPREAD, Numbers, junk_message, read_numbers
from neurofuzzy.reading.wide.dated_columns import dated_columns
from neurofuzzy.series.column_names import listed, match_name, no_such_column
from neurofuzzy.series.counters import is_id_name, names_time
from neurofuzzy.series.written.vocabulary import fold

# Fewer than for numbers, since "M", "None" and "Dry" are ordinary categories.
_NO_CATEGORY = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "?")
_MOST_GRADES = 12
_SPARE_EXPONENT = re.compile(r"(-?\d+\.\d{3})e0")


@dataclass
class PlainTable:
    """Two views of the same rows, in the file's order and indexed by their row numbers in it.

    `values` has float columns and categorical columns of text, with NaN for gaps. `written` has
    every cell as the text that it was, with "" for an empty one.
    """

    values: pd.DataFrame
    written: pd.DataFrame
    notes: list[str]


def read_plain_table(
    source: Any,
    *,
    columns: Iterable[str] | None = None,
    text: Iterable[str] = (),
    **settings: Any,
) -> PlainTable:
    """Read a file, DataFrame or array without looking for a time.

    Parameters
    ----------
    source : str, path, file, DataFrame, Series or ndarray
        The table, as for `read_table`.
    columns : iterable of str, optional
        The columns wanted in the result's `values`, beside `target`. The default is all of them.
    text : iterable of str, default=()
        Columns to keep as categories even if their cells are numbers.
    **settings : dict
        The settings of `read_table` that do not concern time.

    Returns
    -------
    PlainTable
        Its `values` has float and categorical columns with NaN for gaps, and its `written` has
        every cell as text. Both are in the file's order and indexed by row number. Its `notes`
        say what was detected and repaired.

    Raises
    ------
    DataError
        If a named column is absent, or a column of numbers has a cell that cannot be read.
    SettingError
        If a setting is unknown or invalid, or if `freq` or `covariates` is given.
    """
    chosen = ReadSettings.from_keywords(settings)
    if chosen.freq is not None:
        raise SettingError("data.freq gathers times into periods, and a plain table has no time.")
    if chosen.covariates is not None:
        raise SettingError("data.covariates is joined on time, and a plain table has no time.")
    cells = load_cells(source, chosen, as_written=True)
    frame, is_filled = without_empty_parts(cells.frame)
    frame = frame[is_filled].drop(columns=cells.row_labels or []).rename_axis("row")
    frame = _cases(frame, cells, chosen, cells.notes)
    wanted = set(frame if columns is None else _found(frame, columns, "inputs"))
    wanted |= set(_found(frame, [chosen.target] if chosen.target else [], "target"))
    as_text = _found(frame, text, "inputs")
    written = pd.DataFrame({name: _as_written(frame[name]) for name in frame}, frame.index)
    reader = ValueReader(cells, chosen)
    values: dict[str, Any] = {}
    for name in filter(wanted.__contains__, frame):
        numbers = None if name in as_text else _numbers(frame[name], cells, chosen)
        if numbers is None:
            labels = written[name].str.strip()
            values[name] = pd.Categorical(
                labels.mask(labels.isin([*_NO_CATEGORY, *chosen.missing]))
            )
        else:
            values[name] = reader.repaired(numbers, name)
    notes = [*cells.notes, *reader.notes()]
    if categories := [name for name in values if isinstance(values[name], pd.Categorical)]:
        notes.append(f"Read as categories: {listed(categories)}.")
    for name in categories:
        notes += _about_spellings(name, values[name].categories)
    return PlainTable(pd.DataFrame(values, frame.index), written, notes)


def has_time(source: Any, **settings: Any) -> bool:
    """Whether the table has dates, years, or numbered steps whose name says that they are time."""
    chosen = ReadSettings.from_keywords(settings)
    cells = load_cells(source, chosen)
    frame, is_filled = without_empty_parts(cells.frame)
    if dated_columns(frame[is_filled], chosen.target):
        return True
    frame = _cases(frame[is_filled], cells, chosen, [])
    while parts := TimeFinder(replace(cells, frame=frame), chosen).find():
        role, name = next(iter(parts.items()))
        is_counter = is_id_name(name) if role == "year" else role == "step" and not names_time(name)
        if not is_counter or name == cells.row_labels:
            return not is_counter
        frame = frame.drop(columns=name)
    return False


def _cases(
    frame: pd.DataFrame, cells: Cells, settings: ReadSettings, notes: list[str]
) -> pd.DataFrame:
    def read(column: pd.Series) -> np.ndarray:
        try:
            return read_numbers(column, cells, settings).values
        except DataError:  # it is raised again if the column is wanted
            return np.full(len(column), np.nan)

    return without_summaries(frame, read, notes)


def _about_spellings(name: str, categories: Iterable[str]) -> list[str]:
    """They are not merged, since "Aa" and "aa" may be two genotypes."""
    first: dict[str, str] = {}
    for own in categories:
        if (other := first.setdefault(fold(own).rstrip("."), own)) != own:
            return [
                f"In {name!r}, {other!r} and {own!r} are two categories. If they are one, write "
                "them alike."
            ]
    return []


def _found(frame: pd.DataFrame, names: Iterable[str], setting: str) -> list[str]:
    if isinstance(names, str):
        names = [names]
    found = []
    for wanted in names:
        if (name := match_name(frame.columns, wanted)) is None:
            raise no_such_column(setting, wanted, frame.columns)
        found.append(name)
    return found


def _numbers(column: pd.Series, cells: Cells, settings: ReadSettings) -> Numbers | None:
    """None for a column of text. A slip among numbers is an error, and makes no category."""
    numbers = read_numbers(column, cells, settings)
    if not numbers.is_junk.any():
        return numbers
    is_often_text = numbers.is_junk.sum() >= max(3, len(column) / 10)
    are_grades = column.nunique() <= _MOST_GRADES and is_often_text  # such as 1, 2, 3, 4+
    have_spreads = column[numbers.is_junk].astype(str).str.fullmatch(WITH_A_SPREAD).all()
    if have_spreads or (numbers.is_mostly_numeric() and not are_grades):
        message = junk_message(column, numbers)
        at_the_end = numbers.is_junk[np.argmax(numbers.is_junk) :].all()
        if at_the_end and kind_of(str(column.iloc[-1])) is Kind.TEXT and not have_spreads:
            message += " If the rows from there on sum up the others, delete them instead."
        raise DataError(message)
    return None


def _as_written(column: pd.Series) -> np.ndarray:
    texts = pd.Series(text_column(column), dtype=object).fillna("")
    return np.array(
        [match[1] if (match := _SPARE_EXPONENT.fullmatch(text)) else text for text in texts], object
    )
