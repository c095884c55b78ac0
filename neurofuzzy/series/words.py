"""Numbers, times and counts as a reader expects them."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurofuzzy.series.calendars import DAY, HOUR
from neurofuzzy.series.grid import TimeGrid

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_DAYS_IN = {
    "year": 365.25,
    "month": 30.4375,
    "week": 7,
    "day": 1,
    "hour": 1 / 24,
    "minute": 1 / 1440,
}
_STEP_NAMES = {
    ("month", 1): "month",
    ("month", 3): "quarter",
    ("month", 12): "year",
    ("business_day", 1): "business day",
    ("microsecond", 7 * DAY): "week",
    ("microsecond", DAY): "day",
    ("microsecond", HOUR): "hour",
    ("microsecond", HOUR // 2): "half-hour",
}


def number(value: float, digits: int = 4) -> str:
    """To that many significant digits, but with every digit before the point."""
    return numbers([value], digits)[0] if value else "0"


def numbers(values: Sequence[float] | np.ndarray, digits: int = 4) -> list[str]:
    """With the same decimals, so that they line up; a dash for NaN."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0) or 1.0
    form = f",.{max(0, digits - 1 - math.floor(math.log10(largest)))}f"
    form = form if 1e-4 <= largest < 1e12 else f".{digits - 1}e"
    return [_with_minus(f"{v:z{form}}") if math.isfinite(v) else "–" for v in values]


def distinct_numbers(values: Sequence[float] | np.ndarray, digits: int = 4) -> list[str]:
    """With more digits where the values differ little, as a water table's heights do."""
    finite = np.array([value for value in values if math.isfinite(value)])
    width = np.ptp(finite) if len(finite) else 0.0
    needed = int(2.5 + math.log10(np.abs(finite).max() / width)) if width else digits
    return numbers(values, min(max(digits, needed), 8))


def percent(share: float, decimals: int = 1) -> str:
    return _with_minus(f"{share:z,.{decimals}%}")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else items[0]


def shortened(name: str, longest: int = 36) -> str:
    """Without its middle, since its end often tells it from its neighbours."""
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def step_name(grid: TimeGrid) -> str:
    """Such as "month", or just "step"."""
    return _STEP_NAMES.get((grid.unit, grid.size), "step")


def duration(grid: TimeGrid, n_steps: float, *, is_rough: bool = False) -> str:
    """Such as "2 days", in the largest unit that fits: exactly or, if `is_rough`, nearly."""
    for unit, size in _DAYS_IN.items():
        count = n_steps * (grid.step_days or 0) / size
        fits = count > 0.99 and abs(count / round(count) - 1) < (0.13 if is_rough else 1e-3)
        if fits:
            return counted(round(count), unit)
    return counted(max(round(n_steps), 1), "step")


def steps_ahead(grid: TimeGrid, first: int, last: int) -> str:
    """Such as "1 to 3 months ahead"."""
    return f"{'' if first == last else f'{first} to '}{counted(last, step_name(grid))} ahead"


def interval_name(coverage: float | None) -> str:
    return "interval" if coverage is None else f"{100 * coverage:g}% interval"


def time_texts(grid: TimeGrid, times: pd.Index | pd.Series) -> list[str]:
    """The grid's labels, less the parts that its step does not resolve."""
    labels = grid.labels(pd.Index(times))
    if grid.unit == "month":
        whole_years = grid.size % 12 == 0 and all(label[-5:-3] == "01" for label in labels)
        return [label[: -6 if whole_years else -3] for label in labels]
    if all(label[16:19] == ":00" and "." not in label for label in labels):
        labels = [label[:16] + label[19:] for label in labels]
    return [label.replace("T", " ") for label in labels]


def _with_minus(text: str) -> str:
    return f"−{text[1:]}" if text.startswith("-") else text
