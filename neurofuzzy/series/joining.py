"""A table with the columns of a second one, joined on time."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.series import size_limits
from neurofuzzy.series.alignment import Alignment
from neurofuzzy.series.column_names import listed, match_name
from neurofuzzy.series.ensemble import Ensemble
from neurofuzzy.series.grid import TimeGrid

MEASURED = ""  # the member of rows that name none
_TIMES_LISTED = 3


def joined(
    table: pd.DataFrame,
    grid: TimeGrid,
    covariates: Mapping[str, pd.DataFrame],
    future: Sequence[str] = (),
    gathered: bool = False,
) -> pd.DataFrame:
    """`table`, lengthened to the covariates' first and last times, with their columns.

    `covariates` has a regular table for each member of an ensemble, or for `MEASURED`. A column
    takes the table's own values first, then the measured ones, then the members' mean. The
    members are kept as `attrs["ensemble"]`. `attrs["read_ahead"]` names the columns of `future`
    whose rows depend on later times.
    """
    index = _lengthened(table.index, grid, [part.index for part in covariates.values()])
    notes: dict[str, None] = {}
    read_ahead: set[str] = set()
    carried: dict[str, dict[str, np.ndarray]] = {}
    for member, part in covariates.items():
        own_grid = TimeGrid.of(part) if len(part) > 1 else grid
        alignment = Alignment(part.index, own_grid, index, grid, gathered)
        ahead = {match_name(part.columns, name) for name in future}
        for column in part:
            name = match_name(table.columns, column) or column
            values = alignment.carried(part[column].to_numpy(float), column in ahead)
            carried.setdefault(name, {})[member] = values
            if how := alignment.describe(column in ahead):
                notes[f"{name!r} was joined with {how}."] = None
                read_ahead |= {name} if column in ahead and not alignment.is_finer else set()
    result = table.reindex(index)
    for name, by_member in carried.items():
        members = [values for member, values in by_member.items() if member != MEASURED]
        fallbacks = [by_member.get(MEASURED), pd.DataFrame(members).mean() if members else None]
        column = result[name] if name in result else pd.Series(np.nan, index)
        for other in fallbacks:
            column = column if other is None else column.where(column.notna(), np.asarray(other))
        result[name] = column
    is_own = index.isin(table.index)
    kept = np.flatnonzero(is_own | result.notna().any(axis=1).to_numpy())
    lacking = _lacking(result, table.dropna(how="all").index, list(carried), grid)
    result = result.iloc[kept[0] : kept[-1] + 1]
    result.attrs = table.attrs | {"notes": [*table.attrs.get("notes", []), *notes, *lacking]}
    if read_ahead:
        result.attrs["read_ahead"] = sorted(read_ahead)
    if ensemble := _ensemble([m for m in covariates if m != MEASURED], carried, index):
        result.attrs["ensemble"] = ensemble
        first, last = grid.labels(ensemble.times[[0, -1]])
        result.attrs["notes"].append(
            f"The covariates hold an ensemble of {len(ensemble.members)} members, from {first} to "
            f"{last}. Those of its columns that are in data.future give the forecast's scenarios."
        )
    return result


def _lengthened(index: pd.Index, grid: TimeGrid, others: list[pd.Index]) -> pd.Index:
    """`index` with enough steps more at each end to cover the others, and a few to spare."""

    def steps(times: pd.Index) -> np.ndarray:
        if not isinstance(times, pd.DatetimeIndex):
            return times.to_numpy(float) / grid.size
        days = (times.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(days=1)
        return days.to_numpy() / (grid.step_days or np.inf)

    if any(isinstance(o, pd.DatetimeIndex) != isinstance(index, pd.DatetimeIndex) for o in others):
        return index  # which `Alignment` refuses in words
    first, last = steps(index[[0, -1]])
    before = after = 0.0
    for other in others:
        places = steps(other[[0, min(1, len(other) - 1), -1]])
        spare = 2.2 * (places[1] - places[0]) + 2 / (grid.step_days or 1) + 4
        before = max(before, first - places[0] + spare)
        after = max(after, places[2] - last + spare)
    size_limits.check_shape(len(index) + math.ceil(before + after), 1)
    earlier = grid.times_from_end(index, np.arange(-math.ceil(before), 0) - len(index) + 1)
    return earlier.append(index).append(grid.following(index, math.ceil(after))).rename(index.name)


def _lacking(result: pd.DataFrame, times: pd.Index, names: list[str], grid: TimeGrid) -> list[str]:
    """Notes that name the table's times at which a covariate has no value."""
    if result[names].isna().all(axis=None):
        raise DataError(
            f"The covariates, {listed(names)}, have no value at any {grid.describe()} time. A step "
            "needs all of its finer values."
        )
    by_text: dict[str, list[str]] = {}
    for name in names:
        missing = result[name].reindex(times).isna().to_numpy()
        if missing.any():
            edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
            spans = [
                " to ".join(dict.fromkeys(grid.labels(times[[first, end - 1]])))
                for first, end in edges[:_TIMES_LISTED]
            ]
            more = len(edges) - _TIMES_LISTED
            text = f"{missing.sum():,} of the table's times: {', '.join(spans)}"
            if more > 0:
                text += f" and {more:,} more gaps"
            by_text.setdefault(text, []).append(name)
    return [f"The covariates lack {listed(names)} at {text}." for text, names in by_text.items()]


def _ensemble(
    members: list[str], carried: dict[str, dict[str, np.ndarray]], index: pd.Index
) -> Ensemble | None:
    """The members, over the times at which at least two of them have values."""
    blank = np.full(len(index), np.nan)
    values = {
        name: np.array([by_member.get(member, blank) for member in members])
        for name, by_member in carried.items()
    }
    counts = {name: (~np.isnan(v)).sum(axis=0) for name, v in values.items() if len(members) > 1}
    shared = [name for name, count in counts.items() if count.max() > 1]
    if not shared:
        return None
    first = min(int(np.argmax(counts[name] > 1)) for name in shared)
    last = max(int(np.flatnonzero(counts[name])[-1]) for name in shared)
    rows = slice(first, last + 1)
    return Ensemble(members, index[rows], {name: values[name][:, rows].copy() for name in shared})
