"""Joining newer rows to the table that a model was fitted on."""

import warnings
from datetime import tzinfo

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, NeurofuzzyWarning
from neurofuzzy.series.column_names import find_column
from neurofuzzy.series.from_pandas import DEFAULT_NAME, as_frame, regular, with_time_index
from neurofuzzy.series.grid import TimeGrid


def continued(known: pd.DataFrame, grid: TimeGrid, data: object) -> pd.DataFrame:
    """`data` under the model's column names, preceded by the known rows from before it."""
    rows = _as_table(data)
    if known.shape[1] == 1 and (list(rows.columns) == [DEFAULT_NAME] or DEFAULT_NAME in known):
        found = list(rows.columns[:1]) if rows.shape[1] == 1 else [find_column(rows, DEFAULT_NAME)]
    else:
        found = [find_column(rows, name) for name in known.columns]
    rows = rows[found].set_axis(known.columns, axis=1)
    known = _in_named_zone(known, getattr(rows.index, "tz", None))
    rows.index = _on_same_clock(rows.index, known.index)
    _check_step(rows, grid)
    earlier = known[known.index < rows.index[0]]
    joined = pd.concat([earlier, rows]) if len(earlier) else rows
    # Joined covariates can begin before a file's own columns do, which must not blank those.
    if rows.iloc[0].isna().any():
        is_lead_in = rows.ffill().isna().reindex(joined.index, fill_value=False)
        joined = joined.mask(is_lead_in & rows.notna().any(), known.reindex(joined.index))
    joined.attrs = dict(known.attrs)
    if len(joined) > 1:
        joined = regular(joined)
        _check_step(joined, grid)
    return joined


def _as_table(data: object) -> pd.DataFrame:
    """A single dated row has no step of its own, so it is taken as it is."""
    table = as_frame(data)
    if len(table) > 1 or not isinstance((table := with_time_index(table)).index, pd.DatetimeIndex):
        return regular(table)
    return table.select_dtypes("number").astype(np.float64)


def _in_named_zone(known: pd.DataFrame, zone: tzinfo | None) -> pd.DataFrame:
    """Rows from between two clock changes show only an offset; newer rows can name its zone."""
    if zone is None or _is_offset(zone) or not _is_offset(getattr(known.index, "tz", None)):
        return known
    return known.tz_convert(zone) if _reads_the_same(known.index, zone) else known


def _is_offset(zone: tzinfo | None) -> bool:
    return zone is not None and zone.utcoffset(None) is not None


def _reads_the_same(times: pd.Index, zone: tzinfo) -> bool:
    return times.tz_convert(zone).tz_localize(None).equals(times.tz_localize(None))


def _on_same_clock(index: pd.Index, like: pd.Index) -> pd.Index:
    def kind(times: pd.Index) -> str:
        if not isinstance(times, pd.DatetimeIndex):
            return "numbered steps"
        return "dates with no time zone" if times.tz is None else "dates with a time zone"

    if kind(index) != kind(like):
        raise DataError(
            f"The model was trained on {kind(like)}, but these rows have {kind(index)}."
        )
    if getattr(like, "tz", None) is None:
        return index
    if _is_offset(like.tz) and not _reads_the_same(index, like.tz):
        warnings.warn(
            f"The model was trained at {like.tz} and stays on that clock, but these rows are in "
            f"{index.tz}. If the clocks have changed, name the zone with data.timezone=Area/City.",
            NeurofuzzyWarning,
            stacklevel=5,
        )
    return index.tz_convert(like.tz)


def _check_step(rows: pd.DataFrame, grid: TimeGrid) -> None:
    if len(rows) < 2:
        return
    found = TimeGrid.of(rows)
    within_a_week = grid.unit == "business_day" and found.step_days == 1 and len(rows) <= 6
    if (found.unit, found.size) != (grid.unit, grid.size) and not within_a_week:
        raise DataError(
            f"The model was trained on {grid.describe()} data, but these rows do not continue "
            f"it: they make the series {found.describe()}."
        )
