"""Thresholds with names, such as a gauge's flood stages, which may differ from series to series."""

import math
import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.series.frames import as_pandas
from neurofuzzy.storage.levels_file import read_levels_file

Levels = dict[str, float | None]
"""By name. None stands for a level that this series does not have."""

_BLANKS = ("", "na", "n/a", "nan", "-")


def resolved_thresholds(thresholds: Any) -> Any:
    """A file or a table as `Levels` by id. Any other form is left as it is."""
    if isinstance(thresholds, str | os.PathLike):
        thresholds = read_levels_file(thresholds)
    if not isinstance(thresholds := as_pandas(thresholds), pd.DataFrame):
        return thresholds
    table = thresholds
    if isinstance(table.index, pd.RangeIndex):
        table = table.iloc[:, 1:].set_axis(table.iloc[:, 0])
    ids, names = table.index.astype(str), table.columns.astype(str)
    if table.empty or "" in names:
        raise DataError("thresholds needs a column of ids, and a named column for each level.")
    for what, own in (("series", ids), ("level", names)):
        if own.has_duplicates:
            raise DataError(f"thresholds has the {what} {own[own.duplicated()][0]!r} twice.")
    return {
        id: {name: _level(cell, name, id) for name, cell in zip(names, row, strict=True)}
        for id, row in zip(ids, table.to_numpy().tolist(), strict=True)
    }


def is_by_series(thresholds: Any) -> bool:
    """Of resolved thresholds."""
    values = thresholds.values() if isinstance(thresholds, Mapping) else ()
    return any(isinstance(own, Mapping) for own in values)


def levels_of(by_series: Mapping[Any, Mapping[str, Any]], id: str) -> Levels:
    """A series that is not listed has no level. One that stands alone takes the only row."""
    rows = {str(key): own for key, own in by_series.items()}
    if not id and len(rows) > 1:
        raise SettingError(
            f"thresholds has levels for {len(rows):,} series, but this is one series with no id. "
            "Keep only its row, or name the column of ids with data.id."
        )
    own = rows.get(id, {}) if id else next(iter(rows.values()))
    return dict.fromkeys(name for row in rows.values() for name in row) | dict(own)


def _level(cell: Any, name: str, id: str) -> float | None:
    if pd.isna(cell) or str(cell).lower() in _BLANKS:
        return None
    try:
        if math.isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    raise DataError(
        f"thresholds has {cell!r} as the level {name!r} of {id!r}. Write a plain number, with no "
        "unit and no mark between thousands, or leave it blank."
    )
