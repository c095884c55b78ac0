"""The covariates of the same dates in earlier years, as stand-ins for those after an origin."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError
from neurofuzzy.features.history import History

N_SCENARIOS = 90
MOST_YEARS = 30
MOST_SHIFT_DAYS = 8

_MOST_MISSING = 0.1  # of a stretch; fewer gaps are filled


class EarlierYears:
    """All covariates come from the same stretch, so their relations and their spells are kept.

    A stretch ends at or before the origin, so nothing after it is read.
    """

    def __init__(self, history: History, names: Sequence[str]) -> None:
        self.history, self.step_days = history, history.grid.step_days or 1.0
        record = pd.DataFrame({name: history.record[name] for name in names})
        self.n_earlier, filled = len(record) - len(history), record.ffill()
        self.values = {name: filled[name].to_numpy() for name in names}
        self.has_begun = filled.notna().all(axis=1).to_numpy()
        is_missing = record.isna().any(axis=1).to_numpy()
        for name in history.covariate_gaps.keys() & set(names):
            is_missing = is_missing | history.covariate_gaps[name]
        self.n_missing = np.append(0, is_missing.cumsum())

    def count(self, origin: int) -> int:
        """How many earlier years serve `origin`."""
        return len(self._years(origin + self.n_earlier))

    def scenarios(
        self, origins: np.ndarray, count: int = N_SCENARIOS
    ) -> Iterator[dict[str, np.ndarray]]:
        """`count` times, each covariate's stand-ins (origins, horizon)."""
        starts = np.array([self._starts(origin + self.n_earlier, count) for origin in origins])
        for start in starts.T:
            rows = start[:, None] + np.arange(self.history.horizon)
            yield {name: values[rows] for name, values in self.values.items()}

    def _starts(self, last: int, count: int) -> np.ndarray:
        """The years share the scenarios evenly, and each spreads its own over the shifts."""
        years = self._years(last)
        year, place = np.divmod((np.arange(count) + 0.5) * len(years) / count, 1)
        days = years[year.astype(int)]
        shifted = self._start(last, days + np.rint((2 * place - 1) * MOST_SHIFT_DAYS))
        return np.where(self._is_usable(shifted, last), shifted, self._start(last, days))

    def _years(self, last: int) -> np.ndarray:
        """For the latest usable years, how many days back they lie."""
        days = np.rint(365.25 * np.arange(1, (last + 1) * self.step_days // 365 + 2))
        days = days[self._is_usable(self._start(last, days), last)][:MOST_YEARS]
        if not len(days):
            history, origin = self.history, last - self.n_earlier
            raise DataError(
                f"The scenarios from {history.label(origin)} need {', '.join(self.values)} over "
                f"the next {history.horizon} steps' dates in at least one earlier year, and the "
                "table has no such year. Add earlier rows, which need no "
                f"{history.target!r}, or hold back fewer with backtest.test."
            )
        return days

    def _start(self, last: int, days_back: np.ndarray) -> np.ndarray:
        return last + 1 - np.rint(days_back / self.step_days).astype(int)

    def _is_usable(self, starts: np.ndarray, last: int) -> np.ndarray:
        horizon = self.history.horizon
        fits = (starts >= 0) & (starts + horizon - 1 <= last)
        first, end = np.where(fits, starts, 0), np.where(fits, starts + horizon, 0)
        n_missing = self.n_missing[end] - self.n_missing[first]
        return fits & self.has_begun[first] & (n_missing <= _MOST_MISSING * horizon)
