"""Which earlier values a forecast reads."""

from collections.abc import Sequence
from numbers import Integral
from typing import Self

import numpy as np
from scipy.signal import correlate
from sklearn.base import BaseEstimator

from neurofuzzy.errors import SettingError, check_count
from neurofuzzy.features.history import History
from neurofuzzy.features.target.scale import without_annual_cycle
from neurofuzzy.series.grid import TimeGrid
from neurofuzzy.storage.registry import saveable

_MOST_TARGET_LAGS = 170
_MOST_COVARIATE_LAGS = 24
_ROWS_PER_LAG = 8
_MOST_LAGS, _LONGEST_LAG = 20_000, 10_000_000


@saveable
class Lags(BaseEstimator):
    """Earlier values of the target and of each past covariate. Lag 1 is the newest one known.

    Parameters
    ----------
    lags : int or sequence of int, optional
        A list of lags, or n for lags 1 to n. None keeps lag 1 and those whose autocorrelation on
        the training rows is significant at 5%; covariates use their cross-correlation.
    keep : int, optional
        Keep only this many of each series' lags, the most correlated with the target.

    Attributes
    ----------
    lags_ : dict of str to list of int
        Each series' lags, by name.
    """

    def __init__(self, lags: int | Sequence[int] | None = None, *, keep: int | None = None) -> None:
        self.lags = lags
        self.keep = keep

    def fit(self, history: History, beside_calendar: bool = False) -> Self:
        """Choose each series' lags.

        Parameters
        ----------
        history : History
            The training rows, as a `Forecaster` passes them.
        beside_calendar : bool, default=False
            Whether the model also has calendar terms. If so, and `lags` is None, the annual cycle
            is taken out first, as it makes every lag correlate.

        Returns
        -------
        self
            The fitted step.
        """
        if beside_calendar and self.lags is None:
            history = without_annual_cycle(history)
        if self.keep is not None:
            check_count("keep", self.keep)
        self.lags_ = {name: self._choose(history, name) for name in history.series}
        return self

    @property
    def longest_(self) -> int:
        """The longest lag of any series."""
        return max(max(lags) for lags in self.lags_.values())

    def candidates(self, grid: TimeGrid, n_rows: int) -> list[int]:
        """List the lags that `fit` would choose among.

        Parameters
        ----------
        grid : TimeGrid
            The series' time grid, whose step decides how far back to look.
        n_rows : int
            The number of observed training rows.

        Returns
        -------
        list of int
            The given lags, or else all up to a limit of at most a quarter of the rows.
        """
        return list(range(1, _lookback(grid, n_rows) + 1)) if self.lags is None else self._given()

    def _choose(self, history: History, name: str) -> list[int]:
        if self.lags is not None and self.keep is None:
            return self._given()
        n_observed = int(np.count_nonzero(~np.isnan(history.observed)))
        candidates = np.array(self.candidates(history.grid, n_observed))
        by_distance = np.abs(
            lagged_correlation(
                history.observed, history.series[name], candidates[-1] + history.horizon
            )
        )
        strength = np.array([by_distance[lag : lag + history.horizon].max() for lag in candidates])
        limit = self.keep or 1
        if self.lags is None:
            strength[0] = np.inf
            significant = strength > 1.96 / np.sqrt(n_observed)
            candidates, strength = candidates[significant], strength[significant]
            most = _MOST_TARGET_LAGS if name == history.target else _MOST_COVARIATE_LAGS
            limit = self.keep or max(1, min(most, n_observed // _ROWS_PER_LAG))
        return sorted(candidates[np.argsort(-strength, kind="stable")[:limit]].tolist())

    def _given(self) -> list[int]:
        if isinstance(self.lags, Integral):
            check_count("lags", self.lags, maximum=_MOST_LAGS)
            return list(range(1, int(self.lags) + 1))
        lags = np.atleast_1d(np.asarray(self.lags)).tolist()
        if not lags:
            raise SettingError("lags must hold at least one lag.")
        for lag in lags:
            check_count("each lag", lag, maximum=_LONGEST_LAG)
        return sorted(set(lags))


def _lookback(grid: TimeGrid, n_rows: int) -> int:
    """The longest lag worth trying at this frequency, within a quarter of the rows."""
    days = grid.step_days
    if days is None:
        usual = 12
    elif days < 0.9:
        usual = min(round(7 / days) + 2, 700)  # the two more show last week's change
    elif days < 6:
        usual = 30
    else:
        usual = 5 if grid.season == 1 else min(2 * grid.season, 53)
    return max(1, min(usual, n_rows // 4))


def lagged_correlation(target: np.ndarray, source: np.ndarray, longest: int) -> np.ndarray:
    """The correlation of target(t) with source(t - k), for k = 0 to `longest`, skipping gaps."""
    source = np.where(np.isnan(target), np.nan, source)
    if np.isnan(source).all():
        return np.zeros(longest + 1)
    later, earlier = (np.nan_to_num(values - np.nanmean(values)) for values in (target, source))
    sums = correlate(later, earlier)[len(target) - 1 :][: longest + 1]
    norm = np.linalg.norm(later) * np.linalg.norm(earlier)
    return np.pad(sums / (norm or 1.0), (0, longest + 1 - len(sums)))
