"""Public holidays as an input that is known in advance."""

import warnings

import numpy as np
import pandas as pd

from neurofuzzy.errors import NeurofuzzyWarning, SettingError, import_extra
from neurofuzzy.series.grid import TimeGrid

HOLIDAY_COLUMN = "public_holiday"


def holiday_flags(times: pd.Index, grid: TimeGrid, place: str) -> np.ndarray:
    """1 on the holidays of `place`, an ISO 3166 code such as "US" or "AU-VIC", by local date."""
    if grid.step_days is None or grid.step_days > 1.5:
        raise SettingError(f"Holidays need daily or finer data; this is {grid.describe()}.")
    country, _, region = str(place).upper().partition("-")
    days = pd.DatetimeIndex(times).tz_localize(None).normalize()
    try:
        holidays = import_extra("holidays", "holidays").country_holidays(
            country, subdiv=region or None, years=days.year.unique().tolist()
        )
    except RuntimeError as error:
        raise SettingError(
            f"No holidays are known for {place!r}. Give an ISO 3166 code, such as US or AU-VIC."
        ) from error
    if lacking := sorted(set(days.year) - {day.year for day in holidays}):
        years = f"{lacking[0]} to {lacking[-1]}" if len(lacking) > 1 else str(lacking[0])
        warnings.warn(
            f"No holidays of {place} are known in {len(lacking)} of the years ({years}), so all "
            "their days count as working days.",
            NeurofuzzyWarning,
            stacklevel=2,
        )
    return days.isin(pd.DatetimeIndex(list(holidays))).astype(float)
