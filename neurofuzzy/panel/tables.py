"""Splitting a table of many series, from Python code, into a table for each."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.series.column_names import find_column, listed, match_name, no_such_column
from neurofuzzy.series.frames import as_pandas
from neurofuzzy.series.from_pandas import DEFAULT_NAME, as_frame

# Builds one series' table, and raises if its rows are bad. It can be pickled.
Source = Callable[[], Any]

EACH_COLUMN = "columns"
_USUAL_IDS = ("unique_id", "id")
_USUAL_TIMES = ("ds", "time", "date", "datetime", "timestamp", "year")


def sources_of(
    data: Any, id: str | None, time: str | None, target: str | None, shared: Sequence[str]
) -> dict[str, Source]:
    """By id. In a wide table, the columns `shared` go to every series, and are none themselves."""
    if isinstance(data := as_pandas(data), Mapping):
        sources = {
            str(key): own if callable(own) else partial(_timed, own, time)
            for key, own in data.items()
        }
        if len(sources) < len(data) or not sources:
            raise DataError("There must be at least one series, and their ids must differ as text.")
        return sources
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise DataError(
            f"Expected a long or wide DataFrame, or a dict of tables; got {type(data).__name__}. "
            "To read files, use neurofuzzy.read_many(path, id=...)."
        )
    frame = as_frame(data)
    if frame.index.nlevels > 1:
        frame = frame.reset_index(level=id if id in frame.index.names else 0)
        id = id or str(frame.columns[0])
        frame = as_frame(frame)
    elif id is not None and frame.index.name == id:
        frame = frame.reset_index()
    wanted = _USUAL_IDS if id is None else [id]
    name = next(filter(None, (match_name(frame.columns, own) for own in wanted)), None)
    if name is not None:
        return _long(frame, name, time)
    if id not in (None, EACH_COLUMN):
        raise no_such_column("id", id, frame.columns)
    return _wide(_timed(frame, time), target, shared)


def without_static(table: Any, names: Sequence[str]) -> tuple[Any, dict[str, Any]]:
    """The table less its static columns, and their values; None where one is blank."""
    if not names:
        return table, {}
    table, static = as_frame(table), {}
    constants = table.attrs.get("constants", {})
    for wanted in names:
        if (name := match_name(constants, wanted)) is not None and name not in table:
            static[wanted] = constants[name]
            continue
        name = find_column(table, wanted)
        values = table[name].dropna().unique().tolist()
        if len(values) > 1:
            raise DataError(
                f"{name!r} is declared static, but is both {values[0]!r} and {values[1]!r} in this "
                "series. Make it a covariate, with data.past or data.future."
            )
        static[wanted], table = values[0] if values else None, table.drop(columns=name)
    return table, static


def names_in(setting: str | Sequence[str] | None) -> list[str]:
    return [] if setting is None else [setting] if isinstance(setting, str) else list(setting)


def _long(frame: pd.DataFrame, id: str, time: str | None) -> dict[str, Source]:
    if (is_blank := frame[id].isna().to_numpy()).any():
        raise DataError(f"Row {np.argmax(is_blank) + 1} has nothing in {id!r}. Fill it in.")
    codes, ids = pd.factorize(frame[id].astype(str))
    table = _timed(frame.drop(columns=id), time)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    is_unnamed = pd.api.types.is_integer_dtype(table.index) and table.index.name is None
    # Row numbers of the whole table are not the steps of one series.
    build = _numbered if is_unnamed and table.index.is_unique else as_frame
    return {key: partial(build, table.take(rows)) for key, rows in zip(ids, groups, strict=True)}


def _wide(table: pd.DataFrame, target: str | None, shared: Sequence[str]) -> dict[str, Source]:
    common = [find_column(table, name) for name in shared]
    texts = table.columns.drop(common).difference(table.select_dtypes("number").columns)
    if len(texts) or table.index.has_duplicates:
        raise SettingError(
            "Name the column that tells the series apart with id=; the columns are "
            f"{listed(table.columns)}. Without one, each column must be a series of numbers."
        )
    names = [target or DEFAULT_NAME, *common]
    return {
        column: partial(as_frame, table[[column, *common]].set_axis(names, axis=1))
        for column in table.columns.drop(common)
    }


def _timed(table: Any, time: str | None) -> Any:
    """With its time column, if it has one, as the index."""
    if not isinstance(table := as_pandas(table), pd.DataFrame):
        return table
    table = as_frame(table)
    if time is not None and table.index.name != time:
        if (name := match_name(table.columns, time)) is None:
            raise no_such_column("time", time, table.columns)
        return table.set_index(name)
    if time is not None or not pd.api.types.is_integer_dtype(table.index):
        return table
    dated = [
        name
        for name, dtype in table.dtypes.items()
        if is_datetime64_any_dtype(dtype) or isinstance(dtype, pd.PeriodDtype)
    ]
    found = [*dated, *filter(None, (match_name(table.columns, own) for own in _USUAL_TIMES))]
    return table.set_index(found[0]) if found else table


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=True)
