"""A DataFrame as cells."""

import pandas as pd

from neurofuzzy.reading.cells import FORMAT_NOTES, ID_COLUMN, Cells, text_column
from neurofuzzy.series import size_limits

_INDEX = "column0"


def frame_cells(frame: pd.DataFrame) -> Cells:
    """The index becomes the first column, unless it only numbers the rows."""
    size_limits.check_shape(*frame.shape)
    calendar = frame.attrs.get("calendar")
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    if frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame))):
        levels = []
    rows = pd.RangeIndex(1, len(frame) + 1)
    columns = {
        f"column{i}" if level.name is None else str(level.name): _as_cells(pd.Series(level), rows)
        for i, level in enumerate(levels)
    }
    columns |= {name: _as_cells(column, rows) for name, column in frame.items()}
    is_numbered = len(levels) == 1 and levels[0].name is None and levels[0].dtype.kind in "iuf"
    labels = _INDEX if is_numbered and _INDEX not in frame else None
    notes, id = list(frame.attrs.get(FORMAT_NOTES, [])), frame.attrs.get(ID_COLUMN)
    return Cells(pd.DataFrame(columns), notes, calendar=calendar, row_labels=labels, id=id)


def _as_cells(column: pd.Series, rows: pd.Index) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind in "iu" and not column.hasnans:
        return pd.Series(column.to_numpy(), rows)
    if column.dtype.kind in "biuf":
        return pd.Series(column.to_numpy(float, na_value=float("nan")), rows)
    if column.dtype.kind == "M":
        return pd.Series(pd.DatetimeIndex(column), rows)
    return pd.Series(text_column(column.tolist()), rows, dtype=object)
