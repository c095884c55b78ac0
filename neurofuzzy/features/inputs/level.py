"""The recent level of a series, for those that drift."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from neurofuzzy.errors import check_number
from neurofuzzy.features.history import History
from neurofuzzy.features.holidays import HOLIDAY_COLUMN
from neurofuzzy.features.inputs import Columns, Inputs
from neurofuzzy.features.weighted_means import weighted_mean
from neurofuzzy.storage.registry import saveable


@saveable
class Level(Inputs):
    """Exponentially weighted means up to the origin, one for each half-life.

    A few of these stand in for many long lags. Those of rain and temperature tell how wet the
    ground is.

    Parameters
    ----------
    half_lives : sequence of float, default=(3, 12, 48)
        In steps.
    covariates : bool, default=False
        Whether each covariate gets the means.
    target : bool, default=True
        Whether the target gets them.
    """

    heeds_scenarios: ClassVar[bool] = True

    def __init__(
        self,
        half_lives: Sequence[float] = (3, 12, 48),
        *,
        covariates: bool = False,
        target: bool = True,
    ) -> None:
        self.half_lives = half_lives
        self.covariates = covariates
        self.target = target

    def fit(self, history: History) -> Self:
        """Check the half-lives.

        Parameters
        ----------
        history : History
            The training rows, which a `Forecaster` supplies.

        Returns
        -------
        Level
            This step.
        """
        for half_life in self.half_lives:
            check_number("each half-life", half_life)
        return self

    def columns(self, history: History, origins: np.ndarray) -> Columns:
        """Compute the means at each origin.

        Parameters
        ----------
        history : History
            The rows.
        origins : ndarray of int
            The last row known to each forecast.

        Returns
        -------
        dict of str to ndarray
            A column such as ``flow_level12`` for each series and half-life.
        """
        averaged = {history.target: history.values} if self.target else {}
        if self.covariates:
            averaged |= history.covariates
            averaged.pop(HOLIDAY_COLUMN, None)
        return {
            f"{name}_level{half_life:g}": weighted_mean(values, half_life)[origins]
            for name, values in averaged.items()
            for half_life in self.half_lives
        }
