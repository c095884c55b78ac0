"""Hours and months that a series never has, and gaps in those that it does."""

from typing import Self

import numpy as np

from neurofuzzy.features.history import History
from neurofuzzy.storage.registry import saveable

_SECONDS = 86_400


@saveable
class NeverObserved:
    """The times of day and the months that came round in training, but never with a value."""

    def fit(self, history: History) -> Self:
        seen, self.slots_ = ~np.isnan(history.observed), {}
        for name, slots in _slots(history).items():
            own = slots[: len(history)]
            visits = own[np.append(True, own[1:] != own[:-1])]
            found, counts = np.unique(visits, return_counts=True)
            never = np.setdiff1d(found[counts * seen.mean() ** 0.5 >= 1.4], own[seen])
            if len(never):
                self.slots_[name] = never
        return self

    def rows(self, history: History) -> np.ndarray:
        """Whether each of the history's times is such a one."""
        slots = _slots(history) if self.slots_ else {}
        found = [np.isin(slots[name], never) for name, never in self.slots_.items()]
        return np.any([np.zeros(len(history.times), dtype=bool), *found], axis=0)


def _slots(history: History) -> dict[str, np.ndarray]:
    slots = {} if history.months is None else {"month": history.months}
    if "day" in history.phases:
        slots["time of day"] = np.rint(history.phases["day"] * _SECONDS).astype(int)
    return slots


def recent_rows(history: History) -> int:
    """How far back a forecast leans on the rows: a week of hours, or else twelve steps."""
    return 7 * history.grid.season if "day" in history.phases else 12


def with_daily_shape(values: np.ndarray, gaps: np.ndarray, day: int) -> np.ndarray:
    """Past its first three hours, a gap repeats the day before it, not its last value."""
    rows = np.arange(len(values))
    age = rows - np.maximum.accumulate(np.where(gaps, -1, rows))
    source = rows - day * -(-age // day)
    is_long = (age > max(day // 8, 1)) & (source >= 0)
    return np.where(is_long & ~gaps[source * is_long], values[source * is_long], values)
