"""The day's forecast when the rows stop short of its issue time."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, SettingError
from neurofuzzy.features.history import History
from neurofuzzy.forecast.series_table import SeriesTable
from neurofuzzy.series.calendars import DAY, wall_ticks
from neurofuzzy.series.words import duration

IS_LATE = "is late"

_DAYS_LATE = 2  # at the most, unless the forecast itself reaches further
_HOURS_BEFORE_MIDNIGHT = 3
_DAYS_COMPARED, _N_DRAWS = 28, 8


def at_issue_time(series: SeriesTable, issued: Any = None) -> SeriesTable:
    """With estimates of the target up to the issue time, if its rows are late.

    That is on the day `issued`, after whose issue time no row is read. By default it is the day of
    the newest row.
    """
    history, day = series.history, series.grid.season
    if series.schedule.clock is None:
        return series if issued is None else _serving(series, issued)
    most = max(_DAYS_LATE * day, series.schedule.reach)
    known = history.times[: len(history)]
    times = known.append(series.grid.following(known, most + day))
    origins = series.schedule.issued(times, np.arange(len(times)))
    if issued is None:
        origin = _awaited_origin(times, origins, len(known) - 1, day)
    else:
        origin = _origin_on(issued, series, times, origins)
    if origin is None:
        return series
    if origin < len(known) - 1:
        series = replace(series, rows=_known_at(series, times[origin]))
        history = series.history
    if origin - (len(history) - 1) > most:
        raise DataError(
            f"{series.target!r} ends at {history.label(len(history) - 1)}, which is too old to "
            f"serve a forecast issued {_on(issued)}. Rows may be {duration(series.grid, most)} "
            "late."
        )
    return _estimated(series, times[len(history) : origin + 1])


def row_due(history: History, issued: Any) -> int:
    """A forecast that is issued on that day should start from this row or a later one.

    Without an issue time, it is the last whose step is over when the day begins.
    """
    if history.grid.step_days is None:
        raise SettingError("issued names a day, but the series has numbered steps and no dates.")
    known = history.times[: len(history)]
    times = known.append(history.grid.following(known, history.horizon + 2))
    day = _day(issued, times)
    if history.schedule.clock is not None:
        return history.grid.position(times, day)
    return history.grid.position(times, day, side="right") - 2


def with_other_estimates(series: SeriesTable, history: History) -> Iterator[History]:
    """`history`, with other values that its late rows may have had."""
    for errors in () if series.estimate_errors is None else series.estimate_errors:
        change = np.append(np.zeros(len(history) - len(errors)), errors)
        values = {history.target: history.values + change}
        yield replace(history, observed=history.observed + change, series=history.series | values)


def about_late_rows(series: SeriesTable, issued: Any = None) -> list[str]:
    history, last = series.history, len(series.history) - 1
    if issued is not None and series.schedule.clock is None and row_due(history, issued) > last:
        return [
            f"{series.target!r} {IS_LATE} for a forecast issued {_on(issued)}: it ends at "
            f"{history.label(last)}, and the forecast starts after that."
        ]
    if not (count := series.n_estimated):
        return []
    return [
        f"{series.target!r} {IS_LATE}: it ends at {history.label(len(history) - 1 - count)}, "
        f"{duration(series.grid, count)} before the issue time, {history.label(len(history) - 1)}. "
        "The rows between are estimated from earlier days, and the interval is widened."
    ]


def _serving(series: SeriesTable, issued: Any) -> SeriesTable:
    """Without an issue time, rows serve a day if their forecast still reaches it."""
    history = series.history
    last, due = len(history) - 1, row_due(history, issued)
    if last + history.horizon <= due:
        raise DataError(
            f"{series.target!r} ends at {history.label(last)}, which is too old to serve a "
            f"forecast issued {_on(issued)}: every step of it would lie in the past."
        )
    if due < 0:
        raise DataError(f"{series.target!r} has no rows before {issued}. Check issued.")
    if due >= last:
        return series
    days = wall_ticks(history.times[: last + 1]) // DAY
    end = int(days.searchsorted(days[due + 1], "right")) - 1
    return series if end == last else replace(series, rows=_known_at(series, history.times[end]))


def _day(issued: Any, times: pd.Index) -> Any:
    return datetime.datetime.now(times.tz).date() if _is_today(issued) else issued


def _on(issued: Any) -> str:
    return "today" if _is_today(issued) else f"on {issued}"


def _is_today(issued: Any) -> bool:
    return isinstance(issued, str) and issued.lower() == "today"


def _awaited_origin(times: pd.Index, origins: np.ndarray, last: int, day: int) -> int | None:
    """The next issue time, if the rows end earlier on its day, and nearer to it than to the last.

    A row at midnight closes the day before. An issue time just after midnight is awaited too.
    """
    following = int(origins[origins.searchsorted(last)])
    newest, awaited = wall_ticks(times[[last, following]])
    wait = following - last
    is_its_day = (newest - 1) // DAY == awaited // DAY and 2 * wait < day
    return following if wait and (is_its_day or 24 * wait <= _HOURS_BEFORE_MIDNIGHT * day) else None


def _origin_on(issued: Any, series: SeriesTable, times: pd.Index, origins: np.ndarray) -> int:
    """A day that lies after all the `times` gets the row after them."""
    start = series.grid.position(times, _day(issued, times))
    if start == len(times):
        return start
    days = wall_ticks(times) // DAY
    own = origins[days[origins] == days[start]]
    if len(own) and start:
        return int(own[0])
    if start > len(series.history):
        return len(times)
    raise DataError(f"No row falls at the issue time on {issued}. Check issued, or give more rows.")


def _known_at(series: SeriesTable, origin: Any) -> pd.DataFrame:
    rows = series.rows.copy()
    if not series.future:
        return rows.loc[:origin]
    rows.loc[rows.index > origin, [series.target, *series.past]] = np.nan
    return rows


def _estimated(series: SeriesTable, late: pd.Index) -> SeriesTable:
    if not len(late):
        return series
    rows = series.rows.reindex(series.rows.index.union(late))
    rows.loc[late, series.target], errors = _estimates(series.history, len(late))
    return replace(series, rows=rows, estimate_errors=errors[:_N_DRAWS])


def _estimates(history: History, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The last value stays, or moves on as it did a day or a week before.

    The way is taken that did best from the same time of recent days. Its errors there come too.
    """
    values, day, steps = history.values, history.grid.season, np.arange(1, count + 1)
    starts = len(values) - 1 - day * np.arange(_DAYS_COMPARED + 1)

    def continued(rows: np.ndarray, period: int) -> np.ndarray:
        like = rows[:, None] - period + (steps - 1) % period + 1
        return values[rows, None] + values[like] - values[rows - period, None]

    periods = [period for period in (day, 7 * day) if len(values) > 2 * period + count]
    tried = starts[(starts >= max(periods, default=0)) & (starts + count < len(values))]
    rows = np.append(starts[0], tried)
    ways = [values[rows, None] + 0.0 * steps, *(continued(rows, period) for period in periods)]
    outcomes = values[tried[:, None] + steps]
    best = min(ways, key=lambda way: np.abs(way[1:] - outcomes).sum())
    return np.maximum(best[0], 0 if history.is_non_negative else -np.inf), outcomes - best[1:]
