"""Columns on one grid, carried to the times of another without reading later values by accident."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY
from neurofuzzy.series.grid import TimeGrid

_FINER = 0.7  # of the other step; a business day and a day count as the same


@dataclass(frozen=True)
class _Spans:
    """Each row's stamp and bounds, in ticks. A day or a month is a period; the rest are moments."""

    stamps: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    is_period: bool


class Alignment:
    """From `source` times to `target` times.

    `gathered` says that each target row stands for the step that begins at its time.
    """

    def __init__(
        self,
        source: pd.Index,
        source_grid: TimeGrid,
        target: pd.Index,
        target_grid: TimeGrid,
        gathered: bool = False,
    ) -> None:
        self.grids = source_grid, target_grid
        steps = [grid.step_days or float(grid.size) for grid in self.grids]
        self.is_finer = steps[0] < _FINER * steps[1]
        self.is_coarser = steps[1] < _FINER * steps[0]
        is_zoned = [getattr(times, "tz", None) is not None for times in (source, target)]
        _check_clocks(source_grid, target_grid, *is_zoned)
        # Dates are the same dates in any zone.
        elapsed = all(is_zoned) and min(steps) < 1
        # One more step at each end shows which periods the source covers only in part.
        padded = source_grid.times_from_end(source, np.arange(-len(source), 2))
        self.source = _spans(padded, source_grid, elapsed)
        self.target = _spans(target, target_grid, elapsed, gathered)
        self.is_exact = not self.is_finer and (
            not self.is_coarser
            if self.source.is_period
            else np.isin(self.target.stamps, self.source.stamps)[self._inside()].all()
        )

    def carried(self, values: np.ndarray, is_known_ahead: bool) -> np.ndarray:
        """One column at the target times; NaN where the source says nothing."""
        values = np.pad(values, 1, constant_values=np.nan)
        if self.is_finer:
            return self._means(values)
        source, target = self.source, self.target
        if source.is_period and is_known_ahead:
            place = _latest(source.starts, target.starts)
            return np.where(target.starts < source.ends[place], values[place], np.nan)
        if source.is_period:
            return values[_latest(source.ends, target.ends)]
        place = _latest(source.stamps, target.stamps)
        if not is_known_ahead or len(np.unique(values[~np.isnan(values)])) <= 2:
            return values[place]
        following = np.minimum(place + 1, len(values) - 1)
        since = target.stamps - source.stamps[place]
        share = since / np.maximum(source.stamps[following] - source.stamps[place], 1)
        between = values[place] + share * (values[following] - values[place])
        return np.where(since == 0, values[place], between)

    def describe(self, is_known_ahead: bool) -> str:
        """What `carried` does, to follow the columns' names; empty if the times just match."""
        source, target = (grid.describe() for grid in self.grids)
        if self.is_finer:
            span = "each row's period" if self.target.is_period else "the step up to each row"
            return f"{source} values averaged over {span}, where none is missing"
        if self.is_exact:
            return ""
        if self.source.is_period and is_known_ahead:
            return f"each {source} value repeated in the {target} rows of its period"
        if self.source.is_period:
            return f"each {source} value used only once its period has ended, as not in data.future"
        if is_known_ahead:
            return f"{source} values interpolated to the {target} rows"
        return f"each {source} value held until the next, as not in data.future"

    def _inside(self) -> np.ndarray:
        stamps = self.target.stamps
        return (stamps >= self.source.stamps[0]) & (stamps <= self.source.stamps[-1])

    def _means(self, values: np.ndarray) -> np.ndarray:
        source, target = self.source, self.target
        if target.is_period:
            times = source.starts
            first, end = times.searchsorted(target.starts), times.searchsorted(target.ends)
        else:
            times = source.stamps
            step = np.median(np.diff(target.stamps)).astype(np.int64)
            before = np.append(target.stamps[0] - step, target.stamps[:-1])
            first, end = (times.searchsorted(t, side="right") for t in (before, target.stamps))
        # Sums of slices, not differences of a running sum, whose rounding other rows would move.
        edges = np.column_stack([first, end]).ravel()
        sums = np.add.reduceat(np.append(values, np.nan), edges)[::2]
        return np.where(end > first, sums / np.maximum(end - first, 1), np.nan)


def _latest(times: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """The last of `times` at or before each moment. Both ends of `times` are padding."""
    return np.maximum(times.searchsorted(moments, side="right") - 1, 0)


def _check_clocks(source: TimeGrid, target: TimeGrid, source_zone: bool, target_zone: bool) -> None:
    if (source.step_days is None) != (target.step_days is None):
        undated = "The covariates have" if source.step_days is None else "The table has"
        setting = "data.covariates_time" if source.step_days is None else "data.time"
        raise DataError(
            f"{undated} no dates, so the two cannot be joined on time. Name the time column with "
            f"{setting}."
        )
    if source_zone and not target_zone and (target.step_days or 1) < 1:
        raise DataError(
            "The covariates' times have a time zone and the table's have none, so they cannot be "
            "matched. Name the table's zone with data.timezone=Area/City."
        )


def _spans(times: pd.Index, grid: TimeGrid, elapsed: bool, gathered: bool = False) -> _Spans:
    if grid.step_days is None:
        numbers = times.to_numpy(np.int64)
        return _Spans(numbers, numbers, numbers, False)
    wall = calendars.wall_ticks(times)
    stamps = calendars.elapsed_ticks(times) if elapsed else wall
    days = wall // DAY
    if grid.unit == "month":
        months = calendars.month_numbers(days, grid.calendar)
        # A quarter or a year that is stamped on a month's last day ends with that month.
        ends_month = (calendars.month_numbers(days + 1, grid.calendar) > months).all()
        if ends_month:
            months = months - (grid.size - 1)
        bounds = [calendars.month_starts(months + k, grid.calendar) * DAY for k in (0, grid.size)]
    elif grid.unit == "business_day" or grid.size == DAY:
        bounds = [days * DAY, (days + 1) * DAY]
    else:
        length = grid.size if gathered else 0
        return _Spans(stamps, stamps, stamps + length, gathered)
    if elapsed:
        bounds = [calendars.elapsed_ticks(calendars.from_wall(b, times.tz)) for b in bounds]
    return _Spans(stamps, bounds[0], bounds[1], True)
