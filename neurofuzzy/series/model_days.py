"""The days of a climate model's short years, as real days and as its own months."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.series import calendars
from neurofuzzy.series.calendars import DAY, GREGORIAN

MODEL_DAYS = "neurofuzzy.model_days"  # the key of `attrs` by which a format passes them on

# The days of the year before each month, and last the year's length.
MONTH_STARTS = {
    "360_day": 30 * np.arange(13),
    "noleap": np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]),
}


@dataclass(frozen=True)
class ModelDays:
    """Every `step`th day of `calendar`, through `first`. Days count from its 1 January 1970."""

    calendar: str
    first: int
    step: int

    @classmethod
    def of(cls, days: np.ndarray, calendar: str) -> "ModelDays":
        steps = np.diff(np.unique(days))
        is_even = len(steps) and not (steps % steps.min()).any()
        return cls(calendar, int(days.min()), int(steps.min()) if is_even else 1)

    def real(self, days: np.ndarray) -> np.ndarray:
        """On real days `step` apart. The years are short, so now and then one is passed over."""
        first = self._nearest(np.array([self.first]))
        return first + (self._nearest(days) - first + self.step // 2) // self.step * self.step

    def describe(self) -> str:
        if self.step > 1:
            return (
                f"The file's years have {MONTH_STARTS[self.calendar][-1]} days. Each time is put "
                f"on the nearest of real steps of {self.step} days, so a few steps may be gaps."
            )
        if self.calendar == "noleap":
            return "The file's calendar has no leap years, so each 29 February is a gap."
        return (
            "The file's years have 360 days. They are spread evenly over the real year, which "
            "leaves five or six days of each as gaps."
        )

    def for_gathering(
        self, times: pd.DatetimeIndex, by_month: bool
    ) -> tuple[pd.DatetimeIndex, np.ndarray]:
        """A time in the period that each real time counts towards, and which the model has.

        One that it lacks gets its next day, or, as the first, its last day before.
        """
        real, clocks = np.divmod(calendars.wall_ticks(times), DAY)
        length = MONTH_STARTS[self.calendar][-1]
        start, end = (np.array([real.min(), real.max()]) / 365.2425 + [-1, 1]) * length
        days = np.arange(int(start) - (int(start) - self.first) % self.step, int(end), self.step)
        own = self.real(days)
        places = own.searchsorted(real)
        is_own = own[places] == real
        places[0] -= not is_own[0]
        if by_month:  # a month's total is that of the model's month, wherever its days were put
            own = calendars.month_starts(self._months_and_days(days)[0], GREGORIAN)
        return calendars.from_wall(own[places] * DAY + clocks, times.tz), is_own

    def _nearest(self, days: np.ndarray) -> np.ndarray:
        months, in_month = self._months_and_days(days)
        if self.calendar == "noleap":
            return calendars.month_starts(months, GREGORIAN) + in_month
        start, end = (calendars.month_starts(months // 12 * 12 + n, GREGORIAN) for n in (0, 12))
        return start + ((days % 360 + 1) * (end - start) / 360).round().astype(int) - 1

    def _months_and_days(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts = MONTH_STARTS[self.calendar]
        years, in_year = np.divmod(days, starts[-1])
        months = starts.searchsorted(in_year, side="right") - 1
        return 12 * (1970 + years) + months, in_year - starts[months]
