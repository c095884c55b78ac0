"""When forecasts are issued, and which of the steps that follow are delivered."""

import datetime
import math
import re
from dataclasses import dataclass
from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd

from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.series.calendars import DAY, HOUR, MINUTE, wall_ticks
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.registry import saveable


@saveable
@dataclass(frozen=True)
class Schedule:
    """`length` steps are delivered, after `gap` that are not.

    With a `clock`, the local time of each daily origin, those steps are counted on the local clock,
    so that a delivery day has 23 or 25 hours when it should. `slack` rows leave room for that.
    """

    length: int
    gap: int = 0
    clock: int | None = None
    step: int = 1
    slack: int = 0

    @classmethod
    def of(
        cls, times: pd.Index, grid: TimeGrid, horizon: int, gap: int, issue_time: object
    ) -> Self:
        check_count("gap", gap, 0)
        if issue_time is None:
            return cls(horizon, gap)
        clock = _clock(issue_time)
        if grid.step_days is None or grid.step_days >= 1:
            raise SettingError(f"issue_time needs steps under a day; this is {grid.describe()}.")
        clocks = wall_ticks(times) % DAY
        if clock not in clocks:
            nearest = int(clocks[np.abs(clocks - clock).argmin()]) // MINUTE
            raise SettingError(
                f"No row falls at issue_time={issue_time}. It is the time of the newest known row, "
                f"such as {nearest // 60:02}:{nearest % 60:02}."
            )
        can_change = times.tz is not None and times.tz.utcoffset(None) is None
        slack = math.ceil(HOUR / grid.size) if can_change else 0
        return cls(horizon, gap, clock, grid.size, slack)

    @property
    def reach(self) -> int:
        """The steps that a model must forecast."""
        return self.gap + self.length + self.slack

    def issued(self, times: pd.Index, origins: np.ndarray) -> np.ndarray:
        """Those of `origins` at the issue time; of a time that clocks repeat, the first."""
        if self.clock is None:
            return origins
        wall = wall_ticks(times)
        is_first = np.append(True, wall[1:] > np.maximum.accumulate(wall)[:-1])
        return origins[((wall % DAY == self.clock) & is_first)[origins]]

    def delivered(self, times: pd.Index, origins: np.ndarray) -> np.ndarray:
        """(origins, reach): whether each step is delivered."""
        steps = np.broadcast_to(np.arange(1, self.reach + 1), (len(origins), self.reach))
        if self.slack:
            wall = wall_ticks(times)
            steps = (wall[origins[:, None] + steps] - wall[origins, None]) / self.step
        return (steps > (self.gap or -np.inf)) & (steps <= self.gap + self.length)


def _clock(given: object) -> int:
    """Microseconds since midnight."""
    text = given.strftime("%H:%M") if isinstance(given, datetime.time) else str(given)
    if isinstance(given, Integral) and int(given) >= 60:  # YAML reads 10:00 as the number 600
        text = f"{int(given) // 60}:{int(given) % 60:02}"
    match = re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d)(?::00)?)?", text.strip())
    if match is None:
        raise SettingError(f"issue_time must be a time of day such as 09:00; got {given!r}.")
    return int(match[1]) * HOUR + int(match[2] or 0) * MINUTE
