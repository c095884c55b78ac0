"""What a decomposition must provide to the pipeline."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from neurofuzzy.errors import DataError


class Decomposition(BaseEstimator, ABC):
    """Splits a series into parts. In a `Forecaster`, each lag is replaced by its parts.

    `values` is always a 1-D float array on a regular grid, with gaps already filled. One fitted
    decomposition serves the target and every past covariate.
    """

    combine: str
    """"inputs": the parts feed one model. "sum": each has its own model; forecasts are added."""

    whole_series: bool
    """True to decompose all of `values` at once, as papers do. That reads the future."""

    part_names_: list[str]

    @abstractmethod
    def fit(self, n_rows: int, season: int, max_lag: int) -> Self:
        """Settle the defaults that depend on the training rows.

        Parameters
        ----------
        n_rows : int
            The number of training rows.
        season : int
            The number of steps in the main cycle, or 1 where there is none.
        max_lag : int
            The longest lag that will be read.

        Returns
        -------
        self
            The fitted step.

        Raises
        ------
        TooShortError
            If the warm-up would leave too few rows.
        """

    @abstractmethod
    def first_origin(self, max_lag: int) -> int:
        """Find the first row at which every lag is past the warm-up.

        Parameters
        ----------
        max_lag : int
            The longest lag that will be read.

        Returns
        -------
        int
            The row's position, counting from 0.
        """

    @abstractmethod
    def lagged(self, values: np.ndarray, origins: np.ndarray, lags: Sequence[int]) -> np.ndarray:
        """Read the lags of each part, as seen from each origin.

        Parameters
        ----------
        values : ndarray of shape (n_rows,)
            The series, with its gaps filled.
        origins : ndarray of int
            The positions of the origins' rows.
        lags : sequence of int
            The lags to read. Lag 1 is the origin's own row.

        Returns
        -------
        ndarray of shape (n_origins, n_lags, n_parts)
            The parts. Unless `whole_series` is set, those for origin t depend on `values[: t + 1]`
            alone.
        """

    def decompose(self, series: pd.Series | np.ndarray) -> pd.DataFrame:
        """Split each row into its parts, as they were known at that row.

        If this step is not fitted, a copy is fitted to the series' length, with no season.

        Parameters
        ----------
        series : Series or ndarray of shape (n_rows,)
            The values. Gaps take the last value seen.

        Returns
        -------
        DataFrame
            A column for each part, with NaN during the warm-up. With `whole_series`, the parts
            depend on later rows too.
        """
        if np.ndim(series) != 1:
            raise DataError(f"decompose takes one series; got the shape {np.shape(series)}.")
        filled = pd.Series(series).astype(float).replace([np.inf, -np.inf], np.nan).ffill()
        values = filled.dropna().to_numpy()
        fitted = self if hasattr(self, "part_names_") else clone(self).fit(len(values), 1, 1)
        origins = np.arange(fitted.first_origin(1), len(values))
        parts = np.full((len(filled), len(fitted.part_names_)), np.nan)
        if len(origins):
            parts[-len(origins) :] = fitted.lagged(values, origins, [1])[:, 0]
        return pd.DataFrame(parts, index=filled.index, columns=fitted.part_names_)
