"""The day, the week and the year: which of them a series shows, and their harmonics."""

import numpy as np
import pandas as pd

from neurofuzzy.features.history import History

CYCLE_DAYS = {"day": 1.0, "week": 7.0, "year": 365.25}

_MOST_TIMES_OF_DAY = 96
_DAYS_TO_COME_ROUND = {
    "time of day": 1,
    "weekday": 7,
    "month": 365,
    "week of the year": 365,
    "day of the month": 31,
}


def covered_cycles(history: History) -> list[str]:
    """The cycles that the observed rows can teach, main cycle first."""
    return [cycle for cycle in history.phases if history.span_days >= 1.5 * CYCLE_DAYS[cycle]]


def steps_in(cycle: str, history: History) -> int:
    return round(CYCLE_DAYS[cycle] / (history.grid.step_days or np.inf))


def harmonic_columns(cycle: str, phase: np.ndarray, count: int) -> dict[str, np.ndarray]:
    # Rounding makes the sine at half the sampling rate exactly 0, not noise to be standardised.
    return {
        f"{cycle}_{wave.__name__}{k}": wave(2 * np.pi * k * phase).round(12)
        for k in range(1, count + 1)
        for wave in (np.sin, np.cos)
    }


def varies_by_weekday(history: History) -> bool:
    """Whether the weekdays' means differ by more than chance, as those of a river do not."""
    if "week" not in history.phases:
        return False
    weekday = np.floor(history.phases["week"][: len(history)] * 7 + 1e-6)
    observed = pd.Series(history.observed)
    means = observed.groupby(weekday).transform("mean")[observed.notna()]
    return bool(means.var() > observed.var() * (0.001 + 12 / len(means)))


def calendar_slots(history: History) -> dict[str, np.ndarray]:
    """For each part of the calendar that the step resolves, the slot of each time, from 0."""
    phases, slots = history.phases, {}
    if "day" in phases:
        count = min(history.grid.season, _MOST_TIMES_OF_DAY)
        slots["time of day"] = (phases["day"] * count + 1e-6).astype(int)
    if "week" in phases:
        slots["weekday"] = (phases["week"] * 7 + 1e-6).astype(int)
    if history.grid.step_days == 7:
        slots["week of the year"] = weeks_of_year(history)
    elif history.months is not None:
        slots["month"] = history.months - 1
    if history.grid.step_days == 1:
        slots["day of the month"] = np.where(history.times.is_month_end, 0, history.times.day)
    return slots


def repeated_cycles(history: History, times: int) -> list[str]:
    """Those parts of the calendar that come round so many `times` in the observed rows."""
    names = calendar_slots(history)
    return [name for name in names if history.span_days >= times * _DAYS_TO_COME_ROUND[name]]


def weeks_of_year(history: History) -> np.ndarray:
    """ISO weeks, from 0. The rare 53rd counts as the 52nd, with which it shares the year's end."""
    return np.minimum(history.times.isocalendar()["week"].to_numpy(int), 52) - 1
