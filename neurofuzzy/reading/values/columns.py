"""A table's value columns as numbers, with a record of what was repaired or left out."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.reading.cells import Cells, Code, cell_text, is_unnamed
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.reading.values.missing_codes import blank_sentinels
from neurofuzzy.reading.values.numbers import (
    Numbers,
    junk_message,
    read_numbers,
)
from neurofuzzy.series.column_names import listed, match_name, no_such_column
from neurofuzzy.series.counters import looks_like_counter
from neurofuzzy.series.from_pandas import DEFAULT_NAME
from neurofuzzy.series.notes import left_out_note


def without_empty_parts(frame: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The table without its empty, unnamed columns, and which of its rows hold anything."""
    is_filled = frame.notna().to_numpy()
    if not is_filled.any():
        raise DataError("The table has no values.")
    is_used = is_filled.any(axis=0) | [not is_unnamed(name) for name in frame.columns]
    return frame if is_used.all() else frame.loc[:, is_used], is_filled.any(axis=1)


class ValueReader:
    """Reads value columns, gathering what it repaired and why it left any out."""

    def __init__(self, cells: Cells, settings: ReadSettings) -> None:
        self.cells, self.settings = cells, settings
        self.unread: dict[str, str] = {}
        self.repairs: dict[str, list[str]] = defaultdict(list)

    def read_each(self, names: list[str], has_time: bool) -> dict[str, np.ndarray]:
        target = self.settings.target
        if target is not None and (target := match_name(names, target)) is None:
            raise no_such_column("target", self.settings.target, names or self.cells.frame)
        columns = {}
        for name in names:
            try:
                values = self._read_one(name, name == target, has_time)
            except DataError as error:
                # With no target named, any column of numbers may be the one that matters.
                if target in (name, None):
                    raise
                self.unread[name], values = str(error), None
            if values is not None:
                columns[name] = values
        if not columns:
            reason = next(iter(self.unread.values()), "Check data.time and data.separator.")
            raise DataError(f"The table has no column of numbers. {reason}")
        return columns

    def read_as_one(self, names: list[str]) -> np.ndarray:
        columns = []
        for name in names:
            numbers = read_numbers(self.cells.frame[name], self.cells, self.settings)
            if numbers.is_junk.any():
                raise DataError(junk_message(self.cells.frame[name], numbers))
            self._record(numbers.repairs, name)
            columns.append(numbers.values)
        values = np.column_stack(columns).ravel()
        name = self.settings.target or DEFAULT_NAME
        self._record(blank_sentinels(values, self.settings, self._declared(name)), name)
        return values

    def repaired(self, numbers: Numbers, name: str) -> np.ndarray:
        """The numbers, with NaN for the codes that mean no value."""
        self._record(
            numbers.repairs + blank_sentinels(numbers.values, self.settings, self._declared(name)),
            name,
        )
        return numbers.values

    def constants(self) -> dict[str, str]:
        """The columns that were left out and hold one text, such as a region."""
        found = {name: pd.factorize(self.cells.frame[name])[1] for name in self.unread}
        return {
            name: cell_text(cells[0]).strip() for name, cells in found.items() if len(cells) == 1
        }

    def notes(self) -> list[str]:
        notes = [f"{repair} in {listed(names)}." for repair, names in self.repairs.items()]
        if self.unread:
            notes.append(left_out_note(self.unread))
        return notes

    def _read_one(self, name: str, is_target: bool, has_time: bool) -> np.ndarray | None:
        column = self.cells.frame[name]
        numbers = read_numbers(column, self.cells, self.settings)
        if numbers.is_junk.any():
            if is_target or numbers.is_mostly_numeric():
                raise DataError(junk_message(column, numbers))
            self.unread[name] = junk_message(column, numbers)
            return None
        if not is_target and _is_station_number(column):
            self.unread[name] = f"Column {name!r} holds an identifier, not measurements."
            return None
        is_spare = has_time and not is_target and name == self.cells.frame.columns[0]
        if is_spare and is_unnamed(name) and looks_like_counter(numbers.values, by_ones=True):
            return None
        return self.repaired(numbers, name)

    def _declared(self, name: str) -> list[Code]:
        return [code for code in self.cells.codes if code.column in (None, name)]

    def _record(self, repairs: list[str], name: str) -> None:
        for repair in repairs:
            self.repairs[repair].append(name)


def _is_station_number(column: pd.Series) -> bool:
    return bool(re.fullmatch(r"0\d{3,}", str(column.iloc[0]))) and column.nunique() == 1
