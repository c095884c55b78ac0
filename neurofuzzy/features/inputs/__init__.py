"""Steps that add input columns, and what such a step must provide to the pipeline."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator

from neurofuzzy.features.history import History

Columns = dict[str, np.ndarray]


class Inputs(BaseEstimator, ABC):
    """Makes named columns, one value for each origin."""

    heeds_scenarios: ClassVar[bool] = False
    """True if it reads covariates after an origin only by `History.future_ahead`.

    Otherwise a scenario is written into the history for it, one origin at a time, which is slow.
    """

    def fit(self, history: History) -> Self:
        """Settle whatever depends on the training rows."""
        return self

    @abstractmethod
    def columns(self, history: History, origins: np.ndarray) -> Columns:
        """Each value may depend only on rows up to its origin, and on what is known in advance.

        NaN marks an origin that is too early to have a value.
        """


def rows_before(values: np.ndarray, origins: np.ndarray, lag: int) -> np.ndarray:
    """The value at `lag` from each origin, where lag 1 is the origin's own row."""
    rows = origins - (lag - 1)
    return np.where(rows >= 0, values[np.maximum(rows, 0)], np.nan)
