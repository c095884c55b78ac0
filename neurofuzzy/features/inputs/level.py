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
    """Exponentially weighted means of the target up to the origin, one for each half-life.

    Half-lives are in steps. A few of these stand in for many long lags. With `covariates`, each
    covariate gets them too: those of rain and temperature tell how wet the ground is.
    """

    _ADDED_LATER: ClassVar = {"covariates": False, "target": True}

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
        for half_life in self.half_lives:
            check_number("each half-life", half_life)
        return self

    def columns(self, history: History, origins: np.ndarray) -> Columns:
        columns = history.series | history.future
        return {
            f"{name}_level{half_life:g}": weighted_mean(values, half_life)[origins]
            for name, values in columns.items()
            if (
                self.target
                if name == history.target
                else self.covariates and name != HOLIDAY_COLUMN
            )
            for half_life in self.half_lives
        }
