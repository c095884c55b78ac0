"""Series against time, in their own calendar and zone, with gaps left open."""

from collections.abc import Sequence
from datetime import UTC, tzinfo
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from neurofuzzy.plots.common.seasons import Seasons
from neurofuzzy.plots.common.style import BAND, literal
from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, HOUR, JALALI, MINUTE, SECOND
from neurofuzzy.series.grid import TimeGrid

_FEWEST_FOR_ROUND_TICKS = 5
_CLOCK_STEPS = (
    *(n * unit for unit in (SECOND, MINUTE) for n in (1, 2, 5, 10, 15, 30)),
    *(n * HOUR for n in (1, 2, 3, 6, 12)),
)
_DAYS_APART = (1, 2, 5, 10, 15)
_MONTHS_APART = (1, 2, 3, 6, *(12 * n * 10**k for k in range(4) for n in (1, 2, 5)))
_DAYS_IN_MONTH = 30.4
# The inches that a label needs, as "15 Nov 2007" under an hour, as "15 Nov", and as "2007".
_CLOCK_ROOM, _DAY_ROOM, _MONTH_ROOM = 1.0, 0.62, 0.46


def draw_line(axes: Axes, series: pd.Series, **style: Any) -> None:
    """A value between two gaps has no line to lie on, so it gets a dot."""
    alone = _is_alone(series)
    dots = {"marker": "o", "markersize": 2.5, "markevery": alone.tolist()} if alone.any() else {}
    axes.plot(places(series.index), series.to_numpy(float), **dots | style)


def draw_band(axes: Axes, table: pd.DataFrame, label: str, colour: str = BAND) -> None:
    """From `lower` to `upper`, if there are any."""
    if table["lower"].isna().all():
        return
    x, alone = places(table.index), _is_alone(table["lower"])
    lower, upper = table["lower"].to_numpy(), table["upper"].to_numpy()
    axes.fill_between(x, lower, upper, color=colour, linewidth=0, label=label)
    if alone.any():
        width = 7 if alone.sum() == 1 else 2
        axes.vlines(x[alone], lower[alone], upper[alone], color=colour, linewidth=width, zorder=1)


def places(times: pd.Index) -> np.ndarray:
    """Where times lie on the axis: in UTC, so that a change of clocks folds no line back."""
    is_zoned = getattr(times, "tz", None) is not None
    return (times.tz_convert(None) if is_zoned else times).to_numpy()


def label_time(axes: Axes, grid: TimeGrid, times: pd.Index, most_ticks: int = 9) -> None:
    if grid.unit == "step":
        axes.xaxis.set_major_locator(ticker.MaxNLocator(most_ticks - 2, integer=True))
        axes.set_xlabel("step" if times.name in (None, "time") else literal(times.name))
        return
    zone = times.tz or UTC
    # Among a few times, round ticks would fall between the steps.
    few: Any = places(times.unique()) if times.nunique() < _FEWEST_FOR_ROUND_TICKS else []
    axes.xaxis.set_major_locator(_CalendarLocator(grid, zone, most_ticks, dates.date2num(few)))
    axes.xaxis.set_major_formatter(_CalendarFormatter(grid, zone))
    within_days = (grid.step_days or 1) < 1
    remarks = []
    if grid.calendar == JALALI:
        remarks.append("Jalali")
    if within_days and times.tz is not None:
        remarks.append(str(times.tz))
    if within_days:
        name = "time"
    elif grid.season == 1:
        name = "year"
    else:
        name = "date"
    axes.set_xlabel(f"{name} ({', '.join(remarks)})" if remarks else name)


def close_up_rows(grid: TimeGrid) -> int:
    """A stretch short enough for single steps to be told apart: a week, where that will do."""
    days = grid.step_days or 1.0
    return int(np.clip(round(7 / days), 56, 336)) if days < 1 else 120


