"""Stage 6: times and numbers in; float columns on a regular grid out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurofuzzy.reading.cells import Cells
from neurofuzzy.reading.repeat_hints import repeat_hint
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.reading.times.combining import TimeReader
from neurofuzzy.reading.times.finding import TimeFinder
from neurofuzzy.reading.times.formatted import apply_time_format
from neurofuzzy.reading.values.columns import ValueReader, without_empty_parts
from neurofuzzy.reading.wide.dated_columns import dated_columns, rows_as_columns
from neurofuzzy.reading.wide.months import years_as_rows
from neurofuzzy.reading.wide.shapes import find_spread
from neurofuzzy.reading.wide.stacking import stack_dated_columns
from neurofuzzy.series.aggregation import Periods, aggregate_irregular, aggregate_regular
from neurofuzzy.series.calendars import GREGORIAN, JALALI
from neurofuzzy.series.column_names import listed
from neurofuzzy.series.from_pandas import DEFAULT_NAME
from neurofuzzy.series.gaps_and_repeats import STEP_CHANGES, RepeatedTimesError, place_on_grid
from neurofuzzy.series.model_days import ModelDays
from neurofuzzy.series.step_detection import IrregularTimesError, OneTimeError
from neurofuzzy.series.written.date_column import Times
from neurofuzzy.series.zones import is_skipped, zoned_index

_MOST_LOOSE_COLUMNS = 50  # pandas warns when more than 100 columns are stored apart


def build_series(cells: Cells, settings: ReadSettings) -> pd.DataFrame:
    """Stages 3 to 6, on the cells of one series."""
    whole, is_filled = without_empty_parts(cells.frame)
    is_guessed = not settings.time
    cells, settings = _with_times_down(
        replace(cells, frame=whole if is_filled.all() else whole[is_filled]), settings
    )
    cells, settings = apply_time_format(cells, settings)
    finder = TimeFinder(cells, settings)
    parts = finder.find()
    spare = [*parts.values(), cells.row_labels]
    if parts:
        spare += finder.blank
    names = [name for name in cells.frame.columns if name not in spare]
    if not parts and is_filled.mean() > 0.55:  # with no times, an empty row is a missing step
        cells = replace(cells, frame=whole)

    notes = list(cells.notes)
    reader = TimeReader(cells, settings)
    values = ValueReader(cells, settings)
    rows = cells.frame.index.to_numpy()
    times: Times | pd.Index
    if spread := find_spread(reader, parts, names):
        series, rows = spread.on_real_dates(values.read_as_one(spread.names), rows)
        times = spread.times
        columns = {spread.name or settings.target or DEFAULT_NAME: series}
        names = [name for name in names if name not in spread.names]
        notes.append(spread.note)
    elif parts:
        times = reader.read(parts)
        columns = values.read_each(names, has_time=True)
        notes.append(f"The time is in {listed(parts.values())}.")
    else:
        times = pd.RangeIndex(len(rows))
        columns = values.read_each(names, has_time=False)
        notes.append("There is no time column, so the rows are taken in order (data.time).")

    frame, rows = _indexed(columns, times, rows, settings.timezone)
    notes += dict.fromkeys(reader.notes)
    if isinstance(times, Times):
        notes += times.notes
    notes += values.notes()
    left_out = {"unread": values.unread, "constants": values.constants()}
    left_out = {key: columns for key, columns in left_out.items() if columns}
    try:
        frame, calendar = _on_grid(frame, times, rows, settings, cells.model_days, notes)
    except OneTimeError as error:
        if error.table is not None:
            error.table.attrs |= left_out
        raise
    except (RepeatedTimesError, IrregularTimesError) as error:
        labels = [name for name in names if list(columns) != [name] and name != settings.target]
        hint = repeat_hint(cells.frame[labels], frame.index, rows, is_guessed)
        raise type(error)(f"{error}{hint}") from None
    frame.attrs = {"notes": notes, **left_out}
    if calendar == JALALI:
        frame.attrs["calendar"] = JALALI
        notes.append("The dates are in the Jalali calendar (data.calendar).")
    if not parts:
        frame.attrs["timeless"] = True
    return frame


def _with_times_down(cells: Cells, settings: ReadSettings) -> tuple[Cells, ReadSettings]:
    """Turn a table whose header holds the years or the dates."""
    cells = replace(cells, frame=years_as_rows(cells.frame))
    if settings.time:
        return cells, settings
    if not (dates := dated_columns(cells.frame, settings.target)):
        return stack_dated_columns(cells, settings.target), settings
    cells = rows_as_columns(cells, dates)
    heading, *ids = cells.frame.columns
    if len(ids) == 1 and settings.target not in (None, heading):
        cells.frame.columns = [heading, settings.target]
    return cells, replace(settings, time=[heading])


def _indexed(
    columns: dict[str, np.ndarray], times: Times | pd.Index, rows: np.ndarray, zone: str | None
) -> tuple[pd.DataFrame, np.ndarray]:
    if isinstance(times, Times) and zone is not None and times.offsets is None:
        # Some exports hold an empty row for the hour that clocks skipped.
        is_kept = ~(is_skipped(times.ticks, zone) & np.isnan(list(columns.values())).all(axis=0))
        columns = {name: values[is_kept] for name, values in columns.items()}
        rows = rows[is_kept]
        times.ticks = times.ticks[is_kept]
    index = zoned_index(times, zone, rows) if isinstance(times, Times) else times
    is_wide = len(columns) > _MOST_LOOSE_COLUMNS
    return pd.DataFrame(columns, index=index.rename("time"), copy=is_wide), rows


def _on_grid(
    frame: pd.DataFrame,
    times: Times | pd.Index,
    rows: np.ndarray,
    settings: ReadSettings,
    model_days: ModelDays | None,
    notes: list[str],
) -> tuple[pd.DataFrame, str]:
    calendar = times.calendar if isinstance(times, Times) else GREGORIAN
    placing_notes: list[str] = []
    readings = frame
    try:
        frame, grid = place_on_grid(
            frame,
            rows,
            calendar,
            placing_notes,
            settings.long_gaps,
            settings.repeats,
            settings.freq is not None,
        )
    except OneTimeError as error:
        error.table = frame if len(frame) == 1 and settings.freq is None else None
        raise
    except IrregularTimesError:
        if settings.freq is None:
            raise
        periods = Periods.parse(settings.freq, calendar, model_days)
        return aggregate_irregular(
            frame, periods, settings.aggregate, notes, settings.repeats
        ), calendar
    notes += [n for n in placing_notes if settings.freq is None or not n.startswith(STEP_CHANGES)]
    if settings.freq is not None:
        periods = Periods.parse(settings.freq, grid.calendar, model_days)
        is_finer = (periods.grid.step_days or 0) < 0.7 * (grid.step_days or 0)
        if is_finer and settings.covariates is not None:  # such as weekly heads, daily weather
            return aggregate_irregular(
                readings, periods, settings.aggregate, notes, settings.repeats
            ), calendar
        end_of_period = isinstance(times, Times) and times.end_of_period
        frame = aggregate_regular(frame, grid, periods, settings.aggregate, end_of_period, notes)
    return frame, grid.calendar
