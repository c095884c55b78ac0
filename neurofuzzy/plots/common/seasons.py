"""The year, the week and the day, divided into named months, weekdays and hours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurofuzzy.series.calendars import JALALI
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.series.words import WEEKDAYS, listed

# Not the standard library's names, which follow the locale while the text around them does not.
_MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
_JALALI_MONTHS = (
    "Farvardin",
    "Ordibehesht",
    "Khordad",
    "Tir",
    "Mordad",
    "Shahrivar",
    "Mehr",
    "Aban",
    "Azar",
    "Dey",
    "Bahman",
    "Esfand",
)
_HOURS = tuple(f"{hour:02}" for hour in range(24))

CYCLE_LABELS = {"year": "time of year", "week": "day of the week", "day": "time of day"}
CYCLE_OF_UNIT = {"month": "year", "weekday": "week", "hour": "day"}


@dataclass(frozen=True)
class Seasons:
    """The parts of one of `TimeGrid.phases`' cycles, numbered from 0."""

    grid: TimeGrid
    cycle: str

    @property
    def names(self) -> tuple[str, ...]:
        months = _JALALI_MONTHS if self.grid.calendar == JALALI else _MONTHS
        return {"year": months, "week": WEEKDAYS, "day": _HOURS}[self.cycle]

    @property
    def unit(self) -> str:
        return next(unit for unit, cycle in CYCLE_OF_UNIT.items() if cycle == self.cycle)

    def of(self, times: pd.Index) -> np.ndarray:
        if self.cycle == "year":
            return self.grid.months(times) - 1
        phases = self.grid.phases(times)[self.cycle]
        return np.floor(phases * len(self.names) + 1e-9).astype(int)

    def ticks(self, most: int = 12) -> tuple[list[int], list[str]]:
        """Evenly spaced parts, and their short names."""
        places = range(0, len(self.names), -(-len(self.names) // most))
        return list(places), [self.names[place][:3] for place in places]

    def in_words(self, chosen: set[int], occurring: set[int]) -> str:
        """Such as "in November to February", where `chosen` is some of the `occurring` parts."""
        order = sorted(occurring)
        start = next(k for k, part in enumerate(order) if part not in chosen)
        runs: list[list[int]] = [[]]
        for part in order[start:] + order[:start]:  # from outside a run, so that none is cut
            if part in chosen:
                runs[-1].append(part)
            else:
                runs.append([])
        runs = sorted(filter(None, runs))
        if self.cycle == "day":
            return listed([self._hours(run) for run in runs], "or")
        spans = []
        for names in ([self.names[part] for part in run] for run in runs):
            spans += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
        return f"{'in' if self.cycle == 'year' else 'on'} {listed(spans, 'or')}"

    def _hours(self, run: list[int]) -> str:
        last_minute = "00" if (self.grid.step_days or 0) * 24 > 0.99 else "59"
        first, last = f"{_HOURS[run[0]]}:00", f"{_HOURS[run[-1]]}:{last_minute}"
        return f"at {first}" if first == last else f"between {first} and {last}"
