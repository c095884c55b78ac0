"""One series as AR estimation sees it: departures from a line, with its gaps left open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from neurofuzzy.errors import DataError, TooShortError, check_choice
from neurofuzzy.series.column_names import listed
from neurofuzzy.series.from_pandas import regular
from neurofuzzy.series.grid import TimeGrid

Values: TypeAlias = pd.Series | pd.DataFrame | np.ndarray | Sequence[float]

_FEWEST_VALUES = 5


@dataclass(frozen=True)
class CentredSeries:
    """`observed` is `departures` plus the line `start + slope * step`, from step 0."""

    observed: pd.Series
    grid: TimeGrid
    start: float = 0.0
    slope: float = 0.0

    @classmethod
    def of(cls, data: Values, detrend: bool = False) -> Self:
        """About the mean, or about the least-squares line. Blanks at the ends are trimmed."""
        check_choice("detrend", detrend, (False, True))
        table = regular(data)
        if table.shape[1] > 1:
            raise DataError(f"An AR model takes one series. Pass one of {listed(table)}.")
        column = table.iloc[:, 0]
        seen = np.flatnonzero(column.notna())
        if len(seen) < _FEWEST_VALUES:
            raise TooShortError(
                f"The series is too short: it has {len(seen)} values, and at least "
                f"{_FEWEST_VALUES} are needed.",
                _FEWEST_VALUES,
            )
        values = column.to_numpy()[seen]
        slope, start = np.polyfit(seen - seen[0], values, 1) if detrend else (0.0, values.mean())
        trimmed = column.iloc[seen[0] : seen[-1] + 1].rename_axis("time")
        series = cls(trimmed, TimeGrid.of(table), float(start), float(slope))
        if np.nanstd(series.departures) <= 1e-13 * np.abs(values).max():
            shape = "a straight line" if np.ptp(values) else "constant"
            raise DataError(f"{column.name!r} is {shape}, so it has no autocorrelation to model.")
        return series

    @property
    def departures(self) -> np.ndarray:
        return self.observed.to_numpy() - self.line(np.arange(len(self.observed)))

    def line(self, steps: np.ndarray) -> np.ndarray:
        return self.start + self.slope * steps

    def highest_order(self, limit: int) -> int:
        """The highest order up to `limit` that the rows can support; 1 if none can."""
        fitting = (order for order in range(limit, 1, -1) if not self._rows_lacking(order))
        return next(fitting, 1)

    def require_order(self, order: int) -> None:
        if lacking := self._rows_lacking(order):
            n_rows, n_blank = len(self.observed), int(self.observed.isna().sum())
            needed = n_rows + lacking
            message = f"The series is too short for order {order}: it has {n_rows} rows"
            if n_blank:
                message += f" ({n_blank} blank; a step is usable only with all its lags)"
            message += f", and at least {needed} rows are needed."
            if order > 1:
                message += " Lower the order."
            raise TooShortError(message, needed)

    def _rows_lacking(self, order: int) -> int:
        """Each of the `order + 1` unknowns needs two usable steps."""
        if order >= len(self.observed):
            return 3 * order + 2 - len(self.observed)
        return max(0, 2 * (order + 1) - len(usable_steps(self.departures, range(1, order + 1))))


def usable_steps(values: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """The positions of the values that were observed, along with all their lags."""
    seen = ~np.isnan(values)
    usable = seen.copy()
    for lag in lags:
        usable[:lag] = False
        usable[lag:] &= seen[:-lag]
    return np.flatnonzero(usable)


def lag_matrix(values: np.ndarray, steps: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """(steps, lags)"""
    return values[steps[:, None] - np.asarray(lags)]