def _is_alone(series: pd.Series) -> np.ndarray:
    known = np.pad(series.notna().to_numpy(), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def _wall_ticks(values: Sequence[float], zone: tzinfo) -> np.ndarray:
    return calendars.wall_ticks(pd.DatetimeIndex(dates.num2date(values, zone)).round("s"))


class _CalendarLocator(ticker.Locator):
    """Ticks at round hours, days, months or years, as close as the panel's width lets them be."""

    def __init__(self, grid: TimeGrid, zone: tzinfo, most: int, fixed: np.ndarray) -> None:
        self.grid = grid
        self.zone = zone
        self.most = most
        self.fixed = fixed
        self._found: dict[tuple[float, ...], Any] = {}  # one drawing asks dozens of times

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        axes: Any = cast(Axis, self.axis).axes
        view = (*sorted(self.axis.get_view_interval()), axes.bbox.width / axes.figure.dpi)
        if view not in self._found:
            self._found[view] = self._ticks(*view)
        return self._found[view]

    def _ticks(self, low: float, high: float, inches: float) -> np.ndarray:
        span, step = high - low, self.grid.step_days or 0.0
        if len(self.fixed):
            room = _CLOCK_ROOM if step < 1 else _DAY_ROOM
            apart = np.diff(self.fixed).min(initial=span) / span * inches
            return self.fixed[:: int(np.ceil(room / apart))]
        first, last = _wall_ticks([low, high], self.zone)
        choices = [
            *((n / DAY, _CLOCK_ROOM, partial(_round_clocks, n)) for n in _CLOCK_STEPS),
            *((n, _DAY_ROOM, partial(self._round_days, n)) for n in _DAYS_APART),
            *(
                (n * _DAYS_IN_MONTH, _MONTH_ROOM, partial(self._round_months, n))
                for n in _MONTHS_APART
            ),
        ]
        ticks = np.array([low, high])
        for days, room, walls in choices:
            if days < 0.9 * min(step, span / 6) or span / days > 4 * self.most:
                continue
            found = dates.date2num(places(calendars.from_wall(walls(first, last), self.zone)))
            found = np.unique(found[(low <= found) & (found <= high)])
            if len(found) < 2:
                break
            ticks = found
            if len(ticks) <= self.most and days / span * inches >= room:
                return ticks
        return ticks[[0, -1]]

    def _round_days(self, apart: int, first: int, last: int) -> np.ndarray:
        """They start afresh each month, without one that would crowd the next month's first."""
        days = np.arange(first // DAY, last // DAY + 1)
        calendar = self.grid.calendar
        months = calendars.month_numbers(days, calendar)
        elapsed = days - calendars.month_starts(months, calendar)
        left = calendars.month_starts(months + 1, calendar) - days
        return days[(elapsed % apart == 0) & (left >= 0.8 * apart)] * DAY

    def _round_months(self, apart: int, first: int, last: int) -> np.ndarray:
        start, end = calendars.month_numbers(np.array([first, last]) // DAY, self.grid.calendar)
        months = np.arange(start + -start % apart, end + 1, apart)
        return calendars.month_starts(months, self.grid.calendar) * DAY


def _round_clocks(apart: int, first: int, last: int) -> np.ndarray:
    return np.arange(first + -first % apart, last + 1, apart)


class _CalendarFormatter(ticker.Formatter):
    """The finest part that ticks differ in; below it the rest of the date, where that changes."""

    def __init__(self, grid: TimeGrid, zone: tzinfo) -> None:
        self.grid, self.zone = grid, zone

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0].replace("\n", " ")

    def format_ticks(self, values: list[float]) -> list[str]:
        if not len(values):
            return []
        labels, shown = [], ""
        for value, (fine, coarse) in zip(values, self._parts(values), strict=True):
            is_visible = self.axis is None or value >= min(self.axis.get_view_interval())
            labels.append(fine if coarse == shown else f"{fine}\n{coarse}")
            shown = coarse if is_visible else ""
        return labels

    def _parts(self, values: list[float]) -> list[tuple[str, str]]:
        days, clocks = np.divmod(_wall_ticks(values, self.zone), DAY)
        numbers = calendars.month_numbers(days, self.grid.calendar)
        within = days - calendars.month_starts(numbers, self.grid.calendar) + 1
        names = Seasons(self.grid, "year").names
        years = [str(n // 12) for n in numbers]
        months = [names[n % 12][:3] for n in numbers]
        day_texts = [f"{day} {month}" for day, month in zip(within, months, strict=True)]
        if clocks.any():
            form = "%H:%M:%S" if (clocks % MINUTE).any() else "%H:%M"
            moments = dates.num2date(values, self.zone)
            parts = zip(moments, day_texts, years, strict=True)
            return [(moment.strftime(form), f"{day} {year}") for moment, day, year in parts]
        if (within > 1).any():
            return list(zip(day_texts, years, strict=True))
        if (numbers % 12).any():
            return list(zip(months, years, strict=True))
        return [(year, "") for year in years]
