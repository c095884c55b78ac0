"""A pandas object or an array from Python code, put on its regular grid."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_integer_dtype, is_numeric_dtype

from neurofuzzy.errors import DataError
from neurofuzzy.series.calendars import GREGORIAN, JALALI
from neurofuzzy.series.column_names import listed
from neurofuzzy.series.frames import as_pandas
from neurofuzzy.series.gaps_and_repeats import place_on_grid
from neurofuzzy.series.model_days import MODEL_DAYS
from neurofuzzy.series.notes import FORMAT_NOTES
from neurofuzzy.series.written.date_fields import looks_like_date

DEFAULT_NAME = "value"


def regular(data: Any) -> pd.DataFrame:
    """Float columns on a sorted index without gaps; values are taken as they are.

    Periods become their first moments, integers (years too) stay integers, and time zones and
    `attrs` are kept. Text columns are left out; `attrs["unread"]` says why.
    """
    frame = as_frame(data)
    attrs = dict(frame.attrs)
    frame = with_time_index(frame)
    if (frame.dtypes != np.float64).any():
        frame, unread = _as_floats(frame)
        if unread:
            attrs["unread"] = attrs.get("unread", {}) | unread
    if np.isinf(frame.to_numpy()).any():
        row, column = np.argwhere(np.isinf(frame.to_numpy()))[0]
        raise DataError(
            f"Column {frame.columns[column]!r} is infinite at {frame.index[row]}. "
            "Use NaN for a missing value."
        )
    notes: list[str] = list(attrs.pop(FORMAT_NOTES, []))
    attrs.pop(MODEL_DAYS, None)
    rows = np.arange(1, len(frame) + 1)
    frame, grid = place_on_grid(frame, rows, attrs.get("calendar", GREGORIAN), notes)
    if notes:
        attrs["notes"] = [*attrs.get("notes", []), *notes]
    if grid.calendar == JALALI:
        attrs["calendar"] = JALALI
    frame.attrs = attrs
    return frame


def as_frame(data: Any) -> pd.DataFrame:
    """A new DataFrame, with text for column names, that shares the caller's values."""
    if isinstance(data := as_pandas(data), pd.Series):
        frame = data.to_frame(DEFAULT_NAME if data.name is None else str(data.name))
        frame.attrs = dict(data.attrs)
    elif isinstance(data, pd.DataFrame):
        frame = data.copy(deep=False)
    else:
        frame = _from_array(data)
    if frame.empty:
        raise DataError("The table has no values.")
    if not all(isinstance(name, str) for name in frame.columns):
        frame.columns = [str(name) for name in frame.columns]
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"Two columns are called {name!r}. Rename one.")
    return frame


def _from_array(data: Any) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(data)
    except (TypeError, ValueError):
        raise DataError(
            "Expected a Series, a DataFrame or an array of one or two dimensions; got "
            f"{type(data).__name__}. To read a file, use neurofuzzy.read_table(path)."
        ) from None
    if isinstance(frame.columns, pd.RangeIndex):
        numbered = [f"column{number + 1}" for number in frame.columns]
        frame.columns = [DEFAULT_NAME] if len(numbered) == 1 else numbered
    return frame


def with_time_index(frame: pd.DataFrame) -> pd.DataFrame:
    if is_integer_dtype(frame.index):
        dated = [name for name, dtype in frame.dtypes.items() if is_datetime64_any_dtype(dtype)]
        frame = frame.set_index(dated[0]) if dated else frame
    if isinstance(frame.index, pd.PeriodIndex):
        frame.index = frame.index.to_timestamp()
    elif not isinstance(frame.index, pd.DatetimeIndex) and not is_integer_dtype(frame.index):
        frame.index = _converted_index(frame.index)
    if frame.index.hasnans:
        raise DataError(f"Row {np.argmax(frame.index.isna()) + 1} has no time in the index.")
    return frame


def _converted_index(index: pd.Index) -> pd.Index:
    if index.nlevels > 1:
        levels = listed(str(name) for name in index.names)
        raise DataError(
            f"The rows are indexed by {levels}, and one series has only its time. Fit many series "
            "with neurofuzzy.Panel, or select one, as with xarray's dataset[name] and sel. "
            "neurofuzzy.read_table(table) combines levels that are parts of a date."
        )
    if is_numeric_dtype(index) and (index % 1 == 0).all():
        return index.astype(np.int64)
    if index.inferred_type in ("date", "datetime", "string"):
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"), name=index.name)
        except ValueError:
            pass
    raise DataError(
        f"The index must hold dates, periods or whole numbers; it starts with {index[0]!r}. "
        "neurofuzzy.read_table(table) reads other forms of time."
    )


def _as_floats(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    columns, unread = {}, {}
    for name, column in frame.items():
        if column.dtype.kind in "mMc":
            unread[name] = f"Column {name!r} holds {column.dtype} values, not real numbers."
            continue
        numbers = pd.to_numeric(column, errors="coerce")
        is_bad = (numbers.isna() & column.notna()).to_numpy()
        if is_bad.any():
            row = int(np.argmax(is_bad))
            unread[name] = (
                f"Column {name!r} holds {column.iloc[row]!r} at {frame.index[row]}, which is not "
                "a number. neurofuzzy.read_table(table) reads dates, flags and missing-value codes."
            )
            # A column of dates, or one with a typo, must not drop out unnoticed.
            if numbers.notna().any() or _holds_dates(column):
                raise DataError(unread[name])
        else:
            columns[name] = numbers.to_numpy(float, na_value=np.nan)
    if not columns:
        raise DataError(next(iter(unread.values())))
    return pd.DataFrame(columns, index=frame.index), unread


def _holds_dates(column: pd.Series) -> bool:
    return is_integer_dtype(column.index) and looks_like_date(str(column.iloc[0]))
